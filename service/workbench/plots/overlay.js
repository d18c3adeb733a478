// What the straight cut and the polar one share: sectors, masks, the target shape and the handles.
// A `frame` has the levels' `floorDb` and `topDb`, `toPixels(angle, level)` and `fromPixels(x, y)`.
import { AZ_EL, dot, isInFront, minus } from "../directions.js";
import { colour } from "../dom.js";
import { clamp, extent, fixed, interpolate } from "../numbers.js";
import { read } from "../request.js";
import { footprintsEntry } from "./footprints.js";
import { isHeld } from "./held.js";
import { crossoverMarkers, directionMarkers, limitsOn, maskColour, resultText, runsIn, runsWhere, verdictClass } from "./markers.js";

const FAINT = "26"; // the opacity of a shaded region, in hexadecimal
const MARKER_CLEARANCE = 0.04; // of the range of levels, above the floor
const HANDLE_SHARES = [0.6, 0.3, 0.8, 0.1, 0.99, 0]; // of the way along a mask, the best first
const HANDLE_ROOM_PIXELS = 24;
const FOOTPRINT_ROWS = [0.02, 0.045]; // of the range of levels, under the top
const isOn = (cut, { vector, range }) => cut.holds(vector) && range === cut.range;
const ranges = new WeakMap();

// The levels to show, in steps of 10 dB. They hold still during a drag, or the handle would run away.
export function levelRange(container, cut, scene, { highestFloorDb, lowestFloorDb }) {
  if (isHeld() && ranges.has(container)) return ranges.get(container);
  const limits = limitsOn(cut, scene).flatMap(({ runs, limitDb }) => extent(runs.flat().map(([, profileDb]) => profileDb + limitDb)));
  const depths = directionMarkers(scene.request, scene.main).map(({ levelDb }) => levelDb ?? 0);
  const [lowest, highest] = extent([...limits, ...depths, extent(cut.traces[0].levelsDb)[1], 0]);
  const range = { floorDb: clamp(10 * Math.floor(lowest / 10) - 10, lowestFloorDb, highestFloorDb), topDb: highest + 5 };
  ranges.set(container, range);
  return range;
}

export function trace(pen, frame, points, { stroke, width = 1.5, dash = [], fill }) {
  pen.beginPath();
  for (const [angleDeg, levelDb] of points) pen.lineTo(...frame.toPixels(angleDeg, clamp(levelDb, frame.floorDb, frame.topDb)));
  Object.assign(pen, { strokeStyle: stroke, fillStyle: fill, lineWidth: width, lineJoin: "round" });
  pen.setLineDash(dash);
  if (fill) pen.fill();
  else pen.stroke();
  pen.setLineDash([]);
}

// Shades from a line of points to one level.
function shade(pen, frame, points, toDb, tint) {
  trace(pen, frame, [...points, ...points.toReversed().map(([angleDeg]) => [angleDeg, toDb])], { fill: tint + FAINT });
}

// The target against the look's own level, on the one cut that it is given for.
function targetOn(cut, { request, look }) {
  if (!request.shape || cut.kind !== "az" || !cut.holds(look)) return null;
  const { az_deg, level_db } = request.shape;
  const lookAzDeg = AZ_EL.values(look)[0];
  const isInside = lookAzDeg >= az_deg[0] && lookAzDeg <= az_deg.at(-1);
  const referenceDb = isInside ? interpolate(lookAzDeg, az_deg, level_db) : extent(level_db)[1];
  const inside = cut.anglesDeg.filter((angleDeg) => angleDeg >= az_deg[0] && angleDeg <= az_deg.at(-1));
  const points = inside.map((angleDeg) => [angleDeg, interpolate(angleDeg, az_deg, level_db) - referenceDb]);
  return [[az_deg[0], -Infinity], ...points, [az_deg.at(-1), -Infinity]];
}

// A line's beam is a cone, so its footprint is all that lies between two angles from the line.
// The bars take turns in two rows, so that their overlaps show.
function drawLineFootprints(pen, frame, cut, { coverage, shape }) {
  const alongLine = (direction) => dot(direction, shape.axes[0]);
  const cosines = new Map(cut.anglesDeg.map((angleDeg) => [angleDeg, alongLine(cut.direction(angleDeg))]));
  coverage.footprints.forEach((ends, index) => {
    const [low, high] = extent(ends.map(alongLine));
    const levelDb = frame.topDb - FOOTPRINT_ROWS[index % 2] * (frame.topDb - frame.floorDb);
    for (const run of runsWhere(cut.anglesDeg, (angleDeg) => cosines.get(angleDeg) >= low && cosines.get(angleDeg) <= high)) {
      trace(pen, frame, run.map((angleDeg) => [angleDeg, levelDb]), { stroke: colour("footprint"), width: 2 });
    }
  });
}

// Shades a coverage's box up to its crossover level, and returns the entries for the legend.
function drawCoverage(pen, frame, cut, scene) {
  const { coverage, shape } = scene;
  const runs = runsIn(coverage.region, cut, cut.anglesDeg);
  for (const run of runs) {
    const points = run.map((angleDeg) => [angleDeg, coverage.crossoverDb]);
    shade(pen, frame, points, frame.floorDb, colour("coverage"));
    trace(pen, frame, points, { stroke: colour("coverage") });
  }
  const entries = runs.length ? [{ label: "coverage", stroke: colour("coverage") }] : [];
  if (shape.dimensions > 1) return entries;
  drawLineFootprints(pen, frame, cut, scene);
  return [...entries, footprintsEntry(coverage)];
}

// Draws what lies under the traces, and returns its entries for the legend.
export function drawUnderlay(pen, frame, cut, scene) {
  for (const run of scene.sectors.flatMap((region) => runsIn(region, cut, cut.anglesDeg))) {
    shade(pen, frame, run.map((angleDeg) => [angleDeg, frame.topDb]), frame.floorDb, colour("good"));
  }
  for (const { vector } of directionMarkers(scene.request, scene.main).filter((marker) => marker.style !== "look" && isOn(cut, marker))) {
    trace(pen, frame, [frame.floorDb, frame.topDb].map((levelDb) => [cut.angleOf(vector), levelDb]), { stroke: `${colour("good")}40`, width: 1 });
  }
  const ofCoverage = scene.coverage ? drawCoverage(pen, frame, cut, scene) : [];
  const limits = limitsOn(cut, scene);
  for (const { runs, limitDb, isUpper, result } of limits) {
    const tint = maskColour(result);
    for (const run of runs) {
      const points = run.map(([angleDeg, profileDb]) => [angleDeg, profileDb + limitDb]);
      shade(pen, frame, points, isUpper ? frame.topDb : frame.floorDb, tint);
      trace(pen, frame, points, { stroke: tint });
    }
  }
  const target = targetOn(cut, scene);
  if (target) trace(pen, frame, target, { stroke: colour("look"), dash: [6, 4] });
  return [...ofCoverage, ...(limits.length ? [{ label: "masks", stroke: colour("mask") }] : []), ...(target ? [{ label: "target", stroke: colour("look") }] : [])];
}

// A point of a mask's run for its handle, clear of the handles at `takenDeg` if there is room.
function clearPlace(run, frame, takenDeg) {
  const apart = (a, b) => Math.hypot(...minus(frame.toPixels(a, 0), frame.toPixels(b, 0)));
  const room = ([angleDeg]) => Math.min(HANDLE_ROOM_PIXELS, ...takenDeg.map((otherDeg) => apart(angleDeg, otherDeg)));
  const places = HANDLE_SHARES.map((share) => run[Math.floor(run.length * share)]);
  return places.reduce((best, place) => (room(place) > room(best) ? place : best));
}

// The handles of a cut. They follow `request`, which may be ahead of the scene that was solved.
export function cutHandles(frame, cut, scene, request, { move, setLevel }) {
  const { floorDb, topDb } = frame;
  const visible = (levelDb) => clamp(levelDb, floorDb + MARKER_CLEARANCE * (topDb - floorDb), topDb);
  const inView = (angleDeg) => clamp(angleDeg, cut.start, cut.stop);
  // The u–v map shows the worst crossover better than a cut that misses it, where it can show it at all.
  const crossovers = crossoverMarkers(scene).filter((marker) => isOn(cut, marker) || !scene.uvMap || !isInFront(marker.vector));
  const directions = [...directionMarkers(request, scene.main), ...crossovers].map(({ name, path, place, vector, range, style, levelDb, text, label = text }) => ({
    name,
    description: `at ${place}. ${text}`,
    style: `${style} ${isOn(cut, { vector, range }) ? "" : "off-cut"}`,
    text: text && !isOn(cut, { vector, range }) ? `${label}, off cut` : text,
    at: frame.toPixels(inView(cut.angleOf(vector)), visible(frame.isRound && style !== "look" ? topDb : (levelDb ?? topDb))),
    drag: path && ((x, y) => move(path, cut.moved(vector, +inView(frame.fromPixels(x, y)[0]).toFixed(1)))),
    step: (right, up) => move(path, cut.stepped(vector, right, up)),
  }));
  const takenDeg = [cut.angleOf(scene.look)];
  const limits = limitsOn(cut, scene).flatMap(({ name, path, runs, isLabelled, result }) => {
    const limitDb = read(request, path);
    if (typeof limitDb !== "number") return [];
    const run = runs.reduce((longest, each) => (each.length > longest.length ? each : longest));
    const [angleDeg, profileDb] = clearPlace(run, frame, takenDeg);
    takenDeg.push(angleDeg);
    // A limit under the plot's floor is drawn at the floor, and must not leap there when it is moved.
    const drawnDb = visible(limitDb + profileDb);
    return {
      name,
      description: `of ${fixed(limitDb)} dB, ${resultText(result)}`,
      style: `limit ${verdictClass(result)}`,
      text: isLabelled ? resultText(result) : "",
      at: frame.toPixels(angleDeg, drawnDb),
      drag: (x, y) => setLevel(path, limitDb + clamp(frame.fromPixels(x, y)[1], floorDb, topDb) - drawnDb),
      step: (_, up) => setLevel(path, limitDb + up),
    };
  });
  return [...directions, ...limits];
}
