// Runs one job at a time, from an edit to its plots. A job that a newer one overtakes is dropped.
import { button, byId } from "./dom.js";
import { fixed } from "./numbers.js";
import { isSolved, markBusy, markStale, report, say, setState } from "./status.js";

// A job younger than this may finish before the next starts, so that a drag shows every step.
const PATIENCE_MS = 300;
const WATCH_MS = 100;

let wanted = null; // the job that waits for its turn
let running = null; // { job, controller, startedMs }
let working = null; // resolves when no job is left

export function abandon() {
  wanted = null;
  running?.controller.abort();
}

// `job(signal)` resolves to the page's next state and a text for it.
export function schedule(job) {
  markBusy();
  wanted = job;
  if (!running) working = work();
}

// Resolves, once the work in hand is done, to whether the plots show the design as it stands.
export async function isSettled() {
  await working;
  return isSolved();
}

async function work() {
  while (wanted) {
    const job = wanted;
    wanted = null;
    running = { job, controller: new AbortController(), startedMs: performance.now() };
    const { signal } = running.controller;
    try {
      const [state, text] = await job(signal);
      if (!signal.aborted) setState(state, text);
      if (wanted) markBusy();
    } catch (error) {
      if (!signal.aborted && !wanted) report(error, { retry: () => schedule(job) });
    }
  }
  running = null;
}

// Dims the plots and shows the progress of a long job, and drops one that an edit has outdated.
function watch() {
  const elapsedMs = running && !running.controller.signal.aborted ? performance.now() - running.startedMs : 0;
  if (elapsedMs < PATIENCE_MS) return;
  markStale();
  if (wanted) return running.controller.abort();
  byId("refusal").replaceChildren();
  say(`solving, ${fixed(elapsedMs / 1000)} s`);
  byId("progress").hidden = byId("cancel").hidden = false;
}

byId("cancel").onclick = () => {
  const job = wanted ?? running?.job;
  abandon();
  setState("cancelled", "cancelled");
  byId("needed").append("The solve was cancelled. ", button("Solve", () => schedule(job)));
};
setInterval(watch, WATCH_MS);
