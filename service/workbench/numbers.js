// Arithmetic on lists, and numbers and field names as a person reads them.

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// The least and the greatest. A spread into Math.min fails on a long list.
export const extent = (values) =>
  values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

export const evenly = (start, stop, count) =>
  Array.from({ length: count }, (_, at) => start + ((stop - start) * at) / Math.max(count - 1, 1));

// Straight between the points, whose `xs` rise, and level beyond the ends.
export function interpolate(x, xs, ys) {
  const after = xs.findIndex((knot) => knot >= x);
  if (after <= 0) return ys.at(after);
  return ys[after - 1] + ((ys[after] - ys[after - 1]) * (x - xs[after - 1])) / (xs[after] - xs[after - 1]);
}

export const fixed = (value, digits = 1) => (+value.toFixed(digits) + 0).toFixed(digits).replace("-", "−");

export const short = (value, digits = 2) => String(+value.toFixed(digits) + 0).replace("-", "−");

export const significant = (value, digits = 3) => String(+value.toPrecision(digits) + 0).replace(/^-/, "−");

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function hertz(frequencyHz) {
  const prefixes = ["", "k", "M", "G", "T"];
  const thousands = clamp(Math.floor(Math.log10(frequencyHz) / 3), 0, prefixes.length - 1);
  return `${+(frequencyHz / 1000 ** thousands).toPrecision(5)} ${prefixes[thousands]}Hz`;
}

const UNITS = { per_deg: "/°", m_s: "m/s", db: "dB", dbi: "dBi", deg: "°", hz: "Hz", ms: "ms", s: "s", ohm: "Ω" };

// "peak_sidelobe_db" becomes ["peak sidelobe", "dB"].
export function nameAndUnit(field) {
  const suffix = Object.keys(UNITS).find((ending) => field.endsWith(`_${ending}`));
  const words = (suffix ? field.slice(0, -suffix.length - 1) : field).split("_");
  return [words.map((word) => ({ theta: "θ", phi: "φ", eirp: "EIRP" })[word] ?? word).join(" "), UNITS[suffix] ?? ""];
}
