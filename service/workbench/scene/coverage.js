// A search volume, and the footprints of the beams that fill it.
import { AZ_EL, BROADSIDE, distance, earthPair } from "../directions.js";
import { outlineOf } from "./outline.js";
import { maskRegion } from "./regions.js";

const USUAL_CROSSOVER_DB = -3;
const LINE_FOOTPRINT_POINTS = 2;

// The request to send in place of the user's, which need not ask for what the plots draw.
export function withFootprints(request) {
  const isLacking = request.coverage?.constructor === Object && !request.coverage.footprints;
  return isLacking ? { ...request, coverage: { ...request.coverage, footprints: true } } : request;
}

// Returns the `response` that the user's own request would have had, and each beam's footprint.
export function partFootprints(request, response) {
  if (!request.coverage) return { response };
  const footprints = response.beams.map(({ footprint }) => footprint);
  if (request.coverage.footprints) return { response, footprints };
  return { response: { ...response, beams: response.beams.map(({ footprint, ...beam }) => beam) }, footprints };
}

// The rules are those of service/convert/coverage.py.
function boxRegion({ coverage, platform }, shape, crossoverDb) {
  const earth = earthPair(platform);
  // A line that is given only bearings searches the horizon.
  const centre = outlineOf(coverage, earth).pairs.includes(earth) ? earth.vector(earth.values(BROADSIDE)[0], 0) : BROADSIDE;
  return maskRegion({ ...coverage, min_db: crossoverDb }, shape, centre, platform);
}

// Whether a beam's footprint is large enough to reach a cut. A line's cone always does.
export function reachesCut(look, footprint, cut) {
  const apart = distance(look, cut.direction(cut.angleOf(look)));
  return footprint.length === LINE_FOOTPRINT_POINTS || footprint.some((edge) => distance(look, edge) > apart);
}

// Each footprint is a list of directions. A page of a table has no `worst` crossover.
export function coverageOf({ request, response, footprints }, shape) {
  if (!request.coverage) return null;
  const crossoverDb = request.coverage.crossover_db ?? USUAL_CROSSOVER_DB;
  const { worst_crossover, worst_crossover_db, warnings } = response;
  const hasGap = warnings?.some(({ code }) => code === "coverage_gap");
  return {
    crossoverDb,
    region: boxRegion(request, shape, crossoverDb),
    footprints: footprints.map(({ az_deg, el_deg }) => az_deg.map((azDeg, at) => AZ_EL.vector(azDeg, el_deg[at]))),
    worst: worst_crossover && { direction: worst_crossover, levelDb: worst_crossover_db, hasGap },
  };
}
