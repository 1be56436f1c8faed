// Joins the controls to the engine. It runs one job at a time, and input that comes meanwhile makes one more frame.

import { takeDrops } from "./drop.js";
import { Engine, Stopped } from "./engine.js";
import { Orbit } from "./orbit.js";
import * as report from "./report.js";

// After this many milliseconds a job counts as slow: the page offers to stop it, and a new choice does stop it.
const SLOW = 700;

const canvas = document.getElementById("canvas");
const controls = document.getElementById("controls");
const picker = document.getElementById("files");
// This hint keeps even the copy to the canvas off the GPU.
const context = canvas.getContext("2d", { willReadFrequently: true });
const engine = new Engine();
const orbit = new Orbit(canvas, redraw);

// The model to load next, or a promise of it: `{ scene }` or `{ files }`.
let nextModel = null;
let isStale = false;
let isRunning = false;
let isSlow = false;

// What the next frame will be drawn with, under the names of the module's `Settings`.
export function settings() {
  const { strategy, shading, scale, antialias, z_up } = controls.elements;
  const pixels = (length) => Math.max(1, Math.round(length * scale.value));
  return {
    width: pixels(canvas.clientWidth),
    height: pixels(canvas.clientHeight),
    strategy: strategy.value,
    shading: shading.value,
    antialias: antialias.checked,
    z_up: z_up.checked,
    ...orbit.view,
  };
}

function redraw() {
  isStale = true;
  if (!isRunning) run();
}

// The user has chosen something else, so a slow job is no longer worth its wait.
function supersede() {
  report.showError("");
  if (isSlow) engine.stop();
  redraw();
}

function open(model) {
  nextModel = model;
  supersede();
}

async function run() {
  isRunning = true;
  canvas.setAttribute("aria-busy", true);
  while (nextModel || isStale) {
    const timer = setTimeout(() => setSlow(true), SLOW);
    await (nextModel ? load() : draw());
    clearTimeout(timer);
    setSlow(false);
  }
  canvas.setAttribute("aria-busy", false);
  isRunning = false;
}

function setSlow(slow) {
  isSlow = slow;
  document.getElementById("working").hidden = !slow;
}

async function load() {
  const model = nextModel;
  nextModel = null;
  try {
    report.showModel(await engine.load(await model));
    orbit.reset();
  } catch (error) {
    if (!(error instanceof Stopped)) report.showError(error.message);
  }
}

async function draw() {
  isStale = false;
  if (!engine.hasModel) return;
  const wanted = settings();
  try {
    const frame = await engine.draw(wanted);
    if (canvas.width !== wanted.width) canvas.width = wanted.width;
    if (canvas.height !== wanted.height) canvas.height = wanted.height;
    context.putImageData(new ImageData(new Uint8ClampedArray(frame.rgba.buffer), wanted.width), 0, 0);
    report.showFrame(frame, wanted);
  } catch (error) {
    if (error instanceof Stopped) return;
    const fellBack = controls.elements.strategy.value === wanted.strategy && fallBack();
    report.showError(`The frame failed: ${error.message}${fellBack ? ". The z-buffer has taken over." : ""}`);
  }
}

// Goes back to the z-buffer, which is the fastest and has no limit on memory. Says whether that is a change.
function fallBack() {
  const { strategy } = controls.elements;
  if (strategy.value === "ZBuffer") return false;
  strategy.value = "ZBuffer";
  redraw();
  return true;
}

document.getElementById("stop").addEventListener("click", () => {
  isStale = false;
  if (!engine.isOpening) fallBack();
  engine.stop();
});
document.getElementById("home").addEventListener("click", () => orbit.reset());
controls.addEventListener("change", () => (engine.isOpening ? redraw() : supersede()));

for (const button of document.querySelectorAll("[data-scene]")) {
  button.addEventListener("click", () => open({ scene: button.dataset.scene }));
}
document.getElementById("open").addEventListener("click", () => picker.click());
picker.addEventListener("change", () => {
  if (picker.files.length > 0) open({ files: Array.from(picker.files, (file) => ({ path: file.name, file })) });
  // Otherwise the same file could not be chosen twice.
  picker.value = "";
});
takeDrops(document.body, (files) => open(files.then((files) => ({ files }))));

new ResizeObserver(redraw).observe(canvas);
open({ scene: "Showcase" });
