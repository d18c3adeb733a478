// The cut round a ring, drawn round.
import { RAD, nearTurn } from "../directions.js";
import { byId, colour, freshCanvas } from "../dom.js";
import { evenly, short } from "../numbers.js";
import { placeHandles } from "./handles.js";
import { showLegend, styled } from "./legend.js";
import { cutHandles, drawUnderlay, levelRange, trace } from "./overlay.js";

const FLOORS = { highestFloorDb: -40, lowestFloorDb: -50 };
const LABEL_ROOM = 24;
const SPOKE_STEP_DEG = 30;
const CIRCLE_STEP_DB = 10;

function drawGrid(pen, frame, cut) {
  const grid = { stroke: colour("line"), width: 1 };
  const beyondDb = frame.topDb + 0.11 * (frame.topDb - frame.floorDb);
  Object.assign(pen, { textAlign: "center" });
  for (let angleDeg = cut.start; angleDeg < cut.stop; angleDeg += SPOKE_STEP_DEG) {
    trace(pen, frame, [[angleDeg, frame.floorDb], [angleDeg, frame.topDb]], grid);
    pen.fillStyle = colour("dim");
    pen.fillText(`${short(angleDeg)}°`, ...frame.toPixels(angleDeg, beyondDb));
  }
  for (let levelDb = frame.floorDb + CIRCLE_STEP_DB; levelDb < frame.topDb; levelDb += CIRCLE_STEP_DB) {
    trace(pen, frame, evenly(0, 360, 121).map((angleDeg) => [angleDeg, levelDb]), grid);
    pen.fillStyle = colour("dim");
    pen.fillText(levelDb ? short(levelDb) : "0 dB", ...frame.toPixels(frame.downDeg + SPOKE_STEP_DEG / 2, levelDb));
  }
}

// Draws the plot, and returns a function that places the handles of a request on it.
export function drawPolar(scene, actions) {
  const [container, cut] = [byId("polar"), scene.polar];
  const { canvas, pen, width, height } = freshCanvas(container);
  const { floorDb, topDb } = levelRange(container, cut, scene, FLOORS);
  const pixelsPerDb = (Math.min(width, height) / 2 - LABEL_ROOM) / (topDb - floorDb);
  // φ starts at +x and turns towards +y, as on the element map. The others start at +z, at the top.
  const onPage = (angleDeg) => (cut.kind === "phi" ? angleDeg : 90 - angleDeg);
  const frame = {
    floorDb,
    topDb,
    isRound: true,
    downDeg: onPage(-90),
    toPixels(angleDeg, levelDb) {
      const radius = (levelDb - floorDb) * pixelsPerDb;
      return [width / 2 + radius * Math.cos(onPage(angleDeg) * RAD), height / 2 - radius * Math.sin(onPage(angleDeg) * RAD)];
    },
    fromPixels(x, y) {
      const [right, up] = [x - width / 2, height / 2 - y];
      return [nearTurn(onPage(Math.atan2(up, right) / RAD), (cut.start + cut.stop) / 2), floorDb + Math.hypot(right, up) / pixelsPerDb];
    },
  };
  drawGrid(pen, frame, cut);
  const traces = styled(cut.traces);
  showLegend(container, [...traces, ...drawUnderlay(pen, frame, cut, scene)]);
  for (const one of traces.toReversed()) trace(pen, frame, one.levelsDb.map((levelDb, at) => [cut.anglesDeg[at], levelDb]), one);
  byId("polar-note").textContent = `${cut.name} ${cut.note}`;
  Object.assign(canvas, { role: "img", ariaLabel: `Level against ${cut.name}, ${cut.note}` });
  return (request) => placeHandles(container, cutHandles(frame, cut, scene, request, actions), actions.release);
}
