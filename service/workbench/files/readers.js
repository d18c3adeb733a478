// A reader for each kind of file. It takes a source and the path of the file's control.
// It returns the import's response, and the fields that it sets or removes, by path. The first is the one that it fills.
import { Refusal } from "../api.js";
import { MEASUREMENT_READERS } from "../calibration/readers.js";
import { isSet, pick } from "../request.js";
import { schemaAt } from "../schema.js";
import { importWith, readByChannel, readFile } from "./imports.js";

export const spansBand = (request) => isSet(request.band) || isSet(request.frequencies_hz);

async function layout(source) {
  const found = await readFile(source, "array");
  return [found, { array: found.array }];
}

// Returns the file as read with the options `more`, or null if it cannot give those or the user has chosen otherwise.
async function readWithMore(source, { options }, more) {
  if (Object.keys(more).some((name) => name in source.chosen)) return null;
  try {
    return await importWith(source, "element", { ...options, ...more });
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

// Takes as much of a pattern as bears on the result: both its components, and under a band all its frequencies.
async function element(source) {
  let found = await readFile(source, "element");
  found = (await readWithMore(source, found, { component: "both" })) ?? found;
  const all = spansBand(source.request) && (await readWithMore(source, found, { frequencies: "all" }));
  if (all && (all.element ?? all.elements[0]).frequencies_hz) found = all;
  return [found, found.element ? { "array.element": found.element } : { "array.elements": found.elements }];
}

async function recording(source) {
  const found = await readByChannel(source, { reduce: "covariance" });
  const { matrix, snapshot_count } = found;
  return [found, { covariance: matrix, snapshot_count, snapshots: undefined, interferers: undefined }];
}

async function states(source, path) {
  const found = await readFile(source, "states");
  const replaced = path.includes("phase") ? ["phase_bits"] : ["attenuation_step_db", "attenuation_max_db"];
  return [found, { [path]: found.states, ...Object.fromEntries(replaced.map((name) => [`hardware.${name}`, undefined])) }];
}

async function vector(source, path) {
  const found = await readFile(source, "matrix");
  return [found, { [path]: pick(found.matrix, "re", "im") }];
}

async function snapshots(source) {
  const found = await readByChannel(source, {});
  return [found, { snapshots: found.matrix }];
}

async function matrix(source, path) {
  const found = await readFile(source, "matrix");
  const replaced = path === "covariance" ? { snapshot_count: undefined, snapshots: undefined, interferers: undefined } : {};
  return [found, { [path]: found.matrix, ...replaced }];
}

const READERS = { array: layout, "array.element": element, recording, snapshots };

export function readerOf(route, path) {
  const named = (route.name === "calibration" && MEASUREMENT_READERS[path]) || READERS[path];
  if (named) return named;
  if (path.endsWith("_states")) return states;
  return schemaAt(route, path).typeName === "ComplexVector" ? vector : matrix;
}
