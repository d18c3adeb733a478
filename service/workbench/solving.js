// The loop from an edit to its answer, and the page's state meanwhile.
import { described, fetchAntenna } from "./antennas.js";
import { Refusal, ask, post } from "./api.js";
import { byId } from "./dom.js";
import { showErrors } from "./form/errors.js";
import { fixed } from "./numbers.js";
import { partFootprints, withFootprints } from "./scene/coverage.js";
import { buildScene } from "./scene/scene.js";

// A solve younger than this may finish before the next starts, so that a drag shows every step.
const PATIENCE_MS = 300;
const WATCH_MS = 100;

let wanted = null; // the job that waits for its turn
let running = null; // { controller, startedMs }
let working = null; // resolves when no job is left
let answered = null; // the last answer, which serves again when only the view changes

function setState(state, text) {
  document.body.dataset.state = state;
  document.body.classList.toggle("stale", ["error", "cancelled", "waiting"].includes(state));
  byId("status").textContent = text;
  byId("progress").hidden = byId("cancel").hidden = true;
  if (state !== "error") byId("refusal").textContent = "";
  if (state !== "waiting") byId("needed").textContent = "";
}

// Shows a refusal or a failure. `field` is the control at fault, where the refusal cannot know it.
export function report(error, field) {
  const { code, detail, errors = [] } = error instanceof Refusal ? error.problem : { code: "failed", detail: error.message };
  showErrors(field || !errors.length ? [{ field, message: detail }] : errors);
  setState("error", code.replace("_", " "));
  byId("refusal").textContent = detail;
  if (code === "unauthorized") byId("key").setAttribute("aria-invalid", "true");
}

export function abandon() {
  wanted = null;
  running?.controller.abort();
}

// Says what the user has yet to give. That is no fault, so it does not look like a refusal.
export function waitFor(needed) {
  abandon();
  showErrors([]);
  setState("waiting", "waiting for data");
  byId("needed").textContent = needed;
}

async function answer({ route, request }, signal) {
  const key = route.path + JSON.stringify(request);
  if (answered?.key !== key) {
    const reply = await post(route.path, withFootprints(request), { signal });
    const tookMs = +reply.headers.get("server-timing")?.split("dur=")[1];
    const asked = partFootprints(request, await reply.json());
    // The plots need the weights, which a report of codes leaves out.
    const brief = request.report === "codes" && (await ask(route.path, withFootprints({ ...request, report: "brief" }), signal));
    if (request.antenna) await fetchAntenna(request.antenna, asked.response.antenna_digest, signal);
    answered = { key, route, request, tookMs, ...(brief ? partFootprints(request, brief) : asked), responseAsAsked: asked.response };
  }
  return answered;
}

// Solves the newest request, and calls `show(answer, scene)`. Requests that it overtakes are dropped.
export function solve(route, request, view, show) {
  document.body.dataset.state = "busy";
  wanted = { route, request: structuredClone(request), view: { ...view } };
  if (!running) working = work(show);
}

// Resolves, once the work in hand is done, to whether the plots show the request as it stands.
export async function isSettled() {
  await working;
  return document.body.dataset.state === "solved";
}

async function work(show) {
  while (wanted) {
    const job = wanted;
    wanted = null;
    running = { controller: new AbortController(), startedMs: performance.now() };
    const { signal } = running.controller;
    try {
      const found = await answer(job, signal);
      const scene = await buildScene({ ...found, request: described(found.route, found.request) }, job.view, signal);
      signal.throwIfAborted();
      showErrors([]);
      await show(found, scene);
      if (!signal.aborted) setState(wanted ? "busy" : "solved", `solved in ${fixed(found.tookMs)} ms`);
    } catch (error) {
      if (!signal.aborted && !wanted) report(error);
    }
  }
  running = null;
}

// Dims the plots and shows the progress of a long solve, and drops one that an edit has outdated.
function watch() {
  const elapsedMs = running && !running.controller.signal.aborted ? performance.now() - running.startedMs : 0;
  if (elapsedMs < PATIENCE_MS) return;
  document.body.classList.add("stale");
  if (wanted) return running.controller.abort();
  byId("refusal").textContent = "";
  byId("status").textContent = `solving, ${fixed(elapsedMs / 1000)} s`;
  byId("progress").hidden = byId("cancel").hidden = false;
}

byId("cancel").onclick = () => {
  abandon();
  setState("cancelled", "cancelled");
};
setInterval(watch, WATCH_MS);
