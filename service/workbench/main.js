// The page's state, and the loop from an edit to its answer.
import { Refusal, asCurl, ask, loadRoutes, post } from "./api.js";
import { buildControls, showErrors } from "./controls.js";
import { display, placeMarkers, showWarnings } from "./display.js";
import { byId, fixed, make } from "./dom.js";
import { format, point, toggleFailed, write } from "./request.js";
import { buildScene } from "./scene.js";

// A solve younger than this may finish before the next starts, so that a drag shows every step.
const PATIENCE_MS = 300;

let route, request;
let running = null; // { controller, started }
let stale = false;
let shown = null; // { scene, request }
let importWarnings = [];
let typing = false; // whether the change comes from the JSON box, whose text must then stay

function setState(state, text) {
  document.body.dataset.state = state;
  byId("status").textContent = text;
  byId("progress").hidden = byId("cancel").hidden = true;
}

function report(error, field) {
  const { code, detail, errors = [] } = error instanceof Refusal ? error.problem : { code: "failed", detail: error.message };
  showErrors(field || !errors.length ? [{ field, message: detail }] : errors);
  setState("error", code.replace("_", " "));
  if (code === "unauthorized") byId("key").setAttribute("aria-invalid", "true");
}

async function redraw() {
  const move = (path, change) => {
    point(request, path, change);
    reshaped();
  };
  const toggle = (index) => {
    toggleFailed(request.array, index);
    reshaped();
  };
  if (shown) await display(shown.scene, shown.request, { move, toggle });
  placeMarkers(request);
}

async function solve() {
  document.body.dataset.state = "busy";
  stale = true;
  if (running) return;
  while (stale) {
    stale = false;
    running = { controller: new AbortController(), started: performance.now() };
    const [sent, { signal }] = [structuredClone(request), running.controller];
    try {
      const answer = await post(route.path, sent, { signal });
      const scene = await buildScene(sent, await answer.json(), signal);
      signal.throwIfAborted();
      shown = { scene, request: sent };
      showErrors([]);
      showWarnings([...importWarnings, ...(scene.response.warnings ?? scene.main?.warnings ?? [])]);
      await redraw();
      const tookMs = +answer.headers.get("server-timing")?.split("dur=")[1];
      setState(stale ? "busy" : "solved", `solved in ${fixed(tookMs)} ms`);
    } catch (error) {
      if (!signal.aborted && !stale) report(error);
    }
  }
  running = null;
}

// Shows the progress of a long solve, and drops one that an edit has outdated.
function watch() {
  const elapsedMs = running ? performance.now() - running.started : 0;
  if (elapsedMs < PATIENCE_MS) return;
  if (stale) return running.controller.abort();
  byId("status").textContent = `solving, ${fixed(elapsedMs / 1000)} s`;
  byId("progress").hidden = byId("cancel").hidden = false;
}

function changed() {
  if (!typing) byId("json").value = format(request);
  if (request.array?.kind !== "custom" && request.array?.element?.kind !== "table") importWarnings = [];
  placeMarkers(request);
  solve();
}

function reshaped() {
  buildControls({ route, request, changed, reshaped, importFile });
  changed();
}

async function importFile(kind, file, { orElement = false } = {}) {
  if (!("array" in route.fields)) return report(new Error("This route takes no array."));
  // Lengths in a file with no unit are taken to be in the unit that the form shows.
  const query = kind === "array" ? `?unit=${encodeURIComponent(request.array?.unit ?? "m")}` : "";
  try {
    const found = await ask(`/v1/import/${kind}${query}`, file);
    if (kind === "element") write(request, "array.element", found.element);
    else request.array = { ...found.array, ...(request.array?.element && { element: request.array.element }) };
    const unit = found.array ? ` Lengths are in ${found.array.unit}.` : "";
    const warnings = found.warnings.filter(({ code }) => code !== "option_unused");
    importWarnings = [{ code: file.name, message: found.notes.join(" ") + unit }, ...warnings];
    reshaped();
  } catch (error) {
    // A dropped file does not say what it is. If it is no pattern either, the layout's error stands.
    const isPattern = orElement && (await ask("/v1/import/element", file).catch(() => null))?.format.match(/cst|ffd|nec|msi/);
    if (isPattern) return importFile("element", file);
    report(error, `file.${kind}`);
  }
}

function editJson() {
  try {
    const edited = JSON.parse(byId("json").value);
    if (edited?.constructor !== Object) throw new Error("A request is a JSON object.");
    [request, typing] = [edited, true];
    reshaped();
  } catch (error) {
    stale = false;
    running?.controller.abort();
    report(error);
  } finally {
    typing = false;
  }
}

async function downloadCsv() {
  const table = await (await post(route.path, request, { accept: "text/csv" })).blob();
  const link = make("a", { href: URL.createObjectURL(table), download: `${route.name}.csv` });
  link.click();
  URL.revokeObjectURL(link.href);
}

async function copyCurl() {
  const command = asCurl(route.path, request);
  // Only secure pages have a clipboard.
  if (!navigator.clipboard) return prompt("Copy this command", command.replaceAll("\\\n  ", ""));
  await navigator.clipboard.writeText(command);
  byId("status").textContent = "copied";
}

function offerPresets(routes) {
  const presets = new Map();
  for (const one of routes) {
    const options = Object.entries(one.examples).map(([name, { summary, value }]) => {
      presets.set(name, [one, value]);
      return new Option(summary, name);
    });
    byId("preset").append(make("optgroup", { label: `${one.summary} (${one.path})` }, ...options));
  }
  byId("preset").onchange = () => {
    [route, request] = structuredClone(presets.get(byId("preset").value));
    importWarnings = [];
    byId("route").textContent = `POST ${route.path}`;
    byId("csv").disabled = !route.hasCsv;
    running?.controller.abort();
    reshaped();
  };
  byId("preset").onchange();
}

byId("json").oninput = editJson;
byId("key").onchange = solve;
byId("colouring").onchange = window.onresize = redraw;
byId("csv").onclick = () => downloadCsv().catch(report);
byId("curl").onclick = () => copyCurl().catch(report);
byId("cancel").onclick = () => {
  running?.controller.abort();
  setState("cancelled", "cancelled");
};
window.ondragover = window.ondragleave = window.ondrop = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") importFile("array", event.dataTransfer.files[0], { orElement: true });
};
setInterval(watch, 100);
loadRoutes().then(offerPresets, report);
