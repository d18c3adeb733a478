// The kinds of measurement that a calibration takes, and what a request still lacks.
import { counted } from "../numbers.js";
import { elementCount, isSet, listOf } from "../request.js";

// For each field of data, the others that may stand beside it.
const COMPANIONS = {
  responses: ["estimate_positions"],
  snapshots: ["min_baseline"],
  covariance: ["snapshot_count", "min_baseline"],
  weights: ["readings", "readings_db"],
  readings: ["weights"],
  readings_db: ["weights"],
};
export const DATA_FIELDS = Object.keys(COMPANIONS);
const ALL_FIELDS = [...new Set([...DATA_FIELDS, ...Object.values(COMPANIONS).flat()])];

// The fields that must go when `field` is filled. There are none if it holds no measurements.
export function displacedBy(field) {
  if (!DATA_FIELDS.includes(field)) return [];
  return ALL_FIELDS.filter((name) => name !== field && !COMPANIONS[field].includes(name));
}

// How many channels the data may have: the elements, or else the subarrays that share a weight.
export function channelCounts(array) {
  const elements = elementCount(array);
  if (array?.subarrays?.control !== "subarray") return [elements];
  const { index, nx = 1, ny = 1 } = array.subarrays;
  const subarrays = Array.isArray(index) ? new Set(index).size : elements / (nx * ny);
  return [elements, subarrays];
}

// Says in words which measurements the request needs before it can be solved, if any.
export function dataNeeded(request) {
  if (!request.array) return null;
  const counts = channelCounts(request.array);
  const [elements] = counts;
  const sources = listOf(request, "sources").length || 1;
  const choices =
    `responses (${elements} × ${sources}, elements × sources), ` +
    `a recording or a covariance of ${counted(elements, "channel")}, ` +
    `or weights (readings × ${elements}) with their readings. The route plan makes such weights.`;

  const field = DATA_FIELDS.find((name) => isSet(request[name]));
  if (!field) return `Say where the sources were, and load this array's measurements: ${choices}`;
  if (field.startsWith("readings")) return `Load the weights that these readings were taken under: readings × ${elements}.`;
  const { rows, columns } = request[field];
  // The service has the better words for a matrix that is malformed, or only transposed.
  if (!rows || !columns) return null;
  if (!counts.includes(rows) && !counts.includes(columns)) {
    return `The ${rows} × ${columns} values in ${field} do not fit ${counted(elements, "element")}. Change the array, or load ${choices}`;
  }
  if (field === "weights" && !isSet(request.readings) && !isSet(request.readings_db)) {
    return `Load or paste ${counted(rows, "power")} in dB, one for each row of the weights and in their order. Complex readings also serve.`;
  }
  return null;
}
