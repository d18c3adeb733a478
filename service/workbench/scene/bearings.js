// Bearings that cross north, as rising angles. The rules are those of service/convert/bearings.py.
import { inOneTurn } from "../directions.js";
import { evenly, extent } from "../numbers.js";

const SHIFTS_DEG = evenly(-1800, 1800, 11);

// A box's bearings, with the second at or over the first. An open end is north.
export function clockwise([low, high]) {
  if (low == null && high == null) return [null, null];
  if (low == null) return [0, inOneTurn(high) || 360];
  if (high == null) return [inOneTurn(low), 360];
  return [low, high >= low ? high : low + inOneTurn(high - low)];
}

// A polygon's bearings, with each side taking the shorter way round. They stay as they are if the
// user has unwrapped them, or if the polygon would not close.
export function unwrappedCorners(bearingsDeg) {
  let turns = 0;
  const unwrapped = bearingsDeg.map((bearingDeg, at) => {
    const cornerDeg = bearingDeg + 360 * turns;
    const stepDeg = bearingsDeg[(at + 1) % bearingsDeg.length] - bearingDeg;
    if (Math.abs(stepDeg) > 180 && Math.abs(stepDeg) < 360) turns -= Math.sign(stepDeg);
    return cornerDeg;
  });
  const [low, high] = extent(bearingsDeg);
  return low < 0 || high > 360 || turns ? bearingsDeg : unwrapped;
}

// A profile's bearings, run on past 360 where they cross north.
export function risingBearings(bearingsDeg) {
  let turns = 0;
  return bearingsDeg.map((bearingDeg, at) => {
    if (bearingDeg < bearingsDeg[at - 1]) turns += 1;
    return bearingDeg + 360 * turns;
  });
}

// The same bearings, moved by whole turns to where they overlap a range most.
export function movedInto(bearingsDeg, [low, high]) {
  if (low == null || high == null) return bearingsDeg;
  const [first, last] = extent(bearingsDeg);
  const overlapDeg = (shiftDeg) => Math.min(last + shiftDeg, high) - Math.max(first + shiftDeg, low);
  const bestDeg = SHIFTS_DEG.reduce((best, shiftDeg) => (overlapDeg(shiftDeg) > overlapDeg(best) ? shiftDeg : best));
  return bearingsDeg.map((bearingDeg) => bearingDeg + bestDeg);
}
