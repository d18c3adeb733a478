// The steps that led to the design, for undo and redo. Each is a whole design, and is never changed.
import { design, setDesign } from "./design.js";
import { copySharing, ownSize } from "./values.js";

const MAX_STEPS = 200;
// In numbers. More lets large patterns be undone further, and takes the browser's memory.
const MAX_SIZE = 2e7;

let past = []; // the latest first
let present = null;
let future = []; // the next first
// Edits that follow each other in one run, such as a number's digits or a drag, make one step.
let run = null;
let runHasStep = false;
let remarks = [];

export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;
// The present design, and the last of any that were undone. Another design in this one's place would end both.
export const latestDesigns = () => [present, ...future.slice(-1)];
export const currentRun = () => run;

export function endRun() {
  run = null;
}

// Tells the user of a side effect of the edit that is about to be recorded.
export function remark(text) {
  remarks.push(text);
}

// The designs from before the run `key`, the latest first.
export const designsBefore = (key) => (run === key && runHasStep ? past : [present, ...past]);

// The first of some steps that lead away from the present, as many as fit into `maxSize`.
function nearest(steps, maxSize) {
  let size = 0;
  const end = steps.findIndex((step, at) => {
    size += ownSize(step, steps[at - 1] ?? present);
    return at >= MAX_STEPS || size > maxSize;
  });
  return end < 0 ? steps : steps.slice(0, end);
}

// Takes the design as it stands into the present step. That suits what follows from an edit, or only changes the view.
export function amend() {
  present = copySharing(design, present);
}

// Makes the design as it stands a step, or the end of the run `key`. `preset` names the example that it is.
export function record(key = null, preset = null) {
  if (key === null || key !== run) runHasStep = false;
  run = key;
  const isUnchanged = copySharing(design, present) === present;
  if (isUnchanged && !remarks.length) return;
  Object.assign(design, { remarks, preset });
  remarks = [];
  const earlier = present;
  amend();
  if (!runHasStep) past = nearest([earlier, ...past], MAX_SIZE);
  runHasStep = true;
  future = [];
}

export function undo() {
  setHistory({ past: past.slice(1), present: past[0], future: [present, ...future] });
}

export function redo() {
  setHistory({ past: [present, ...past], present: future[0], future: future.slice(1) });
}

// The present step, with as many of the others as fit into `maxSize` on each side.
export const historyWithin = (maxSize) => ({ past: nearest(past, maxSize), present, future: nearest(future, maxSize) });

export function setHistory(history) {
  ({ past, present, future } = history);
  endRun();
  setDesign(present);
}
