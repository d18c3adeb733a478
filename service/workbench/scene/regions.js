// Which directions a mask or a sector covers. The rules are those of solvers/spec/outlines.py.
import { AZ_EL, THETA_PHI, dot, earthPair, minus, nearTurn, vectorOf, widthPairOf } from "../directions.js";
import { interpolate } from "../numbers.js";
import { isOpen, outlineOf } from "./outline.js";
import { isColumn } from "./shape.js";

const EDGE_DEG = 1e-3; // the page rounds directions to this
const POLE_DEG = 1e-5;

// Which of a pair's angles runs round its poles, and the other angle at each pole.
const polesOf = (pair) => (pair === THETA_PHI ? { round: 1, polesDeg: [0, 180] } : { round: 0, polesDeg: [-90, 90] });

// Open sides are those of `whole`, or run on to 180° from beyond it.
function closed([low, high], [first, last]) {
  low ??= high == null || high >= first ? first : Math.min(-180, high);
  return [low, high ?? (low <= last ? last : Math.max(180, low))];
}

// A rectangle in a pair of angles. `angles` gives a direction's, in the turn that is nearest to it.
function box(pair, sides) {
  const { round, polesDeg } = polesOf(pair);
  const middle = (sides[round][0] + sides[round][1]) / 2;
  const angles = (direction) => {
    const values = pair.values(direction);
    const isPole = polesDeg.some((poleDeg) => Math.abs(values[1 - round] - poleDeg) < POLE_DEG);
    return values.with(round, isPole ? middle : nearTurn(values[round], middle));
  };
  const holds = (direction, slackDeg) =>
    angles(direction).every((angle, side) => angle >= sides[side][0] - slackDeg && angle <= sides[side][1] + slackDeg);
  return { angles, holds };
}

function inPolygon(azimuths, elevations, [az, el]) {
  let isInside = false;
  azimuths.forEach((endAz, at) => {
    const [startAz, startEl, endEl] = [azimuths.at(at - 1), elevations.at(at - 1), elevations[at]];
    if (startEl > el !== endEl > el && az < startAz + ((endAz - startAz) * (el - startEl)) / (endEl - startEl)) isInside = !isInside;
  });
  return isInside;
}

// The axes that distances from the look are measured along. An array that is not flat takes the plane that faces the look.
function lobeAxes({ axes, dimensions }, look) {
  if (dimensions < 3) return axes.slice(0, dimensions);
  const [azDeg, elDeg] = AZ_EL.values(look);
  return [AZ_EL.vector(azDeg + 90, 0), AZ_EL.vector(azDeg, elDeg + 90)];
}

// Returns whether a direction lies outside the main lobe that a mask leaves out, if any.
function beyondLobe({ beyond_radius, beyond_beamwidths }, shape, look) {
  if (!beyond_radius && !beyond_beamwidths) return () => true;
  const axes = lobeAxes(shape, look);
  const radii = axes.map((axis) => beyond_radius ?? beyond_beamwidths / shape.wavelengthsAlong(axis));
  return (direction) => {
    if (shape.dimensions === 3 && dot(direction, look) < 0) return true;
    return Math.hypot(...axes.map((axis, at) => dot(minus(direction, look), axis) / radii[at])) >= 1;
  };
}

// The pair in which a line's mask lies in the look's cut, unless the mask names cuts of its own.
function pairOfCut({ pairs, rangesOf }) {
  if (pairs.some(({ isEarth }) => isEarth)) return pairs.length === 1 ? pairs[0] : null;
  return isOpen(rangesOf(THETA_PHI)[1]) ? AZ_EL : null;
}

// The ranges of an azimuth and an elevation, closed across a line where they were left open.
function inCut(pair, [az, el], shape, look, hasLowerLimit) {
  const [lookAz, lookEl] = pair.values(look);
  if (!isColumn(shape, pair)) return [az, isOpen(el) ? [lookEl, lookEl] : el];
  return [isOpen(az) && (isOpen(el) || hasLowerLimit) ? [lookAz, lookAz] : az, el];
}

// The box that every mask has: a line's cut, a plane's front, or the sphere.
function azElBox([az, el], outline, shape, look) {
  const namesBack = outline.rangesOf(THETA_PHI)[0].some((side) => side > 90);
  let around = [-180, 180];
  if (shape.liesInXy && !namesBack) around = isOpen(az) && look[2] < -1e-9 ? [90, 270] : [-90, 90];
  return box(AZ_EL, [closed(az, around), closed(el, [-90, 90])]);
}

// The box of a pair whose open sides reach round the whole sphere.
function otherBox(pair, ranges) {
  const { round, polesDeg } = polesOf(pair);
  const around = ranges[round].some((side) => side < 0) ? [-180, 180] : [0, 360];
  return box(pair, ranges.map((range, side) => closed(range, side === round ? around : polesDeg)));
}

// Returns `holds(direction, slackDeg)`, and `profileDb(direction)`, which adds to both limits.
export function maskRegion(mask, shape, look, platform) {
  const outline = outlineOf(mask, earthPair(platform));
  const { polygon, profile, pairs } = outline;
  const cutPair = shape.dimensions === 1 && pairOfCut(outline);
  const boxOf = (pair) => {
    const given = outline.rangesOf(pair);
    const ranges = pair === cutPair ? inCut(pair, given, shape, look, mask.min_db != null) : given;
    return pair === AZ_EL ? azElBox(ranges, outline, shape, look) : otherBox(pair, ranges);
  };
  const boxes = new Map([AZ_EL, ...pairs].map((pair) => [pair, boxOf(pair)]));
  const allBoxes = [...boxes.values()];
  const isHalved = shape.dimensions === 2 && !shape.liesInXy && pairs.every(({ isEarth }) => isEarth);
  const isBeyondLobe = beyondLobe(mask, shape, look);
  const side = Math.sign(dot(shape.axes[2], look) + 1e-12);
  return {
    holds: (direction, slackDeg = EDGE_DEG) =>
      allBoxes.every((each) => each.holds(direction, slackDeg)) &&
      (!polygon || inPolygon(...polygon.cornersDeg, boxes.get(polygon.pair).angles(direction))) &&
      isBeyondLobe(direction) &&
      (!isHalved || dot(direction, shape.axes[2]) * side > -1e-9),
    profileDb: (direction) => (profile ? interpolate(boxes.get(profile.pair).angles(direction)[profile.side], profile.anglesDeg, mask.profile_db) : 0),
  };
}

// Returns the region of a null that has a width, and nothing for a point.
export function sectorRegion(spec, platform) {
  const pair = widthPairOf(spec, platform);
  if (!pair) return null;
  const centre = spec[pair.fields[0]] != null ? pair.fields.map((field) => spec[field] ?? 0) : pair.values(vectorOf(spec, platform));
  const sides = centre.map((angle, at) => [-0.5, 0.5].map((side) => angle + side * (spec[pair.widths[at]] ?? 0)));
  const boxes = [box(pair, sides)];
  // A negative θ lies on the far side of the z axis.
  if (pair === THETA_PHI && sides[0][0] < 0) boxes.push(box(pair, [[-sides[0][1], -sides[0][0]], sides[1].map((phi) => phi + 180)]));
  return { holds: (direction, slackDeg = EDGE_DEG) => boxes.some((each) => each.holds(direction, slackDeg)) };
}
