// Buttons over a plot, moved by pointer or by arrow keys.
import { make } from "../dom.js";
import { hold, isHeld, letGo } from "./held.js";

const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const [STEP, LARGE_STEP] = [0.5, 5]; // in degrees or in dB
const LABEL_GAP = 18;
const CLICK_PIXELS = 2; // a pointer that moves less than this has only clicked

// Moves each label to the first side of its handle where it is in the plot and clear of the others.
function spreadLabels(container, buttons) {
  const frame = container.getBoundingClientRect();
  const taken = buttons.map((button) => button.getBoundingClientRect());
  const meets = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  for (const { firstChild: label, classList } of buttons.filter(({ firstChild }) => firstChild.textContent)) {
    const [right, left, middle] = [LABEL_GAP, -label.offsetWidth - 6, 6 - label.offsetWidth / 2];
    const places = [[right, 0], [left, 0], [middle, -LABEL_GAP], [middle, LABEL_GAP], [right, -LABEL_GAP], [left, -LABEL_GAP], [middle, -2 * LABEL_GAP]];
    // Beside a limit, the label would hide the line that it is about.
    if (classList.contains("limit")) places.unshift([right - 10, -LABEL_GAP + 3], [middle, -LABEL_GAP]);
    const boxAt = ([x, y]) => {
      label.style.translate = `${x}px ${y}px`;
      return label.getBoundingClientRect();
    };
    const inside = places.filter((place) => boxAt(place).left >= frame.left && boxAt(place).right <= frame.right);
    taken.push(boxAt(inside.find((place) => !taken.some((other) => meets(boxAt(place), other))) ?? inside[0] ?? places[0]));
  }
}

// The handle goes as far as the pointer does, from wherever it was grabbed, on the plot as it was then.
function follow(button, grab, { at: [x, y], drag }, released) {
  let hasMoved = false;
  button.setPointerCapture(grab.pointerId);
  hold();
  const listening = new AbortController();
  const listen = (type, listener) => addEventListener(type, (event) => event.pointerId === grab.pointerId && listener(event), { signal: listening.signal });
  listen("pointermove", (event) => {
    const right = event.clientX - grab.clientX;
    const down = event.clientY - grab.clientY;
    hasMoved ||= Math.hypot(right, down) >= CLICK_PIXELS;
    if (hasMoved) drag(x + right, y + down);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    listen(type, () => {
      listening.abort();
      letGo();
      released();
    });
  }
}

// Each handle has a `name`, a `description`, a `style`, a `text` and its pixels `at`.
// One that moves also has `drag(x, y)` and `step(right, up)`. `released` is called after a drag.
export function placeHandles(container, handles, released) {
  // Buttons outlive a redraw, so that a drag and the focus do too.
  const old = new Map([...container.querySelectorAll(".handle")].map((button) => [button.name, button]));
  const buttons = handles.map((handle) => {
    const { name, description, style, text, at: [x, y], drag, step } = handle;
    const button = old.get(name) ?? container.appendChild(make("button", { name }, make("span")));
    old.delete(name);
    Object.assign(button, { className: `handle ${style}`, ariaLabel: `${name} ${description}`, disabled: !drag });
    button.title = drag ? `${name}: drag it, or use the arrow keys` : `${name} ${description}`;
    button.firstChild.textContent = text;
    Object.assign(button.style, { left: `${x}px`, top: `${y}px` });
    button.onpointerdown = (event) => drag && event.button === 0 && !isHeld() && follow(button, event, handle, released);
    button.onkeydown = (event) => {
      if (!(event.key in KEYS)) return;
      event.preventDefault();
      step(...KEYS[event.key].map((sign) => sign * (event.shiftKey ? LARGE_STEP : STEP)));
    };
    return button;
  });
  old.forEach((button) => button.remove());
  spreadLabels(container, buttons);
}
