// Turns the mouse, fingers and keys into an orbit round the model.

const HOME = { yaw: 0.3, pitch: 0.4, distance: 1, pan_x: 0, pan_y: 0, pan_z: 0 };
const RADIANS_PER_PIXEL = 0.006;
// Scrolling this many pixels doubles the distance.
const DOUBLING = 600;
// The pixels in each `deltaMode` of a wheel: a pixel, a line and a page.
const WHEEL_UNITS = [1, 30, 600];
// Each key stands for a drag to the right, a drag down and a scroll, in pixels.
const KEYS = {
  ArrowLeft: [-20, 0, 0],
  ArrowRight: [20, 0, 0],
  ArrowUp: [0, -20, 0],
  ArrowDown: [0, 20, 0],
  "+": [0, 0, -100],
  "=": [0, 0, -100],
  "-": [0, 0, 100],
};

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Orbit {
  // The camera's part of the module's `Settings`.
  view = { ...HOME };
  #element;
  #onChange;
  // The last event of each pointer that is down.
  #pointers = new Map();

  constructor(element, onChange) {
    this.#element = element;
    this.#onChange = onChange;
    element.addEventListener("pointerdown", (event) => {
      element.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, event);
    });
    element.addEventListener("pointermove", (event) => this.#move(event));
    for (const end of ["pointerup", "pointercancel"]) {
      element.addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
    element.addEventListener("wheel", (event) => this.#scroll(event), { passive: false });
    element.addEventListener("keydown", (event) => this.#press(event));
    element.addEventListener("dblclick", () => this.reset());
    element.addEventListener("contextmenu", (event) => event.preventDefault());
  }

  reset() {
    this.view = { ...HOME };
    this.#onChange();
  }

  #move(event) {
    const last = this.#pointers.get(event.pointerId);
    if (!last) return;
    this.#pointers.set(event.pointerId, event);
    const right = event.clientX - last.clientX;
    const down = event.clientY - last.clientY;
    const other = Array.from(this.#pointers.values()).find((pointer) => pointer !== event);
    if (other) {
      const span = ({ clientX, clientY }) => Math.max(1, Math.hypot(clientX - other.clientX, clientY - other.clientY));
      this.#zoom(span(last) / span(event));
      this.#pan(right / 2, down / 2);
    } else if (event.shiftKey || event.buttons > 1) {
      this.#pan(right, down);
    } else {
      this.#turn(right, down);
    }
    this.#onChange();
  }

  #scroll(event) {
    event.preventDefault();
    // A pinch on a touchpad comes as small scrolls with the control key.
    const pixels = event.deltaY * WHEEL_UNITS[event.deltaMode] * (event.ctrlKey ? 8 : 1);
    this.#zoom(2 ** (pixels / DOUBLING));
    this.#onChange();
  }

  #press(event) {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const [right, down, scroll] = KEYS[event.key];
    this.#turn(right, down);
    this.#zoom(2 ** (scroll / DOUBLING));
    this.#onChange();
  }

  #turn(right, down) {
    this.view.yaw -= right * RADIANS_PER_PIXEL;
    this.view.pitch = clamp(this.view.pitch + down * RADIANS_PER_PIXEL, -Math.PI / 2, Math.PI / 2);
  }

  #zoom(factor) {
    this.view.distance = clamp(this.view.distance * factor, 0.005, 50);
  }

  #pan(right, down) {
    const { yaw, pitch, distance } = this.view;
    // At a distance of 1, the picture's shorter side spans about two radii of the model.
    const radii = (2 * distance) / Math.min(this.#element.clientWidth, this.#element.clientHeight);
    const ahead = down * Math.sin(pitch);
    this.view.pan_x -= radii * (right * Math.cos(yaw) + ahead * Math.sin(yaw));
    this.view.pan_y += radii * down * Math.cos(pitch);
    this.view.pan_z += radii * (right * Math.sin(yaw) - ahead * Math.cos(yaw));
  }
}
