// Line plots: the pattern cut, and figures against frequency or against the beam's number.
import { byId } from "../dom.js";
import { extent, fixed, hertz, nameAndUnit } from "../numbers.js";
import { COUNTING_STEPS, drawChart } from "./chart.js";
import { placeHandles } from "./handles.js";
import { cutHandles, drawUnderlay, levelRange } from "./overlay.js";

const CUT_FLOORS = { highestFloorDb: -50, lowestFloorDb: -100 };
const ANGLE_STEPS_DEG = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 45, 60, 90];
const ROOM_DB = 0.1; // between a figure and the edge of its plot

// Draws traces of `levelsDb`.
function draw(container, { traces, ...layout }) {
  const named = traces.filter(({ isBackdrop }) => !isBackdrop);
  return drawChart(container, {
    yLabel: "dB",
    yRange: (_, low, high) => [Math.floor(low - ROOM_DB), Math.ceil(high + ROOM_DB)],
    traces: traces.map((trace) => ({ ...trace, values: trace.levelsDb })),
    pointedText: (at) => named.map(({ levelsDb }) => `${fixed(levelsDb[at] ?? 0)} dB`).join(", "),
    ...layout,
  });
}

// Draws the cut, and returns a function that places the handles of a request on it.
export async function drawCut(scene, actions) {
  const [container, { cut }] = [byId("cut"), scene];
  const range = levelRange(container, cut, scene, CUT_FLOORS);
  const frameOf = (plot) => {
    const [left, top] = [plot.bbox.left, plot.bbox.top].map((pixels) => pixels / devicePixelRatio);
    return {
      ...range,
      toPixels: (angleDeg, levelDb) => [left + plot.valToPos(angleDeg, "x"), top + plot.valToPos(levelDb, "y")],
      fromPixels: (x, y) => [plot.posToVal(x - left, "x"), plot.posToVal(y - top, "y")],
    };
  };
  const underlay = (plot) => {
    plot.ctx.save();
    plot.ctx.clip(new Path2D(`M${plot.bbox.left} ${plot.bbox.top} h${plot.bbox.width} v${plot.bbox.height} h-${plot.bbox.width} z`));
    plot.ctx.scale(devicePixelRatio, devicePixelRatio);
    const entries = drawUnderlay(plot.ctx, frameOf(plot), cut, scene);
    plot.ctx.restore();
    return entries;
  };
  const xAxis = { incrs: ANGLE_STEPS_DEG, space: 44 };
  const layout = { x: cut.anglesDeg, xLabel: cut.name, xText: cut.angleText, xAxis, yRange: [range.floorDb, range.topDb] };
  const frame = frameOf(await draw(container, { ...layout, traces: cut.traces, underlay }));
  return (request) => placeHandles(container, cutHandles(frame, cut, scene, request, actions), actions.release);
}

export function drawSpectrum({ frequency_hz, ...figures }) {
  const traces = Object.entries(figures)
    .filter(([name, values]) => /_dbi?$/.test(name) && values.length === frequency_hz.length && !name.includes("null"))
    .map(([name, levelsDb]) => ({ label: nameAndUnit(name)[0], levelsDb }));
  return draw(byId("spectrum"), { x: frequency_hz, xLabel: "frequency", xText: hertz, xAxis: { space: 76 }, traces });
}

// A beam table's figures. An exact null is cut off at the floor, or the others would be a flat line.
export function drawBeamFigures(beams, firstLook) {
  const figures = {
    "gain against the plain beam": (beam) => -beam.gain_loss_db,
    ...(beams.every(({ nulls }) => nulls.length) && {
      "worst null": (beam) => Math.max(extent(beam.nulls.map(({ depth_db }) => depth_db))[1], CUT_FLOORS.lowestFloorDb),
    }),
    ...(beams.every(({ masks }) => masks) && { "worst margin": (beam) => extent(beam.masks.map(({ margin_db }) => margin_db))[0] }),
  };
  const traces = Object.entries(figures).map(([label, figure]) => ({ label, levelsDb: beams.map(figure) }));
  const xAxis = { incrs: COUNTING_STEPS };
  return draw(byId("table"), { x: beams.map((_, index) => firstLook + index), xLabel: "beam", xText: String, xAxis, traces });
}
