// The horizon on the u–v map, with its bearings.
import { earthPair, isInFront, minus } from "../directions.js";
import { colour } from "../dom.js";
import { clamp, evenly } from "../numbers.js";
import { strokePath } from "./paths.js";

const TICK_STEP_DEG = 30;
const TICK_PIXELS = 5;
const LABEL_AWAY_PIXELS = 15;
const LABEL_ROOM_PIXELS = 32;
const LABEL_HEIGHT_PIXELS = 14;
const COMPASS = { 0: "N", 90: "E", 180: "S", 270: "W" };

// Each tick in front of the array, with `beyond(pixels)`, the place so far from it on the ground's side.
function ticksOf(earth, toPixels) {
  const bearingsDeg = evenly(0, 360 - TICK_STEP_DEG, 360 / TICK_STEP_DEG).filter((bearingDeg) => isInFront(earth.vector(bearingDeg, 0)));
  return bearingsDeg.map((bearingDeg) => {
    const at = toPixels(earth.vector(bearingDeg, 0));
    const down = minus(toPixels(earth.vector(bearingDeg, -1)), at);
    const beyond = (pixels) => at.map((value, axis) => value + (pixels * down[axis]) / Math.hypot(...down));
    return { bearingDeg, depth: earth.vector(bearingDeg, 0)[2], beyond };
  });
}

function drawLabel(pen, text, [x, y]) {
  const width = pen.measureText(text).width + 4;
  pen.fillStyle = `${colour("ground")}d0`;
  pen.fillRect(x - width / 2, y - LABEL_HEIGHT_PIXELS / 2, width, LABEL_HEIGHT_PIXELS);
  Object.assign(pen, { fillStyle: colour("text"), textAlign: "center" });
  pen.fillText(text, x, y);
}

// `box` is the map's place on the canvas. Returns the entry for the legend.
export function drawHorizon(pen, toPixels, [left, top, size], platform) {
  const earth = earthPair(platform);
  const stroke = colour("horizon");
  strokePath(pen, toPixels, evenly(0, 360, 721).map((bearingDeg) => earth.vector(bearingDeg, 0)), { stroke, width: 1.5 });
  const inMap = (value, start, margin) => clamp(value, start + margin, start + size - margin);
  const taken = [];
  // Bearings crowd together towards the rim, so those nearest the middle are labelled first.
  for (const { bearingDeg, beyond } of ticksOf(earth, toPixels).sort((a, b) => b.depth - a.depth)) {
    pen.beginPath();
    for (const pixels of [0, TICK_PIXELS]) pen.lineTo(...beyond(pixels));
    pen.stroke();
    const [x, y] = beyond(LABEL_AWAY_PIXELS);
    const place = [inMap(x, left, LABEL_ROOM_PIXELS / 2), inMap(y, top, LABEL_HEIGHT_PIXELS / 2)];
    if (taken.some((other) => Math.hypot(...minus(place, other)) < LABEL_ROOM_PIXELS)) continue;
    taken.push(place);
    drawLabel(pen, COMPASS[bearingDeg] ?? `${bearingDeg}°`, place);
  }
  return { label: "horizon, with bearings", stroke };
}
