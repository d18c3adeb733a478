// From a calibration, or a plan of readings, to what its plots need. Neither has a beam.
import { RAD } from "../directions.js";
import { pick } from "../request.js";
import { positionsOf } from "../scene/positions.js";

const AXES = ["x", "y", "z"];
const GEOMETRY = ["kind", "unit", "nx", "ny", "dx", "dy", "count", "radius", ...AXES];

// Bare elements stand in the same places, and can be steered whatever the real ones' patterns are.
function describedPositions(request, signal) {
  const bare = { ...pick(request, "frequency_hz", "wave_speed_m_s"), array: pick(request.array, ...GEOMETRY) };
  return positionsOf(bare, { az_deg: 0 }, signal);
}

export async function calibrationScene({ request, response }, signal) {
  const { array } = response;
  const { re, im } = array.calibration;
  const failed = new Set(array.failed);
  const ofWorking = (figure) => re.map((_, at) => (failed.has(at) ? null : figure(at)));
  const described = await describedPositions(request, signal);
  const positions = request.estimate_positions ? pick(array, ...AXES) : described;
  const movesAlong = (axis) => ofWorking((at) => positions[axis][at] - described[axis][at]);
  const channels = {
    failed: array.failed,
    gainsDb: ofWorking((at) => 20 * Math.log10(Math.hypot(re[at], im[at]))),
    phasesDeg: ofWorking((at) => Math.atan2(im[at], re[at]) / RAD),
    moves: request.estimate_positions && Object.fromEntries(AXES.map((axis) => [axis, movesAlong(axis)])),
  };
  const painted = { array, weights: array.calibration, note: "the channels' gains" };
  return { request, response, beams: [], positions, channels, painted };
}

export async function planScene({ request, response }, signal) {
  const { rows, columns, re, im } = response.weights;
  const ofFirst = (values) => values.slice(0, columns);
  const painted = { array: request.array, weights: { re: ofFirst(re), im: ofFirst(im) }, note: "the first reading's weights" };
  const positions = await describedPositions(request, signal);
  return { request, response, beams: [], positions, plan: { readings: rows, elements: columns }, painted };
}
