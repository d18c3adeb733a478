// The fields that say what an array receives, and which of them a request has a use for.
import { isSet } from "./request.js";

// The routes that adapt to interference. They share these fields, and the files that filled them.
const ADAPTING_ROUTES = ["adaptive", "monopulse"];
export const INTERFERENCE_OPTIONS = ["snapshot_count", "look_uncertainty_deg", "null_width_deg", "snr_db", "loading_db"];
export const INTERFERENCE_FIELDS = ["covariance", "snapshots", "interferers", ...INTERFERENCE_OPTIONS];

export const adapts = (routeName) => ADAPTING_ROUTES.includes(routeName);

export const isMeasured = (request) => Boolean(request.covariance || request.snapshots);

// The options that the service would refuse, since the request lacks the data that they are about.
export function idleOptions(route, request) {
  if (!adapts(route.name)) return [];
  const hasData = isMeasured(request);
  const hasInterference = hasData || isSet(request.interferers);
  const isAdapted = hasInterference || route.name === "adaptive";
  const applies = {
    snapshot_count: request.covariance,
    look_uncertainty_deg: hasData,
    null_width_deg: hasInterference,
    snr_db: isAdapted && !hasData,
    loading_db: isAdapted,
  };
  return INTERFERENCE_OPTIONS.filter((name) => !applies[name]);
}
