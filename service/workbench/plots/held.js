// While a handle is held, nothing may move under the pointer, or the handle would take that for a drag.
import { byId } from "../dom.js";

let pinned = null; // the parts whose heights are fixed

export const isHeld = () => pinned !== null;

// Fixes the height of all that could push a plot about, such as the list of warnings.
export function hold() {
  const parts = [...byId("results").querySelectorAll("#summary, section, h2")];
  const heights = parts.map((part) => part.getBoundingClientRect().height);
  parts.forEach((part, at) => (part.style.height = `${heights[at]}px`));
  byId("results").classList.add("held");
  pinned = parts;
}

export function letGo() {
  pinned?.forEach((part) => (part.style.height = ""));
  byId("results").classList.remove("held");
  pinned = null;
}
