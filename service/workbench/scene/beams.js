// The beams that any route's response holds or implies, each ready for /v1/pattern to measure.
import { NAMING, byName } from "../antennas.js";
import { ask } from "../api.js";
import { hertz } from "../numbers.js";
import { convertUnit, pick } from "../request.js";

export const MONOPULSE_BEAMS = ["sum", "difference_az", "difference_el"];
const MEDIUM = ["frequency_hz", "wave_speed_m_s", "polarization", "channel_response"];

// The fields that give another request the same array, in the same medium.
export const settingOf = (request) => byName(pick(request, ...MEDIUM, ...NAMING, "array"));

// A request for the steered beam alone. Empty hardware takes the place of a named antenna's.
export const plainRequest = (request, look) => ({ ...settingOf(request), hardware: {}, look, report: "brief" });

// A response's direction as a request gives it.
export const asSpec = (result) => ({ az_deg: 0, ...pick(result, "az_deg", "el_deg", "range") });

// The weights that a bank of filters applies at one frequency.
function weightsAt({ rows, columns, re, im }, cyclesPerSample) {
  const weights = { re: Array(rows).fill(0), im: Array(rows).fill(0) };
  re.forEach((real, at) => {
    const [element, angle] = [Math.floor(at / columns), -2 * Math.PI * cyclesPerSample * (at % columns)];
    weights.re[element] += real * Math.cos(angle) - im[at] * Math.sin(angle);
    weights.im[element] += real * Math.sin(angle) + im[at] * Math.cos(angle);
  });
  return weights;
}

function filterBeams(request, response) {
  // A length in wavelengths would grow and shrink with the frequency that is measured at.
  let setting = settingOf(request);
  if (request.array.unit === "wavelength") {
    setting = structuredClone(pick(request, ...MEDIUM, "array"));
    convertUnit(setting, "m");
  }
  const { low_hz, high_hz } = request.band;
  return [(low_hz + high_hz) / 2, low_hz, high_hz].map((frequency_hz) => ({
    ...pick(response, "look", "nulls"),
    label: hertz(frequency_hz),
    weights: weightsAt(response.taps, (frequency_hz - (request.carrier_hz ?? 0)) / request.sample_rate_hz),
    setting: { ...setting, frequency_hz },
  }));
}

// Each beam is a weights response, with a `label` and the `setting` that it is measured in.
export async function beamsOf(request, response, signal) {
  const named = (label, beam, array) => ({ ...beam, label, setting: array ? { ...pick(request, ...MEDIUM), array } : settingOf(request) });
  const steer = (array, more) => ask("/v1/weights", { ...pick(request, ...MEDIUM), array, ...more }, signal);
  if (response.taps) return filterBeams(request, response);
  if (response.weights) return [named("weights" in request ? "given" : "designed", response)];
  if (response.beams) return response.beams.map((beam, index) => named(`beam ${(request.first_look ?? 0) + index}`, beam));
  if (response.sum) {
    const names = MONOPULSE_BEAMS.filter((name) => response[name]);
    // The sum beam's depths stand at the top of the response, and each other beam has its own.
    const received = pick(response, "signal", "sources", "interferers");
    return names.map((name) => named(name.replace("_", " "), { ...received, ...response[name] }));
  }
  if (response.array) {
    return [named("thinned", await steer(response.array, { look: asSpec(response.look), ...pick(request, "taper") }), response.array)];
  }
  if (response.element) {
    const array = { kind: "linear", nx: 1, dx: 1, unit: "wavelength", element: response.element };
    return [named("element", await steer(array, { look: { az_deg: 0 } }), array)];
  }
  return [];
}
