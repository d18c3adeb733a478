// Sends a file to an import route, and settles how it is to be read.
// A `source` is the `file`, the `request` that it is for, the options that the user has `chosen`, and whether the page `mayAsk` for more.
import { arrayOf } from "../antennas.js";
import { Refusal, ask } from "../api.js";
import { askOptions } from "../form/question.js";
import { elementCount, pick } from "../request.js";
import { api } from "../schema.js";

const JSON_START = /^\s*\{\s*["}]/;
const JSON_START_BYTES = 4096;

// Windows PowerShell saves a command's output as UTF-16.
async function textOf(blob) {
  const bytes = new Uint8Array(await blob.arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  return new TextDecoder(marked).decode(bytes);
}

// Returns the object in a JSON file, or null for a file of any other kind.
export async function jsonIn(file) {
  if (!JSON_START.test(await textOf(file.slice(0, JSON_START_BYTES)))) return null;
  try {
    return JSON.parse(await textOf(file));
  } catch (error) {
    throw new Error(`It is not valid JSON: ${error.message}`);
  }
}

// An import's saved response, or any other that has the same part, serves in place of the original file.
function savedImport(kind, json, options) {
  const saved = json.kind || json.rows ? { [kind]: json } : json; // the part alone
  if (!saved[kind] && !(kind === "element" && saved.elements)) throw new Error(`This JSON file has no "${kind}".`);
  if (options.reduce || options.transpose) throw new Error("A saved matrix is used as it stands. Load the original file.");
  return { ...saved, format: "json", notes: ["It holds values that were saved before."], warnings: [] };
}

export async function importWith({ file, signal }, kind, options) {
  const saved = await jsonIn(file);
  const found = saved ? savedImport(kind, saved, options) : await ask(`/v1/import/${kind}?${new URLSearchParams(options)}`, file, signal);
  return { ...found, options };
}

// The options that a refusal names, as pairs of a name and a schema.
export const optionsNamed = (kind, refusal) => Object.entries(api.imports[kind]).filter(([name]) => refusal.message.includes(`\`${name}\``));

// Reads a file. Where a refusal names an option that would settle it, the user is asked for that.
// The answers are added to the source's `chosen`, which count for more than the options that the page has `offered`.
export async function readFile(source, kind, offered = {}, { retryTransposed = false } = {}) {
  const frequency = api.imports[kind].frequency_hz && pick(source.request, "frequency_hz");
  const options = { ...frequency, ...offered, ...source.chosen };
  try {
    return await importWith(source, kind, options);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // Whether a covariance is wanted depends on the field that is being filled, so that is not asked.
    const named = optionsNamed(kind, error).filter(([name]) => name !== "reduce");
    const mayTurn = retryTransposed && !options.transpose && named.some(([name]) => name === "transpose");
    if (mayTurn) return readFile(source, kind, { ...offered, transpose: true });
    const answers = source.mayAsk && named.length && (await askOptions(source.file.name, error.message, named));
    if (!answers) throw error;
    Object.assign(source.chosen, answers);
    return readFile(source, kind, offered, { retryTransposed });
  }
}

// Reads a recording, which must have a row for each channel, whichever way the file has it.
export async function readByChannel(source, options) {
  const found = await readFile(source, "matrix", options, { retryTransposed: true });
  // A WAV file says which its channels are, even if they are not as many as the array's.
  if (found.format === "wav") return found;
  const fits = ({ matrix }) => matrix.rows === elementCount(arrayOf(source.request));
  if (fits(found) || found.options.transpose) return found;
  const turned = await importWith(source, "matrix", { ...found.options, transpose: true }).catch(() => found);
  // Subarrays have fewer channels than elements, but a recording still has more snapshots than that.
  return fits(turned) || turned.matrix.rows < found.matrix.rows ? turned : found;
}
