// A request or an antenna in a JSON file, as a design.
import { NAMING, PARTS } from "../antennas.js";
import { askChoice } from "../form/question.js";
import { isSet } from "../request.js";
import { api } from "../schema.js";
import { design, newDesign } from "../state/design.js";

// Generated clients write null or [] for a field that is not set.
const fieldsOf = (json) => Object.keys(json).filter((name) => isSet(json[name]));

// The routes that take every field of `json`, and need no other.
function routesTaking(json) {
  const fields = fieldsOf(json);
  const takes = ({ schema }) => fields.every((name) => Object.hasOwn(schema.properties, name)) && (schema.required ?? []).every((name) => fields.includes(name));
  return api.routes.filter(takes);
}

export const isAntenna = (json) => isSet(json.array) && fieldsOf(json).every((name) => PARTS.includes(name));

// Every response has warnings, and no request.
export const isResponse = (json) => "warnings" in json || "beams" in json || "met" in json;

// A beam that is asked of the antenna, which keeps the page's own look and targets where its route takes an antenna.
export function designOfAntenna(antenna) {
  const isSteering = design.route === "weights";
  const others = isSteering ? Object.entries(design.request).filter(([name]) => ![...PARTS, ...NAMING].includes(name)) : [["look", { az_deg: 0 }]];
  return newDesign("weights", { ...antenna, ...Object.fromEntries(others) });
}

// A request does not name its route. Resolves to null if the user cancels the question.
export async function designOfRequest(name, request) {
  const taking = routesTaking(request).map((route) => route.name);
  if (taking.includes(design.route)) return newDesign(design.route, request);
  if (taking.length === 1) return newDesign(taking[0], request);
  const offered = taking.length ? taking : api.routes.map((route) => route.name);
  const route = await askChoice(name, "Which route is this request for?", offered.map((each) => [each, each]));
  return route && newDesign(route, request);
}
