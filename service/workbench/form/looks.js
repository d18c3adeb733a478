// Controls for the look, for a table's looks, and for the pair of angles that they are given in.
import { AZ_EL, BROADSIDE, THETA_PHI, U_V, inOneTurn, pairOf, pairsOn, pointed } from "../directions.js";
import { make } from "../dom.js";
import { clamp, nameAndUnit } from "../numbers.js";
import { boxPairOf, convertPair, pick, requestPair, write } from "../request.js";
import { takeBackPlatform } from "../routes.js";
import { remark } from "../state/history.js";
import { boxControls } from "./boxes.js";
import { direction, directionRows } from "./rows.js";

const THIRD = { size: "third" };
// The field that holds a table's looks, by the name of each way to give them.
const LOOK_FIELDS = { list: "looks", grid: "look_grid", coverage: "coverage" };

// Where the array faces, in whole degrees of the earth's pair.
const facingDeg = (earth) => earth.values(BROADSIDE).map(Math.round);

function freshGrid(pair) {
  if (pair === AZ_EL) return { az_deg: { start: -45, stop: 45, count: 7 } };
  if (pair === THETA_PHI) return { theta_deg: { start: 30, stop: 30, count: 1 }, phi_deg: { start: 0, stop: 315, count: 8 } };
  if (pair === U_V) return { u: { start: -0.6, stop: 0.6, count: 7 } };
  const [bearingDeg, elevationDeg] = facingDeg(pair);
  const rowDeg = Math.min(elevationDeg, 60); // at the zenith, all bearings are one look
  return { bearing_deg: { start: bearingDeg - 45, stop: bearingDeg + 45, count: 7 }, elevation_deg: { start: rowDeg, stop: rowDeg, count: 1 } };
}

// No box is given in u and v, so that pair gets one in azimuth and elevation.
function freshBox(pair) {
  if (pair === THETA_PHI) return { theta_min_deg: 0, theta_max_deg: 20 };
  if (!pair.isEarth) return { az_min_deg: -30, az_max_deg: 30, el_min_deg: -10, el_max_deg: 10 };
  const [bearingDeg, elevationDeg] = facingDeg(pair);
  const middleDeg = clamp(elevationDeg, -70, 70);
  return {
    bearing_min_deg: inOneTurn(bearingDeg - 30),
    bearing_max_deg: inOneTurn(bearingDeg + 30),
    elevation_min_deg: middleDeg - 10,
    elevation_max_deg: middleDeg + 10,
  };
}

export function pairChoice(fields) {
  const { request, reshaped } = fields;
  const offered = pairsOn().filter((pair) => (pair.isEarth ? fields.has("platform") : pair !== U_V || !request.coverage));
  const onInput = ({ value }) => {
    if (offered.find(({ name }) => name === value).isEarth) takeBackPlatform(request);
    const pair = pairsOn(request.platform).find(({ name }) => name === value);
    convertPair(request, pair);
    if (request.look_grid || request.coverage) remark("A grid or a box has no equal in other angles, so it starts afresh.");
    if (request.look_grid) request.look_grid = freshGrid(pair);
    if (request.coverage) request.coverage = { ...freshBox(pair), ...pick(request.coverage, "crossover_db") };
    reshaped();
  };
  return fields.choice("pair", { ...THIRD, label: "angles", options: offered.map(({ name }) => name), current: requestPair(request).name, onInput });
}

export function lookGroup(fields) {
  const controls = [pairChoice(fields), ...direction(fields, "look", THIRD)];
  fields.place("look");
  return [...controls, fields.fold("look", "near field", fields.rest("look"))];
}

function gridControls(fields) {
  const axis = (name) => {
    const labels = { start: "from", stop: "to", count: "count" };
    const control = ([part, word]) => fields.field(`look_grid.${name}.${part}`, { ...THIRD, label: `${nameAndUnit(name)[0]} ${word}` });
    return make("div", { className: "whole grid" }, ...Object.entries(labels).map(control));
  };
  return (pairOf(fields.request.look_grid) ?? AZ_EL).fields.map(axis);
}

function coverageControls(fields) {
  const crossover = fields.field("coverage.crossover_db", THIRD);
  const sides = boxControls(fields, "coverage", boxPairOf(fields.request.coverage) ?? AZ_EL);
  // The page asks for the footprints by itself.
  return [crossover, ...sides, fields.fold("coverage", "other sides", fields.rest("coverage", ["footprints"]))];
}

export function looksGroup(fields) {
  const { request, reshaped } = fields;
  const onInput = ({ value }) => {
    const pair = requestPair(request);
    const fresh = { list: [pointed({}, BROADSIDE, pair, 1)], grid: freshGrid(pair), coverage: freshBox(pair) };
    for (const [way, field] of Object.entries(LOOK_FIELDS)) write(request, field, way === value ? fresh[way] : undefined);
    remark("The looks start afresh.");
    write(request, "first_look", undefined); // or the new table might end before the page starts
    reshaped();
  };
  const current = ["grid", "coverage"].find((way) => request[LOOK_FIELDS[way]]) ?? "list";
  const wayChoice = fields.choice("look_grid", { ...THIRD, label: "as a", options: Object.keys(LOOK_FIELDS), current, onInput });
  const controlsOf = { list: () => directionRows(fields, "looks", "look"), grid: gridControls, coverage: coverageControls };
  const controls = controlsOf[current](fields);
  fields.place("coverage");
  const page = ["first_look", "look_count"].map((name) => fields.field(name));
  return [pairChoice(fields), wayChoice, ...controls, fields.fold("page", "one page of the table", page)];
}
