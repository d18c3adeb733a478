// The elements, coloured by phase, amplitude or subarray. A click, or Enter, fails one or mends it.
import { subarrayIndex } from "../arrays/subarrays.js";
import { RAD } from "../directions.js";
import { byId, colour, freshCanvas } from "../dom.js";
import { extent, fixed } from "../numbers.js";
import { drawScale, ramp } from "./maps.js";
import { drawSubarrays, subarrayColour } from "./subarrays.js";

const PAINTS = {
  phase: { paint: (share) => `oklch(0.76 0.13 ${360 * share})`, ends: ["0°", "360°"] },
  amplitude: { paint: (share) => `rgb(${ramp(0.15 + 0.85 * share)})`, ends: ["0", "peak"] },
};
const STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -10, ArrowUp: 10 };
let cursor = 0;

// The two coordinates to draw: a cylinder is unrolled, and any other array is seen from its thinnest side.
function flattened({ x, y, z }, kind) {
  if (kind === "cylindrical") return [x.map((_, at) => Math.atan2(x[at], z[at]) * Math.hypot(x[at], z[at])), y];
  const span = (values) => extent(values)[1] - extent(values)[0];
  const thinnest = [z, y, x].reduce((least, values) => (span(values) < span(least) ? values : least));
  const [across, up] = [x, y, z].filter((values) => values !== thinnest);
  return span(across) ? [across, up] : [up, across];
}

// Filters have no settings, and those of hybrid subarrays leave out the subarray's own weight.
function settingsOf(beam, count) {
  if (beam?.settings && !beam.subarrays) return beam.settings;
  const { re, im } = beam?.weights ?? { re: Array(count).fill(1), im: Array(count).fill(0) };
  return { ...beam?.settings, amplitude: re.map((real, at) => Math.hypot(real, im[at])), phase_deg: re.map((real, at) => (Math.atan2(im[at], real) / RAD + 360) % 360) };
}

// Each element's pixel position and the radius of its dot. A line shows its values as heights.
function layOut(positions, kind, shares, { width, height }) {
  const [across, y] = flattened(positions, kind);
  const [[left, right], [low, high]] = [extent(across), extent(y)];
  const [room, tall, isLine] = [width - 80, height - 36, high === low];
  const scale = Math.min(room / (right - left || 1e-9), isLine ? Infinity : tall / (high - low));
  const area = isLine ? (room / y.length) ** 2 * 2 : ((right - left) * (high - low) * scale ** 2) / y.length;
  const points = across.map((value, at) => [
    14 + room / 2 + (value - (left + right) / 2) * scale,
    height / 2 - (isLine ? (shares[at] - 0.5) * (height - 48) : (y[at] - (low + high) / 2) * scale),
  ]);
  return { points, isLine, radius: Math.min(Math.max(Math.sqrt(area) * 0.38, 1.5), 9) };
}

export function drawElements(scene, array, toggle) {
  const surface = freshCanvas(byId("elements"));
  const { canvas, pen, height } = surface;
  const count = scene.positions.x.length;
  const { amplitude, phase_deg, phase_code, attenuation_code, delay_s } = settingsOf(scene.painted ?? scene.main, count);
  const subarrays = subarrayIndex(array, scene.main);
  byId("painted").textContent = scene.painted?.note ?? "";
  byId("by-subarray").hidden = !subarrays;
  if (!subarrays && byId("colouring").value === "subarray") byId("colouring").value = "phase";
  const mode = byId("colouring").value;
  const peak = extent(amplitude)[1];
  const shares = mode === "phase" ? phase_deg.map((angle) => angle / 360) : amplitude.map((value) => value / peak);
  const { points, isLine, radius } = layOut(scene.positions, array.kind, shares, surface);
  const failed = new Set(array.failed ?? []);
  cursor = Math.min(cursor, count - 1);

  if (subarrays) drawSubarrays(pen, subarrays, points, radius, isLine && [18, height - 18]);
  points.forEach(([x, y], at) => {
    pen.fillStyle = colour("line");
    if (isLine) pen.fillRect(x - 0.5, y, 1, height - 24 - y);
    const dot = new Path2D();
    dot.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: colour("bad"), lineWidth: 1.5 });
    if (amplitude[at]) pen.fillStyle = PAINTS[mode]?.paint(shares[at]) ?? subarrayColour(subarrays[at]);
    if (failed.has(at)) pen.stroke(dot);
    else pen.fill(dot);
  });
  if (mode in PAINTS) drawScale(surface, PAINTS[mode].paint, ...PAINTS[mode].ends);

  const describe = (at) => {
    const codes = [phase_code?.[at], attenuation_code?.[at]].filter((code) => code != null);
    const parts = [
      failed.has(at) ? "failed" : `${fixed(amplitude[at], 3)} at ${fixed(phase_deg[at])}°`,
      codes.length && `code ${codes.join("/")}`,
      delay_s?.[at] != null && `delay ${delay_s[at].toPrecision(3)} s`,
      subarrays && `subarray ${subarrays[at]}`,
    ];
    canvas.ariaLabel = byId("element-note").textContent = `element ${at}: ${parts.filter(Boolean).join(", ")}`;
  };
  byId("element-note").textContent = "Click an element to fail it.";
  if (canvas.matches(":focus-visible")) {
    pen.strokeStyle = colour("text");
    pen.strokeRect(points[cursor][0] - radius - 3, points[cursor][1] - radius - 3, 2 * radius + 6, 2 * radius + 6);
    describe(cursor);
  }
  const nearest = ({ offsetX, offsetY }) => {
    const distances = points.map(([x, y]) => Math.hypot(x - offsetX, isLine ? 0 : y - offsetY));
    const least = extent(distances)[0];
    return least < radius + 8 ? distances.indexOf(least) : null;
  };
  const redraw = () => drawElements(scene, array, toggle);
  Object.assign(canvas, { tabIndex: 0, role: "application", onfocus: redraw, onblur: redraw });
  canvas.title = "Click an element to fail it. Or: arrow keys, then Enter.";
  canvas.onpointermove = (event) => nearest(event) !== null && describe(nearest(event));
  canvas.onclick = (event) => nearest(event) !== null && toggle((cursor = nearest(event)));
  canvas.onkeydown = (event) => {
    if (event.key in STEPS) cursor = (cursor + STEPS[event.key] + 10 * count) % count;
    else if (event.key === "Enter" || event.key === " ") toggle(cursor);
    else return;
    event.preventDefault();
    redraw();
  };
}
