// What follows every edit: the design is recorded, kept, drawn and solved.
import { Refusal } from "./api.js";
import { AZ_EL, U_V, pairOf, pointed } from "./directions.js";
import { placeHandlesOf } from "./display.js";
import { byId } from "./dom.js";
import { dismissRefused, filesInUse, forgetUnusedFiles } from "./files/entries.js";
import { hasStaleFiles, readStaleFiles } from "./files/loading.js";
import { findControl } from "./form/controls.js";
import { buildForm } from "./form/groups.js";
import { idleOptions } from "./interference.js";
import { showJson } from "./json.js";
import { showNotes } from "./notes.js";
import { isHeld } from "./plots/held.js";
import { showRowResults } from "./readouts.js";
import { read, toggleFailed, write } from "./request.js";
import { drawPlots, shownResult, solveAndShow } from "./result.js";
import { pathsSetAside, putIdlePlatformAside } from "./routes.js";
import { routeNamed } from "./schema.js";
import { abandon, schedule } from "./solving.js";
import { design } from "./state/design.js";
import { JSON_BOX, discardDrafts, isOverwritten } from "./state/drafts.js";
import { amend, canRedo, canUndo, endRun, record, remark } from "./state/history.js";
import { keepHistory } from "./state/store.js";
import { report } from "./status.js";

// What the user can do on a plot, or beside a warning.
export const actions = {
  // A pointer on the map gives more digits than anyone means.
  move(path, vector, { isCoarse = false } = {}) {
    const { request, view } = design;
    const spec = read(request, path);
    const pair = pairOf(spec, request.platform) ?? AZ_EL;
    write(request, path, pointed(spec, vector, pair, isCoarse ? (pair === U_V ? 3 : 1) : pair.digits));
    view.cut ??= shownResult().scene.cut.kind; // the plot must not change under the pointer
    reshaped(`handle ${path}`);
  },
  setLevel(path, levelDb) {
    write(design.request, path, +levelDb.toFixed(1));
    reshaped(`handle ${path}`);
  },
  release() {
    endRun();
    keepHistory();
    refresh();
  },
  toggle(index) {
    toggleFailed(design.request, index);
    reshaped();
  },
  dismiss(refused) {
    dismissRefused(refused);
    changed();
  },
  redraw: () => drawPlots(actions),
};

let importFiles = null;

// The form's file buttons call `load(path, files, chosen)`.
export function onFilesChosen(load) {
  importFiles = load;
}

function drawForm() {
  const lastShape = () => shownResult()?.scene.shape;
  buildForm({ route: routeNamed(design.route), request: design.request, changed, reshaped, redraw: drawForm, importFiles, lastShape });
  showRowResults(shownResult()?.scene.main);
  // Text whose control has gone, as with another pair of angles, could never be mended.
  const discarded = discardDrafts((key) => key !== JSON_BOX && !findControl((path) => path === key));
  design.remarks.push(...discarded);
  if (discarded.length) amend();
}

// Draws all of the design but the form.
function drawRest() {
  const route = routeNamed(design.route);
  byId("route").value = route.name;
  byId("route-path").textContent = `POST ${route.path}`;
  byId("preset").value = design.preset ?? "";
  byId("undo").disabled = !canUndo();
  byId("redo").disabled = !canRedo();
  showJson();
  showNotes(filesInUse(), pathsSetAside(route), design.remarks);
  placeHandlesOf(design.request);
}

// A file's values hold only at the frequency that it was read at, so nothing may use them before this.
export async function bringFilesUpToDate(signal) {
  while (hasStaleFiles()) {
    await readStaleFiles(signal);
    amend();
    keepHistory();
    drawForm();
    drawRest();
  }
}

async function solveDesign(signal) {
  await bringFilesUpToDate(signal);
  signal.throwIfAborted();
  return solveAndShow(actions, signal);
}

// The text in the form or the JSON box that is no value, as a refusal's errors.
export function draftErrors() {
  return Object.entries(design.drafts).map(([key, { message }]) => ({ field: key === JSON_BOX ? undefined : key, message }));
}

function refresh() {
  const errors = draftErrors();
  if (!errors.length) return schedule(solveDesign);
  abandon();
  const [{ field, message }] = errors;
  report(new Refusal({ code: "invalid_text", detail: field ? `\`${field}\`: ${message}` : message, errors }));
}

// Draws and solves the design. A request from a file or the JSON box may have any shape, and must not stop the page.
export function showDesign({ hasSameForm = false } = {}) {
  try {
    if (!hasSameForm) drawForm();
    drawRest();
    refresh();
  } catch (error) {
    abandon();
    showJson();
    report(error);
  }
}

function recordEdit(run) {
  // The form and the JSON box show the same request, so only one of them can have unfinished text.
  const isInOther = (key) => (key === JSON_BOX) !== (run === JSON_BOX);
  discardDrafts((key, draft) => isInOther(key) || isOverwritten(key, draft)).forEach(remark);
  forgetUnusedFiles();
  record(run);
  if (!isHeld()) keepHistory();
}

// After an edit of a value. Edits that follow each other with the same `run` make one step.
export function changed(run = null) {
  recordEdit(run);
  showDesign({ hasSameForm: true });
}

// An option goes with the data that it was about, and a platform with the directions that need it.
function removeIdleFields() {
  const { request } = design;
  const route = routeNamed(design.route);
  const idle = idleOptions(route, request).filter((name) => name in request);
  for (const name of idle) delete request[name];
  if (idle.length) remark(`Removed, since they no longer apply: ${idle.join(", ")}.`);
  putIdlePlatformAside(route, request);
}

// After an edit that the form must follow. What is typed into the JSON box stays, and gets the service's refusal.
export function reshaped(run = null) {
  if (run !== JSON_BOX) removeIdleFields();
  recordEdit(run);
  showDesign();
}

export function chooseView(change) {
  Object.assign(design.view, change);
  amend();
  keepHistory();
  refresh();
}
