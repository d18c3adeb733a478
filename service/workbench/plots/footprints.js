// The footprints of a coverage table's beams, on the u–v map.
import { colour } from "../dom.js";
import { short } from "../numbers.js";
import { strokePath } from "./paths.js";

export const footprintsEntry = ({ crossoverDb }) => ({ label: `footprints at ${short(crossoverDb)} dB`, stroke: colour("footprint") });

// Returns the entries for the legend.
export function drawFootprints(pen, toPixels, { coverage, beams, main }) {
  const outline = (directions, style) => strokePath(pen, toPixels, [...directions, directions[0]], style);
  for (const directions of coverage.footprints) outline(directions, { stroke: colour("footprint") });
  outline(coverage.footprints[beams.indexOf(main)], { stroke: colour("trace"), width: 2 });
  return [footprintsEntry(coverage), { label: main.label, stroke: colour("trace") }];
}
