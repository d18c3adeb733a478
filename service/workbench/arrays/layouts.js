// Changes the array's layout or size. Data of single elements stay with their elements, and a remark says what is lost.
import { KINDS, kindFields } from "../form/kinds.js";
import { counted } from "../numbers.js";
import { elementCount, isSet, metresPerUnit, pick } from "../request.js";
import { designsBefore, remark } from "../state/history.js";
import { copyOf } from "../state/values.js";
import { subarrayIndex } from "./subarrays.js";
import { carryLengths } from "./units.js";

// The service refuses far fewer. Beyond this many, no list is made for the elements.
const MAX_ELEMENTS = 1e6;
const PLACES = ["kind", "unit", ...kindFields("array")];
// What a remark calls each of the data that single elements have.
const NAMES = {
  failed: "the failed elements",
  calibration: "the calibration",
  roll_deg: "the elements' roll",
  elements: "the elements' own patterns",
  subarrays: "the subarrays",
  scattering: "the S-matrix",
};

// The columns and rows of a lattice or of rings. Any other array, or one with a side left empty, has none.
function gridOf(array) {
  if (!Object.hasOwn(KINDS.array, array?.kind ?? "")) return null;
  const columns = array.nx ?? array.count;
  const rows = "ny" in KINDS.array[array.kind] ? array.ny : 1;
  const isSide = (side) => Number.isInteger(side) && side > 0;
  return isSide(columns) && isSide(rows) && columns * rows <= MAX_ELEMENTS ? { columns, rows } : null;
}

// For each element of `fresh`, the index of the old one in its column and row, or −1 for a new one.
// Without a grid, only as many elements in the same order can be the same ones.
function originsOf(old, fresh) {
  const from = gridOf(old);
  const to = gridOf(fresh);
  const length = Math.min(elementCount(fresh), MAX_ELEMENTS);
  if (!from || !to) return Array.from({ length }, (_, at) => (elementCount(old) === length ? at : -1));
  return Array.from({ length }, (_, at) => {
    const column = at % to.columns;
    const row = Math.floor(at / to.columns);
    return column < from.columns && row < from.rows ? row * from.columns + column : -1;
  });
}

// Tiles stay tiles on a grid, where the service says if they do not divide it.
function carriedSubarrays(old, fresh, carriedList) {
  const { subarrays } = old;
  const grid = gridOf(fresh);
  if (!isSet(subarrays.index) && grid) return grid.rows === 1 ? pick(subarrays, "control", "nx") : subarrays;
  const index = carriedList(subarrayIndex(old));
  const used = [...new Set(index)].sort((a, b) => a - b);
  const renumbered = new Map(used.map((subarray, at) => [subarray, at]));
  return index && { ...pick(subarrays, "control"), index: index.map((subarray) => renumbered.get(subarray)) };
}

// Returns the data of `old` as they apply to the elements of `fresh`. Those that do not are undefined.
function carriedData(old, fresh) {
  const origins = originsOf(old, fresh);
  const hasOld = origins.some((origin) => origin >= 0);
  // A new element gets the `filling`, if there is one. A list that fits only the new array was loaded ahead of it.
  const carriedList = (values, filling) => {
    if (values?.length !== elementCount(old)) return values;
    if (!hasOld || (filling === undefined && origins.includes(-1))) return undefined;
    return origins.map((origin) => (origin < 0 ? filling : values[origin]));
  };
  const carriers = {
    failed(indices) {
      const failed = new Set(indices);
      return origins.flatMap((origin, at) => (failed.has(origin) ? [at] : []));
    },
    calibration: ({ re, im }) => carriedList(re, 1) && { re: carriedList(re, 1), im: carriedList(im, 0) },
    roll_deg: (anglesDeg) => carriedList(anglesDeg, 0),
    elements: (patterns) => carriedList(patterns),
    subarrays: () => carriedSubarrays(old, fresh, carriedList),
    scattering: (matrix) => (matrix.rows === elementCount(old) && matrix.rows !== origins.length ? undefined : matrix),
  };
  const given = Object.keys(carriers).filter((name) => isSet(old[name]));
  return Object.fromEntries(given.map((name) => [name, carriers[name](old[name])]));
}

function remarkOnData(old, fresh, carried) {
  const names = (fields) => fields.map((field) => NAMES[field]).join(", ");
  const given = Object.keys(carried);
  const replaced = given.filter((field) => isSet(fresh[field]));
  const kept = given.filter((field) => !isSet(fresh[field]) && isSet(carried[field]));
  const dropped = given.filter((field) => !replaced.includes(field) && !kept.includes(field));
  const order = gridOf(old) && gridOf(fresh) ? "in the same columns and rows" : "in the same order";
  if (kept.length) remark(`Kept, ${order}: ${names(kept)}.`);
  if (replaced.length) remark(`Replaced by the file's own: ${names(replaced)}.`);
  if (dropped.length) remark(`Dropped, since they do not fit the new array: ${names(dropped)}.`);

  const failures = kept.includes("failed") ? new Set(old.failed).size - carried.failed.length : 0;
  if (failures) remark(`Dropped: ${counted(failures, "failed element")} that the array no longer has.`);
  if (kept.includes("calibration") && elementCount(fresh) > elementCount(old)) remark("The new elements are not calibrated, and have a gain of 1.");
  if (kept.includes("subarrays") && old.subarrays.ny > 1 && !carried.subarrays.ny && !carried.subarrays.index) remark("The tiles are now one row high.");
  const isEmbedded = kept.includes("elements") && carried.elements.some(({ phase_origin }) => phase_origin === "array");
  if (isEmbedded || kept.includes("scattering")) remark("An S-matrix and embedded patterns are true only of the layout that they were made for.");
}

// The array with the places of `fresh`, its own data, and whatever of `old` still applies.
function merged(old, fresh) {
  const carried = carriedData(old, fresh);
  remarkOnData(old, fresh, carried);
  const others = Object.entries({ ...old, ...carried }).filter(([name, value]) => !PLACES.includes(name) && isSet(value));
  const array = { ...fresh, ...Object.fromEntries(others), ...pick(fresh, ...Object.keys(fresh)) };
  if (!array.scattering) delete array.coupling;
  if (array.element && array.elements) delete array[fresh.element ? "elements" : "element"];
  return array;
}

// Gives the request the layout `fresh`. Its other lengths, such as a range, go over to that layout's unit.
export function putLayout(request, fresh, { isFromFile = false } = {}) {
  const old = request.array ?? {};
  request.array = undefined; // so that it keeps its place in the JSON
  carryLengths(request, old.unit, fresh.unit);
  if (!isFromFile && old.x) remark(`Dropped: the ${counted(old.x.length, "position")} of the earlier layout.`);
  request.array = merged(old, fresh);
}

const rounded = (length) => +length.toPrecision(6);

// The sizes of a layout of this `kind` that is as like `old` as can be. Round a ring, the spacing is that along the arc.
function sizesLike(old, kind, halfWave) {
  const usual = KINDS.array[kind];
  const oldSpacing = old.dx ?? (old.radius && old.count ? rounded((2 * Math.PI * old.radius) / old.count) : undefined);
  const spacing = oldSpacing ?? halfWave;
  const columns = old.nx ?? old.count ?? ("ny" in usual ? undefined : old.x?.length) ?? usual.nx ?? usual.count;
  const sizes = {
    nx: columns,
    count: columns,
    ny: old.ny ?? Math.min(usual.ny, columns),
    dx: spacing,
    dy: old.dy ?? spacing,
    radius: old.radius ?? rounded((columns * spacing) / (2 * Math.PI)),
  };
  return pick(sizes, ...Object.keys(usual));
}

export function changeLayoutKind(request, kind) {
  const old = request.array ?? {};
  const metres = metresPerUnit(request);
  const halfWave = old.unit === "wavelength" ? 0.5 : rounded(metres.wavelength / 2 / metres[old.unit]);
  const unit = halfWave || old.dx || old.radius ? old.unit : "wavelength";
  const fresh = { kind, ...sizesLike(old, kind, halfWave || 0.5), unit };
  if (old.ny > 1 && !fresh.ny) remark(`This layout has one row, so only the first of the ${old.ny} stays.`);
  putLayout(request, fresh);
}

// Sets a side of the array, such as array.nx. Each digit that is typed starts from the array as it was before the first,
// so that 2, on the way to 24, loses nothing.
export function resize(request, path, size) {
  const earlier = designsBefore(path).map((design) => design.request.array);
  const [before] = earlier;
  const fresh = { ...pick(before, ...PLACES), [path.split(".")[1]]: size };
  // The side may have been left empty for a while.
  const sized = earlier.find((array) => array?.kind !== before?.kind || gridOf(array));
  const canCarry = gridOf(fresh) && sized?.kind === before.kind;
  const array = canCarry ? merged({ ...before, ...pick(sized, "nx", "ny", "count") }, fresh) : { ...before, ...fresh };
  request.array = copyOf(array);
}
