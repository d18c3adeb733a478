// Small helpers for the page. Text only ever enters it as text nodes.

export const byId = (id) => document.getElementById(id);

export function make(tag, { dataset, ...properties } = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  Object.assign(node.dataset, dataset);
  node.append(...children);
  return node;
}

export const button = (text, onclick, properties = {}) => make("button", { type: "button", onclick, ...properties }, text);

export const hint = (text) => make("p", { className: "hint" }, text);

// The API's descriptions and messages are Markdown.
export const plainText = (markdown = "") => markdown.replaceAll("\n", " ").replaceAll("`", "");

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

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
