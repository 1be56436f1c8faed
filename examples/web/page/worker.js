// Runs the wasm module, so that a slow frame does not block the page.

import { gather } from "./companions.js";
import init, { Companions, Generated, Settings, Shading, Strategy, Studio } from "./module.js";

let started = null;
let studio = null;
let panic = null;

// The module calls this just before it traps.
self.notePanic = (message) => (panic = message);

function loadFiles(model) {
  const companions = Companions.none();
  for (const { path, bytes } of model.companions) companions.add(path, bytes);
  return Studio.load(model.bytes, companions);
}

const jobs = {
  // Takes `{ scene }`, `{ files }`, or the `model` of an earlier answer, which no longer depends on files on disk.
  async load(input) {
    const { notes = [], ...model } = input.files ? await gather(input.files) : input;
    const name = model.scene ?? model.name;
    let next;
    try {
      next = model.scene ? Studio.generate(Generated[model.scene]) : loadFiles(model);
    } catch (error) {
      error.subject = name;
      throw error;
    }
    studio?.free();
    studio = next;
    return { model, name, triangles: studio.triangles(), warnings: [...notes, ...studio.warnings()] };
  },

  draw(input) {
    const choices = { strategy: Strategy[input.strategy], shading: Shading[input.shading] };
    const settings = Object.assign(Settings.new(), { ...input, ...choices });
    studio.prepare(settings);
    const start = performance.now();
    const frame = studio.draw(settings);
    const milliseconds = performance.now() - start;
    settings.free();
    const { rasterized, tests, splits, written, overdraw } = frame;
    return { milliseconds, rasterized, tests, splits, written, overdraw, rgba: frame.into_rgba() };
  },
};

self.onmessage = async ({ data: { job, input } }) => {
  try {
    await (started ??= init({ module_or_path: "module.wasm" }));
    const output = await jobs[job](input);
    self.postMessage({ output }, [(output.rgba ?? output.model.bytes)?.buffer].filter(Boolean));
  } catch (error) {
    // The module's own errors are plain ones. Any other, such as a trap or a full stack, may have left it broken.
    const isFatal = error.constructor !== Error;
    const trapped = error instanceof WebAssembly.RuntimeError;
    const cause = panic ?? (trapped ? `wasm trapped, perhaps for lack of memory (${error.message})` : error.message);
    self.postMessage({ error: error.subject ? `${error.subject}: ${cause}` : cause, isFatal });
  }
};
