// Whether the plots show the design as it stands, and if not, why.
import { NoAnswer, Refusal } from "./api.js";
import { button, byId } from "./dom.js";
import { showErrors } from "./form/errors.js";
import { inPageWords } from "./form/words.js";
import { showVerdict } from "./readouts.js";

// The wait before the page tries again by itself. It doubles, so that a server that is down is not flooded.
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 4000;

let retryMs = FIRST_RETRY_MS;
let retryTimer = null;

export const isSolved = () => document.body.dataset.state === "solved";

// The verdict goes, since it is about an earlier request.
export function markStale() {
  document.body.classList.add("stale");
  showVerdict(null);
  byId("adopt").disabled = true;
}

// The plots stay as they are meanwhile, since most solves end within a frame or two.
export function markBusy() {
  clearTimeout(retryTimer);
  document.body.dataset.state = "busy";
}

// `state` is one of busy, solved, waiting, cancelled and error.
export function setState(state, text) {
  clearTimeout(retryTimer);
  document.body.dataset.state = state;
  document.body.classList.remove("stale");
  byId("adopt").disabled = false;
  if (state !== "busy" && state !== "solved") markStale();
  if (state !== "error") retryMs = FIRST_RETRY_MS;
  say(text);
  byId("progress").hidden = byId("cancel").hidden = true;
  byId("refusal").replaceChildren();
  if (state !== "waiting") byId("needed").replaceChildren();
}

export function say(text) {
  Object.assign(byId("status"), { textContent: text, title: text });
}

function problemOf(error) {
  if (error instanceof Refusal) return error.problem;
  return { code: error instanceof NoAnswer ? "no_answer" : "failed", detail: error.message };
}

// Shows a refusal or a failure. `field` is the control at fault, where the error cannot know it.
// `preface` goes before it. `retry` is offered if the service gave no answer, and `way` is a button that leads on from any other error.
export function report(error, { field, preface, retry, way } = {}) {
  const { code, detail, errors = [] } = problemOf(error);
  const isNoAnswer = error instanceof NoAnswer;
  if (isNoAnswer || code === "unauthorized") showErrors([]);
  else showErrors(field || !errors.length ? [{ field, message: detail }] : errors);
  setState("error", code.replace("_", " "));
  if (code === "unauthorized") byId("key").setAttribute("aria-invalid", "true");

  byId("refusal").append(preface ? `${preface} ` : "", ...inPageWords(detail));
  if (isNoAnswer && retry) offerRetry(error, retry);
  else if (way) byId("refusal").append(" ", way);
}

function offerRetry({ isPassing }, retry) {
  byId("refusal").append(isPassing ? " The page keeps trying. " : " ", button("Try again", () => retry()));
  if (!isPassing) return;
  retryTimer = setTimeout(retry, retryMs);
  retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS);
}
