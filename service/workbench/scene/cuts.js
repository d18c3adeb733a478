// A cut is a path through the pattern on which one angle runs and the other is fixed.
import { AZ_EL, BROADSIDE, RAD, THETA_PHI, distance, inOneTurn, nearTurn, pairsOn } from "../directions.js";
import { clamp, evenly, short } from "../numbers.js";
import { listOf, requestPair } from "../request.js";
import { isColumn } from "./shape.js";

const SAMPLES_PER_LOBE = 6;
const MAX_STEPS_PER_DEG = 50;
const ON_CUT = 2e-4; // the distance between unit vectors, about 0.01°
const LOW_THETA_DEG = 45; // a look that is lower than this is steered by its bearing
const ZENITH_DEG = 10; // a cone about z that is narrower than this shows nothing
const LEAST_REACH_DEG = 10;

// Each kind is named after the field of the angle that runs, as a mask's `along` is.
export const CUT_KINDS = {
  az: { name: "azimuth", fixedName: "elevation" },
  el: { name: "elevation", fixedName: "azimuth" },
  theta: { name: "θ", fixedName: "φ" },
  phi: { name: "φ", fixedName: "θ" },
  bearing: { name: "bearing", fixedName: "earth elevation", isEarth: true },
  elevation: { name: "earth elevation", fixedName: "bearing", isEarth: true },
};

// The range of a cut's angle that the request's `pattern` asks for, if it does.
export function askedSpan({ pattern }, kind) {
  const axis = pattern?.[`${kind}_deg`];
  return axis?.count > 1 && axis.start !== axis.stop ? [axis.start, axis.stop].sort((a, b) => a - b) : null;
}

// The cut for a request whose looks are given by bearing.
function earthCut(request, earth, shape, look) {
  if (shape.dimensions === 1) return isColumn(shape, earth) ? "elevation" : "bearing";
  const isOverhead = Math.abs(earth.values(look)[1]) > 90 - ZENITH_DEG;
  const { bearing_deg, elevation_deg } = request.look_grid ?? {};
  return isOverhead || (elevation_deg?.count > 1 && !(bearing_deg?.count > 1)) ? "elevation" : "bearing";
}

// The cut that shows most of what the request asks for.
export function naturalCut(request, shape, look) {
  if (request.shape) return "az";
  const asked = ["bearing", "elevation"].find((kind) => askedSpan(request, kind));
  if (asked) return asked;
  const along = listOf(request, "masks").find((mask) => mask.along)?.along;
  if (along && shape.dimensions > 1) return along;
  const pair = requestPair(request);
  if (pair.isEarth) return earthCut(request, pair, shape, look);
  const isSpherical = pair === THETA_PHI;
  if (shape.dimensions === 1) return isSpherical ? "theta" : isColumn(shape, AZ_EL) ? "el" : "az";
  if (THETA_PHI.values(look)[0] > LOW_THETA_DEG && (isSpherical || shape.ringAxis === 2)) return "phi";
  if (isSpherical) return "theta";
  return request.look_grid?.el_deg && !request.look_grid.az_deg ? "el" : "az";
}

// The bearings about the one that the array faces: all of them, or those in front of it at this elevation.
function bearingSpan(earth, elevationDeg, isFrontOnly) {
  const [facingDeg, tiltDeg] = earth.values(BROADSIDE);
  if (Math.abs(tiltDeg) > 90 - ZENITH_DEG) return [0, 360];
  const edgeCosine = clamp(-Math.tan(elevationDeg * RAD) * Math.tan(tiltDeg * RAD), -1, 1);
  const reachDeg = isFrontOnly ? Math.max(Math.acos(edgeCosine) / RAD, LEAST_REACH_DEG) : 180;
  return [facingDeg - reachDeg, facingDeg + reachDeg];
}

function wholeSpan(kind, pair, fixedDeg, isFrontOnly) {
  if (kind === "bearing") return bearingSpan(pair, fixedDeg, isFrontOnly);
  if (kind === "phi") return [0, 360];
  return kind === "el" || kind === "elevation" || isFrontOnly ? [-90, 90] : [-180, 180];
}

// The cut of this kind through a direction. `span` is the range of its angle, if not the whole.
export function cutThrough(kind, through, shape, { isFrontOnly, span, platform }) {
  const { name, fixedName } = CUT_KINDS[kind];
  const pair = pairsOn(platform).find(({ fields }) => fields.includes(`${kind}_deg`));
  const runs = pair.fields.indexOf(`${kind}_deg`);
  let fixedDeg = pair.values(through)[1 - runs];
  if (kind === "phi" && Math.abs(fixedDeg - 90) > 90 - ZENITH_DEG) fixedDeg = 90;
  const [start, stop] = span ?? wholeSpan(kind, pair, fixedDeg, isFrontOnly);
  const stepsPerDeg = clamp(Math.ceil((SAMPLES_PER_LOBE * Math.PI * shape.diameterWavelengths) / 180), 4, MAX_STEPS_PER_DEG);
  const count = Math.ceil(Math.max(stop - start, 180) * stepsPerDeg) + 1;
  const direction = (angleDeg, otherDeg = fixedDeg) => (runs ? pair.vector(otherDeg, angleDeg) : pair.vector(angleDeg, otherDeg));

  // A direction's angle along the cut, and its angle across it.
  function place(vector) {
    const values = pair.values(vector);
    let [along, across] = [values[runs], values[1 - runs]];
    if (kind === "theta" && along === 0) across = fixedDeg;
    if (kind === "theta" && Math.abs(nearTurn(across - fixedDeg, 0)) > 90) [along, across] = [-along, across + 180];
    return [along >= start && along <= stop ? along : nearTurn(along, (start + stop) / 2), across];
  }

  return {
    kind,
    name,
    pair,
    start,
    stop,
    note: `at ${fixedName} ${short(fixedDeg, 1)}°`,
    angleText: (angleDeg) => `${short(kind === "bearing" ? inOneTurn(angleDeg) : angleDeg)}°`,
    anglesDeg: evenly(start, stop, count),
    axes: { [pair.fields[runs]]: { start, stop, count }, [pair.fields[1 - runs]]: { start: fixedDeg, stop: fixedDeg, count: 1 } },
    direction,
    angleOf: (vector) => place(vector)[0],
    holds: (vector) => distance(direction(place(vector)[0]), vector) < ON_CUT,
    // The direction at this angle along the cut that is as far across it as `vector` is.
    moved: (vector, angleDeg) => direction(angleDeg, place(vector)[1]),
    stepped: (vector, alongDeg, acrossDeg) => direction(place(vector)[0] + alongDeg, place(vector)[1] + acrossDeg),
  };
}

// The cut round a ring, or round a flat array that is steered by bearing. Null for any other.
export function polarCut(shape, look) {
  const isLow = shape.liesInXy && shape.dimensions === 2 && THETA_PHI.values(look)[0] >= 90 - ZENITH_DEG;
  const axis = shape.ringAxis ?? (isLow ? 2 : null);
  if (axis === null) return null;
  return cutThrough(["theta", "az", "phi"][axis], axis === 0 ? [0, 1, 0] : look, shape, {});
}
