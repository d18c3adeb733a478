// The server's named antennas, and what a request that names one stands for.
import { Refusal, get } from "./api.js";
import { errorsOf, isSet, pick } from "./request.js";
import { schemaAt } from "./schema.js";
import { remark } from "./state/history.js";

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

// Fetches an antenna, unless the page has it already, with this `digest` if one is given.
export async function fetchAntenna(name, digest, signal) {
  const known = fetched.get(name);
  if (known && (digest ?? known.digest) === known.digest) return;
  fetched.set(name, await get(`/v1/antennas/${encodeURIComponent(name)}`, signal));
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

// A request's own `parts` replace all of the antenna's, so they start as copies of those.
export function copyParts(route, request, parts) {
  Object.assign(request, structuredClone(pick(described(route, request), ...parts)));
}

// Puts the antenna's `parts` into the request in place of its name, so that they can be changed.
export function writeOut(route, request, parts = PARTS) {
  if (!isSet(request.antenna)) return;
  copyParts(route, request, parts);
  for (const field of NAMING) delete request[field];
}

export function nameAntenna(request, name) {
  const replaced = [...PARTS, "also_failed"].filter((field) => isSet(request[field]));
  if (replaced.length) remark(`The antenna took the place of the request's own ${replaced.join(" and ")}.`);
  for (const field of [...PARTS, ...NAMING]) delete request[field];
  request.antenna = name;
}
