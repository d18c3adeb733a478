// The look and the nulls as buttons over a plot, moved by pointer or by arrow keys.
import { fixed, make } from "./dom.js";
import { anglesOf, listOf } from "./request.js";

const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

// A marker for the look, each null and each interferer, with its result once `results` has it.
export function markersOf(request, results) {
  const listed = (field, name) =>
    listOf(request, field).map((spec, index) => ({
      path: `${field}[${index}]`,
      name: `${name} ${index}`,
      widthAz: spec.width_az_deg ?? 0,
      result: results[field]?.[index],
      ...anglesOf(spec),
    }));
  const look = request.look ? [{ path: "look", name: "Look", ...anglesOf(request.look) }] : [];
  return [...look, ...listed("nulls", "Null"), ...listed("interferers", "Interferer")];
}

// `view` has toPixels(marker), toAngles(x, y), and optionally isOffCut(marker) and hides(marker).
export function placeHandles(container, markers, view, move) {
  // Buttons outlive a redraw, so that a drag and the focus do too.
  const handles = [...container.querySelectorAll(".handle")];
  handles.splice(markers.length).forEach((handle) => handle.remove());
  markers.forEach((marker, index) => {
    const handle = handles[index] ?? container.appendChild(make("button", {}, make("span")));
    const [x, y] = view.toPixels(marker);
    const state = marker.path === "look" ? "look" : marker.result?.met === false ? "bad" : "good";
    const depth = marker.result ? `${fixed(marker.result.depth_db)} dB` : "";
    handle.className = `handle ${state} ${view.isOffCut?.(marker) ? "off-cut" : ""}`;
    handle.ariaLabel = `${marker.name} at azimuth ${fixed(marker.az)}°. ${depth}`;
    handle.hidden = view.hides?.(marker) ?? false;
    handle.title = `${marker.name}: drag it, or use the arrow keys`;
    handle.firstChild.textContent = view.isOffCut ? depth : "";
    Object.assign(handle.style, { left: `${x}px`, top: `${y}px` });

    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
    handle.onpointermove = (event) => {
      if (!handle.hasPointerCapture(event.pointerId)) return;
      const box = container.getBoundingClientRect();
      const angles = Object.entries(view.toAngles(event.clientX - box.left, event.clientY - box.top));
      move(marker.path, Object.fromEntries(angles.map(([name, angle]) => [name, +angle.toFixed(1)])));
    };
    handle.onkeydown = (event) => {
      if (!(event.key in KEYS)) return;
      event.preventDefault();
      const [az, el] = KEYS[event.key].map((sign) => sign * (event.shiftKey ? 5 : 0.5));
      move(marker.path, { az: marker.az + az, el: Math.min(Math.max(marker.el + el, -90), 90) });
    };
  });
}
