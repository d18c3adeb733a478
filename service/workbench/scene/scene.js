// From any route's response to what the plots need, asking the API for whatever it lacks.
import { Refusal, ask } from "../api.js";
import { calibrationScene, planScene } from "../calibration/scene.js";
import { BROADSIDE, isInFront, vectorOf } from "../directions.js";
import { short } from "../numbers.js";
import { errorsOf, listOf, metresPerUnit, pick, read } from "../request.js";
import { asSpec, beamsOf, plainRequest, settingOf } from "./beams.js";
import { coverageOf, reachesCut } from "./coverage.js";
import { CUT_KINDS, askedSpan, cutThrough, naturalCut, polarCut } from "./cuts.js";
import { positionsOf } from "./positions.js";
import { maskRegion, sectorRegion } from "./regions.js";
import { shapeOf } from "./shape.js";

const MAP_AXIS = { start: -1, stop: 1, count: 161 };
const FAR_RANGE = 1e9; // stands for the far field, since a pattern with no range takes the look's
const USUAL_QUANTILE = 0.95;
const MAX_OTHER_TRACES = 8;
const MAX_COVERAGE_TRACES = 40;

// The steered beam with no nulls, to compare with. Some arrays have none, and the plot does without.
async function plainBeam(request, look, signal) {
  try {
    return { ...(await ask("/v1/weights", { ...plainRequest(request, look), ...pick(request, "taper") }, signal)), setting: settingOf(request) };
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

// The chosen beam first, and then the others, or an even sample of them. Of a coverage's beams only
// those on the cut count, and more are drawn, since each that is left out looks like a gap.
function beamsToDraw(beams, main, cut, coverage) {
  const offered = coverage ? beams.filter((beam, index) => reachesCut(vectorOf(beam.look), coverage.footprints[index], cut)) : beams;
  const stride = Math.ceil(offered.length / (coverage ? MAX_COVERAGE_TRACES : MAX_OTHER_TRACES));
  const isBlank = ({ label }) => label === { az: "difference el", el: "difference az" }[cut.kind];
  return [main, ...offered.filter((beam, index) => beam !== main && index % stride === 0 && !isBlank(beam))];
}

// `view` is the user's choice of `beam`, of the `cut`'s kind, and of what it runs `through`. A `span` holds its axis still.
export async function buildScene(answer, view, signal) {
  const { route, request, response } = answer;
  if (route.name === "calibration") return calibrationScene(answer, signal);
  if (route.name === "plan") return planScene(answer, signal);
  const beams = await beamsOf(request, response, signal);
  const main = beams[view.beam] ?? beams[0];
  // Both lobes of a difference beam lie beside the look.
  const lookResult = response.sum?.look ?? main?.look;
  const look = lookResult ? vectorOf(lookResult) : BROADSIDE;
  const lookSpec = asSpec(lookResult);
  const positions = response.positions ?? main?.positions ?? (await positionsOf(request, lookSpec, signal));
  const scene = { request, response, beams, main, look, positions };
  if (!main) return scene;

  const { platform } = request;
  const array = request.array ?? main.setting.array;
  const metres = metresPerUnit(request);
  const shape = shapeOf(positions, array.unit === "wavelength" ? 1 : metres[array.unit] / metres.wavelength, response.array ?? array);
  const masks = listOf(request, "masks").map((mask) => maskRegion(mask, shape, look, platform));
  const sectors = listOf(request, "nulls").map((spec) => sectorRegion(spec, platform)).filter(Boolean);
  const coverage = coverageOf(answer, shape);
  const sampling = pick(request.pattern, "polarization", "range");
  const hardware = errorsOf(request);
  const quantile = Object.keys(hardware).length && !response.taps && (request.pattern?.quantile ?? request.min_yield ?? USUAL_QUANTILE);
  const measure = async ({ setting, weights, look: reference }, axes) => {
    const body = { ...setting, platform, weights, look: asSpec(reference), pattern: { ...sampling, ...axes }, report: "brief" };
    return (await ask("/v1/pattern", body, signal)).pattern;
  };
  const plain = request.array && !response.beams && !response.taps && (await plainBeam(request, lookSpec, signal));
  // A null or a mask on another component would seem missed on the usual trace, so that is drawn too.
  const limited = [...listOf(request, "nulls"), ...listOf(request, "masks")].map(({ polarization }) => polarization ?? "total");
  const components = [...new Set(limited)].filter((component) => component !== (sampling.polarization ?? "total"));
  const usualRange = sampling.range ?? lookSpec.range;
  const traced = async (cut, range) => {
    const sphere = range === usualRange ? {} : { range: range ?? FAR_RANGE };
    const drawn = beamsToDraw(beams, main, cut, coverage);
    if (plain) drawn.push({ ...plain, label: response.array ? "full array" : "plain beam", isPlain: true });
    const traces = [];
    const levelsDb = async (beam, more) => (await measure(beam, { ...sphere, ...cut.axes, ...more })).level_db;
    for (const beam of drawn) {
      const isBackdrop = beam.isPlain || (Boolean(response.beams) && beam !== main);
      traces.push({ label: isBackdrop && !beam.isPlain ? "other beams" : beam.label, isBackdrop, levelsDb: await levelsDb(beam) });
    }
    if (quantile) {
      const built = await measure({ ...main, setting: { ...main.setting, hardware } }, { ...sphere, ...cut.axes, quantile });
      traces.splice(1, 0, { label: `${short(100 * quantile, 1)}% of built arrays`, levelsDb: built.quantile_level_db });
    }
    for (const polarization of components) traces.splice(1, 0, { label: polarization, levelsDb: await levelsDb(main, { polarization }) });
    return { ...cut, traces, range, note: range ? `${cut.note}, range ${short(range, 4)} ${array.unit}` : cut.note };
  };

  // A cut that was chosen in the earth's angles goes with the platform.
  const kind = view.cut && (platform || !CUT_KINDS[view.cut].isEarth) ? view.cut : naturalCut(request, shape, look);
  const throughSpec = view.through !== "look" && read(main, view.through) ? (view.through_spec ?? read(request, view.through)) : null;
  const marked = ["nulls", "interferers"].flatMap((field) => listOf(request, field)).map((spec) => vectorOf(spec, platform));
  const isFrontOnly = shape.isMirrored && [look, ...marked].every(isInFront) && !response.element;
  const through = throughSpec ? vectorOf(throughSpec, platform) : look;
  const cut = cutThrough(kind, through, shape, { isFrontOnly, span: view.span ?? askedSpan(request, kind), platform });
  const polar = polarCut(shape, look);
  return {
    ...scene,
    shape,
    masks,
    sectors,
    coverage,
    cut: await traced(cut, throughSpec ? (throughSpec.range ?? undefined) : usualRange),
    polar: polar && (await traced(polar, usualRange)),
    uvMap: (shape.dimensions > 1 || response.element) && (await measure(main, { u: MAP_AXIS, v: MAP_AXIS })),
  };
}
