// Finding the form's controls, and keeping the user's place among them when the form is rebuilt.
import { byId } from "../dom.js";
import { currentRun } from "../state/history.js";

export const controls = () => [...byId("controls").querySelectorAll("[data-path]")];

export const findControl = (matches) => controls().find(({ dataset }) => matches(dataset.path));

export function unfold(control) {
  for (let fold = control?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

const tabStops = () => [...byId("controls").querySelectorAll("input, select, button:not(.mention), summary")].filter((stop) => stop.checkVisibility());

// Replaces the form's `groups`. If the control that had the focus is gone, such as a row's ×, the next one gets it.
export function replaceForm(groups) {
  const old = document.activeElement;
  const place = byId("controls").contains(old) ? tabStops().indexOf(old) : -1;
  const path = old?.dataset.path;
  const { value, selectionStart, selectionEnd } = old ?? {};
  byId("controls").replaceChildren(...groups);
  if (place < 0) return;
  const same = findControl((each) => each === path);
  unfold(same);
  const next = same ?? tabStops()[place] ?? tabStops().at(-1);
  next?.focus({ preventScroll: Boolean(same) });
  // Text that is being typed, such as "2.", must stay as it is.
  if (same && currentRun() === path && same.type === "text") {
    same.value = value;
    same.setSelectionRange(selectionStart, selectionEnd);
  }
}
