// Whether a result meets its targets, and what the user should know beside that.
import { counted, extent, fixed } from "./numbers.js";
import { listOf } from "./request.js";

// A sidelobe that is cut by the edge of a mask peaks a little inside it, and that does no harm.
const SIDELOBE_SLACK_DB = 0.5;

// A mask that is meant for all the sidelobes is met, but leaves out so wide a lobe that one stands inside.
function hiddenSidelobeWarnings({ request, response }) {
  const masks = listOf(request, "masks");
  const isForAll = (mask) => Object.keys(mask).every((field) => field === "max_db" || field.startsWith("beyond_"));
  const index = masks.findIndex(isForAll);
  const sidelobeDb = response.metrics?.peak_sidelobe_db;
  // Lower limits and profiles shape the beam, whose ripples then count as sidelobes.
  if (index < 0 || !response.met || sidelobeDb == null || masks.some((mask) => mask.min_db != null || mask.along)) return [];
  const [, highestLimitDb] = extent(masks.map(({ max_db }) => max_db));
  if (sidelobeDb <= highestLimitDb + SIDELOBE_SLACK_DB) return [];
  const advice = masks[index].beyond_radius ? `Lower masks[${index}].beyond_radius, or use masks[${index}].beyond_beamwidths in its place.` : `Lower masks[${index}].beyond_beamwidths.`;
  return [{ code: "sidelobe_outside_masks", message: `A sidelobe of ${fixed(sidelobeDb)} dB lies where no mask limits it. ${advice}` }];
}

// The response's warnings, and of each code that its beams have, the first.
export function warningsOf(scene) {
  const { response, beams } = scene;
  // A table's warnings are about its beams together. Those of any other response include its beams'.
  const own = response.warnings && !response.beams ? [] : beams.flatMap(({ label, warnings }) => warnings.map((warning) => ({ ...warning, label })));
  const grouped = [...Map.groupBy(own, ({ code }) => code)].map(([code, [{ label, message }, ...others]]) => ({
    code,
    message: `${label}${others.length ? ` and ${others.length} more` : ""}: ${message}`,
  }));
  return [...(response.warnings ?? []), ...grouped, ...hiddenSidelobeWarnings(scene)];
}

// Returns the verdict's words and class, if the route has one. A calibration and a plan have only warnings.
export function verdictOf({ response, beams, channels, plan }, warnings) {
  if (channels || plan) return warnings.length ? [counted(warnings.length, "warning"), "warned"] : ["no warnings", "good"];
  if (response.beams?.length === 0) return ["no beams on this page", "warned"];
  const missed = beams.filter(({ met }) => met === false);
  if (response.beams && missed.length) return [`${missed.length} of ${beams.length} missed`, "bad"];
  if (response.sum && missed.length) return [`missed: ${missed.map(({ label }) => label).join(", ")}`, "bad"];
  if (response.met === false) return ["missed", "bad"];
  if (!response.met && !response.beams) return null;
  return warnings.length ? [`met, ${counted(warnings.length, "warning")}`, "warned"] : ["met", "good"];
}
