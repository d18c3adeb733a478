// Controls for a level that falls as the cosecant squared of an angle, in a mask's profile or a target shape.
// The request holds only lists of angles and levels, so the curve is found in those, and written back into them.
import { RAD } from "../directions.js";
import { button } from "../dom.js";
import { read, write } from "../request.js";
import { designsBefore } from "../state/history.js";
import { readNumber } from "./typed.js";

// Of each angle to the one before. A straight line between two such points stays within 0.04 dB of the curve.
const ANGLE_RATIO = 1.2;
const SAME_DB = 0.11; // lists that were written by hand have one decimal
const LEAST_POINTS = 3;
const LEAST_DEG = 0.1;
const USUAL_DEG = [6, 40];

const fallDb = (fromDeg, angleDeg) => 20 * Math.log10(Math.sin(fromDeg * RAD) / Math.sin(angleDeg * RAD));

// Returns the curve's `fromDeg`, `toDeg` and `topDb`, and the points `before` it, if the points end in one.
// The points are pairs of an angle and a level, in the order in which the level falls.
function curveIn(points) {
  const startsAt = ([fromDeg, topDb], at) => {
    const rest = points.slice(at);
    const isOn = ([angleDeg, levelDb]) => Math.abs(topDb + fallDb(fromDeg, angleDeg) - levelDb) <= SAME_DB;
    return rest.length >= LEAST_POINTS && Math.abs(rest.at(-1)[0]) > Math.abs(fromDeg) && rest.every(isOn);
  };
  const start = points.findIndex(startsAt);
  if (start < 0) return null;
  const [fromDeg, topDb] = points[start];
  return { fromDeg, toDeg: points.at(-1)[0], topDb, before: points.slice(0, start) };
}

function pointsOf({ fromDeg, toDeg, topDb, before }) {
  const steps = Math.max(Math.ceil(Math.log(toDeg / fromDeg) / Math.log(ANGLE_RATIO)), LEAST_POINTS - 1);
  const between = Array.from({ length: steps - 1 }, (_, at) => +(fromDeg * (toDeg / fromDeg) ** ((at + 1) / steps)).toPrecision(4));
  const onCurve = [...new Set([fromDeg, ...between, toDeg])].map((angleDeg) => [angleDeg, +(topDb + fallDb(fromDeg, angleDeg)).toFixed(2) + 0]);
  const isBefore = ([angleDeg]) => (fromDeg - angleDeg) * Math.sign(fromDeg) > 0;
  return [...before.filter(isBefore), ...onCurve];
}

function check({ fromDeg, toDeg }) {
  const isInOrder = fromDeg * toDeg > 0 && Math.abs(fromDeg) >= LEAST_DEG && Math.abs(toDeg) >= Math.abs(fromDeg) + LEAST_DEG;
  if (!isInOrder || Math.abs(toDeg) > 90) throw new Error("A cosecant starts off 0° and ends further out on the same side, at 90° at most, as from 6 to 40.");
}

// `anglesPath` and `levelsPath` are the lists of the object at `path`. `prepare()` sets whatever else a new curve needs.
export function cosecantControls(fields, path, anglesPath, levelsPath, prepare) {
  const { request, reshaped } = fields;
  const curveOf = (some) => {
    const [anglesDeg, levelsDb] = [anglesPath, levelsPath].map((list) => [read(some, list) ?? []].flat());
    const points = anglesDeg.map((angleDeg, at) => [angleDeg, levelsDb[at]]);
    // A beam that maps the ground falls towards negative angles.
    return curveIn(points) ?? curveIn(points.toReversed());
  };
  const curve = curveOf(request);
  const store = (changed, run) => {
    const rising = pointsOf(changed).sort(([a], [b]) => a - b);
    write(request, anglesPath, rising.map(([angleDeg]) => angleDeg));
    write(request, levelsPath, rising.map(([, levelDb]) => levelDb));
    reshaped(run);
  };
  if (!curve) {
    const [fromDeg, toDeg] = USUAL_DEG;
    const start = () => {
      prepare?.();
      store({ fromDeg, toDeg, topDb: 0, before: [] });
    };
    return [button("Make it a cosecant²", start, { className: "whole" })];
  }
  const end = (word, key) => {
    const own = `${path}.cosecant_${word}_deg`;
    // Each digit changes the curve as it was before the first, so that 1, on the way to 12, loses no point before it.
    const parse = (text) => {
      const changed = { ...(curveOf(designsBefore(own)[0].request) ?? curve), [key]: readNumber(text) };
      check(changed);
      return changed;
    };
    return fields.typed(own, { label: `cosecant² ${word} °`, size: "half", text: String(curve[key]), parse, store: (changed) => store(changed, own) });
  };
  return [end("from", "fromDeg"), end("to", "toDeg")];
}
