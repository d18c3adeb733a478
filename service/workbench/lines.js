// Line plots: the pattern cut, and figures against frequency.
import { byId, colour, fixed, nameAndUnit } from "./dom.js";
import { placeHandles } from "./handles.js";

const TRACE_COLOURS = ["#4cd6e8", "#f78fb3", "#b5e48c", "#a78bfa", "#ffb86b"];
const plots = new Map();
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function draw(container, { height, x, xLabel, xText, series, yRange, underlay }) {
  const font = `11px ${colour("mono")}`;
  const axis = { stroke: colour("dim"), font, labelFont: font, labelSize: 16, grid: { stroke: colour("line"), width: 1 } };
  const value = (_, level) => (level == null ? "" : fixed(level));
  const options = {
    width: container.clientWidth,
    height,
    cursor: { drag: { x: false }, y: false },
    scales: { x: { time: false }, y: yRange ? { range: yRange } : {} },
    axes: [
      { ...axis, label: xLabel, size: 28, values: (_, ticks) => ticks.map(xText) },
      { ...axis, label: "dB", size: 44 },
    ],
    series: [
      { label: xLabel, value: (_, at) => (at == null ? "" : xText(at)) },
      ...series.map(({ values, ...style }) => ({ width: 1.5, points: { show: false }, value, ...style })),
    ],
    hooks: { drawClear: underlay ? [underlay] : [] },
  };
  plots.get(container)?.destroy();
  const plot = new uPlot(options, [x, ...series.map(({ values }) => values)], container);
  plots.set(container, plot);
  return new Promise((resolve) => queueMicrotask(() => resolve(plot))); // it lays out in a microtask
}

// Draws the cut, and returns a function that places markers on it.
export async function drawCut(scene, markers, move) {
  const container = byId("cut");
  const { az_deg, el_deg } = scene.traces[0].pattern;
  const deepest = Math.min(-50, ...markers.map(({ result }) => result?.depth_db ?? 0));
  const floor = Math.max(10 * Math.floor(deepest / 10) - 10, -100);
  const top = scene.traces[0].pattern.level_db.reduce((a, b) => Math.max(a, b), 0) + 5;
  const trace = ({ label, pattern }, stroke, width) => ({ label, stroke, width, values: pattern.level_db });
  const series = scene.traces.map((one, index) => trace(one, TRACE_COLOURS[index % TRACE_COLOURS.length], 1.5));
  if (scene.plain) series.unshift(trace(scene.plain, "#5d6b80", 1));

  function shadeSectors(plot) {
    plot.ctx.fillStyle = "#6fe3a120";
    for (const { az, widthAz } of markers.filter(({ result }) => result)) {
      const [left, right] = [-0.5, 0.5].map((side) => plot.valToPos(az + side * widthAz, "x", true));
      plot.ctx.fillRect(left - 1, plot.bbox.top, right - left + 2, plot.bbox.height);
    }
  }

  const xText = (angle) => `${+angle.toFixed(2)}°`;
  const layout = { height: 320, x: az_deg, xLabel: "azimuth", xText, yRange: [floor, top] };
  const plot = await draw(container, { ...layout, series, underlay: shadeSectors });
  const [left, upper] = [plot.bbox.left, plot.bbox.top].map((pixels) => pixels / devicePixelRatio);
  const inView = (az) => clamp(az, az_deg[0], az_deg.at(-1));
  const cutEl = el_deg?.[0] ?? 0;
  byId("cut-note").textContent = `at elevation ${fixed(cutEl)}°${markers.length ? " · drag the markers" : ""}`;
  const view = {
    toPixels: ({ az, result }) => [
      left + plot.valToPos(inView(az), "x"),
      upper + plot.valToPos(clamp(result?.depth_db ?? 0, floor + 4, top), "y"),
    ],
    toAngles: (x) => ({ az: inView(plot.posToVal(x - left, "x")) }),
    isOffCut: ({ el }) => Math.abs(el - cutEl) > 0.01,
  };
  return (current) => placeHandles(container, current, view, move);
}

export function drawSpectrum({ frequency_hz, ...figures }) {
  const series = Object.entries(figures)
    .filter(([name, values]) => /_dbi?$/.test(name) && values.length === frequency_hz.length && !name.includes("null"))
    .map(([name, values], index) => ({ label: nameAndUnit(name)[0], stroke: TRACE_COLOURS[index % 5], values }));
  const xText = new Intl.NumberFormat("en", { notation: "engineering", maximumSignificantDigits: 4 }).format;
  return draw(byId("spectrum"), { height: 260, x: frequency_hz, xLabel: "Hz", xText, series });
}
