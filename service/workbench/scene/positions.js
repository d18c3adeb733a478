// The elements' positions, for a response that has none.
import { post } from "../api.js";
import { plainRequest } from "./beams.js";

// A brief report has no positions, but the CSV of a plain beam has them at little cost.
export async function positionsOf(request, look, signal) {
  const { text } = await post("/v1/weights", plainRequest(request, look), { signal, accept: "text/csv" });
  const [header, ...rows] = text.trim().split("\r\n").map((row) => row.split(","));
  return Object.fromEntries(["x", "y", "z"].map((axis) => [axis, rows.map((row) => +row[header.indexOf(axis)])]));
}
