// Puts a solved scene on the page.
import { byId, fixed, make, nameAndUnit } from "./dom.js";
import { drawElements } from "./elements.js";
import { markersOf } from "./handles.js";
import { drawCut, drawSpectrum } from "./lines.js";
import { drawHeat, drawUvMap } from "./maps.js";

const MAX_READOUTS = 10;
const MINOR = /^(efficiency|best|cross_slope.*|delay_s)$/;
let placers = [];
let results = {};

function readouts({ response, main, uvMap }) {
  const tile = (name, text, className = "") => make("div", {}, make("dt", {}, name), make("dd", { className }, text));
  const met = response.met ?? response.beams?.every((beam) => beam.met);
  const figures = { ...(response.element ? {} : main?.metrics), ...response };
  const tiles = Object.entries(figures).flatMap(([field, value]) => {
    // A line's beam is a cone, whose width in elevation only confuses.
    if (MINOR.test(field) || (field === "beamwidth_el_deg" && !uvMap)) return [];
    const [name, unit] = nameAndUnit(field);
    if (typeof value?.re === "number") return tile(name, `${fixed(value.re)} ${value.im < 0 ? "−" : "+"} j${fixed(Math.abs(value.im))} ${unit}`);
    if (typeof value !== "number" || value === -300 || (unit === "°" && value === 360)) return [];
    const text = unit ? fixed(value, 2) : String(+value.toPrecision(3));
    return tile(name, unit === "°" ? `${text}°` : `${text} ${unit}`);
  });
  if (met !== undefined) tiles.unshift(tile("targets", met ? "met" : "missed", met ? "good" : "bad"));
  return tiles.slice(0, MAX_READOUTS);
}

export function showWarnings(warnings) {
  const items = warnings.map(({ code, message }) => make("li", {}, make("b", {}, code), ` ${message}`));
  byId("warnings").replaceChildren(...items);
}

// Moves the markers at once, ahead of the answer.
export function placeMarkers(request) {
  placers.forEach((place) => place(markersOf(request, results)));
}

export async function display(scene, request, { move, toggle }) {
  const { response, main } = scene;
  const panels = {
    cut: scene.traces.length,
    uv: scene.uvMap,
    heat: scene.band ?? response.matrix,
    spectrum: response.spectrum,
    elements: request.array && scene.positions,
  };
  for (const [name, content] of Object.entries(panels)) byId(`${name}-panel`).hidden = !content;
  byId("readouts").replaceChildren(...readouts(scene));
  results = { ...main, ...response };

  const fresh = [];
  if (panels.cut) fresh.push(await drawCut(scene, markersOf(request, results), move));
  if (panels.uv) fresh.push(drawUvMap(scene.uvMap, move));
  if (panels.heat) drawHeat(scene.band, response.matrix);
  if (panels.spectrum) await drawSpectrum(response.spectrum);
  if (panels.elements) drawElements(scene, request.array, toggle);
  placers = fresh;
}
