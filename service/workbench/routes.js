// Carries a request from one route to another.
import { BROADSIDE, pointed, vectorOf } from "./directions.js";
import { elementCount, isSet, listOf, read, requestPair, write } from "./request.js";
import { schemaAt } from "./schema.js";

// These mean the same on every route that takes them. Any other field belongs to its route.
const SHARED = [
  ...["array", "frequency_hz", "wave_speed_m_s", "polarization", "channel_response", "band"],
  ...["look", "taper", "nulls", "masks", "min_yield", "hardware", "pattern", "normalize", "seed", "time_limit_ms"],
];
const DEFAULT_FREQUENCY_HZ = 1e9;
const DEFAULT_HALF_BAND = 0.05; // as a share of the frequency
const DEFAULT_FILL = 0.6;

// What the routes so far could not take: shared fields by their path, and the others by route.
let [setAside, ownFields] = [new Map(), new Map()];
// The shared fields that the page made up for this route, as JSON. They stay only if the user changes them.
let madeUp = new Map();

export function forgetSetAside() {
  [setAside, ownFields, madeUp] = [new Map(), new Map(), new Map()];
}

// A look that became the first of a table's looks is not missed.
export const pathsSetAside = (route) => [...setAside.keys()].filter((path) => path !== "look" || !schemaAt(route, "looks"));

// Returns the request for the route `to`. `beam` is the last one solved for this array, if any.
export function carryOver(request, from, to, beam) {
  if (madeUp.has("band") && madeUp.get("band") !== JSON.stringify(request.band)) madeUp.delete("frequency_hz");
  if (request.array && request.array.unit !== "wavelength") madeUp.delete("frequency_hz");
  const entries = Object.entries(request).filter(([name, value]) => madeUp.get(name) !== JSON.stringify(value));
  ownFields.set(from.name, Object.fromEntries(entries.filter(([name]) => !SHARED.includes(name))));
  const carried = { ...Object.fromEntries(entries.filter(([name]) => SHARED.includes(name))), ...ownFields.get(to.name) };
  for (const [path, value] of setAside) {
    if (!isSet(read(carried, path))) write(carried, path, value);
  }
  setAside = new Map();
  const look = carried.look ?? pointed({}, beam ? vectorOf(beam.look) : BROADSIDE, requestPair(request));
  for (const path of unwanted(carried, to)) {
    setAside.set(path, read(carried, path));
    write(carried, path, undefined);
  }
  const missing = ["band", "frequency_hz"].filter((name) => !carried[name]);
  complete(carried, to, look, beam);
  madeUp = new Map(missing.filter((name) => carried[name]).map((name) => [name, JSON.stringify(carried[name])]));
  return carried;
}

// The paths of the fields that `route` would refuse.
function unwanted(request, route) {
  const hardware = route.schema.properties.hardware ? Object.keys(request.hardware ?? {}) : [];
  const paths = [...Object.keys(request), ...hardware.map((name) => `hardware.${name}`)].filter((path) => !schemaAt(route, path));
  const findsAmplitudes = route.name === "wideband" || (route.name === "shaped" && request.shape);
  if (findsAmplitudes && request.taper && !request.hardware?.phase_only) paths.push("taper");
  if (request.max_loss_db != null && route.name !== "minimax" && !isSet(request.masks)) paths.push("max_loss_db");
  if (route.name === "fir" && request.pattern?.quantile) paths.push("pattern.quantile");
  if (request.band && request.frequencies_hz) paths.push("band");
  return paths;
}

// Gives a first value to whatever the route needs and the request lacks.
function complete(request, route, look, beam) {
  const { properties, required = [] } = route.schema;
  const example = structuredClone(Object.values(route.examples)[0].value);
  if (properties.look && !request.shape) request.look ??= look;
  if (properties.looks && !request.look_grid && !listOf(request, "looks").length) request.looks = [look];
  if (properties.keep) request.keep ??= Math.ceil(DEFAULT_FILL * elementCount(request.array ?? example.array));
  if (properties.keep && request.array && !request.array.nx) request.method ??= "random"; // the other needs a lattice
  if (properties.weights) {
    const count = elementCount(request.array ?? example.array);
    if (beam?.weights?.re.length === count) {
      request.weights = beam.weights;
      write(request, "delay_s", beam.settings?.delay_s);
    }
    if (request.weights?.re?.length !== count) request.weights = { re: Array(count).fill(1), im: Array(count).fill(0) };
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
  if (required.some((name) => !isSet(request[name]))) Object.assign(request, { ...example, ...request });
}
