// Reading and changing the request that the page edits.
import { AZ_EL, THETA_PHI, anglesOf, earthPair, pairOf, pointed, vectorOf } from "./directions.js";

export const LIGHT_SPEED_M_S = 299792458;
const DIRECTION_LISTS = ["looks", "scan", "nulls", "interferers", "constraints", "numerator", "denominator", "sources"];

export const steps = (path) => path.match(/[^.[\]]+/g) ?? [];

export const read = (request, path) => steps(path).reduce((value, key) => value?.[key], request);

export const isSet = (value) => value != null && value.length !== 0;

export const pick = (object, ...names) =>
  Object.fromEntries(names.filter((name) => isSet(object?.[name])).map((name) => [name, object[name]]));

// An undefined value removes the field, and its object too once that is empty.
export function write(object, path, value) {
  const [key, ...rest] = steps(path);
  if (rest.length) {
    if (!Object.hasOwn(object, key) || typeof object[key] !== "object" || !object[key]) object[key] = {};
    write(object[key], rest.join("."), value);
    if (!Object.keys(object[key]).length && !Array.isArray(object)) delete object[key];
  } else if (value === undefined) delete object[key];
  else object[key] = value;
}

// What is typed into the JSON box may have any shape.
export const listOf = (request, field) => (Array.isArray(request[field]) ? request[field].map((entry) => entry ?? {}) : []);

export function elementCount(array) {
  return array?.x?.length ?? (array?.nx ?? array?.count ?? 1) * (array?.ny ?? 1);
}

// The random errors that the request states.
export function errorsOf(request) {
  const names = ["phase_error_deg", "amplitude_error_db", "failure_rate", "position_error"];
  return pick(request.hardware, ...names.filter((name) => request.hardware?.[name]));
}

export const directionsIn = (request) => [request.look ?? [], ...DIRECTION_LISTS.map((field) => listOf(request, field))].flat();

// Whether an object has a field that is about one of the pair's angles, or runs along one.
function namesAngleOf(spec, pair) {
  const words = Object.entries(spec ?? {}).flatMap(([field, value]) => (field === "along" ? value : isSet(value) ? field.split("_") : []));
  return anglesOf(pair).some((angle) => words.includes(angle));
}

// The pair that a mask's or a coverage's box is given in, if it names any.
export const boxPairOf = (box, platform) => [earthPair(platform), THETA_PHI, AZ_EL].find((pair) => namesAngleOf(box, pair));

export function needsPlatform(request) {
  const specs = [...directionsIn(request), ...listOf(request, "masks"), request.look_grid, request.coverage, request.pattern];
  return specs.some((spec) => namesAngleOf(spec, earthPair()));
}

// The pair of the look or the looks, or else of the first direction that the request has.
export function requestPair(request) {
  const { look, look_grid, coverage, platform } = request;
  const pairs = [look, look_grid, ...directionsIn(request)].map((spec) => pairOf(spec, platform));
  return boxPairOf(coverage, platform) ?? pairs.find(Boolean) ?? AZ_EL;
}

// Names the same directions by another pair. A sector in θ and φ has no other name, and stays.
export function convertPair(request, pair) {
  const convert = (spec) => (THETA_PHI.widths.some((width) => spec[width]) ? spec : pointed(spec, vectorOf(spec, request.platform), pair));
  if (request.look) request.look = convert(request.look);
  for (const field of DIRECTION_LISTS.filter((name) => request[name])) request[field] = listOf(request, field).map(convert);
}

// The length in metres of each unit. That of a wavelength is NaN without a frequency.
export function metresPerUnit({ frequency_hz, wave_speed_m_s }) {
  return { m: 1, mm: 1e-3, wavelength: (wave_speed_m_s ?? LIGHT_SPEED_M_S) / (frequency_hz ?? NaN) };
}

// The paths of the lengths that a request, or a part of one, has. All are in the array's unit.
export function lengthPaths(request) {
  const ranged = ["look", "pattern", ...DIRECTION_LISTS.flatMap((field) => listOf(request, field).map((_, at) => `${field}[${at}]`))];
  const ofArray = ["dx", "dy", "radius", "x", "y", "z"].map((name) => `array.${name}`);
  return [...ofArray, ...ranged.map((path) => `${path}.range`), "hardware.position_error", "min_baseline"].filter((path) => read(request, path));
}

export function scaleLengths(request, factor) {
  if (factor === 1) return;
  const scaled = (length) => (Array.isArray(length) ? length.map(scaled) : +(length * factor).toPrecision(10));
  for (const path of lengthPaths(request)) write(request, path, scaled(read(request, path)));
}

// The factor on lengths that go from one unit to another. It is NaN if it needs a frequency that the request lacks.
export function unitFactor(request, from, to) {
  const metres = metresPerUnit(request);
  return from === to || !(from in metres) ? 1 : metres[from] / metres[to];
}

// Changes the array's unit, and every length with it.
export function convertUnit(request, unit) {
  scaleLengths(request, unitFactor(request, request.array?.unit, unit));
  write(request, "array.unit", unit);
}

export function toggleFailed(request, index) {
  const path = isSet(request.antenna) ? "also_failed" : "array.failed";
  const failed = new Set(read(request, path) ?? []);
  if (!failed.delete(index)) failed.add(index);
  write(request, path, failed.size ? [...failed].sort((a, b) => a - b) : undefined);
}

const MAX_INLINE_LENGTH = 30;

// JSON with each list of numbers, and each short object, on one line.
export function format(value, indent = "") {
  const flat = JSON.stringify(value);
  if (typeof value !== "object" || !value || typeof value[0] === "number") return flat;
  if (indent && flat.length < MAX_INLINE_LENGTH) return flat;
  const isList = Array.isArray(value);
  const lines = Object.entries(value).map(
    ([key, inner]) => `${indent}  ${isList ? "" : `${JSON.stringify(key)}: `}${format(inner, `${indent}  `)}`,
  );
  return `${isList ? "[" : "{"}\n${lines.join(",\n")}\n${indent}${isList ? "]" : "}"}`;
}
