// Controls for the sides of a box, which a mask and a coverage both have.
import { anglesOf } from "../directions.js";

const SHORT_NAMES = { theta: "θ", phi: "φ", bearing: "brg", elevation: "elev" };

export const shortName = (angle) => SHORT_NAMES[angle] ?? angle;

export function boxControls(fields, path, pair) {
  const side = (angle, end, word) => fields.field(`${path}.${angle}_${end}_deg`, { size: "quarter", label: `${shortName(angle)} ${word}` });
  return anglesOf(pair).flatMap((angle) => [side(angle, "min", "from"), side(angle, "max", "to")]);
}
