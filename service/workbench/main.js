// The page's state, and what each thing that the user does makes of it.
import { forgetAdopted, nextStep } from "./adopt.js";
import { described, listAntennas, writeOut } from "./antennas.js";
import { dataNeeded } from "./calibration/data.js";
import { AZ_EL, U_V, pairOf, pointed } from "./directions.js";
import { display, hidePlots, placeHandlesOf } from "./display.js";
import { byId, make } from "./dom.js";
import { copyCurl, downloadCsv, downloadJson, hasTable } from "./exports.js";
import { fileWarnings, filesInUse, forgetFiles, loadFile, pathOfChosen, pathOfDropped } from "./files.js";
import { findControl, unfold } from "./form/errors.js";
import { forgetFolds } from "./form/fields.js";
import { buildForm } from "./form/groups.js";
import { adapts, idleOptions } from "./interference.js";
import { clearReadouts, showNotes, showReadouts, showRowResults, showWarnings, verdictOf, warningsOf } from "./readouts.js";
import { format, read, toggleFailed, write } from "./request.js";
import { carryOver, forgetSetAside, pathsSetAside, putIdlePlatformAside } from "./routes.js";
import { loadApi, schemaAt } from "./schema.js";
import { abandon, isSettled, report, solve, waitFor } from "./solving.js";

// With no `cut` chosen, the scene takes the one that suits the request.
const FIRST_VIEW = { cut: null, through: "look", throughSpec: null, beam: 0 };

let api, route, request;
let view = { ...FIRST_VIEW };
let shown = null; // { answer, scene }
let lastBeam = null; // outlasts the results that have no beam
let remarks = []; // on what the button that led to this route changed

const routeNamed = (name) => api.routes.find((one) => one.name === name);

const actions = {
  // A pointer on the map gives more digits than anyone means.
  move(path, vector, { isCoarse = false } = {}) {
    const spec = read(request, path);
    const pair = pairOf(spec, request.platform) ?? AZ_EL;
    write(request, path, pointed(spec, vector, pair, isCoarse ? (pair === U_V ? 3 : 1) : pair.digits));
    view.cut ??= shown.scene.cut.kind; // the plot must not change under the pointer
    reshaped();
  },
  setLevel(path, levelDb) {
    write(request, path, +levelDb.toFixed(1));
    reshaped();
  },
  toggle(index) {
    toggleFailed(request, index);
    reshaped();
  },
  async redraw() {
    if (!shown) return;
    await display(shown.scene, view, actions);
    placeHandlesOf(request);
  },
};

async function show(answer, scene) {
  shown = { answer, scene };
  lastBeam = scene.main ?? lastBeam;
  const warnings = [...fileWarnings(route, request), ...warningsOf(scene)];
  const verdict = verdictOf(scene, warnings);
  showReadouts(scene, verdict);
  showWarnings(warnings);
  showRowResults(scene.main);
  Object.assign(byId("verdict"), { textContent: verdict?.[0] ?? "", className: verdict?.[1] ?? "" });
  // Sound that is taken for light makes an array far smaller than a wavelength.
  if (warnings.some(({ code }) => code === "small_aperture")) unfold(findControl((path) => path === "wave_speed_m_s"));
  byId("csv").disabled = !hasTable(answer.route);
  const step = nextStep(answer);
  byId("adopt").hidden = !step;
  byId("adopt").textContent = step?.label ?? "";
  await actions.redraw();
}

function refresh() {
  const needed = route.name === "calibration" && dataNeeded(described(route, request));
  if (!needed) return solve(route, request, view, show);
  shown = null;
  hidePlots();
  clearReadouts();
  byId("adopt").hidden = true;
  waitFor(needed);
}

// Text that is being typed into the JSON box must stay as it is.
function changed({ isTyped = false } = {}) {
  if (!isTyped) byId("json").value = format(request);
  showNotes(filesInUse(route, request), pathsSetAside(route), remarks);
  byId("preset").value = "";
  placeHandlesOf(request);
  refresh();
}

function reshaped(options) {
  // An option goes with the data that it was about. One that is typed gets the service's refusal.
  const idle = options?.isTyped ? [] : idleOptions(route, request);
  for (const name of idle) write(request, name, undefined);
  if (!options?.isTyped) putIdlePlatformAside(route, request);
  buildForm({ api, route, request, changed, reshaped, importFile, lastShape: () => shown?.scene.shape });
  showRowResults(shown?.scene.main);
  changed(options);
}

function setRoute(chosen, carried) {
  abandon();
  [route, request] = [chosen, carried];
  remarks = [];
  view = { ...view, through: "look", throughSpec: null, beam: 0 };
  byId("route").value = route.name;
  byId("route-path").textContent = `POST ${route.path}`;
}

function switchRoute(name) {
  setRoute(routeNamed(name), carryOver(request, route, routeNamed(name), lastBeam));
}

function recordingRoute() {
  if (schemaAt(route, "sources")) return "calibration";
  return adapts(route.name) ? route.name : "adaptive";
}

async function importFile(path, file, options) {
  document.body.dataset.state = "busy";
  try {
    path = path ? pathOfChosen(file, path) : await pathOfDropped(file);
    if (path === "recording" && route.name !== recordingRoute()) switchRoute(recordingRoute());
    if (!schemaAt(route, "array")) switchRoute("weights");
    abandon();
    if (path.startsWith("array")) writeOut(route, request);
    await loadFile(api, route, request, path, file, options);
    if (path === "array") view = { ...FIRST_VIEW };
    reshaped();
  } catch (error) {
    reshaped();
    abandon();
    report(error, `file.${path}`);
  }
}

function adopt(answer) {
  const { to, take } = nextStep(answer);
  switchRoute(to);
  // The result changes the array. A calibration's gains also hold the channels' response already.
  if (to === "weights") writeOut(route, request, answer.route.name === "calibration" ? ["array", "hardware"] : undefined);
  // The answer may serve again, so the request must share nothing with it.
  remarks = take(request, structuredClone({ request: answer.request, response: answer.response }));
  reshaped();
}

function editJson() {
  try {
    const edited = JSON.parse(byId("json").value);
    if (edited?.constructor !== Object) throw new Error("A request is a JSON object.");
    request = edited;
    reshaped({ isTyped: true });
  } catch (error) {
    abandon();
    report(error);
  }
}

function start(loaded) {
  api = loaded;
  const presets = new Map();
  for (const one of api.routes) {
    const options = Object.entries(one.examples).map(([name, { summary, value }]) => {
      presets.set(name, [one, value]);
      return new Option(summary, name);
    });
    byId("preset").append(make("optgroup", { label: one.summary }, ...options));
    byId("route").append(new Option(`${one.name}: ${one.summary}`, one.name));
  }
  byId("preset").onchange = () => {
    const name = byId("preset").value;
    const [chosen, example] = presets.get(name);
    [forgetAdopted, forgetFiles, forgetFolds, forgetSetAside].forEach((forget) => forget());
    lastBeam = null;
    view = { ...FIRST_VIEW };
    setRoute(chosen, structuredClone(example));
    reshaped();
    byId("preset").value = name;
  };
  byId("preset").value = presets.keys().next().value;
  byId("preset").onchange();
}

function chooseView(change) {
  Object.assign(view, change);
  refresh();
}

byId("route").onchange = () => {
  switchRoute(byId("route").value);
  reshaped();
};
byId("cut-kinds").onclick = ({ target }) => target.value && chooseView({ cut: target.value });
byId("beam").onchange = ({ target }) => chooseView({ beam: +target.value });
// A mask's least margin moves with every solve, so the cut stays where that was when it was chosen.
byId("through").onchange = ({ target: { value } }) =>
  chooseView({ through: value, throughSpec: /^(masks|sources)/.test(value) ? read(shown.scene.main, value) : null });
byId("json").oninput = editJson;
byId("json").onblur = ({ target }) => document.body.dataset.state === "solved" && Object.assign(target, { value: format(request), scrollLeft: 0 });
byId("key").onchange = () => {
  document.body.dataset.state = "busy";
  listAntennas().then(() => reshaped({ isTyped: true }), report);
};
byId("colouring").onchange = window.onresize = actions.redraw;
// An older request's result must never be saved in place of this one's.
for (const [id, use] of Object.entries({ adopt, csv: downloadCsv, response: downloadJson })) {
  byId(id).onclick = () => isSettled().then((isCurrent) => isCurrent && use(shown.answer)).catch(report);
}
byId("curl").onclick = () => copyCurl(route, request).then((isCopied) => isCopied && (byId("status").textContent = "copied"), report);
window.ondragover = window.ondragleave = window.ondrop = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") importFile(null, event.dataTransfer.files[0]);
};
Promise.all([loadApi(), listAntennas()]).then(([loaded]) => start(loaded), report);
