// A chart of traces against one axis, with its legend and the values under the pointer.
import { colour } from "../dom.js";
import { short } from "../numbers.js";
import { showLegend, styled } from "./legend.js";

export const COUNTING_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];
const CHARACTER_PIXELS = 7;
const plots = new Map();

// With `dotPixels`, the values are dots of that size with no line between them.
function seriesOf({ stroke, width }, count, dotPixels) {
  if (!dotPixels) return { stroke, width, pxAlign: 0, points: { show: count < 3 } };
  return { stroke, paths: () => null, points: { show: true, size: dotPixels, fill: stroke } };
}

// `underlay` draws below the traces, and returns more entries for the legend.
export function drawChart(container, { x, xLabel, xText, xAxis, xRange, yLabel, yAxis, yRange, traces, dotPixels, pointedText, underlay }) {
  const font = `11px ${colour("mono")}`;
  const axis = { stroke: colour("dim"), font, labelFont: font, labelSize: 16, grid: { stroke: colour("line"), width: 1 } };
  const series = styled(traces);
  let pointed;
  const showPointed = ({ cursor: { idx } }) => {
    if (pointed) pointed.textContent = idx == null ? "" : `${xText(x[idx])}: ${pointedText(idx)}`;
  };
  const drawn = series.toReversed(); // the first trace lies on top
  const options = {
    width: container.clientWidth,
    height: container.clientHeight,
    padding: [12, 4 + (CHARACTER_PIXELS * xText(x.at(-1)).length) / 2, 0, 0],
    legend: { show: false },
    cursor: { drag: { x: false }, y: false, points: { show: false } },
    scales: { x: { time: false, ...(xRange && { range: xRange }) }, y: { range: yRange } },
    axes: [
      { ...axis, label: xLabel, size: 28, values: (_, ticks) => ticks.map(xText), ...xAxis },
      { ...axis, label: yLabel, size: 38, values: (_, ticks) => ticks.map((tick) => short(tick, 4)), ...yAxis },
    ],
    series: [{}, ...drawn.map((trace) => seriesOf(trace, x.length, dotPixels))],
    hooks: { drawAxes: [(plot) => (pointed = showLegend(container, [...series, ...(underlay?.(plot) ?? [])]))], setCursor: [showPointed] },
  };
  plots.get(container)?.destroy();
  const plot = new uPlot(options, [x, ...drawn.map(({ values }) => values)], container);
  plots.set(container, plot);
  return new Promise((resolve) => queueMicrotask(() => resolve(plot))); // it lays out in a microtask
}
