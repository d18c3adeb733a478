// What becomes of the files that the user chooses or drops.
import { button } from "../dom.js";
import { actions, reshaped } from "../editing.js";
import { adapts } from "../interference.js";
import { openDesign } from "../opening.js";
import { lastSolvedBeam } from "../result.js";
import { switchRoute } from "../routes.js";
import { routeNamed, schemaAt } from "../schema.js";
import { abandon } from "../solving.js";
import { FIRST_VIEW, design } from "../state/design.js";
import { fromFile, isDesignFile } from "../state/format.js";
import { markBusy, markStale, report } from "../status.js";
import { downloadZip } from "../vendor/client-zip.js";
import { dismissRefused, inPlaceOf, noteRefused } from "./entries.js";
import { jsonIn } from "./imports.js";
import { CALIBRATION_KINDS, FILLED_BY_SEVERAL, STATES, TOUCHSTONE_NAMES, WAV_NAMES, likelyKinds, savedKinds, settleKind } from "./kinds.js";
import { putFile, readForControl } from "./loading.js";
import { designOfRequest, isAntenna, isResponse, putAntenna } from "./requests.js";

const MEASUREMENT_PATHS = ["recording", "covariance", ...Object.keys(CALIBRATION_KINDS)];
// The stand-in for a path, of a file that holds a whole design or request.
const WHOLE = "";
const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });

// The route to load a file on: this one, if it has the file's control.
function routeFor(path) {
  const route = routeNamed(design.route);
  if (route.name === "plan" && MEASUREMENT_PATHS.includes(path)) return routeNamed("calibration");
  if (path === "recording") return route.name === "calibration" || adapts(route.name) ? route : routeNamed("adaptive");
  if (schemaAt(route, path)) return route;
  return routeNamed(path === "covariance" ? "adaptive" : "weights");
}

// Several files for one control, such as a pattern for each element, are read together as a zip.
async function joined(files) {
  if (files.length === 1) return files[0];
  const [first] = files.toSorted((a, b) => NATURAL_ORDER.compare(a.name, b.name));
  return new File([await downloadZip(files).blob()], `${first.name} and ${files.length - 1} more`);
}

async function load(path, file, chosen) {
  const route = routeFor(path);
  const found = await readForControl(route, path, file, chosen);
  if (design.route !== route.name) switchRoute(route.name, lastSolvedBeam());
  putFile(found);
  if (path === "array") design.view = { ...FIRST_VIEW };
  reshaped();
}

// Runs `work` on a file. If that fails, the design notes it, so that no later result can pass for that file's.
async function attempt(name, path, work, retry) {
  abandon();
  markBusy();
  markStale();
  try {
    await work();
  } catch (error) {
    const refused = { name, path, reason: error.message };
    noteRefused(refused);
    reshaped();
    abandon();
    const way = button("Go on without it", () => actions.dismiss(refused));
    report(error, { field: path ? `file.${path}` : undefined, preface: inPlaceOf(refused), retry, way });
  }
}

// `chosen` are options of the import.
export async function importChosen(control, files, chosen) {
  const file = await joined(files);
  // A WAV file is a recording, whichever field it was chosen for.
  const path = WAV_NAMES.test(file.name) && control !== "snapshots" ? "recording" : control;
  await attempt(file.name, path, () => load(path, file, chosen), () => importChosen(control, files, chosen));
}

async function openWhole(file) {
  const json = await jsonIn(file);
  if (isResponse(json)) throw new Error("It is a saved response, which does not hold its request. Save design writes a file that opens.");
  if (isAntenna(json)) {
    putAntenna(json);
    return reshaped();
  }
  const opened = isDesignFile(json) ? fromFile(json) : await designOfRequest(file.name, json);
  if (opened) openDesign(opened);
  else reshaped();
}

// Resolves to the path of a dropped file's control, to WHOLE, or to null if the user cancels.
async function pathOfDropped(file) {
  const json = await jsonIn(file);
  if (!json) return settleKind(file.name, await likelyKinds(file));
  const kinds = (isResponse(json) || json.kind) && savedKinds(json);
  return kinds ? settleKind(file.name, kinds) : WHOLE;
}

// Returns the files by the path of their control.
async function sortDropped(files) {
  const sorted = new Map();
  const add = (path, more) => path !== null && sorted.set(path, [...(sorted.get(path) ?? []), ...more]);
  // One Touchstone file is an array's S-matrix, and several are the states of a device.
  const networks = files.filter(({ name }) => TOUCHSTONE_NAMES.test(name));
  const states = networks.length > 1 ? networks : [];
  if (states.length) add(await settleKind(`${states.length} Touchstone files`, STATES), states);
  for (const file of files.filter((each) => !states.includes(each))) add(await pathOfDropped(file), [file]);
  const crowded = [...sorted].find(([path, some]) => some.length > 1 && !FILLED_BY_SEVERAL.includes(path));
  if (crowded) throw new Error(`${crowded[1].map(({ name }) => name).join(" and ")} are for the same place. Drop only one of them.`);
  return sorted;
}

// Loads files that do not say which control they are for. A design and a layout go first, since the others add to them.
export async function importDropped(files) {
  if (!files.length) return;
  dismissRefused({ path: WHOLE });
  const names = files.map(({ name }) => name).join(", ");
  const retry = () => importDropped(files);
  let sorted = null;
  await attempt(names, WHOLE, async () => (sorted = await sortDropped(files)), retry);
  if (!sorted) return;
  if (!sorted.size) return reshaped();
  for (const path of new Set([WHOLE, "array", ...sorted.keys()].filter((each) => sorted.has(each)))) {
    const [first] = sorted.get(path);
    if (path === WHOLE) await attempt(first.name, WHOLE, () => openWhole(first), retry);
    else await importChosen(path, sorted.get(path));
  }
}
