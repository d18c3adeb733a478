// A request or an antenna in a JSON file.
import { PARTS, removeAntenna } from "../antennas.js";
import { askChoice } from "../form/question.js";
import { isSet, pick } from "../request.js";
import { switchRoute } from "../routes.js";
import { api } from "../schema.js";
import { design, newDesign } from "../state/design.js";
import { forgetUnusedFiles } from "./entries.js";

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

// Puts an antenna's file in the place of the array and the hardware, on the route `weights`, which takes all its parts.
export function putAntenna(antenna) {
  if (design.route !== "weights") switchRoute("weights");
  removeAntenna(design.request, antenna.array.unit);
  forgetUnusedFiles();
  Object.assign(design.request, pick(antenna, ...PARTS));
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
