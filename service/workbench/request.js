// Reading and changing the request that the page edits.

const RAD = Math.PI / 180;
const steps = (path) => path.match(/[^.[\]]+/g);

export const read = (request, path) => steps(path).reduce((value, key) => value?.[key], request);

// An undefined value removes the field, and its object too once that is empty.
export function write(object, path, value) {
  const [key, ...rest] = steps(path);
  if (rest.length) {
    if (typeof object[key] !== "object" || !object[key]) object[key] = {};
    write(object[key], rest.join("."), value);
    if (!Object.keys(object[key]).length && !Array.isArray(object)) delete object[key];
  } else if (value === undefined) delete object[key];
  else object[key] = value;
}

export const listOf = (request, field) => (Array.isArray(request[field]) ? request[field].filter(Boolean) : []);

export function toUv({ az, el }) {
  return { u: Math.cos(el * RAD) * Math.sin(az * RAD), v: Math.sin(el * RAD) };
}

export function fromUv(u, v, w = Math.sqrt(Math.max(1 - u * u - v * v, 0))) {
  return { az: Math.atan2(u, w) / RAD, el: Math.atan2(v, Math.hypot(u, w)) / RAD };
}

// Azimuth and elevation of a direction given by any pair.
export function anglesOf(spec) {
  if (spec?.theta_deg != null) {
    const [theta, phi] = [spec.theta_deg * RAD, (spec.phi_deg ?? 0) * RAD];
    return fromUv(Math.sin(theta) * Math.cos(phi), Math.sin(theta) * Math.sin(phi), Math.cos(theta));
  }
  if (spec?.u != null) return fromUv(spec.u, spec.v ?? 0);
  return { az: Number(spec?.az_deg ?? 0), el: Number(spec?.el_deg ?? 0) };
}

export function point(request, path, change) {
  const spec = read(request, path) ?? {};
  const { az, el } = { ...anglesOf(spec), ...change };
  const { az_deg, el_deg, theta_deg, phi_deg, u, v, ...rest } = spec;
  write(request, path, { az_deg: +az.toFixed(3), ...(el && { el_deg: +el.toFixed(3) }), ...rest });
}

// Changes the array's unit, and its lengths with it where the frequency allows.
export function convertUnit(request, unit) {
  const { array, frequency_hz, wave_speed_m_s = 299792458 } = request;
  const metres = { m: 1, mm: 1e-3, wavelength: wave_speed_m_s / frequency_hz };
  const factor = metres[array?.unit] / metres[unit];
  const scaled = (length) => +(length * factor).toPrecision(10);
  for (const name of factor ? ["dx", "dy", "radius", "x", "y", "z"] : []) {
    if (array[name]) array[name] = Array.isArray(array[name]) ? array[name].map(scaled) : scaled(array[name]);
  }
  write(request, "array.unit", unit);
}

export function toggleFailed(array, index) {
  const failed = new Set(array.failed ?? []);
  if (!failed.delete(index)) failed.add(index);
  write(array, "failed", failed.size ? [...failed].sort((a, b) => a - b) : undefined);
}

// JSON with each list of numbers, and each short object, on one line.
export function format(value, indent = "") {
  const flat = JSON.stringify(value);
  if (typeof value !== "object" || !value || typeof value[0] === "number") return flat;
  if (indent && flat.length < 32) return flat;
  const isList = Array.isArray(value);
  const lines = Object.entries(value).map(
    ([key, inner]) => `${indent}  ${isList ? "" : `${JSON.stringify(key)}: `}${format(inner, `${indent}  `)}`,
  );
  return `${isList ? "[" : "{"}\n${lines.join(",\n")}\n${indent}${isList ? "]" : "}"}`;
}
