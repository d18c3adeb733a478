// Which subarray each element belongs to.
import { elementCount, isSet } from "../request.js";

// Each element's subarray, or null for an array that has none. Not every route's response lists them.
export function subarrayIndex(array, beam) {
  const { subarrays } = array;
  if (!subarrays) return null;
  const listed = [beam?.subarrays?.index, subarrays.index].find(isSet);
  if (listed) return listed;
  const rowLength = array.nx ?? array.count;
  const tilesPerRow = Math.ceil(rowLength / subarrays.nx);
  return Array.from({ length: elementCount(array) }, (_, at) => {
    const [column, row] = [at % rowLength, Math.floor(at / rowLength)];
    return Math.floor(row / (subarrays.ny ?? 1)) * tilesPerRow + Math.floor(column / subarrays.nx);
  });
}
