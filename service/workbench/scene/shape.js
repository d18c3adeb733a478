// The size and shape of an array, which decide the plots and what a mask's open sides mean.
// The box round the elements is that of solvers/model/aperture.py.
import { dot, minus } from "../directions.js";
import { extent } from "../numbers.js";

const THIN_WAVELENGTHS = 0.05; // as in the solvers: a thinner array is flat, or a line
const TILTED_VOLUME = 0.7; // as in the solvers: a tilted box must be this much smaller than the upright one
const ROUNDING_MOMENT = 1e-16;
const SQUARINGS = 30;
const RING_SPREAD = 0.15; // of the radius
const COLUMN_SLOPE_DEG = 45;
const FRAME = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

const scaled = (vector, factor) => vector.map((value) => value * factor);
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

const unit = (vector) => scaled(vector, 1 / Math.hypot(...vector));

// The direction in which the offsets spread most, by squaring their matrix of second moments. Null if they do not spread.
function principalAxis(offsets) {
  let moments = FRAME.map((_, row) => FRAME.map((_, column) => offsets.reduce((sum, offset) => sum + offset[row] * offset[column], 0)));
  const traceOf = (matrix) => matrix[0][0] + matrix[1][1] + matrix[2][2];
  if (traceOf(moments) < ROUNDING_MOMENT) return null;
  for (let round = 0; round < SQUARINGS; round++) {
    const normalised = moments.map((row) => scaled(row, 1 / traceOf(moments)));
    moments = normalised.map((row) => normalised.map((column) => dot(row, column)));
  }
  return unit(moments.reduce((best, row) => (dot(row, row) > dot(best, best) ? row : best)));
}

function principalAxes(offsets) {
  const first = principalAxis(offsets) ?? FRAME[0];
  const across = (vectors) => principalAxis(vectors.map((vector) => minus(vector, scaled(first, dot(vector, first)))));
  const second = across(offsets) ?? across(FRAME);
  return [first, second, cross(first, second)];
}

function lengthAlong(axis, points) {
  const [low, high] = extent(points.map((point) => dot(point, axis)));
  return high - low;
}

// The axes from the longest side to the thinnest, how many of those sides count, and the volume.
function boxOn(axes, offsets) {
  const sides = axes.map((axis) => ({ axis, length: lengthAlong(axis, offsets) }));
  sides.sort((a, b) => +(b.length - a.length).toFixed(9));
  return {
    axes: sides.map(({ axis }) => axis),
    dimensions: Math.max(sides.filter(({ length }) => length > THIN_WAVELENGTHS).length, 1),
    volume: sides.reduce((product, { length }) => product * (length + THIN_WAVELENGTHS / 10), 1),
  };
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

function aboutCentre(points) {
  const centre = scaled(points.reduce((sum, point) => sum.map((value, at) => value + point[at])), 1 / points.length);
  return points.map((point) => minus(point, centre));
}

export function shapeOf({ x, y, z }, wavelengthsPerUnit, array) {
  const points = x.map((_, at) => scaled([x[at], y[at], z[at]], wavelengthsPerUnit));
  const failed = new Set(array.failed);
  const working = aboutCentre(points.filter((_, at) => !failed.has(at)));
  const offsets = aboutCentre(points);
  const [upright, tilted] = [FRAME, principalAxes(working)].map((axes) => boxOn(axes, working));
  const { axes, dimensions } = tilted.volume < TILTED_VOLUME * upright.volume ? tilted : upright;
  const liesInXy = dimensions < 3 && Math.abs(axes[2][2]) > 1 - 1e-9;
  return {
    axes,
    dimensions,
    liesInXy,
    isMirrored: liesInXy && !array.normal_x && !array.normal_y && !array.normal_z,
    // The aperture ends half a spacing beyond its outermost elements.
    wavelengthsAlong: (axis) => lengthAlong(axis, working) + 0.5,
    diameterWavelengths: 2 * extent(offsets.map((offset) => Math.hypot(...offset)))[1],
    ringAxis: { circular: 2, cylindrical: 1, custom: ringAxis(offsets) }[array.kind] ?? null,
  };
}
