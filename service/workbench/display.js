// Puts a solved scene's plots on the page.
import { byId } from "./dom.js";
import { drawChannels } from "./plots/channels.js";
import { drawElements } from "./plots/elements.js";
import { isHeld } from "./plots/held.js";
import { drawBeamFigures, drawCut, drawSpectrum } from "./plots/lines.js";
import { cutAxisOf, drawHeat, drawUvMap } from "./plots/maps.js";
import { drawPolar } from "./plots/polar.js";
import { drawRatio } from "./plots/ratio.js";
import { listOf } from "./request.js";
import { CUT_KINDS } from "./scene/cuts.js";
import { showSources } from "./sources.js";

let placers = [];

// Moves the handles at once, ahead of the answer.
export function placeHandlesOf(request) {
  placers.forEach((place) => place(request));
}

// A list that is replaced while it is open closes, so replace it only when it has changed.
function offer(select, options, value) {
  const texts = JSON.stringify(options);
  if (select.dataset.options !== texts) select.replaceChildren(...options.map(([text, key]) => new Option(text, key)));
  select.dataset.options = texts;
  select.value = value;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
  select.parentElement.hidden = options.length < 2;
}

function showCutChoices({ request, beams, main, cut }, view) {
  const lists = { nulls: "null", interferers: "interferer", masks: "mask" };
  const places = Object.entries(lists).flatMap(([field, noun]) => listOf(request, field).map((_, index) => [`${noun} ${index}`, `${field}[${index}]`]));
  const sources = (main.sources ?? []).map((_, index) => [`source ${index}`, `sources[${index}]`]);
  offer(byId("through"), [["the look", "look"], ...places, ...sources], view.through);
  offer(byId("beam"), beams.map(({ label, met }, index) => [met === false ? `${label} (missed)` : label, index]), beams.indexOf(main));
  for (const tab of byId("cut-kinds").children) {
    tab.ariaPressed = tab.value === cut.kind;
    tab.hidden = Boolean(CUT_KINDS[tab.value].isEarth) && !request.platform;
  }
  byId("cut-note").textContent = cut.note;
}

export function hidePlots() {
  for (const panel of byId("results").querySelectorAll("section")) panel.hidden = true;
  placers = [];
}

// `actions` are what the user can do on a plot: move, setLevel, release and toggle.
export async function display(scene, view, actions) {
  const { request, response } = scene;
  const band = cutAxisOf(response.frequency_pattern) && response.frequency_pattern;
  const panels = {
    cut: scene.cut,
    sources: scene.main?.signal ?? scene.main?.sources?.length,
    "ratio-az": response.ratio_az,
    "ratio-el": response.ratio_el,
    polar: scene.polar,
    uv: scene.uvMap,
    heat: band ?? response.matrix,
    spectrum: response.spectrum,
    table: response.beams?.length > 1,
    gain: scene.channels,
    phase: scene.channels,
    moves: scene.channels?.moves,
    elements: response.beams?.length !== 0 && request.array,
  };
  for (const [name, content] of Object.entries(panels)) {
    // A panel that came or went would move the handle that is held.
    if (!isHeld()) byId(`${name}-panel`).hidden = !content;
    if (byId(`${name}-panel`).hidden) panels[name] = null;
  }
  // Footprints are small, and many.
  byId("uv-panel").classList.toggle("large", Boolean(scene.coverage));

  const fresh = [];
  if (panels.cut) showCutChoices(scene, view);
  if (panels.cut) fresh.push(await drawCut(scene, actions));
  if (panels.polar) fresh.push(drawPolar(scene, actions));
  if (panels.uv) fresh.push(drawUvMap(scene, actions));
  if (panels.sources) showSources(scene);
  if (panels["ratio-az"]) await drawRatio(response, "az");
  if (panels["ratio-el"]) await drawRatio(response, "el");
  if (panels.heat) drawHeat(band, response.matrix);
  if (panels.spectrum) await drawSpectrum(response.spectrum);
  if (panels.table) await drawBeamFigures(response.beams, request.first_look ?? 0);
  if (panels.gain) await drawChannels(scene);
  if (panels.elements) drawElements(scene, scene.painted?.array ?? request.array, actions.toggle);
  placers = fresh;
}
