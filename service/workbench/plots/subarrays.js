// The subarrays on the element map, each as a tinted patch behind its elements.

const GOLDEN_ANGLE_DEG = 137.5; // keeps the hues of neighbouring numbers far apart

export const subarrayColour = (index, lightness = 0.76, chroma = 0.13) => `oklch(${lightness} ${chroma} ${index * GOLDEN_ANGLE_DEG})`;

// The corners of the convex hull, by Andrew's monotone chain.
function hull(points) {
  const half = (sorted) =>
    sorted.reduce((chain, [x, y]) => {
      const turnsBack = ([ax, ay], [bx, by]) => (bx - ax) * (y - ay) <= (by - ay) * (x - ax);
      while (chain.length > 1 && turnsBack(chain.at(-2), chain.at(-1))) chain.pop();
      return [...chain, [x, y]];
    }, []);
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(sorted), ...half(sorted.toReversed())];
}

// A line's elements stand at the height of their values, so its patches span `lineHeights`.
export function drawSubarrays(pen, index, points, radius, lineHeights) {
  Object.assign(pen, { lineWidth: 2.3 * radius, lineJoin: "round", lineCap: "round" });
  for (const [subarray, members] of Map.groupBy(points, (_, at) => index[at])) {
    pen.beginPath();
    for (const corner of hull(lineHeights ? members.flatMap(([x]) => lineHeights.map((y) => [x, y])) : members)) pen.lineTo(...corner);
    pen.fillStyle = pen.strokeStyle = subarrayColour(subarray, 0.38, 0.06);
    pen.fill();
    pen.stroke();
  }
}
