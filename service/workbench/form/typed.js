// Numbers as people type them. Text that could mean two things is refused, with a message for the user.

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MINUS_SIGNS = /[−–‐‑﹣－]/g;
const MAY_BE_THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
const PLAIN_BELOW = 1e6; // larger numbers are shown with an exponent, as 9.4e9

// Returns the number, or undefined for no text. A comma is a decimal mark.
export function readNumber(text) {
  const word = text.trim().replace(MINUS_SIGNS, "-");
  if (!word) return undefined;
  const withPoint = word.replace(",", ".");
  if (MAY_BE_THOUSANDS.test(word)) throw new Error(`“${word}” may be ${+withPoint} or ${word.replace(",", "")}. Type one of those.`);
  if (!NUMBER.test(withPoint) || !Number.isFinite(+withPoint)) throw new Error(`“${text.trim()}” is not a number.`);
  return +withPoint + 0;
}

// Returns a list of numbers, or undefined for no text. Commas separate them, unless they stand between digits
// in a list that has no points and has spaces or semicolons to separate it, such as "1,5; 2,5".
export function readNumbers(text, { isWhole = false } = {}) {
  const bare = text.replace(/[[\]]/g, " ").trim();
  const hasDecimalCommas = !isWhole && /\d,\d/.test(bare) && /[\s;]/.test(bare) && !bare.includes(".");
  if (hasDecimalCommas && /,(\s|$)/.test(bare)) throw new Error("Some commas here may be decimal marks. Use points for those, or a space after every comma.");
  return bare.match(hasDecimalCommas ? /[^\s;]+/g : /[^\s,;]+/g)?.map(readNumber);
}

export function numberText(value) {
  if (typeof value !== "number" || Math.abs(value) < PLAIN_BELOW) return String(value ?? "");
  const exponent = 3 * Math.floor(Math.log10(Math.abs(value)) / 3);
  const text = `${value / 10 ** exponent}e${exponent}`;
  return +text === value && text.length < String(value).length ? text : String(value);
}
