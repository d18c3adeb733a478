// From the design to the result on the page.
import { nextStep } from "./adopt.js";
import { answerTo } from "./answers.js";
import { described, fetchAntenna } from "./antennas.js";
import { Refusal } from "./api.js";
import { dataNeeded } from "./calibration/data.js";
import { display, hidePlots, placeHandlesOf } from "./display.js";
import { byId } from "./dom.js";
import { hasTable } from "./exports/csv.js";
import { fileWarnings, filesInUse, refusalWarnings } from "./files/entries.js";
import { findControl, unfold } from "./form/controls.js";
import { showErrors } from "./form/errors.js";
import { fixed } from "./numbers.js";
import { isHeld } from "./plots/held.js";
import { clearReadouts, showReadouts, showRowResults, showWarnings } from "./readouts.js";
import { buildScene } from "./scene/scene.js";
import { routeNamed } from "./schema.js";
import { design } from "./state/design.js";
import { copyOf } from "./state/values.js";
import { verdictOf, warningsOf } from "./verdict.js";

// The `answer` and the `scene` that the plots show, and the `files` that were in use for them.
let shown = null;
let lastBeam = null; // outlasts the results that have no beam

export const shownResult = () => shown;
export const lastSolvedBeam = () => lastBeam;

export function forgetLastBeam() {
  lastBeam = null;
}

// `actions` are what the user can do on the plots and beside a warning.
export async function drawPlots(actions) {
  if (!shown) return;
  await display(shown.scene, design.view, actions);
  placeHandlesOf(design.request);
}

async function show(result, warningsOfFiles, actions) {
  const { answer, scene } = result;
  shown = result;
  lastBeam = scene.main ?? lastBeam;
  const warnings = [...warningsOfFiles, ...warningsOf(scene)];
  showErrors([]);
  showReadouts(scene, verdictOf(scene, warnings));
  showWarnings(warnings);
  showRowResults(scene.main);
  // Sound that is taken for light makes an array far smaller than a wavelength.
  if (warnings.some(({ code }) => code === "small_aperture")) unfold(findControl((path) => path === "wave_speed_m_s"));
  byId("csv").disabled = !hasTable(answer.route);
  byId("response").disabled = false;
  const step = nextStep(answer);
  byId("adopt").hidden = !step;
  byId("adopt").textContent = step?.label ?? "";
  await drawPlots(actions);
}

// Says what the user has yet to give. That is no fault, so it does not look like a refusal.
function showNeeded(needed, warningsOfFiles) {
  shown = null;
  hidePlots();
  clearReadouts();
  showErrors([]);
  showWarnings(warningsOfFiles);
  byId("csv").disabled = byId("response").disabled = byId("adopt").hidden = true;
  byId("needed").textContent = needed;
}

// Of an antenna that cannot be had, the solve's own refusal says more.
async function fetchAntennaIfAny({ antenna }, signal) {
  try {
    if (typeof antenna === "string") await fetchAntenna(antenna, undefined, signal);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

// Solves the design as it stands, and shows the result. Returns the page's next state and a text for it.
export async function solveAndShow(actions, signal) {
  const route = routeNamed(design.route);
  const request = copyOf(design.request);
  const files = copyOf([...filesInUse().values()]);
  const warningsOfFiles = [...refusalWarnings(actions.dismiss), ...fileWarnings()];
  // The axis must not change under a handle that is held.
  const view = isHeld() && shown?.scene.cut ? { ...design.view, span: [shown.scene.cut.start, shown.scene.cut.stop] } : { ...design.view };

  if (route.name === "calibration") {
    await fetchAntennaIfAny(request, signal);
    signal.throwIfAborted();
    const needed = dataNeeded(described(route, request));
    if (needed) {
      showNeeded(needed, warningsOfFiles);
      return ["waiting", "waiting for data"];
    }
  }
  const answer = await answerTo(route, request, signal);
  const scene = await buildScene({ ...answer, request: described(route, answer.request) }, view, signal);
  signal.throwIfAborted();
  await show({ answer, scene, files }, warningsOfFiles, actions);
  return ["solved", `solved in ${fixed(answer.tookMs)} ms`];
}
