// Small helpers for the page. Text only ever enters it as text nodes.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

export const fixed = (value, digits = 1) => (+value.toFixed(digits) + 0).toFixed(digits).replace("-", "−");

// "peak_sidelobe_db" becomes ["peak sidelobe", "dB"].
export function nameAndUnit(field) {
  const units = { db: "dB", dbi: "dBi", deg: "°", hz: "Hz", ms: "ms", ohm: "Ω" };
  if (field.endsWith("_per_deg")) return [field.slice(0, -8).replaceAll("_", " "), "/°"];
  const words = field.split("_");
  const unit = units[words.at(-1)];
  return unit ? [words.slice(0, -1).join(" "), unit] : [words.join(" "), ""];
}

// Returns the container's canvas, cleared and scaled to CSS pixels.
export function freshCanvas(container) {
  const canvas = container.querySelector("canvas") ?? container.appendChild(make("canvas"));
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${colour("mono")}`;
  pen.textBaseline = "middle";
  return { canvas, pen, width, height };
}
