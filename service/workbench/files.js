// Brings a user's file into the request, through the import routes.
import { Refusal, ask } from "./api.js";
import { askOptions } from "./form/question.js";
import { elementCount, pick, read, write } from "./request.js";

const PATTERN_FORMATS = /cst|ffs|ffd|ffe|grasp|nec|msi/;
const RECORDING_NAMES = /\.(npy|npz|mat)$/i;

// The files in use, by the path of the field that each filled.
const loaded = new Map();

// Reads a file. Where a refusal names an option that would settle it, the user is asked for that.
async function readFile(api, kind, file, options = {}, { retryTransposed = false } = {}) {
  try {
    return { ...(await ask(`/v1/import/${kind}?${new URLSearchParams(options)}`, file)), options };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const named = Object.entries(api.imports[kind]).filter(([name]) => error.message.includes(`\`${name}\``));
    if (retryTransposed && named.some(([name]) => name === "transpose")) return readFile(api, kind, file, { ...options, transpose: true });
    const answers = named.length && (await askOptions(file.name, error.message, named));
    if (!answers) throw error;
    return readFile(api, kind, file, { ...options, ...answers }, { retryTransposed });
  }
}

// Reads a matrix that must have a row for each channel, whichever way the file has it.
async function readByChannel(api, file, request, options) {
  const found = await readFile(api, "matrix", file, options, { retryTransposed: true });
  const fits = ({ matrix }) => matrix.rows === elementCount(request.array);
  if (fits(found) || found.options.transpose) return found;
  const turned = await ask(`/v1/import/matrix?${new URLSearchParams({ ...found.options, transpose: true })}`, file).catch(() => found);
  // Subarrays have fewer channels than elements, but a recording still has more snapshots than that.
  return fits(turned) || turned.matrix.rows < found.matrix.rows ? turned : found;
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
  return [found, { covariance: matrix, snapshot_count, snapshots: undefined, interferers: undefined, snr_db: undefined }];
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

async function matrix(api, file, request, path) {
  const found = await (path === "snapshots" ? readByChannel(api, file, request, {}) : readFile(api, "matrix", file, pick(request, "frequency_hz")));
  const replaced = path === "covariance" ? { snapshot_count: undefined, interferers: undefined, snr_db: undefined } : {};
  return [found, { [path]: found.matrix, ...replaced }];
}

const READERS = { array: layout, "array.element": element, recording };

// Fills the field at `path`, whose schema is `schema`, from `file`. `chosen` are options of the import.
export async function loadFile(api, request, path, schema, file, chosen = {}) {
  const reader = READERS[path] ?? (path.endsWith("_states") ? states : schema.typeName === "ComplexVector" ? vector : matrix);
  const [{ notes, warnings, options }, changes] = await reader(api, file, request, path, chosen);
  for (const [changed, value] of Object.entries(changes)) write(request, changed, value);
  const filled = Object.keys(changes).find((changed) => changes[changed]);
  const field = { array: "array.x", "array.element": "array.element.theta_deg" }[filled] ?? filled;
  for (const [other, { field: taken }] of loaded) if (taken === field) loaded.delete(other);
  // The page itself offers the frequency to every file, so that option may well go unused.
  loaded.set(path, { name: file.name, file, options, field, notes, warnings: warnings.filter(({ code }) => code !== "option_unused") });
}

// A dropped file does not say which field it is for.
export async function pathOfDropped(file) {
  if (RECORDING_NAMES.test(file.name)) return "recording";
  const asPattern = await ask("/v1/import/element", file).catch(() => null);
  if (!asPattern) return "array";
  const isLayout = await ask("/v1/import/array?unit=m", file).then(Boolean, () => false);
  return PATTERN_FORMATS.test(asPattern.format) || !isLayout ? "array.element" : "array";
}

export const forgetFiles = () => loaded.clear();

// The files whose values the request still holds, by path.
export const filesInUse = (request) => new Map([...loaded].filter(([, { field }]) => read(request, field)));
