// The size and shape of an array, which decide the plots and what a mask's open sides mean.
import { distance, dot, minus } from "../directions.js";
import { extent } from "../numbers.js";

const THIN_WAVELENGTHS = 0.05; // as in the solvers: a thinner array is flat, or a line
const RING_SPREAD = 0.15; // of the radius
const COLUMN_SLOPE_DEG = 45;
const FRAME = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

const scaled = (vector, factor) => vector.map((value) => value * factor);
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

// Axes along the farthest element from the centre, and then the farthest from that line.
function tiltedAxes(offsets) {
  const longest = (vectors) => {
    const found = vectors.reduce((best, vector) => (dot(vector, vector) > dot(best, best) ? vector : best));
    return dot(found, found) > 1e-18 ? scaled(found, 1 / Math.hypot(...found)) : null;
  };
  const first = longest(offsets) ?? FRAME[0];
  const across = (vectors) => longest(vectors.map((vector) => minus(vector, scaled(first, dot(vector, first)))));
  const second = across(offsets) ?? across(FRAME);
  return [first, second, cross(first, second)];
}

// The axes from the longest side to the thinnest, and how many of those sides count.
function boxOn(axes, offsets) {
  const sides = axes.map((axis) => {
    const [low, high] = extent(offsets.map((offset) => dot(offset, axis)));
    return { axis, length: high - low };
  });
  sides.sort((a, b) => +(b.length - a.length).toFixed(9));
  const lengths = sides.map(({ length }) => length);
  return { axes: sides.map(({ axis }) => axis), lengths, dimensions: Math.max(lengths.filter((length) => length > THIN_WAVELENGTHS).length, 1) };
}

// Which of x, y and z (0, 1 or 2) the elements form a ring about, with at most one at its centre.
function ringAxis(offsets) {
  const found = [2, 1, 0].find((axis) => {
    const radii = offsets.map((offset) => Math.hypot(...offset.toSpliced(axis, 1)));
    const outer = extent(radii)[1];
    const places = new Set(offsets.map((offset) => offset.toSpliced(axis, 1).map((value) => Math.round((100 * value) / outer)).join()));
    return places.size > 4 && radii.filter((radius) => radius < (1 - RING_SPREAD) * outer).length <= 1;
  });
  return found ?? null;
}

// Whether a line is so steep, in this pair's angles, that it has its beams in elevation.
export const isColumn = ({ axes }, pair) => Math.abs(pair.values(axes[0])[1]) >= COLUMN_SLOPE_DEG;

export function shapeOf({ x, y, z }, wavelengthsPerUnit, array) {
  const points = x.map((_, at) => scaled([x[at], y[at], z[at]], wavelengthsPerUnit));
  const centre = scaled(points.reduce((sum, point) => sum.map((value, at) => value + point[at])), 1 / points.length);
  const offsets = points.map((point) => minus(point, centre));
  const [upright, tilted] = [FRAME, tiltedAxes(offsets)].map((axes) => boxOn(axes, offsets));
  const { axes, lengths, dimensions } = tilted.dimensions < upright.dimensions ? tilted : upright;
  const liesInXy = dimensions < 3 && Math.abs(axes[2][2]) > 1 - 1e-9;
  return {
    axes,
    dimensions,
    liesInXy,
    isMirrored: liesInXy && !array.normal_x && !array.normal_y && !array.normal_z,
    narrowSideWavelengths: lengths[Math.min(dimensions, 2) - 1],
    diameterWavelengths: 2 * extent(points.map((point) => distance(point, centre)))[1],
    ringAxis: { circular: 2, cylindrical: 1, custom: ringAxis(offsets) }[array.kind] ?? null,
  };
}
