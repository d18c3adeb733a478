// Finds out what a dropped file holds, by trying the imports on it. Where that leaves a doubt, the user is asked.
import { arrayOf } from "../antennas.js";
import { Refusal } from "../api.js";
import { askChoice } from "../form/question.js";
import { elementCount } from "../request.js";
import { design } from "../state/design.js";
import { importWith, optionsNamed } from "./imports.js";

// Each kind of file, by the path of its control.
const KINDS = {
  array: "A layout",
  "array.element": "An element pattern",
  "hardware.phase_states": "A phase shifter's states",
  "hardware.attenuation_states": "An attenuator's states",
  "array.scattering": "An S-matrix",
  recording: "A recording",
  covariance: "A covariance",
};
export const CALIBRATION_KINDS = { responses: "Responses to the sources", weights: "A plan's weights", readings: "Complex readings", readings_db: "Powers in dB" };
export const STATES = ["hardware.phase_states", "hardware.attenuation_states"];
// These take a file for each element, state or channel.
export const FILLED_BY_SEVERAL = ["array.element", ...STATES];
const SQUARE = ["covariance", "array.scattering"];

const TABLE_FORMATS = ["text", "xlsx"];
const ARRAY_NAMES = /\.(npy|npz|mat)$/i;
export const WAV_NAMES = /\.wav$/i;
export const TOUCHSTONE_NAMES = /\.(s\d+p|ts)$/i;
// The warnings of an import that had to guess what the columns are.
const GUESSES = ["columns_assumed", "unit_assumed"];
// Any frequency picks one of a file's several, which is enough to tell its kind.
const ANY_FREQUENCY = { frequency_hz: 1e9 };

const isCalibrating = () => ["calibration", "plan"].includes(design.route);

// Returns the import's response, or else the `options` that its refusal names.
async function tried(file, kind, options) {
  try {
    return await importWith({ file }, kind, options);
  } catch (error) {
    if (!(error instanceof Refusal) || error.problem.code !== "unreadable_file") throw error;
    return { asksFor: optionsNamed(kind, error).map(([name]) => name) };
  }
}

const isSure = (found) => Boolean(found.format) && !found.warnings.some(({ code }) => GUESSES.includes(code));

// Positions are real, and have two or three coordinates.
const mayBePositions = ({ rows, columns, im }) => [2, 3].includes(Math.min(rows, columns)) && !im.some(Boolean);

function kindsOfMatrix({ rows, columns }) {
  if (isCalibrating()) return [];
  if (rows === columns) return SQUARE;
  // A recording has more snapshots than channels.
  const isLong = Math.min(rows, columns) > 1 && Math.max(rows, columns) !== elementCount(arrayOf(design.request));
  return isLong ? ["recording"] : [];
}

// Returns the paths of the kinds that a file may be. With none, it may be any.
export async function likelyKinds(file) {
  if (WAV_NAMES.test(file.name)) return ["recording"];
  if (TOUCHSTONE_NAMES.test(file.name)) return ["array.scattering"];
  if (ARRAY_NAMES.test(file.name)) {
    const found = await importWith({ file }, "matrix", {}).catch(() => null);
    if (found) return [...(mayBePositions(found.matrix) ? ["array"] : []), ...kindsOfMatrix(found.matrix)];
    // The variables x and y are no one matrix, but they are a layout.
    if (await importWith({ file }, "array", { unit: "m" }).catch(() => null)) return ["array"];
    // One that is too long to come back whole, or needs an option, is most likely a recording.
    return isCalibrating() ? [] : ["recording"];
  }
  const pattern = await tried(file, "element", ANY_FREQUENCY);
  if (pattern.format && !TABLE_FORMATS.includes(pattern.format)) return ["array.element"];
  const layout = await tried(file, "array", {});
  if (layout.format) return ["array"];
  if (isSure(pattern)) return ["array.element"];
  const states = await tried(file, "states", ANY_FREQUENCY);
  const mayBeLayout = ["unit", "skip_incomplete_rows"].some((name) => layout.asksFor.includes(name));
  if (isSure(states)) return mayBeLayout ? ["array", ...STATES] : STATES;
  if (mayBeLayout && !pattern.format && !states.format && !isCalibrating()) return ["array"];
  const matrix = await tried(file, "matrix", ANY_FREQUENCY);
  return matrix.format === "touchstone" ? ["array.scattering"] : [];
}

// The same for a saved response, of an import or of a route that finds an array or an element, or for that part alone.
export function savedKinds(saved) {
  if (saved.kind) return [saved.unit ? "array" : "array.element"];
  if (saved.array) return ["array"];
  if (saved.element || saved.elements) return ["array.element"];
  if (saved.states) return STATES;
  if (saved.format && saved.matrix) return saved.snapshot_count ? ["covariance"] : SQUARE;
  return null;
}

// Resolves to the path of a file's control, or to null if the user cancels. The `likely` kinds are offered first.
export function settleKind(name, likely) {
  if (likely.length === 1) return likely[0];
  const kinds = { ...KINDS, ...(isCalibrating() && CALIBRATION_KINDS) };
  const paths = [...new Set([...likely, ...Object.keys(kinds)])];
  return askChoice(name, "What does this hold?", paths.map((path) => [kinds[path], path, likely.includes(path)]));
}
