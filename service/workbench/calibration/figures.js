// The figures of a calibration and of a plan, each as a name, a text and perhaps a class.
import { fixed, significant } from "../numbers.js";

const MAX_LISTED = 6;

function failedFigure(failed) {
  if (!failed.length) return ["failed", "none"];
  const text = failed.length > MAX_LISTED ? `${failed.length} elements` : failed.join(", ");
  return ["failed", text, "bad"];
}

export function calibrationFigures({ response, channels }) {
  const stated = (value, unit) => (value == null ? "not known" : `${significant(value)}${unit}`);
  const position = ["position uncertainty", stated(response.position_error, ` ${response.array.unit}`)];
  return [
    ["residual", `${fixed(response.residual_db)} dB`],
    ["gain uncertainty", stated(response.amplitude_error_db, " dB")],
    ["phase uncertainty", stated(response.phase_error_deg, "°")],
    ...(channels.moves ? [position] : []),
    failedFigure(channels.failed),
  ];
}

export function planFigures({ response, plan }) {
  const codes = [response.phase_code.length && "phase", response.attenuation_code.length && "attenuation"].filter(Boolean);
  return [
    ["readings", String(plan.readings)],
    ["elements", String(plan.elements)],
    ["codes", codes.join(", ") || "none"],
  ];
}
