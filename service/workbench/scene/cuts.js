// A cut is a path through the pattern on which one angle runs and the other is fixed.
import { AZ_EL, THETA_PHI, distance, nearTurn } from "../directions.js";
import { clamp, evenly, short } from "../numbers.js";
import { listOf, requestPair } from "../request.js";

const SAMPLES_PER_LOBE = 6;
const MAX_STEPS_PER_DEG = 50;
const ON_CUT = 2e-4; // the distance between unit vectors, about 0.01°
const LOW_THETA_DEG = 45; // a look that is lower than this is steered by its bearing
const ZENITH_DEG = 10; // a cone about z that is narrower than this shows nothing

export const CUT_KINDS = {
  az: { name: "azimuth", pair: AZ_EL, runs: 0, fixedName: "elevation" },
  el: { name: "elevation", pair: AZ_EL, runs: 1, fixedName: "azimuth" },
  theta: { name: "θ", pair: THETA_PHI, runs: 0, fixedName: "φ" },
  phi: { name: "φ", pair: THETA_PHI, runs: 1, fixedName: "θ" },
};

// The cut that shows most of what the request asks for.
export function naturalCut(request, shape, look) {
  if (request.shape) return "az";
  const thetaDeg = THETA_PHI.values(look)[0];
  const isSpherical = requestPair(request) === THETA_PHI;
  if (shape.dimensions === 1) return isSpherical ? "theta" : Math.abs(shape.axes[0][1]) > Math.SQRT1_2 ? "el" : "az";
  const along = listOf(request, "masks").find((mask) => mask.along)?.along;
  if (along) return along;
  if (thetaDeg > LOW_THETA_DEG && (isSpherical || shape.ringAxis === 2)) return "phi";
  if (isSpherical) return "theta";
  return request.look_grid?.el_deg && !request.look_grid.az_deg ? "el" : "az";
}

// The cut of this kind through a direction. `span` is the range of its angle, if not the whole.
export function cutThrough(kind, through, shape, { isFrontOnly, span }) {
  const { name, pair, runs, fixedName } = CUT_KINDS[kind];
  let fixedDeg = pair.values(through)[1 - runs];
  if (kind === "phi" && Math.abs(fixedDeg - 90) > 90 - ZENITH_DEG) fixedDeg = 90;
  const reach = kind === "el" || isFrontOnly ? 90 : 180;
  const [start, stop] = span ?? (kind === "phi" ? [0, 360] : [-reach, reach]);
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
