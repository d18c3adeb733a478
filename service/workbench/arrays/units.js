// All of a request's lengths are in its array's unit, so they must follow when the array is replaced.
import { lengthPaths, scaleLengths, unitFactor } from "../request.js";
import { remark } from "../state/history.js";

// Converts the lengths that `request` has, such as a range. Take the old array out of it first.
export function carryLengths(request, oldUnit, unit) {
  const factor = unitFactor(request, oldUnit, unit);
  if (factor) scaleLengths(request, factor);
  else if (lengthPaths(request).length) remark(`With no frequency, these could not be converted, and are now in ${unit}: ${lengthPaths(request).join(", ")}.`);
}
