// Directions as unit vectors [u, v, w], and the pairs that a request may name them by.
import { earthAxes } from "./platform.js";

export const RAD = Math.PI / 180;
const ROUNDING = 1e-12;

export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const minus = (a, b) => a.map((value, at) => value - b[at]);
export const distance = (a, b) => Math.hypot(...minus(a, b));
// The same angle, within half a turn of `middleDeg`.
export const nearTurn = (angleDeg, middleDeg) => angleDeg - 360 * Math.round((angleDeg - middleDeg) / 360);
// The same angle, from 0 up to 360.
export const inOneTurn = (angleDeg) => angleDeg - 360 * Math.floor(angleDeg / 360);
export const isInFront = ([, , w]) => w > -1e-9;
// At a pole, rounding alone would decide the angle that runs round it.
const cleaned = (vector) => vector.map((value) => (Math.abs(value) < ROUNDING ? 0 : value));
const [sin, cos] = [Math.sin, Math.cos].map((ratio) => (angleDeg) => ratio(angleDeg * RAD));

export const AZ_EL = {
  name: "az, el",
  fields: ["az_deg", "el_deg"],
  widths: ["width_az_deg", "width_el_deg"],
  digits: 3,
  vector: (az, el) => cleaned([cos(el) * sin(az), sin(el), cos(el) * cos(az)]),
  values: ([u, v, w]) => [Math.atan2(u, w) / RAD, Math.atan2(v, Math.hypot(u, w)) / RAD],
};
export const THETA_PHI = {
  name: "θ, φ",
  fields: ["theta_deg", "phi_deg"],
  widths: ["width_theta_deg", "width_phi_deg"],
  digits: 3,
  vector: (theta, phi) => cleaned([sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)]),
  values: ([u, v, w]) => [Math.atan2(Math.hypot(u, v), w) / RAD, (Math.atan2(v, u) / RAD + 360) % 360],
};
export const U_V = {
  name: "u, v",
  fields: ["u", "v"],
  widths: AZ_EL.widths,
  digits: 5,
  vector(u, v) {
    const beyond = Math.max(Math.hypot(u, v), 1);
    return [u / beyond, v / beyond, Math.sqrt(Math.max(1 - u * u - v * v, 0))];
  },
  values: ([u, v]) => [u, v],
};

// Bearing and elevation are azimuth and elevation about east, up and north.
export function earthPair(platform) {
  const axes = earthAxes(platform);
  return {
    name: "bearing, elevation",
    fields: ["bearing_deg", "elevation_deg"],
    widths: ["width_bearing_deg", "width_elevation_deg"],
    digits: 3,
    isEarth: true,
    vector(bearing, elevation) {
      const onEarth = AZ_EL.vector(bearing, elevation);
      return cleaned([0, 1, 2].map((part) => dot(onEarth, axes.map((axis) => axis[part]))));
    },
    values(vector) {
      const [bearing, elevation] = AZ_EL.values(cleaned(axes.map((axis) => dot(axis, vector))));
      return [inOneTurn(bearing), elevation];
    },
  };
}

// Only the names of the pairs' fields are the same on every platform.
export const pairsOn = (platform) => [AZ_EL, THETA_PHI, U_V, earthPair(platform)];
export const COORDINATES = pairsOn().flatMap(({ fields }) => fields);
export const BROADSIDE = [0, 0, 1];

// The words that stand for a pair's angles in the names of a mask's fields, such as "az" and "el".
export const anglesOf = ({ fields }) => fields.map((field) => field.replace("_deg", ""));

export const pairOf = (spec, platform) => pairsOn(platform).find(({ fields }) => fields.some((field) => spec?.[field] != null));

// The pair of a sector's widths, which need not be that of its centre. A point has none.
export const widthPairOf = (spec, platform) => pairsOn(platform).find(({ widths }) => widths.some((width) => spec[width]));

// A response's direction always has the array's own angles, so it needs no `platform`.
export function vectorOf(spec, platform) {
  const pair = pairOf(spec, platform) ?? AZ_EL;
  return pair.vector(...pair.fields.map((field) => Number(spec?.[field]) || 0));
}

// Leaves only the pair that the form shows in a direction that was copied from a response.
export function keepOnePair(spec) {
  const kept = pairOf(spec)?.fields ?? [];
  for (const field of COORDINATES.filter((name) => !kept.includes(name))) delete spec[field];
}

// `spec` with its direction replaced by `vector`, and its other fields kept.
export function pointed(spec, vector, pair, digits = pair.digits) {
  if (pair === U_V && vector[2] < 0) return pointed(spec, vector, AZ_EL); // u and v name only the front
  let values = pair.values(vector).map((value) => +value.toFixed(digits) + 0);
  if (pair === U_V && Math.hypot(...values) > 1) values = pair.values(vector).map((value) => Math.trunc(value * 10 ** digits) / 10 ** digits);
  const others = Object.entries(spec ?? {}).filter(([field]) => !COORDINATES.includes(field));
  return { [pair.fields[0]]: values[0], ...(values[1] && { [pair.fields[1]]: values[1] }), ...Object.fromEntries(others) };
}
