// A result in words and figures: the verdict, the tiles and the warnings.
import { calibrationFigures, planFigures } from "./calibration/figures.js";
import { AZ_EL, earthPair } from "./directions.js";
import { button, byId, make } from "./dom.js";
import { inPageWords } from "./form/words.js";
import { extent, fixed, nameAndUnit } from "./numbers.js";
import { resultText, verdictClass } from "./plots/markers.js";
import { read, requestPair } from "./request.js";
import { isColumn } from "./scene/shape.js";

const MAX_TILES = 13;
const MAX_MASK_TILES = 4;
const FLOOR_DB = -300; // stands for a figure that does not exist
const HALF_POWER_DB = -10 * Math.log10(2);
const LOW_YIELD = 0.5;
const MINOR = /^(efficiency|best|cross_slope.*|delay_s|look_phase_deg|look_total|worst_crossover_db)$/;

const tile = (name, text, className = "") => make("div", {}, make("dt", {}, name), make("dd", { className }, text));
const verdictTile = (name) => make("div", {}, make("dt", {}, name), make("dd", { id: "verdict-tile" }));

// The yield of the worst beam. One with no targets has no `error_scale`, and no yield to speak of.
function yieldTiles({ request, response, beams }) {
  const yields = [response, ...beams].filter(({ tolerance }) => tolerance?.error_scale != null).map(({ tolerance }) => tolerance.expected_yield);
  if (!yields.length) return [];
  const [least] = extent(yields);
  const className = request.min_yield ? verdictClass({ met: least >= request.min_yield }) : least < LOW_YIELD ? "warned" : "";
  return [tile(beams.length > 1 && !response.taps ? "worst yield" : "yield", `${fixed(100 * least)}%`, className)];
}

function marginTiles(masks = []) {
  const margin = (name, mask) => tile(name, `${fixed(mask.margin_db, 2)} dB`, verdictClass(mask));
  if (masks.length <= MAX_MASK_TILES) return masks.map((mask, index) => margin(`mask ${index} margin`, mask));
  return [margin("worst margin", masks.reduce((worst, mask) => (mask.margin_db < worst.margin_db ? mask : worst)))];
}

function tableTiles({ response: { beams, look_total }, coverage }) {
  if (!beams) return [];
  const count = tile("beams", beams.length < look_total ? `${beams.length} of ${look_total}` : String(beams.length));
  if (!coverage?.worst) return [count];
  return [count, tile("worst crossover", `${fixed(coverage.worst.levelDb, 2)} dB`, coverage.worst.hasGap ? "warned" : "")];
}

// On a platform, the look in the frame that the user did not give it in.
function lookTiles({ request, response, main, look }) {
  if (!request.platform || !main) return [];
  const pair = requestPair(request).isEarth ? AZ_EL : earthPair(request.platform);
  return [tile(`${response.beams ? main.label : "look"} ${pair.name}`, pair.values(look).map((angleDeg) => `${fixed(angleDeg, 2)}°`).join(", "))];
}

// The half-power width of the look's lobe on a cut that goes round the whole circle.
function widthRound(cut, look) {
  const levelsDb = cut.traces[0].levelsDb.slice(1); // the last sample repeats the first
  const stepDeg = 360 / levelsDb.length;
  const start = Math.round((cut.angleOf(look) - cut.start) / stepDeg) - 1;
  const sides = [1, -1].map((way) => levelsDb.map((_, steps) => levelsDb.at((start + way * steps) % levelsDb.length)));
  const lobe = sides.flatMap((side) => side.slice(0, side.findIndex((levelDb) => levelDb < HALF_POWER_DB)));
  const edgeDb = extent(lobe)[1] + HALF_POWER_DB;
  const reaches = sides.map((side) => {
    const past = side.findIndex((levelDb, steps) => steps && levelDb < edgeDb && side[steps - 1] >= edgeDb);
    return past < 0 ? Infinity : past - (edgeDb - side[past]) / (side[past - 1] - side[past]);
  });
  return Math.min(stepDeg * (reaches[0] + reaches[1]), 360);
}

function figuresOf({ response, main, shape, polar, look }) {
  const highest = (values) => (values?.length ? extent(values)[1] : undefined);
  const table = response.beams && {
    worst_gain_loss_db: highest(response.beams.map(({ gain_loss_db }) => gain_loss_db)),
    worst_eirp_loss_db: highest(response.beams.map(({ eirp_loss_db }) => eirp_loss_db)),
    worst_null_db: highest(response.beams.flatMap(({ nulls }) => nulls.map(({ depth_db }) => depth_db))),
  };
  const ports = response.ports && { worst_VSWR: response.ports.worst_vswr, TARC_db: response.ports.tarc_db };
  const figures = { ...table, ...(!response.element && main?.metrics), ...response, ...ports };
  if (response.sum) figures.eirp_loss_db = main.eirp_loss_db;
  // A line's beam is a cone, whose width across the line only confuses.
  if (shape?.dimensions === 1) delete figures[isColumn(shape, AZ_EL) ? "beamwidth_az_deg" : "beamwidth_el_deg"];
  // Near a flat ring's own plane, azimuth and elevation run askew to the bearing.
  if (polar?.kind === "phi" && polar.holds(look) && Math.abs(look[2]) < Math.SQRT1_2) {
    Object.assign(figures, { beamwidth_az_deg: undefined, beamwidth_el_deg: undefined, beamwidth_phi_deg: widthRound(polar, look) });
  }
  return { ...figures, worst_squint_deg: highest(response.spectrum?.squint_deg) };
}

function beamTiles(scene, verdict) {
  const tiles = Object.entries(figuresOf(scene)).flatMap(([field, value]) => {
    if (MINOR.test(field)) return [];
    const [name, unit] = nameAndUnit(field);
    if (typeof value?.re === "number") return tile(name, `${fixed(value.re)} ${value.im < 0 ? "−" : "+"} j${fixed(Math.abs(value.im))} ${unit}`);
    if (field === "axial_ratio_db" && value === -FLOOR_DB) return tile(name, "linear");
    if (typeof value !== "number" || value === FLOOR_DB || (unit === "°" && value === 360)) return [];
    const text = unit ? fixed(value, 2) : String(Number.isInteger(value) ? value : +value.toPrecision(3));
    return tile(name, unit === "°" ? `${text}°` : `${text} ${unit}`);
  });
  const leading = [...(verdict ? [verdictTile("targets")] : []), ...yieldTiles(scene), ...marginTiles(scene.main?.masks)];
  return [...leading, ...tableTiles(scene), ...tiles.slice(0, MAX_TILES), ...lookTiles(scene)];
}

function tilesOf(scene, verdict) {
  if (scene.channels) return [verdictTile("fit"), ...calibrationFigures(scene).map((figure) => tile(...figure))];
  if (scene.plan) return [verdictTile("plan"), ...planFigures(scene).map((figure) => tile(...figure))];
  return beamTiles(scene, verdict);
}

// `verdict` is its words and its class, or null if there is none.
export function showVerdict(verdict) {
  const [text, className] = verdict ?? ["", ""];
  Object.assign(byId("verdict"), { textContent: text, title: text, className });
  Object.assign(byId("verdict-tile") ?? {}, { textContent: text || "not solved", className });
}

export function showReadouts(scene, verdict) {
  byId("readouts").replaceChildren(...tilesOf(scene, verdict));
  showVerdict(verdict);
}

export function clearReadouts() {
  for (const id of ["readouts", "warnings", "verdict"]) byId(id).replaceChildren();
}

// A warning that the user can `dismiss` has a button for that.
export function showWarnings(warnings) {
  const item = ({ code, message, dismiss }) => make("li", {}, make("b", {}, code), " ", ...inPageWords(message), ...(dismiss ? [" ", button("Dismiss", dismiss)] : []));
  byId("warnings").replaceChildren(...warnings.map(item));
}

// Writes what each null and mask came to into its row of the form.
export function showRowResults(beam) {
  for (const output of document.querySelectorAll("[data-result]")) {
    const result = read(beam, output.dataset.result);
    Object.assign(output, { textContent: resultText(result), className: verdictClass(result) });
  }
}
