// Directions as unit vectors [u, v, w], and the three pairs that a request may name them by.

export const RAD = Math.PI / 180;
const ROUNDING = 1e-12;

export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const minus = (a, b) => a.map((value, at) => value - b[at]);
export const distance = (a, b) => Math.hypot(...minus(a, b));
// The same angle, within half a turn of `middleDeg`.
export const nearTurn = (angleDeg, middleDeg) => angleDeg - 360 * Math.round((angleDeg - middleDeg) / 360);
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
export const PAIRS = [AZ_EL, THETA_PHI, U_V];
export const COORDINATES = PAIRS.flatMap(({ fields }) => fields);
export const BROADSIDE = [0, 0, 1];

export const pairOf = (spec) => PAIRS.find(({ fields }) => fields.some((field) => spec?.[field] != null));

export function vectorOf(spec) {
  const pair = pairOf(spec) ?? AZ_EL;
  return pair.vector(...pair.fields.map((field) => Number(spec?.[field]) || 0));
}

// `spec` with its direction replaced by `vector`, and its other fields kept.
export function pointed(spec, vector, pair = pairOf(spec) ?? AZ_EL, digits = pair.digits) {
  if (pair === U_V && vector[2] < 0) return pointed(spec, vector, AZ_EL); // u and v name only the front
  let values = pair.values(vector).map((value) => +value.toFixed(digits) + 0);
  if (pair === U_V && Math.hypot(...values) > 1) values = pair.values(vector).map((value) => Math.trunc(value * 10 ** digits) / 10 ** digits);
  const others = Object.entries(spec ?? {}).filter(([field]) => !COORDINATES.includes(field));
  return { [pair.fields[0]]: values[0], ...(values[1] && { [pair.fields[1]]: values[1] }), ...Object.fromEntries(others) };
}
