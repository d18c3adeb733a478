// What stands on a plot: the look, the nulls and their like, and the limits of each mask.
import { AZ_EL, pairOf, vectorOf } from "../directions.js";
import { colour } from "../dom.js";
import { fixed, nameAndUnit, short } from "../numbers.js";
import { listOf } from "../request.js";
import { inOwnPair, isSignal } from "../sources.js";

const LISTS = { nulls: "Null", interferers: "Interferer", constraints: "Constraint" };

export const verdictClass = (result) => (result?.met === false ? "bad" : "good");

export const maskColour = (result) => colour(result?.met === false ? "bad" : "mask");

// What a null or a mask came to, in a few words.
export function resultText(result) {
  if (result?.margin_db != null) return `margin ${fixed(result.margin_db, 2)} dB`;
  return result?.depth_db != null ? `${fixed(result.depth_db)} dB` : "";
}

function placeText(spec) {
  const { fields } = pairOf(spec) ?? AZ_EL;
  return fields.map((field) => nameAndUnit(field).join(` ${short(Number(spec[field]) || 0, 3)}`)).join(", ");
}

// A marker for each direction of the request, with its result once `beam` has it.
// One with no `path` was found by the solve, and cannot be moved. Its `label` is its `text` in short.
export function directionMarkers(request, beam) {
  const marker = (name, spec, more) => ({ name, place: placeText(spec), vector: vectorOf(spec, request.platform), range: spec.range ?? undefined, ...more });
  const listed = Object.entries(LISTS).flatMap(([field, name]) =>
    listOf(request, field).map((spec, index) => {
      const result = beam[field]?.[index];
      const gainDb = result?.gain && 20 * Math.log10(Math.hypot(result.gain.re, result.gain.im) + 1e-15);
      const style = verdictClass(result);
      return marker(`${name} ${index}`, spec, { path: `${field}[${index}]`, style, levelDb: result?.depth_db ?? gainDb, text: resultText(result) });
    }),
  );
  const found = (name, result, more) => marker(name, result, { place: placeText(inOwnPair(result, request)), label: name.toLowerCase(), ...more });
  const sources = (beam.sources ?? []).flatMap((source, index) => {
    if (isSignal(source, beam)) return [];
    const text = `source ${index}: ${fixed(source.level_db, 0)} dB, depth ${fixed(source.measured_depth_db, 0)} dB`;
    return found(`Source ${index}`, source, { style: "source", levelDb: source.depth_db, text });
  });
  const signal = beam.signal ? [found("Signal", beam.signal, { style: "signal", text: `signal: ${fixed(beam.signal.level_db, 0)} dB` })] : [];
  const look = request.look ? [marker("Look", request.look, { path: "look", style: "look", levelDb: 0, text: "" })] : [];
  return [...look, ...listed, ...signal, ...sources];
}

// A marker where a coverage table is weakest. A page of a table has none.
export function crossoverMarkers({ request, coverage }) {
  if (!coverage?.worst) return [];
  const { direction, levelDb, hasGap } = coverage.worst;
  const place = placeText(inOwnPair(direction, request));
  const text = `worst crossover ${fixed(levelDb, 2)} dB`;
  return [{ name: "Worst crossover", place, vector: vectorOf(direction), style: `crossover ${hasGap ? "warned" : "good"}`, levelDb, text }];
}

// The stretches of angles that pass a test, each as a list.
export function runsWhere(anglesDeg, passes) {
  const runs = [[]];
  for (const angleDeg of anglesDeg) {
    if (passes(angleDeg)) runs.at(-1).push(angleDeg);
    else if (runs.at(-1).length) runs.push([]);
  }
  return runs.filter((run) => run.length);
}

// The stretches of a cut that lie in a region.
export const runsIn = (region, cut, anglesDeg) => runsWhere(anglesDeg, (angleDeg) => region.holds(cut.direction(angleDeg)));

// Each limit of each mask that the cut meets. Its `runs` are lists of [angle, the profile's level there].
export function limitsOn(cut, { request, masks, main }) {
  return masks.flatMap((region, index) => {
    const runs = runsIn(region, cut, cut.anglesDeg).map((run) => run.map((angleDeg) => [angleDeg, region.profileDb(cut.direction(angleDeg))]));
    const fields = ["max_db", "min_db"].filter((field) => runs.length && request.masks[index][field] != null);
    return fields.map((field) => ({
      path: `masks[${index}].${field}`,
      name: `Mask ${index} ${field === "max_db" ? "upper" : "lower"} limit`,
      runs,
      isUpper: field === "max_db",
      limitDb: request.masks[index][field],
      result: main.masks?.[index],
      isLabelled: field === fields[0],
    }));
  });
}
