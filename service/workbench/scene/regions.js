// Which directions a mask or a sector covers. The rules are those of solvers/spec/masks.py.
import { AZ_EL, THETA_PHI, dot, minus, nearTurn, pairOf, vectorOf } from "../directions.js";
import { extent, interpolate } from "../numbers.js";
import { isSet } from "../request.js";

const EDGE_DEG = 1e-3; // the page rounds directions to this
const isOpen = ([low, high]) => low == null && high == null;
const sidesOf = (mask, angle) => [mask[`${angle}_min_deg`], mask[`${angle}_max_deg`]];

// Open sides are those of `whole`, or run on to 180° from beyond it.
function closed([low, high], [first, last]) {
  low ??= high == null || high >= first ? first : Math.min(-180, high);
  return [low, high ?? (low <= last ? last : Math.max(180, low))];
}

// A rectangle in a pair of angles. `angles` gives a direction's, in the turn that is nearest to it.
function box(pair, sides) {
  const round = pair === AZ_EL ? 0 : 1;
  const middle = (sides[round][0] + sides[round][1]) / 2;
  const angles = (direction) => {
    const isPole = Math.abs(direction[1 + round]) > 1 - 1e-14;
    const values = pair.values(direction);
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

// The range of azimuth or elevation that a mask's box, polygon and profile leave together.
function namedSides(mask, angle) {
  const ranges = [sidesOf(mask, angle)];
  if (isSet(mask[`polygon_${angle}_deg`])) ranges.push(extent(mask[`polygon_${angle}_deg`]));
  if (mask.along === angle) ranges.push(extent(mask.profile_deg));
  const [lows, highs] = [0, 1].map((end) => ranges.map((range) => range[end]).filter((side) => side != null));
  return [lows.length ? Math.max(...lows) : null, highs.length ? Math.min(...highs) : null];
}

// How far a direction is from the look, as `beyond_radius` measures it.
function radiusOf(direction, { axes, dimensions }, look) {
  if (dimensions === 3) return dot(direction, look) < 0 ? 2 : Math.sqrt(Math.max(1 - dot(direction, look) ** 2, 0));
  return Math.hypot(...axes.slice(0, dimensions).map((axis) => dot(minus(direction, look), axis)));
}

// Returns `holds(direction, slackDeg)`, and `profileDb(direction)`, which adds to both limits.
export function maskRegion(mask, shape, look) {
  let [az, el] = ["az", "el"].map((angle) => namedSides(mask, angle));
  const [theta, phi] = ["theta", "phi"].map((angle) => sidesOf(mask, angle));
  const isSpherical = !isOpen(theta) || !isOpen(phi);
  const isHalved = shape.dimensions === 2 && !shape.liesInXy && !isSpherical && isOpen(az) && isOpen(el);
  if (shape.dimensions === 1 && isOpen(phi)) {
    const [lookAz, lookEl] = AZ_EL.values(look);
    if (Math.abs(shape.axes[0][1]) < Math.SQRT1_2) el = isOpen(el) ? [lookEl, lookEl] : el;
    else if (isOpen(az) && (isOpen(el) || mask.min_db != null)) az = [lookAz, lookAz];
  }
  let around = [-180, 180];
  if (shape.liesInXy && !theta.some((side) => side > 90)) around = isOpen(az) && look[2] < -1e-9 ? [90, 270] : [-90, 90];
  const boxes = [box(AZ_EL, [closed(az, around), closed(el, [-90, 90])])];
  if (isSpherical) boxes.push(box(THETA_PHI, [closed(theta, [0, 180]), closed(phi, phi.some((side) => side < 0) ? [-180, 180] : [0, 360])]));
  const side = Math.sign(dot(shape.axes[2], look) + 1e-12);
  return {
    holds: (direction, slackDeg = EDGE_DEG) =>
      boxes.every((each) => each.holds(direction, slackDeg)) &&
      (!isSet(mask.polygon_az_deg) || inPolygon(mask.polygon_az_deg, mask.polygon_el_deg, boxes[0].angles(direction))) &&
      (!mask.beyond_radius || radiusOf(direction, shape, look) >= mask.beyond_radius) &&
      (!isHalved || dot(direction, shape.axes[2]) * side > -1e-9),
    profileDb: (direction) =>
      mask.along ? interpolate(boxes[0].angles(direction)[mask.along === "el" ? 1 : 0], mask.profile_deg, mask.profile_db) : 0,
  };
}

// Returns the region of a null that has a width, and nothing for a point.
export function sectorRegion(spec) {
  const pair = [AZ_EL, THETA_PHI].find(({ widths }) => widths.some((width) => spec[width]));
  if (!pair) return null;
  const centre = pair === pairOf(spec) ? pair.fields.map((field) => spec[field] ?? 0) : pair.values(vectorOf(spec));
  const sides = centre.map((angle, at) => [-0.5, 0.5].map((side) => angle + side * (spec[pair.widths[at]] ?? 0)));
  const boxes = [box(pair, sides)];
  // A negative θ lies on the far side of the z axis.
  if (pair === THETA_PHI && sides[0][0] < 0) boxes.push(box(pair, [[-sides[0][1], -sides[0][0]], sides[1].map((phi) => phi + 180)]));
  return { holds: (direction, slackDeg = EDGE_DEG) => boxes.some((each) => each.holds(direction, slackDeg)) };
}
