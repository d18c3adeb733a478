// Reads a calibration's measurements from files, in the shape that each field takes.
// Each reader returns the import's response, and the fields that it sets, as those of files/readers.js do.
import { arrayOf } from "../antennas.js";
import { importWith, readFile } from "../files/imports.js";
import { elementCount, listOf, pick } from "../request.js";
import { channelCounts } from "./data.js";

// The import's note on a column that it took for amplitudes, and so made linear.
const AMPLITUDE_NOTE = /: the amplitude\.$/;

const noted = (found, note) => ({ ...found, notes: [...found.notes, note] });

// Turns the matrix round if it fits better so. `fit` scores a number of rows and of columns.
async function oriented(found, source, fit, shapeName) {
  const { rows, columns } = found.matrix;
  if (rows === columns) return noted(found, `A square matrix fits either way round, and was read as ${shapeName}.`);
  if (fit(columns, rows) <= fit(rows, columns)) return found;
  return importWith(source, "matrix", { ...found.options, transpose: true });
}

async function responses(source) {
  const { request } = source;
  const channels = channelCounts(arrayOf(request));
  const sources = listOf(request, "sources").length;
  // The sources may not all be listed yet, so the channels count for more.
  const fit = (rows, columns) => 2 * channels.includes(rows) + (columns === sources);
  const found = await oriented(await readFile(source, "matrix"), source, fit, "elements × sources");
  return [found, { responses: found.matrix }];
}

async function weights(source) {
  const { request } = source;
  const asStored = await readFile(source, "matrix");
  const elements = elementCount(arrayOf(request));
  const { rows, columns } = asStored.matrix;
  // A plan's CSV has a line for each element of each reading.
  if (columns === 1 && rows % elements === 0) {
    const matrix = { ...asStored.matrix, rows: rows / elements, columns: elements };
    return [noted(asStored, `Each run of ${elements} values is one reading's weights.`), { weights: matrix }];
  }
  const channels = channelCounts(arrayOf(request));
  const fit = (_, width) => Number(channels.includes(width));
  const found = await oriented(asStored, source, fit, "readings × elements");
  return [found, { weights: found.matrix }];
}

// A meter's log often numbers its readings, in a first column that the import reads as values.
function withoutNumbering(found) {
  const { rows, columns, re, im } = found.matrix;
  if (columns !== 2 || ![0, 1].includes(re[0])) return found;
  const isNumbered = re.every((value, at) => at % 2 || value === re[0] + at / 2);
  if (!isNumbered) return found;
  const second = (values) => values.filter((_, at) => at % 2);
  const matrix = { rows, columns: 1, re: second(re), im: second(im) };
  const warnings = found.warnings.filter(({ code }) => code !== "columns_assumed");
  return noted({ ...found, matrix, warnings }, "The first column numbers the readings, and was left out.");
}

async function readList(source, advice) {
  const found = withoutNumbering(await readFile(source, "matrix"));
  const { rows, columns } = found.matrix;
  if (rows > 1 && columns > 1) throw new Error(`${source.file.name} holds ${rows} × ${columns} values, but readings are one row or one column. ${advice}`);
  return found;
}

async function readings(source) {
  const found = await readList(source, "If its columns are the parts of complex numbers, give them the headers re and im.");
  return [found, { readings: pick(found.matrix, "re", "im") }];
}

async function powers(source) {
  const found = await readList(source, "Keep only the powers.");
  const { re, im } = found.matrix;
  if (im.some(Boolean)) throw new Error(`${source.file.name} holds complex values, which are no powers in dB. Load it as complex readings.`);
  if (!found.notes.some((note) => AMPLITUDE_NOTE.test(note))) return [found, { readings_db: re }];
  const levelsDb = re.map((amplitude) => +(20 * Math.log10(Math.abs(amplitude))).toFixed(10));
  return [noted(found, "The amplitudes are given in dB."), { readings_db: levelsDb }];
}

export const MEASUREMENT_READERS = { responses, weights, readings, readings_db: powers };
