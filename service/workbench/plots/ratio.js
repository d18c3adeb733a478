// A monopulse ratio across the main lobe, beside the straight line of its slope.
import { byId } from "../dom.js";
import { extent, fixed, short } from "../numbers.js";
import { CUT_KINDS } from "../scene/cuts.js";
import { drawChart } from "./chart.js";

const ROOM = 0.05; // of the range of ratios, at each edge of the plot

// `axis` is "az" or "el".
export function drawRatio(response, axis) {
  const { offset_deg, ratio } = response[`ratio_${axis}`];
  const slopePerDeg = response[`slope_${axis}_per_deg`];
  const straight = offset_deg.map((offsetDeg) => slopePerDeg * offsetDeg);
  const [low, high] = extent([...ratio, ...straight]);
  const room = ROOM * (high - low || 1);
  return drawChart(byId(`ratio-${axis}`), {
    x: offset_deg,
    xLabel: `${CUT_KINDS[axis].name} from the sum beam's look`,
    xText: (offsetDeg) => `${short(offsetDeg, 3)}°`,
    yLabel: "Re(Δ/Σ)",
    yAxis: { size: 44 },
    yRange: [low - room, high + room],
    traces: [
      { label: "ratio", values: ratio },
      { label: `slope ${short(slopePerDeg, 3)}/°`, values: straight, isBackdrop: true },
    ],
    pointedText: (at) => fixed(ratio[at], 3),
  });
}
