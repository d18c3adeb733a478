// From any route's response to what the plots need, asking the API for whatever it lacks.
import { ask } from "./api.js";

const MAP_AXIS = { start: -1, stop: 1, count: 161 };
const MAX_TRACES = 9;
const pick = (object, ...names) => Object.fromEntries(names.filter((name) => object[name] != null).map((name) => [name, object[name]]));
const isCut = (pattern) => pattern?.az_deg && pattern.rows === 1 && pattern.columns > 1;
const sameAxis = ({ az_deg }) => ({ az_deg: { start: az_deg[0], stop: az_deg.at(-1), count: az_deg.length } });

// Returns the request's array, and the named beams that the response holds or implies.
async function beamsOf(request, response, signal) {
  const medium = pick(request, "frequency_hz", "wave_speed_m_s");
  const steer = (array, more) => ask("/v1/weights", { ...medium, array, look: { az_deg: 0 }, ...more }, signal);
  if (response.weights) return { array: request.array, beams: [["designed", response]] };
  if (response.sum) {
    const names = ["sum", "difference_az"].filter((name) => response[name]);
    return { array: request.array, beams: names.map((name) => [name.replace("_", " "), response[name]]) };
  }
  if (response.beams) {
    const stride = Math.ceil(response.beams.length / MAX_TRACES);
    const beams = response.beams.map((beam, index) => [`beam ${index}`, beam]);
    return { array: request.array, beams: beams.filter((_, index) => index % stride === 0) };
  }
  if (response.array) {
    const thinned = await steer(response.array, { look: response.look, ...pick(request, "taper") });
    return { array: response.array, beams: [["thinned", thinned]] };
  }
  if (response.element) {
    const array = { kind: "linear", nx: 1, dx: 1, unit: "wavelength", element: response.element };
    const pattern = { az_deg: { start: -180, stop: 180, count: 361 } };
    return { array, beams: [["E plane", await steer(array, { pattern })]] };
  }
  return { array: request.array, beams: [] };
}

export async function buildScene(request, response, signal) {
  const { array, beams } = await beamsOf(request, response, signal);
  const setting = { ...pick(request, "frequency_hz", "wave_speed_m_s"), array };
  const measure = ({ weights, look }, pattern) =>
    ask("/v1/pattern", { ...setting, weights, look, pattern, report: "brief" }, signal);
  const main = beams[0]?.[1];
  const scene = { response, main, traces: [], positions: response.positions ?? main?.positions };

  for (const [label, beam] of beams) {
    const axis = scene.traces.length ? sameAxis(scene.traces[0].pattern) : {};
    const usable = isCut(beam.pattern) && (!axis.az_deg || beam.pattern.columns === axis.az_deg.count);
    scene.traces.push({ label, pattern: usable ? beam.pattern : (await measure(beam, axis)).pattern });
  }
  // Only an azimuth cut at each frequency makes a map of frequency against angle.
  const band = response.frequency_pattern;
  if (band?.az_deg?.length === band?.columns) scene.band = band;
  if (!main && scene.band) scene.traces = bandCuts(scene.band);

  if (request.array && (main || !scene.positions)) {
    const plain = {
      ...setting,
      ...pick(request, "array", "taper"),
      look: request.look ?? main?.look ?? { az_deg: 0 },
      pattern: main && sameAxis(scene.traces[0].pattern),
      report: scene.positions ? "brief" : "full",
    };
    const { pattern, positions } = await ask("/v1/weights", plain, signal);
    scene.positions ??= positions;
    if (main && !response.beams) scene.plain = { label: response.array ? "full array" : "plain beam", pattern };
  }
  const isPlane = scene.positions?.y.some((y) => y !== scene.positions.y[0]) || response.element;
  if (main && isPlane) scene.uvMap = (await measure(main, { u: MAP_AXIS, v: MAP_AXIS })).pattern;
  return scene;
}

// The cuts at the band's edges and centre.
function bandCuts({ frequency_hz, az_deg, rows, columns, level_db }) {
  return [...new Set([rows >> 1, 0, rows - 1])].map((row) => ({
    label: `${frequency_hz[row].toExponential(2).replace("+", "")} Hz`,
    pattern: { az_deg, level_db: level_db.slice(row * columns, (row + 1) * columns) },
  }));
}
