// The result on screen as CSV. To ask the service would solve again, which under a time limit may find other codes.
// The table is that of service/report/export.py, and a test compares the two.
import { subarrayIndex } from "../arrays/subarrays.js";
import { RAD } from "../directions.js";
import { extent } from "../numbers.js";
import { MONOPULSE_BEAMS } from "../scene/beams.js";

const AXES = ["x", "y", "z"];
const WEIGHT_COLUMNS = ["re", "im", "amplitude", "phase_deg", "phase_code", "attenuation_code"];
const DELAY_COLUMNS = ["delay_s", "delay_code"];
const WHOLE_COLUMNS = /^(index|tap|reading|met|on|subarray|\w+_code)$/;
const PHASE_DECIMALS = 10;
const FORMULA = /^(\s*[-+=@]|[\t\r])/;
const QUANTITY = /^[-+][0-9.,]+([eE][-+]?[0-9]+)? ?\p{L}{0,3}$/u; // such as -1.5 V

export const hasTable = (route) => route.hasCsv || route.name === "thinning";

// Quotes a user's text, and keeps a spreadsheet from taking it for a formula.
function textCell(text) {
  const safe = FORMULA.test(text) && !QUANTITY.test(text) ? `'${text}` : text;
  return /[,;"\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

// A real number with the digits that the service writes.
function realCell(value) {
  if (Object.is(value, -0)) return "-0.0";
  if (value && Math.abs(value) < 1e-5) return value.toExponential();
  return Number.isInteger(value) && Math.abs(value) < 1e16 ? `${value}.0` : String(value);
}

function cell(name, value) {
  if (typeof value === "string") return textCell(value);
  if (value === undefined) return "";
  return WHOLE_COLUMNS.test(name) ? String(Number(value)) : realCell(value);
}

// A block has a row for each element. It lists its columns, each as a name and a function of the element.
const listed = (columns) => Object.entries(columns).map(([name, values]) => [name, (at) => values?.[at]]);
const constant = (figures) => Object.entries(figures).map(([name, value]) => [name, () => value]);
const placeColumns = (positions) => [["index", (at) => at], ...listed(Object.fromEntries(AXES.map((axis) => [axis, positions[axis]])))];

// The user's own text about each state that was chosen, from the `files` of measured states.
function stateColumns(numbers, { request, files }) {
  return ["phase", "attenuation"].flatMap((control) => {
    const file = files.find(({ field }) => field === `hardware.${control}_states`);
    if (!file?.labels?.length) return [];
    const codes = numbers[`${control}_code`];
    const codeCount = request.hardware[`${control}_states`].columns;
    const prefix = control === "phase" ? "" : `${control}_`;
    const named = [[`${control}_label`, file.labels], ...(file.columns ?? []).map(({ name, values }) => [prefix + name, values])];
    return named.map(([name, cells]) => {
      // A table with fewer rows than elements has one for each subarray, or one for all.
      const channelOf = (at) => (cells.length === codes.length * codeCount || !numbers.subarray ? at : numbers.subarray[at]);
      return [name, (at) => cells[(channelOf(at) * codeCount + codes[at]) % cells.length]];
    });
  });
}

const settingColumns = (numbers, result) => [...placeColumns(result.positions), ...listed(numbers), ...stateColumns(numbers, result)];

function beamColumns({ weights, settings, subarrays }, result) {
  const values = { ...weights, ...settings };
  const names = [...WEIGHT_COLUMNS, ...DELAY_COLUMNS.filter((name) => name in values)];
  const numbers = Object.fromEntries(names.map((name) => [name, values[name]]));
  if (subarrays) {
    numbers.subarray = subarrays.index;
    for (const part of ["re", "im"]) numbers[`subarray_${part}`] = subarrays.index.map((subarray) => subarrays.weights[part][subarray]);
  }
  return settingColumns(numbers, result);
}

// The block of one of several beams, with its name and its figures in every row.
function namedBeamColumns(name, beam, result) {
  const { request, response } = result;
  const { look = {}, nulls = [] } = beam;
  const figures = {
    ...(response.beams && { gain_loss_db: beam.gain_loss_db, worst_null_db: nulls.length ? extent(nulls.map(({ depth_db }) => depth_db))[1] : undefined }),
    ...(request.platform && { look_bearing_deg: look.bearing_deg, look_elevation_deg: look.elevation_deg }),
    ...(response.beams && request.objective === "eirp" && { eirp_loss_db: beam.eirp_loss_db }),
  };
  return [...constant({ beam: name, look_az_deg: look.az_deg, look_el_deg: look.el_deg, met: beam.met }), ...beamColumns(beam, result), ...constant(figures)];
}

function readingColumns(reading, result) {
  const { request, response } = result;
  const { columns } = response.weights;
  const own = (values) => values.slice(reading * columns, (reading + 1) * columns);
  const re = own(response.weights.re);
  const im = own(response.weights.im);
  // Rounded first, so that a phase just under zero does not become 360.
  const phaseDeg = (at) => +(Math.atan2(im[at] + 0, re[at] + 0) / RAD).toFixed(PHASE_DECIMALS) + 0;
  const numbers = {
    re,
    im,
    amplitude: re.map((real, at) => Math.hypot(real, im[at])),
    phase_deg: re.map((_, at) => (phaseDeg(at) < 0 ? phaseDeg(at) + 360 : phaseDeg(at))),
    phase_code: own(response.phase_code),
    attenuation_code: own(response.attenuation_code),
    ...(request.array.subarrays?.control === "subarray" && { subarray: subarrayIndex(request.array) }),
  };
  return [...constant({ reading }), ...settingColumns(numbers, result)];
}

// A thinned array as a layout file, which the import route reads back.
function layoutColumns({ response: { array }, positions }) {
  const failed = new Set(array.failed);
  const places = AXES.map((axis) => [`${axis} (${array.unit})`, (at) => positions[axis][at]]);
  return [["index", (at) => at], ...places, ["on", (at) => !failed.has(at)]];
}

const rowOf = (columns, at) => columns.map(([name, valueAt]) => cell(name, valueAt(at))).join(",");
const headerOf = (columns) => columns.map(([name]) => textCell(name)).join(",");

function tapLines({ response: { taps }, positions }) {
  const places = placeColumns(positions).map(([name, valueAt]) => [name, (flat) => valueAt(Math.floor(flat / taps.columns))]);
  const columns = [...places, ["tap", (flat) => flat % taps.columns], ...listed({ re: taps.re, im: taps.im })];
  return [headerOf(columns), ...taps.re.map((_, flat) => rowOf(columns, flat))];
}

function blocksOf(result) {
  const { request, response } = result;
  if (response.phase_code) return Array.from({ length: response.weights.rows }, (_, reading) => readingColumns(reading, result));
  if (response.weights) return [beamColumns(response, result)];
  if (response.beams) return response.beams.map((beam, index) => namedBeamColumns(String((request.first_look ?? 0) + index), beam, result));
  if (response.sum) return MONOPULSE_BEAMS.filter((name) => response[name]).map((name) => namedBeamColumns(name, response[name], result));
  return [layoutColumns(result)];
}

function linesOf(result) {
  if (result.response.taps) return tapLines(result);
  const blocks = blocksOf(result);
  // A page past the end of its table has only a header.
  const header = headerOf(blocks[0] ?? namedBeamColumns("", {}, result));
  return [header, ...blocks.flatMap((columns) => result.positions.x.map((_, at) => rowOf(columns, at)))];
}

export function tableOf({ answer, scene, files }) {
  const lines = linesOf({ request: scene.request, response: answer.responseAsAsked, positions: scene.positions, files });
  return new Blob(lines.map((line) => `${line}\r\n`), { type: "text/csv" });
}
