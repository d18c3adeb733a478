// Brings a file's values into the design, and brings them up to date when the frequency changes.
import { copyParts, writeOut } from "../antennas.js";
import { Refusal } from "../api.js";
import { putElementFile } from "../arrays/elements.js";
import { putLayout } from "../arrays/layouts.js";
import { displacedBy } from "../calibration/data.js";
import { hertz } from "../numbers.js";
import { isSet, pick, read, write } from "../request.js";
import { routeNamed } from "../schema.js";
import { fromBase64, toBase64 } from "../state/base64.js";
import { design } from "../state/design.js";
import { remark } from "../state/history.js";
import { copyOf, isEqual } from "../state/values.js";
import { dismissRefused, filesInUse, forgetFile, servesRoute } from "./entries.js";
import { readerOf, spansBand } from "./readers.js";

// Patterns and states may be given by frequency in any format, and a matrix only in these.
const TUNED_PATHS = /^(array\.element|hardware\.\w+_states)$/;
const TUNED_FORMATS = ["touchstone", "wav"];

// All of a request that can change a file's values.
const conditionsOf = (request) => ({ frequency_hz: request.frequency_hz ?? null, spans_band: spansBand(request) });

// The parts of a file's entry that each reading renews.
function readingOf({ format, notes, warnings, options, labels, columns }, path, request) {
  // The page itself offers the frequency to every file, so that option may well go unused.
  const isUnused = ({ code }) => code === "option_unused";
  const ignoresFrequency = format === "json" || warnings.some((warning) => isUnused(warning) && warning.message.includes("`frequency_hz`"));
  const hasAll = options.frequencies === "all";
  const isFixed = !(TUNED_PATHS.test(path) || TUNED_FORMATS.includes(format)) || (ignoresFrequency && !hasAll);
  return {
    notes,
    warnings: warnings.filter((warning) => !isUnused(warning)),
    labels,
    columns,
    read_for: isFixed ? null : conditionsOf(request),
    read_at_hz: isFixed || hasAll ? null : (request.frequency_hz ?? null),
  };
}

// Reads a file for the control at `path` of `route`. It changes nothing, so a file that is refused leaves no trace.
export async function readForControl(route, path, file, chosen = {}) {
  const request = copyOf(design.request);
  const source = { file, request, chosen: { ...chosen }, mayAsk: true };
  const [found, changes] = await readerOf(route, path)(source, path);
  // A frequency that the user was asked for is the request's, and no option of this one file.
  const { frequency_hz: askedHz, ...options } = source.chosen;
  if (askedHz) request.frequency_hz = askedHz;
  const reading = readingOf(found, path, request);
  // A pattern's options can be changed after it is loaded.
  const mayBeReadAgain = reading.read_for || (path === "array.element" && found.format !== "json");
  const content = mayBeReadAgain ? { base64: await toBase64(file) } : undefined;
  const field = path === "array" ? "array.x" : Object.keys(changes)[0];
  return { askedHz, changes, entry: { name: file.name, route: route.name, path, field, chosen: options, ...reading, content } };
}

function putValues(request, { path, field }, changes) {
  if (path === "array") return putLayout(request, changes.array, { isFromFile: true });
  if (path === "array.element") return putElementFile(request, field, changes[field]);
  for (const [changed, value] of Object.entries(changes)) write(request, changed, value);
}

// Puts what `readForControl` found into the design, which must be on the same route.
export function putFile({ askedHz, changes, entry }) {
  const { request } = design;
  const route = routeNamed(design.route);
  if (entry.path.startsWith("array")) writeOut(route, request);
  if (entry.path.startsWith("hardware")) copyParts(route, request, ["hardware"]);
  if (askedHz && request.frequency_hz && askedHz !== request.frequency_hz) remark(`The request's frequency is now ${hertz(askedHz)}.`);
  if (askedHz) request.frequency_hz = askedHz;

  const displaced = route.name === "calibration" ? displacedBy(entry.field) : [];
  const emptied = [...new Set([...displaced, ...Object.keys(changes).filter((path) => changes[path] === undefined)])];
  const lost = emptied.filter((path) => isSet(read(request, path)));
  if (lost.length) remark(`${entry.name} took the place of ${lost.join(", ")}.`);
  putValues(request, entry, changes);
  for (const path of displaced) write(request, path, undefined);

  forgetFile(route.name, entry.field);
  design.files = [...design.files.filter((other) => other.path !== entry.path || !servesRoute(other, route.name)), entry];
  dismissRefused(entry);
}

export const fileOf = ({ name, content }) => new File([fromBase64(content.base64)], name);

const isStale = (entry) => entry.read_for && entry.content && !isEqual(entry.read_for, conditionsOf(design.request));

// A frequency that is no number gets the solve's own refusal.
function staleFiles() {
  const frequencyHz = design.request.frequency_hz;
  return frequencyHz == null || (typeof frequencyHz === "number" && frequencyHz > 0) ? [...filesInUse().values()].filter(isStale) : [];
}

export const hasStaleFiles = () => staleFiles().length > 0;

async function readAgain(entry, request, signal) {
  const source = { file: fileOf(entry), request, chosen: { ...entry.chosen }, mayAsk: false, signal };
  try {
    return await readerOf(routeNamed(entry.route), entry.path)(source, entry.path);
  } catch (error) {
    if (!(error instanceof Refusal) || error.problem.code === "unauthorized") throw error;
    const message = `${entry.name} cannot be read ${request.frequency_hz ? `at ${hertz(request.frequency_hz)}` : "without a frequency"}. ${error.message}`;
    throw new Refusal({ ...error.problem, detail: message, errors: [{ field: "frequency_hz", message }] });
  }
}

// Reads each file again whose values are for another frequency or band than the request's.
export async function readStaleFiles(signal) {
  for (const entry of staleFiles()) {
    const request = { ...design.request };
    const [found, changes] = await readAgain(entry, request, signal);
    // The user may have gone on meanwhile, even to another design.
    if (!staleFiles().includes(entry)) continue;
    putValues(design.request, entry, pick(changes, entry.field, "snapshot_count"));
    Object.assign(entry, readingOf(found, entry.path, request));
  }
}
