// Brings a user's file into the request, through the import routes.
import { ask } from "./api.js";
import { displacedBy } from "./calibration/data.js";
import { MEASUREMENT_READERS } from "./calibration/readers.js";
import { readByChannel, readFile } from "./imports.js";
import { adapts } from "./interference.js";
import { hertz } from "./numbers.js";
import { pick, read, write } from "./request.js";
import { schemaAt } from "./schema.js";

const PATTERN_FORMATS = /cst|ffs|ffd|ffe|grasp|nec|msi/;
const RECORDING_NAMES = /\.(npy|npz|mat)$/i;
const WAV_NAMES = /\.wav$/i;
const SHARED_PATHS = /^(array|hardware|channel_response)\b/;

// The files that were read. Each has the `path` of its control, and the `field` that it filled.
let loaded = [];

// Several routes have a `covariance` or `weights` of their own, and so a file of their own.
function servesRoute(entry, routeName) {
  const sharesData = adapts(entry.routeName) && adapts(routeName);
  return entry.routeName === routeName || sharesData || SHARED_PATHS.test(entry.path);
}

// Each reader returns the import's response, and the fields that it sets or removes, by path.
async function layout(api, file, request) {
  const found = await readFile(api, "array", file);
  return [found, { array: { ...found.array, ...pick(request.array, "element") } }];
}

async function element(api, file, request, path, { frequency_hz, ...chosen }) {
  const frequency = chosen.frequencies === "all" ? {} : pick({ frequency_hz, ...request }, "frequency_hz");
  const found = await readFile(api, "element", file, { ...frequency, ...chosen });
  return [found, { "array.element": found.element, "array.elements": found.elements }];
}

async function recording(api, file, request) {
  const found = await readByChannel(api, file, request, { reduce: "covariance" });
  const { matrix, snapshot_count } = found;
  return [found, { covariance: matrix, snapshot_count, snapshots: undefined, interferers: undefined }];
}

async function states(api, file, request, path) {
  const found = await readFile(api, "states", file, pick(request, "frequency_hz"));
  const replaced = path.includes("phase") ? ["phase_bits"] : ["attenuation_step_db", "attenuation_max_db"];
  return [found, { [path]: found.states, ...Object.fromEntries(replaced.map((name) => [`hardware.${name}`, undefined])) }];
}

async function vector(api, file, request, path) {
  const found = await readFile(api, "matrix", file);
  return [found, { [path]: pick(found.matrix, "re", "im") }];
}

async function snapshots(api, file, request) {
  const found = await readByChannel(api, file, request, {});
  return [found, { snapshots: found.matrix }];
}

async function matrix(api, file, request, path) {
  const found = await readFile(api, "matrix", file, pick(request, "frequency_hz"));
  const replaced = path === "covariance" ? { snapshot_count: undefined, snapshots: undefined, interferers: undefined } : {};
  return [found, { [path]: found.matrix, ...replaced }];
}

const READERS = { array: layout, "array.element": element, recording, snapshots };

function readerOf(route, path) {
  const named = (route.name === "calibration" && MEASUREMENT_READERS[path]) || READERS[path];
  if (named) return named;
  if (path.endsWith("_states")) return states;
  return schemaAt(route, path).typeName === "ComplexVector" ? vector : matrix;
}

// Fills the field at `path` from `file`. `chosen` are options of the import.
export async function loadFile(api, route, request, path, file, chosen = {}) {
  const [{ format, notes, warnings, options }, changes] = await readerOf(route, path)(api, file, request, path, chosen);
  for (const [changed, value] of Object.entries(changes)) write(request, changed, value);
  const filled = Object.keys(changes).find((changed) => changes[changed]);
  const field = { array: "array.x", "array.element": "array.element.theta_deg" }[filled] ?? filled;
  const displaced = route.name === "calibration" ? displacedBy(field) : [];
  for (const name of displaced) write(request, name, undefined);
  for (const name of [field, ...displaced]) forgetFile(route.name, name);
  loaded = loaded.filter((entry) => entry.path !== path || !servesRoute(entry, route.name));

  // Snapshots hold at one frequency, which the user may just have been asked for.
  const readAtHz = format === "wav" ? Number(options.frequency_hz) : undefined;
  if (readAtHz) request.frequency_hz = readAtHz;
  // The page itself offers the frequency to every file, so that option may well go unused.
  const relevant = warnings.filter(({ code }) => code !== "option_unused");
  loaded.push({ routeName: route.name, path, name: file.name, file, options, field, notes, readAtHz, warnings: relevant });
}

// A WAV file is a recording, whichever field it was chosen for.
export const pathOfChosen = (file, path) => (WAV_NAMES.test(file.name) && path !== "snapshots" ? "recording" : path);

// A dropped file does not say which field it is for.
export async function pathOfDropped(file) {
  if (RECORDING_NAMES.test(file.name) || WAV_NAMES.test(file.name)) return "recording";
  const asPattern = await ask("/v1/import/element", file).catch(() => null);
  if (!asPattern) return "array";
  const isLayout = await ask("/v1/import/array?unit=m", file).then(Boolean, () => false);
  return PATTERN_FORMATS.test(asPattern.format) || !isLayout ? "array.element" : "array";
}

export function forgetFiles() {
  loaded = [];
}

// For a field whose values no longer come from its file.
export function forgetFile(routeName, field) {
  loaded = loaded.filter((entry) => entry.field !== field || !servesRoute(entry, routeName));
}

// The files whose values the request still holds, by path.
export function filesInUse(route, request) {
  const inUse = loaded.filter((entry) => servesRoute(entry, route.name) && read(request, entry.field));
  return new Map(inUse.map((entry) => [entry.path, entry]));
}

export function fileWarnings(route, request) {
  return [...filesInUse(route, request).values()].flatMap(({ name, readAtHz, warnings }) => {
    if (!readAtHz || readAtHz === request.frequency_hz) return warnings;
    const message = `${name} was read at ${hertz(readAtHz)}, which is no longer the request's frequency. Load it again.`;
    return [...warnings, { code: "frequency_mismatch", message }];
  });
}
