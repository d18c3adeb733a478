// A design as a file. Users keep these, so every version of the format must go on opening.
import { routeNamed } from "../schema.js";
import { newDesign } from "./design.js";
import { isObject } from "./values.js";

export const VERSION = 1;

// Examples of the entries of the design's lists, with the fields that each must have.
const ENTRIES = {
  files: { name: "", route: "", path: "", field: "", chosen: {}, notes: [], warnings: [] },
  refused: { name: "", path: "", reason: "" },
  remarks: "",
};

export const isDesignFile = (json) => isObject(json) && "nullsteer_design" in json;

export const toFile = (design) => ({ nullsteer_design: VERSION, ...design });

// Whether `value` has the types of an `example`. A null there allows anything.
function resembles(value, example) {
  if (example === null) return true;
  if (Array.isArray(example)) return Array.isArray(value);
  if (!isObject(example)) return typeof value === typeof example;
  return isObject(value) && Object.entries(example).every(([key, part]) => resembles(value[key], part));
}

// Returns the design in a file's JSON. Only `route` and `request` are required.
export function fromFile(json) {
  if (json.nullsteer_design !== VERSION) throw new Error("This design comes from a later release of nullsteer than the server's.");
  if (!routeNamed(json.route)) throw new Error("This design names no route that the server has.");
  const blank = newDesign(json.route, {});
  const design = Object.fromEntries(Object.entries(blank).map(([key, unset]) => [key, json[key] ?? unset]));
  const isWhole = (key) => resembles(design[key], blank[key]) && (!(key in ENTRIES) || design[key].every((entry) => resembles(entry, ENTRIES[key])));
  const damaged = isObject(json.request) ? Object.keys(blank).find((key) => !isWhole(key)) : "request";
  if (damaged) throw new Error(`This design is damaged in its part "${damaged}".`);
  return design;
}
