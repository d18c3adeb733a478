// Taking a result away: as CSV, as JSON, or as a command that repeats the request.
import { asCurl, post } from "./api.js";
import { make } from "./dom.js";

function save(name, blob) {
  const link = make("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  URL.revokeObjectURL(link.href);
}

export const hasTable = (route) => route.hasCsv || route.name === "thinning";

// A thinned array as a layout file, which the import route reads back.
function layoutTable({ array, positions: { x, y, z } }) {
  const failed = new Set(array.failed);
  const header = ["index", ...["x", "y", "z"].map((axis) => `${axis} (${array.unit})`), "on"];
  const rows = x.map((_, at) => [at, x[at], y[at], z[at], failed.has(at) ? 0 : 1]);
  return new Blob([header, ...rows].map((row) => `${row.join(",")}\r\n`), { type: "text/csv" });
}

export async function downloadCsv({ route, request, response }) {
  const table = route.hasCsv ? await (await post(route.path, request, { accept: "text/csv" })).blob() : layoutTable(response);
  save(`${route.name}.csv`, table);
}

export function downloadJson({ route, responseAsAsked }) {
  save(`${route.name}.json`, new Blob([JSON.stringify(responseAsAsked)], { type: "application/json" }));
}

// Returns whether the command reached the clipboard, which only secure pages have.
export async function copyCurl(route, request) {
  const command = asCurl(route.path, request);
  if (navigator.clipboard) await navigator.clipboard.writeText(command);
  else prompt("Copy this command", command.replaceAll("\\\n  ", ""));
  return Boolean(navigator.clipboard);
}
