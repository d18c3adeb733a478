// Sends a file to an import route, and settles how it is to be read.
import { arrayOf } from "./antennas.js";
import { Refusal, ask } from "./api.js";
import { askOptions } from "./form/question.js";
import { elementCount, pick } from "./request.js";

export const importWith = (kind, file, options) => ask(`/v1/import/${kind}?${new URLSearchParams(options)}`, file);

// Reads a file. Where a refusal names an option that would settle it, the user is asked for that.
export async function readFile(api, kind, file, options = {}, { retryTransposed = false } = {}) {
  try {
    return { ...(await importWith(kind, file, options)), options };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // Whether a covariance is wanted depends on the field that is being filled, so that is not asked.
    const named = Object.entries(api.imports[kind]).filter(([name]) => name !== "reduce" && error.message.includes(`\`${name}\``));
    const mayTurn = retryTransposed && !options.transpose && named.some(([name]) => name === "transpose");
    if (mayTurn) return readFile(api, kind, file, { ...options, transpose: true });
    const answers = named.length && (await askOptions(file.name, error.message, named));
    if (!answers) throw error;
    return readFile(api, kind, file, { ...options, ...answers }, { retryTransposed });
  }
}

// Reads a recording, which must have a row for each channel, whichever way the file has it.
export async function readByChannel(api, file, request, options) {
  const offered = { ...options, ...pick(request, "frequency_hz") };
  const found = await readFile(api, "matrix", file, offered, { retryTransposed: true });
  // A WAV file says which its channels are, even if they are not as many as the array's.
  if (found.format === "wav") return found;
  const fits = ({ matrix }) => matrix.rows === elementCount(arrayOf(request));
  if (fits(found) || found.options.transpose) return found;
  const turned = await importWith("matrix", file, { ...found.options, transpose: true }).catch(() => found);
  // Subarrays have fewer channels than elements, but a recording still has more snapshots than that.
  return fits(turned) || turned.matrix.rows < found.matrix.rows ? turned : found;
}
