// Carries a request from one route to another.
import { arrayOf } from "./antennas.js";
import { BROADSIDE, pointed, vectorOf } from "./directions.js";
import { INTERFERENCE_FIELDS, adapts, idleOptions } from "./interference.js";
import { elementCount, isSet, listOf, needsPlatform, pick, read, requestPair, scaleLengths, unitFactor, write } from "./request.js";
import { routeNamed, schemaAt } from "./schema.js";
import { FIRST_VIEW, design } from "./state/design.js";
import { copyOf, isEqual } from "./state/values.js";

// These mean the same on every route that takes them. Any other field belongs to its route.
const SHARED = [
  ...["array", "antenna", "also_failed", "frequency_hz", "wave_speed_m_s", "polarization", "channel_response", "band"],
  ...["look", "taper", "nulls", "masks", "min_yield", "hardware", "pattern", "normalize", "seed", "time_limit_ms"],
  ...["sources", "platform", "objective"],
];
// The parts of `hardware` that a plan would only warn of.
const UNUSED_BY_PLAN = [
  ...["phase_error_deg", "amplitude_error_db", "failure_rate", "position_error"],
  ...["max_loss_db", "true_time_delay", "delay_step_s", "delay_bits"],
];
const DEFAULT_FREQUENCY_HZ = 1e9;
const DEFAULT_HALF_BAND = 0.05; // as a share of the frequency
const DEFAULT_FILL = 0.6;

// The design's `aside` holds what the routes so far could not take:
//   shared         the shared fields, by path
//   own            each route's own fields, by route
//   made_up        the fields that the page made up for this route, which stay only if the user changes them
//   spare_sources  the sources after the first, while the route is `plan`, which takes one
//   unit           the unit of the lengths in all of these

function isShared(name, route) {
  if (INTERFERENCE_FIELDS.includes(name)) return adapts(route.name);
  // A plan's seed names the readings that were taken, so the seed of a search must not change it.
  return SHARED.includes(name) && !(name === "seed" && route.name === "plan");
}

export function pathsSetAside(route) {
  // A look that became the first of a table's looks is not missed, nor a field where the route has its own.
  const hasOwn = (path) => route.schema.properties[path] && !isShared(path, route);
  const isMissed = (path) => !(path === "look" && schemaAt(route, "looks")) && !hasOwn(path);
  const paths = Object.keys(design.aside.shared).filter(isMissed);
  return design.aside.spare_sources.length ? [...paths, "the other sources"] : paths;
}

// A calibration and a plan report no directions, so they take a platform only to place their sources.
export const refusesIdlePlatform = (route) => Boolean(schemaAt(route, "sources"));

export function putIdlePlatformAside(route, request) {
  if (!refusesIdlePlatform(route) || !request.platform || needsPlatform(request)) return;
  design.aside.shared.platform = request.platform;
  delete request.platform;
}

// Gives the request a platform: its own, the one that was put aside, or a level one that heads north.
export function takeBackPlatform(request) {
  request.platform ??= design.aside.shared.platform ?? {};
  delete design.aside.shared.platform;
}

// A range that was put aside must still be the same distance if the unit has changed meanwhile.
function followUnit(request) {
  const { aside } = design;
  const factor = unitFactor(request, aside.unit, arrayOf(request)?.unit);
  if (!factor || factor === 1) return;
  const shared = {};
  for (const [path, value] of Object.entries(aside.shared)) write(shared, path, value);
  for (const part of [shared, { sources: aside.spare_sources }, ...Object.values(aside.own)]) scaleLengths(part, factor);
  aside.shared = Object.fromEntries(Object.keys(aside.shared).map((path) => [path, read(shared, path)]));
}

// Gives back the sources that a plan left over, and takes them away for the next one.
function shareSources(request, route) {
  const sources = [...listOf(request, "sources"), ...design.aside.spare_sources];
  design.aside.spare_sources = route.name === "plan" ? sources.splice(1) : [];
  if (sources.length) request.sources = sources;
}

// Returns the request for the route `to`.
function carryOver(request, from, to, beam) {
  const { aside } = design;
  followUnit(request);
  const isMadeUp = (name) => name in aside.made_up && isEqual(request[name], aside.made_up[name]);
  // The user's own band, or lengths in metres, need the frequency that was made up.
  const needsFrequency = ("band" in aside.made_up && !isMadeUp("band")) || (arrayOf(request) && arrayOf(request).unit !== "wavelength");
  if (needsFrequency) delete aside.made_up.frequency_hz;
  const entries = Object.entries(request).filter(([name]) => !isMadeUp(name));
  aside.own[from.name] = Object.fromEntries(entries.filter(([name]) => !isShared(name, from)));
  const carried = Object.fromEntries(entries.filter(([name]) => isShared(name, from)));
  for (const [path, value] of Object.entries(aside.shared)) {
    if (!isSet(read(carried, path))) write(carried, path, value);
  }
  aside.shared = {};
  aside.unit = arrayOf(carried)?.unit ?? null;
  const putAside = (path) => {
    aside.shared[path] = read(carried, path);
    write(carried, path, undefined);
  };
  const unshared = Object.keys(carried).filter((name) => !isShared(name, to));
  unshared.forEach(putAside);
  Object.assign(carried, aside.own[to.name]);
  delete aside.own[to.name];
  shareSources(carried, to);
  const look = carried.look ?? pointed({}, beam ? vectorOf(beam.look) : BROADSIDE, requestPair(request));
  unwanted(carried, to).forEach(putAside);
  const missing = ["band", "frequency_hz", "weights", "delay_s"].filter((name) => !carried[name]);
  complete(carried, to, look, beam);
  aside.made_up = copyOf(pick(carried, ...missing));
  return carried;
}

// Puts the design on the route `name`. `beam` is the last one solved for this array, if any.
export function switchRoute(name, beam) {
  design.request = carryOver(design.request, routeNamed(design.route), routeNamed(name), beam);
  design.route = name;
  design.view = { ...FIRST_VIEW, cut: design.view.cut };
}

// The paths of the fields that `route` would refuse, or has no use for.
function unwanted(request, route) {
  const hardware = route.schema.properties.hardware ? Object.keys(request.hardware ?? {}) : [];
  const paths = [...Object.keys(request), ...hardware.map((name) => `hardware.${name}`)].filter((path) => !schemaAt(route, path));
  const findsAmplitudes = route.name === "wideband" || (route.name === "shaped" && request.shape);
  if (findsAmplitudes && request.taper && !request.hardware?.phase_only) paths.push("taper");
  if (request.max_loss_db != null && route.name !== "minimax" && !isSet(request.masks)) paths.push("max_loss_db");
  if (route.name === "fir" && request.pattern?.quantile) paths.push("pattern.quantile");
  if (request.band && request.frequencies_hz) paths.push("band");
  if (route.name === "plan") paths.push(...hardware.filter((name) => UNUSED_BY_PLAN.includes(name)).map((name) => `hardware.${name}`));
  return [...paths, ...idleOptions(route, request).filter((name) => name in request)];
}

// Gives a first value to whatever the route needs and the request lacks.
function complete(request, route, look, beam) {
  const { properties, required = [] } = route.schema;
  const example = structuredClone(Object.values(route.examples)[0].value);
  const array = arrayOf(request) ?? example.array;
  // The example's own would take the place of the antenna's.
  if (request.antenna) for (const part of ["array", "hardware", "channel_response"]) delete example[part];
  if (properties.look && !request.shape) request.look ??= look;
  if (properties.looks && !request.look_grid && !request.coverage && !listOf(request, "looks").length) request.looks = [look];
  if (properties.keep) request.keep ??= Math.ceil(DEFAULT_FILL * elementCount(array));
  if (properties.keep && !array.nx) request.method ??= "random"; // the other needs a lattice
  if (properties.sources) {
    // The rest of the example is left out, since its measurements are of another array.
    if (!request.antenna) request.array ??= example.array;
    if (!listOf(request, "sources").length) request.sources = [structuredClone(look)];
  }
  if (properties.weights?.typeName === "ComplexVector" && !request.weights) {
    const count = elementCount(array);
    const isSolved = beam?.weights?.re.length === count;
    request.weights = isSolved ? copyOf(beam.weights) : { re: Array(count).fill(1), im: Array(count).fill(0) };
    if (isSolved) write(request, "delay_s", copyOf(beam.settings?.delay_s));
  }
  if (required.includes("band") || (properties.frequencies_hz && !request.frequencies_hz)) {
    const centreHz = (request.frequency_hz ??= DEFAULT_FREQUENCY_HZ);
    const [low_hz, high_hz] = [-1, 1].map((side) => +(centreHz * (1 + side * DEFAULT_HALF_BAND)).toPrecision(6));
    request.band ??= { low_hz, high_hz };
  }
  if (properties.sample_rate_hz && !request.sample_rate_hz) {
    const { low_hz, high_hz } = request.band;
    // A band of under an octave is mixed down, and a wider one is sampled as it arrives.
    if (high_hz < 2 * low_hz) request.carrier_hz = (low_hz + high_hz) / 2;
    request.sample_rate_hz = request.carrier_hz ? 2 * (high_hz - low_hz) : 4 * high_hz;
  }
  const lacksArray = properties.array && !request.array && !request.antenna;
  if (lacksArray || required.some((name) => !isSet(request[name]))) Object.assign(request, { ...example, ...request });
}
