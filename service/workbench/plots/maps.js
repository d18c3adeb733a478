// Colour maps: the u–v plane, frequency against angle, and a channel matrix.
import { AZ_EL, RAD, U_V, isInFront, vectorOf } from "../directions.js";
import { byId, colour, freshCanvas, make } from "../dom.js";
import { hertz, nameAndUnit, short } from "../numbers.js";
import { drawFootprints } from "./footprints.js";
import { placeHandles } from "./handles.js";
import { drawHorizon } from "./horizon.js";
import { showLegend } from "./legend.js";
import { crossoverMarkers, directionMarkers, maskColour, resultText, verdictClass } from "./markers.js";

const HATCH_PIXELS = 7;
const FLOOR_DB = -60;
const RAMP = [[12, 16, 34], [44, 42, 110], [33, 110, 160], [52, 183, 170], [190, 228, 110], [255, 250, 205]];

// A share from 0 to 1 as [red, green, blue].
export function ramp(share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1);
  const [low, high] = RAMP.slice(Math.floor(place));
  return low.map((channel, at) => channel + (high[at] - channel) * (place % 1));
}

// A bar at the right edge, coloured by `paint(share)`, from `low` at the bottom to `high`.
export function drawScale({ pen, width, height }, paint, low, high) {
  for (let y = 24; y < height - 24; y++) {
    pen.fillStyle = paint(1 - (y - 24) / (height - 48));
    pen.fillRect(width - 16, y, 10, 1.5);
  }
  Object.assign(pen, { fillStyle: colour("dim"), textAlign: "right" });
  pen.fillText(high, width - 2, 14);
  pen.fillText(low, width - 2, height - 14);
}

// Paints levels in dB into a box, first row at the bottom, with a label at each end of each axis.
function paint(surface, { rows, columns, level_db }, [left, top, width, height], labels) {
  const image = new ImageData(columns, rows);
  level_db.forEach((level, at) => {
    const pixel = (rows - 1 - Math.floor(at / columns)) * columns + (at % columns);
    image.data.set([...ramp(1 - level / FLOOR_DB), labels.round && level <= -300 ? 0 : 255], 4 * pixel);
  });
  const small = make("canvas", { width: columns, height: rows });
  small.getContext("2d").putImageData(image, 0, 0);
  const { pen, canvas } = surface;
  pen.imageSmoothingEnabled = columns > 100;
  pen.drawImage(small, left, top, width, height);
  drawScale(surface, (share) => `rgb(${ramp(share)})`, `${short(FLOOR_DB)} dB`, "0 dB");
  labels.y.forEach((text, at) => pen.fillText(text, left - 6, top + 6 + (height - 12) * (1 - at / 2)));
  labels.x.forEach((text, at) => {
    pen.textAlign = ["left", "center", "right"][at];
    pen.fillText(text, left + (width * at) / 2, top + height + 11);
  });
  Object.assign(canvas, { role: "img", ariaLabel: `Level against ${labels.x[1]} and ${labels.y[1]}` });
}

// Outlines a region on the u–v map, and hatches it one way or the other. With no `slant` it has a bolder outline instead.
function drawRegion(pen, region, [left, top, size], tint, slant) {
  const slackDeg = 1.2 / size / RAD; // over half a pixel, so that a region that is only a cut shows
  const inside = Array.from({ length: size * size }, (_, at) => {
    const [u, v] = [(2 * (at % size) + 1) / size - 1, 1 - (2 * Math.floor(at / size) + 1) / size];
    return u * u + v * v <= 1 && region.holds(U_V.vector(u, v), slackDeg);
  });
  const dark = colour("ground");
  inside.forEach((isInside, at) => {
    if (!isInside) return;
    const [x, y] = [at % size, Math.floor(at / size)];
    const outside = [[-1, 0], [1, 0], [0, -1], [0, 1]].filter(([right, down]) => !inside[at + right + down * size]);
    if (!outside.length && (!slant || (x + slant * y) % HATCH_PIXELS)) return;
    // The outline is dark on its outer side, so that it shows on the beam too.
    Object.assign(pen, { globalAlpha: outside.length ? 1 : 0.45, fillStyle: slant ? dark : tint });
    for (const [right, down] of outside) pen.fillRect(left + x + right, top + y + down, 1, 1);
    pen.fillStyle = tint;
    pen.fillRect(left + x, top + y, 1, 1);
  });
  pen.globalAlpha = 1;
}

// Draws the map, and returns a function that places the handles of a request on it.
export function drawUvMap(scene, { move, release }) {
  const { uvMap, masks, sectors, coverage, main } = scene;
  const surface = freshCanvas(byId("uv"));
  const size = Math.min(surface.width - 96, surface.height - 24);
  const [left, top] = [Math.round((surface.width - size) / 2 - 6), 2];
  paint(surface, uvMap, [left, top, size, size], { x: ["−1", "u", "1"], y: ["−1", "v", "1"], round: true });
  const results = main.masks ?? [];
  masks.forEach((region, index) => drawRegion(surface.pen, region, [left, top, size], maskColour(results[index]), index % 2 ? -1 : 1));
  for (const region of sectors) drawRegion(surface.pen, region, [left, top, size], colour("good"), 1);

  const toPixels = ([u, v]) => [left + ((1 + u) * size) / 2, top + ((1 - v) * size) / 2];
  const entries = results.map((result, index) => ({ label: `mask ${index}: ${resultText(result)}`, stroke: maskColour(result) }));
  if (coverage) {
    entries.push(...drawFootprints(surface.pen, toPixels, scene), { label: "coverage", stroke: colour("coverage") });
    drawRegion(surface.pen, coverage.region, [left, top, size], colour("coverage"));
  }
  if (scene.request.platform) entries.push(drawHorizon(surface.pen, toPixels, [left, top, size], scene.request.platform));
  showLegend(byId("uv"), entries);

  const margins = results.map((result, index) => ({
    name: `Mask ${index}`,
    place: "its least margin",
    vector: vectorOf(result),
    style: `least ${verdictClass(result)}`,
    text: String(index),
  }));
  const handleOf = ({ name, path, place, vector, style, text, label = text }) => ({
    name,
    description: `at ${place}. ${text}`,
    style,
    text: path ? "" : label,
    at: toPixels(vector),
    drag: path && ((x, y) => move(path, U_V.vector((2 * (x - left)) / size - 1, 1 - (2 * (y - top)) / size), { isCoarse: true })),
    step: (right, up) => move(path, AZ_EL.vector(AZ_EL.values(vector)[0] + right, AZ_EL.values(vector)[1] + up)),
  });
  return (request) => {
    const markers = [...margins, ...crossoverMarkers(scene), ...directionMarkers(request, main)];
    placeHandles(byId("uv"), markers.filter(({ vector }) => isInFront(vector)).map(handleOf), release);
  };
}

// The axis along which a pattern at several frequencies is a cut, if it is one.
export const cutAxisOf = (band) => Object.keys(band ?? {}).find((name) => /_deg$|^[uv]$/.test(name) && band[name].length === band.columns);

export function drawHeat(band, matrix) {
  const surface = freshCanvas(byId("heat"));
  const box = [72, 2, surface.width - 126, surface.height - 24];
  byId("heat-title").textContent = band ? "Frequency × angle" : "Channel matrix";
  if (band) {
    const [name, unit] = nameAndUnit(cutAxisOf(band));
    const [first, last] = [0, -1].map((end) => short(band[cutAxisOf(band)].at(end)) + unit);
    paint(surface, band, box, { x: [first, name, last], y: [hertz(band.frequency_hz[0]), "frequency", hertz(band.frequency_hz.at(-1))] });
  } else {
    const level_db = matrix.re.map((re, at) => 20 * Math.log10(Math.hypot(re, matrix.im[at]) + 1e-9));
    paint(surface, { ...matrix, level_db }, box, { x: [0, "element", matrix.columns - 1], y: [0, "channel", matrix.rows - 1] });
  }
}
