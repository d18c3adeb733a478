// A calibration's gains, phases and moves, against the element's number.
import { byId, colour } from "../dom.js";
import { extent, fixed, short, significant } from "../numbers.js";
import { COUNTING_STEPS, drawChart } from "./chart.js";

const PHASE_STEPS_DEG = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 45, 90];
const HEADROOM = 1.15;
const CROSS_PIXELS = 4;
const MAX_LARGE_DOTS = 100;

// An axis about zero, which never magnifies differences of less than `least`.
function rangeOf(traces, least) {
  const sizes = traces.flatMap(({ values }) => values.map(Math.abs));
  const reach = HEADROOM * Math.max(extent(sizes)[1], least);
  return [-reach, reach];
}

// A failed element has no value, so a cross on the zero line stands in its place.
function markFailed(plot, failed) {
  const pen = plot.ctx;
  const arm = CROSS_PIXELS * devicePixelRatio;
  const y = plot.valToPos(0, "y", true);
  pen.save();
  pen.strokeStyle = colour("bad");
  pen.lineWidth = 2 * devicePixelRatio;
  for (const index of failed) {
    const x = plot.valToPos(index, "x", true);
    pen.stroke(new Path2D(`M${x - arm} ${y - arm} L${x + arm} ${y + arm} M${x - arm} ${y + arm} L${x + arm} ${y - arm}`));
  }
  pen.restore();
  return failed.length ? [{ label: "failed", stroke: colour("bad") }] : [];
}

function drawByElement(id, failed, { traces, least, valueText, ...layout }) {
  const count = traces[0].values.length;
  return drawChart(byId(id), {
    x: Array.from({ length: count }, (_, index) => index),
    xLabel: "element",
    xText: String,
    xAxis: { incrs: COUNTING_STEPS },
    xRange: [-0.5, count - 0.5],
    yRange: rangeOf(traces, least),
    traces,
    dotPixels: count > MAX_LARGE_DOTS ? 3 : 7,
    pointedText: (at) => (traces[0].values[at] === null ? "failed" : valueText(at)),
    underlay: (plot) => markFailed(plot, failed),
    ...layout,
  });
}

export async function drawChannels({ channels, positions, response }) {
  const { failed, gainsDb, phasesDeg, moves } = channels;
  await drawByElement("gain", failed, {
    traces: [{ label: "gain", values: gainsDb }],
    yLabel: "dB",
    least: 0.1,
    valueText: (at) => `${fixed(gainsDb[at], 2)} dB`,
  });
  await drawByElement("phase", failed, {
    traces: [{ label: "phase", values: phasesDeg }],
    yLabel: "degrees",
    yAxis: { incrs: PHASE_STEPS_DEG },
    least: 1,
    valueText: (at) => `${fixed(phasesDeg[at], 2)}°`,
  });
  if (!moves) return;
  const { unit } = response.array;
  const place = (axis, at) => `${axis} ${short(positions[axis][at], 5)} (${significant(moves[axis][at])})`;
  await drawByElement("moves", failed, {
    traces: Object.entries(moves).map(([label, values]) => ({ label, values })),
    yLabel: unit,
    yAxis: { size: 62, values: (_, ticks) => ticks.map((tick) => significant(tick)) },
    least: 1e-6,
    valueText: (at) => Object.keys(moves).map((axis) => place(axis, at)).join(", "),
  });
}
