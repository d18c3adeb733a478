// The table of the signal and the sources that a beam found in its data.
import { U_V, pairOf, pointed, vectorOf } from "./directions.js";
import { byId, make } from "./dom.js";
import { fixed, nameAndUnit } from "./numbers.js";
import { requestPair } from "./request.js";

// Each figure's heading, and what it means.
const FIGURES = {
  level_db: ["level dB", "Its power over the noise, in one channel"],
  measured_depth_db: ["measured depth dB", "How far the beam suppresses it, as the data show"],
  depth_db: ["pattern depth dB", "The level of the described array's pattern towards it"],
};

// The signal's direction is held within the look's uncertainty, so only its level tells its source.
export const isSignal = (source, beam) => source.level_db === beam.signal?.level_db;

// A direction that was found, named by the pair that the user gives the look in.
export const inOwnPair = (result, request) => pointed({}, vectorOf(result), requestPair(request));

function placeCells(result, request) {
  const spec = inOwnPair(result, request);
  const pair = pairOf(spec);
  const texts = pair.fields.map((field) => fixed(spec[field] ?? 0, pair === U_V ? 4 : 2));
  if (pair.name === requestPair(request).name) return texts;
  // u and v name only the front, so a source behind has other angles than the headings say.
  return pair.fields.map((field, at) => nameAndUnit(field).join(` ${texts[at]}`));
}

function row(name, result, request, className) {
  const figures = Object.keys(FIGURES).map((field) => (field in result ? fixed(result[field]) : ""));
  const cells = [...placeCells(result, request), ...figures].map((text) => make("td", {}, text));
  return make("tr", { className }, make("th", { scope: "row" }, name), ...cells);
}

export function showSources({ request, beams, main }) {
  const angles = requestPair(request).fields.map((field) => [nameAndUnit(field).join(" ").trim()]);
  const headings = [...angles, ...Object.values(FIGURES)].map(([text, title = ""]) => make("th", { scope: "col", title }, text));
  const rows = (main.sources ?? []).map((source, index) => {
    const isWanted = isSignal(source, main);
    return row(`source ${index}${isWanted ? " (signal)" : ""}`, source, request, isWanted ? "signal" : "");
  });
  if (main.signal) rows.unshift(row("signal", main.signal, request, "signal"));
  byId("sources").replaceChildren(make("thead", {}, make("tr", {}, make("td"), ...headings)), make("tbody", {}, ...rows));
  byId("sources-note").textContent = beams.length > 1 ? `depths of the ${main.label} beam` : "";
}
