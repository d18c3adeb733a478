// A mask's box, polygon and profile as the request gives them, in any pairs of angles.
import { AZ_EL, THETA_PHI, anglesOf } from "../directions.js";
import { extent } from "../numbers.js";
import { isSet } from "../request.js";
import { clockwise, movedInto, risingBearings, unwrappedCorners } from "./bearings.js";

export const isOpen = ([low, high]) => low == null && high == null;

// What some ranges have in common. A side of null is open.
function common(ranges) {
  const [lows, highs] = [0, 1].map((end) => ranges.map((range) => range[end]).filter((side) => side != null));
  return [lows.length ? Math.max(...lows) : null, highs.length ? Math.min(...highs) : null];
}

// Returns the `polygon` and the `profile`, if any, the `pairs` of which the mask bounds an angle,
// and `rangesOf(pair)`, which is the range that all its parts leave to each angle of a pair.
export function outlineOf(mask, earth) {
  const allPairs = [AZ_EL, THETA_PHI, earth];
  const sides = new Map(allPairs.map((pair) => [pair, anglesOf(pair).map((angle) => [mask[`${angle}_min_deg`], mask[`${angle}_max_deg`]])]));
  const cornersIn = (pair) => pair.fields.map((field) => mask[`polygon_${field}`]);
  const polygonPair = allPairs.find((pair) => isSet(cornersIn(pair)[0]));
  const polygon = polygonPair && { pair: polygonPair, cornersDeg: cornersIn(polygonPair) };
  const profilePair = allPairs.find((pair) => anglesOf(pair).includes(mask.along));
  const profile = profilePair && { pair: profilePair, side: anglesOf(profilePair).indexOf(mask.along), anglesDeg: mask.profile_deg };

  // The bearings of the box, the polygon and the profile must all be counted in the same turn.
  const [low, high] = clockwise(sides.get(earth)[0]);
  const hasOtherBearings = polygonPair === earth || mask.along === "bearing";
  let bearings = hasOtherBearings && high - low >= 360 ? [null, null] : [low, high];
  sides.get(earth)[0] = bearings;
  if (polygonPair === earth) {
    polygon.cornersDeg[0] = movedInto(unwrappedCorners(polygon.cornersDeg[0]), bearings);
    bearings = common([bearings, extent(polygon.cornersDeg[0])]);
  }
  if (mask.along === "bearing") profile.anglesDeg = movedInto(risingBearings(profile.anglesDeg), bearings);

  const rangesOf = (pair) =>
    sides.get(pair).map((range, side) => {
      const ranges = [range];
      if (polygonPair === pair) ranges.push(extent(polygon.cornersDeg[side]));
      if (profilePair === pair && profile.side === side) ranges.push(extent(profile.anglesDeg));
      return common(ranges);
    });
  return { polygon, profile, rangesOf, pairs: allPairs.filter((pair) => !rangesOf(pair).every(isOpen)) };
}
