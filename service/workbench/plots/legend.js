// The colours of traces, and the line under a plot that names them.
import { colour, make } from "../dom.js";

const TRACE_COLOURS = ["#4cd6e8", "#f78fb3", "#b5e48c", "#ffb86b", "#dbe3ee"];

// Gives each trace a colour and a width. A backdrop is thin and grey.
export function styled(traces) {
  return traces.map((trace, index) => ({
    ...trace,
    stroke: trace.isBackdrop ? colour("backdrop") : TRACE_COLOURS[index % TRACE_COLOURS.length],
    width: trace.isBackdrop ? 1 : 1.5,
  }));
}

// Writes the legend after `container`, and returns the place for the values under the pointer.
export function showLegend(container, entries) {
  const items = [...new Map(entries.map(({ label, stroke }) => [label, stroke]))].map(([label, stroke]) => {
    const swatch = make("i");
    swatch.style.background = stroke;
    return make("span", {}, swatch, label);
  });
  const pointed = make("span", { className: "pointed" });
  container.parentElement.querySelector(".legend").replaceChildren(...items, pointed);
  return pointed;
}
