// Copies and comparisons of JSON values. A design may hold a million numbers, and a history many designs.

export const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

const isPlain = (value) => typeof value !== "object" || value === null;

// A deep copy of `value`, in which each part that is the same as in `earlier` is that very part.
export function copySharing(value, earlier) {
  if (isPlain(value)) return value;
  if (Array.isArray(value)) {
    const copy = value.map((item, at) => copySharing(item, earlier?.[at]));
    const isSame = Array.isArray(earlier) && earlier.length === copy.length && copy.every((item, at) => item === earlier[at]);
    return isSame ? earlier : copy;
  }
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  const copy = Object.fromEntries(keys.map((key) => [key, copySharing(value[key], earlier?.[key])]));
  const isSame = isObject(earlier) && Object.keys(earlier).length === keys.length && keys.every((key) => copy[key] === earlier[key]);
  return isSame ? earlier : copy;
}

export const copyOf = (value) => copySharing(value, undefined);

export const isEqual = (value, other) => copySharing(value, other) === other;

const CHARACTERS_PER_NUMBER = 8;

// About how many numbers' worth of memory `value` takes, besides what it shares with `other`.
export function ownSize(value, other) {
  if (value === other) return 0;
  if (typeof value === "string") return value.length / CHARACTERS_PER_NUMBER;
  if (isPlain(value)) return 1;
  if (typeof value[0] === "number") return value.length;
  return Object.entries(value).reduce((size, [key, part]) => size + ownSize(part, other?.[key]), 0);
}
