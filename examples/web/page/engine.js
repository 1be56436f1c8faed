// The page's side of the worker. A worker that has trapped or was stopped is replaced, and given the model again.

export class Stopped extends Error {}

export class Engine {
  #worker = null;
  // The `resolve` and `reject` of the request that the worker is busy with.
  #pending = null;
  // The last model that loaded, and whether this worker has it.
  #model = null;
  #isLoaded = false;
  // Whether a new model is being loaded.
  isOpening = false;

  get hasModel() {
    return this.#model !== null;
  }

  async load(model) {
    this.isOpening = true;
    try {
      const loaded = await this.#ask("load", model);
      this.#model = loaded.model;
      this.#isLoaded = true;
      return loaded;
    } finally {
      this.isOpening = false;
    }
  }

  async draw(settings) {
    if (!this.#isLoaded) await this.#ask("load", this.#model);
    this.#isLoaded = true;
    return this.#ask("draw", settings);
  }

  // Wasm cannot be interrupted, so this ends the worker, which also frees its memory.
  stop(reason = new Stopped()) {
    this.#worker?.terminate();
    this.#worker = null;
    this.#isLoaded = false;
    this.#pending?.reject(reason);
  }

  #ask(job, input) {
    this.#worker ??= this.#start();
    this.#worker.postMessage({ job, input });
    return new Promise((resolve, reject) => (this.#pending = { resolve, reject }));
  }

  #start() {
    const worker = new Worker("worker.js", { type: "module" });
    worker.onmessage = ({ data: { output, error, isFatal } }) => {
      if (worker !== this.#worker) return;
      if (output) this.#pending.resolve(output);
      else if (isFatal) this.stop(new Error(error));
      else this.#pending.reject(new Error(error));
    };
    worker.onerror = (event) => this.stop(new Error(event.message ?? "the worker did not start: is the server up?"));
    return worker;
  }
}
