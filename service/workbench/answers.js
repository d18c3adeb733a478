// The service's answer to a request. All that the page draws and saves of a result comes from one answer.
import { fetchAntenna } from "./antennas.js";
import { jsonOf, post } from "./api.js";
import { partFootprints, withFootprints } from "./scene/coverage.js";
import { isObject } from "./state/values.js";

let latest = null; // it serves again when only the view changes

async function solved(route, request, signal) {
  const reply = await post(route.path, withFootprints(request), { signal });
  const tookMs = +reply.headers.get("server-timing")?.split("dur=")[1];
  return { tookMs, ...partFootprints(request, jsonOf(reply)) };
}

// `brief` with the weights and settings left empty that are so in `codes`, a report of codes for the same request.
function cutDownLike(brief, codes) {
  if (brief.beams) return { ...brief, beams: brief.beams.map((beam) => cutDownLike(beam, codes.beams[0])) };
  if (!brief.settings) {
    const isBeam = (part) => isObject(part) && part.settings;
    return Object.fromEntries(Object.entries(brief).map(([name, part]) => [name, isBeam(part) ? cutDownLike(part, codes[name]) : part]));
  }
  const emptied = Object.entries(codes.settings).filter(([, values]) => !values.length);
  return { ...brief, weights: codes.weights, settings: { ...brief.settings, ...Object.fromEntries(emptied) } };
}

// Returns the `route`, the `request`, the `response` to draw, the `responseAsAsked` to save, and any `footprints`.
export async function answerTo(route, request, signal) {
  const key = route.path + JSON.stringify(request);
  if (latest?.key === key) return latest;
  const asked = await solved(route, request, signal);
  let found = { ...asked, responseAsAsked: asked.response };
  if (request.report === "codes") {
    // The plots need the weights. Under a time limit this solve may find other codes, so those are saved too.
    const brief = await solved(route, { ...request, report: "brief" }, signal);
    found = { ...brief, responseAsAsked: cutDownLike(brief.response, asked.response) };
  }
  if (request.antenna) await fetchAntenna(request.antenna, found.response.antenna_digest, signal);
  latest = { key, route, request, ...found };
  return latest;
}
