// The server's named antennas, and what a request that names one stands for.
import { Refusal, get } from "./api.js";
import { carryLengths } from "./arrays/units.js";
import { errorsOf, isSet, pick, read, steps } from "./request.js";
import { schemaAt } from "./schema.js";
import { design } from "./state/design.js";
import { remark } from "./state/history.js";
import { copyOf } from "./state/values.js";

export const PARTS = ["array", "hardware", "channel_response"];
export const NAMING = ["antenna", "also_failed"];

let names = [];
const fetched = new Map(); // each antenna's parts and digest, by its name

export const antennaNames = () => names;

// Without the right key there are none to offer, and the solve reports the refusal.
export async function listAntennas() {
  try {
    names = (await get("/v1/antennas")).antennas.map(({ name }) => name);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    names = [];
  }
}

// The server may have started again with another file for it.
export async function refetchAntenna(name, signal) {
  fetched.set(name, await get(`/v1/antennas/${encodeURIComponent(name)}`, signal));
}

// Fetches an antenna, unless the page has it already, with this `digest` if one is given.
export async function fetchAntenna(name, digest, signal) {
  const known = fetched.get(name);
  if (!known || (digest ?? known.digest) !== known.digest) await refetchAntenna(name, signal);
}

// The request's array: its own, or its antenna's with the further failures.
export function arrayOf(request) {
  const array = fetched.get(request.antenna)?.array;
  if (!array) return request.array;
  const failed = [...new Set([array.failed ?? [], request.also_failed ?? []].flat())].sort((a, b) => a - b);
  return { ...array, ...pick({ failed }, "failed") };
}

// The request with the parts that the service takes from its antenna on this route. They are shared, so do not change them.
export function described(route, request) {
  const antenna = fetched.get(request.antenna);
  if (!antenna) return request;
  const hardware = schemaAt(route, "hardware.phase_bits") ? antenna.hardware : errorsOf(antenna);
  const taken = PARTS.filter((part) => schemaAt(route, part) && !isSet(request[part]));
  return { ...request, ...pick({ ...antenna, hardware, array: arrayOf(request) }, ...taken) };
}

// The opposite, for a request to send. An antenna may be too large for a request's body.
export function byName(request) {
  const antenna = fetched.get(request.antenna);
  if (!antenna) return request;
  return Object.fromEntries(Object.entries(request).filter(([field, value]) => field !== "array" && !(PARTS.includes(field) && value === antenna[field])));
}

// The paths of a part of the antenna that another route has put aside.
const pathsAside = (part) => Object.keys(design.aside.shared).filter((path) => steps(path)[0] === part);

// A request's own `parts` replace all of the antenna's, so they start as copies of those.
// What this route does not take of them is put aside, for the routes that do.
export function copyParts(route, request, parts) {
  const antenna = fetched.get(request.antenna);
  if (!antenna) return;
  const lacking = parts.filter((part) => !isSet(request[part]) && !pathsAside(part).length);
  Object.assign(request, copyOf(pick(described(route, request), ...lacking)));
  const paths = lacking.flatMap((part) => (part === "hardware" ? Object.keys(antenna.hardware ?? {}).map((name) => `hardware.${name}`) : [part]));
  for (const path of paths.filter((each) => isSet(read(antenna, each)) && !isSet(read(request, each)))) {
    design.aside.shared[path] = copyOf(read(antenna, path));
  }
}

// Puts the antenna's `parts` into the request in place of its name, so that they can be changed.
export function writeOut(route, request, parts = PARTS) {
  if (!isSet(request.antenna)) return;
  copyParts(route, request, parts);
  for (const field of NAMING) delete request[field];
}

// Takes the request's own antenna out of it, to make way for one whose array is in this `unit`.
export function removeAntenna(request, unit) {
  const oldUnit = arrayOf(request)?.unit;
  const replaced = [...PARTS, "also_failed"].filter((field) => isSet(request[field]) || pathsAside(field).length);
  if (replaced.length) remark(`The antenna took the place of the request's own ${replaced.join(" and ")}.`);
  for (const field of [...PARTS, ...NAMING]) {
    delete request[field];
    for (const path of pathsAside(field)) delete design.aside.shared[path];
  }
  carryLengths(request, oldUnit, unit);
}

export function nameAntenna(request, name) {
  removeAntenna(request, fetched.get(name).array.unit);
  request.antenna = name;
}
