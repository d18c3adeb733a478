// The elements, coloured by amplitude or phase. A click, or Enter, fails one or mends it.
import { byId, colour, fixed, freshCanvas } from "./dom.js";
import { drawScale, ramp } from "./maps.js";

const PAINTS = {
  phase: { paint: (share) => `oklch(0.76 0.13 ${360 * share})`, ends: ["0°", "360°"] },
  amplitude: { paint: (share) => `rgb(${ramp(0.15 + 0.85 * share)})`, ends: ["0", "peak"] },
};
const STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -10, ArrowUp: 10 };
let cursor = 0;

const extent = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

// Each element's pixel position and the radius of its dot. A line shows its values as heights.
function layOut({ x, y, z }, kind, shares, { width, height }) {
  const across = kind === "cylindrical" ? x.map((_, at) => Math.atan2(x[at], z[at]) * Math.hypot(x[at], z[at])) : x;
  const [[left, right], [low, high]] = [extent(across), extent(y)];
  const [room, tall, isLine] = [width - 80, height - 36, high === low];
  const scale = Math.min(room / (right - left || 1e-9), isLine ? Infinity : tall / (high - low));
  const area = isLine ? (room / x.length) ** 2 * 2 : ((right - left) * (high - low) * scale ** 2) / x.length;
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
  const { amplitude = Array(count).fill(1), phase_deg = Array(count).fill(0) } = scene.main?.settings ?? {};
  const mode = byId("colouring").value;
  const peak = extent(amplitude)[1];
  const shares = mode === "phase" ? phase_deg.map((angle) => angle / 360) : amplitude.map((value) => value / peak);
  const { points, isLine, radius } = layOut(scene.positions, array.kind, shares, surface);
  const failed = new Set(array.failed ?? []);
  cursor = Math.min(cursor, count - 1);

  points.forEach(([x, y], at) => {
    pen.fillStyle = colour("line");
    if (isLine) pen.fillRect(x - 0.5, y, 1, height - 24 - y);
    const dot = new Path2D();
    dot.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: colour("bad"), lineWidth: 1.5 });
    if (amplitude[at]) pen.fillStyle = PAINTS[mode].paint(shares[at]);
    if (failed.has(at)) pen.stroke(dot);
    else pen.fill(dot);
  });
  drawScale(surface, PAINTS[mode].paint, ...PAINTS[mode].ends);

  const describe = (at) => {
    const state = failed.has(at) ? "failed" : `${fixed(amplitude[at], 3)} at ${fixed(phase_deg[at])}°`;
    canvas.ariaLabel = byId("element-note").textContent = `element ${at}: ${state}`;
  };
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
