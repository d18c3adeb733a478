// Colour maps: the u–v plane, frequency against angle, and a channel matrix.
import { byId, colour, freshCanvas, make } from "./dom.js";
import { placeHandles } from "./handles.js";
import { fromUv, toUv } from "./request.js";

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
  drawScale(surface, (share) => `rgb(${ramp(share)})`, `${FLOOR_DB} dB`, "0 dB");
  labels.y.forEach((text, at) => pen.fillText(text, left - 6, top + 6 + (height - 12) * (1 - at / 2)));
  pen.textAlign = "center";
  labels.x.forEach((text, at) => pen.fillText(text, left + (width * at) / 2, top + height + 11));
  Object.assign(canvas, { role: "img", ariaLabel: `Level against ${labels.x[1]} and ${labels.y[1]}` });
}

// Draws the map, and returns a function that places markers on it.
export function drawUvMap(pattern, move) {
  const surface = freshCanvas(byId("uv"));
  const size = Math.min(surface.width - 70, surface.height - 24);
  const left = (surface.width - size) / 2 - 6;
  paint(surface, pattern, [left, 2, size, size], { x: ["−1", "u", "1"], y: ["−1", "v", "1"], round: true });
  const view = {
    toPixels: (marker) => [left + ((1 + toUv(marker).u) * size) / 2, 2 + ((1 - toUv(marker).v) * size) / 2],
    hides: ({ az }) => Math.cos((az * Math.PI) / 180) < -1e-9, // the map shows only the front
    toAngles: (x, y) => fromUv((2 * (x - left)) / size - 1, 1 - (2 * (y - 2)) / size),
  };
  return (markers) => placeHandles(byId("uv"), markers, view, move);
}

export function drawHeat(band, matrix) {
  const surface = freshCanvas(byId("heat"));
  const box = [62, 2, surface.width - 120, surface.height - 24];
  byId("heat-title").textContent = band ? "Frequency × angle" : "Channel matrix";
  if (band) {
    const [low, high] = [band.frequency_hz[0], band.frequency_hz.at(-1)].map((hz) => hz.toExponential(2).replace("+", ""));
    paint(surface, band, box, { x: [`${band.az_deg[0]}°`, "azimuth", `${band.az_deg.at(-1)}°`], y: [low, "Hz", high] });
  } else {
    const level_db = matrix.re.map((re, at) => 20 * Math.log10(Math.hypot(re, matrix.im[at]) + 1e-9));
    paint(surface, { ...matrix, level_db }, box, { x: [0, "element", matrix.columns - 1], y: [0, "channel", matrix.rows - 1] });
  }
}
