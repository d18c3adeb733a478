// Lines through directions, on the u–v map.
import { isInFront } from "../directions.js";
import { colour } from "../dom.js";

// Joins the directions that lie in front of the array. A dark edge makes the line show on the beam too.
export function strokePath(pen, toPixels, directions, { stroke, width = 1 }) {
  pen.beginPath();
  directions.forEach((direction, at) => {
    if (!isInFront(direction)) return;
    if (at && isInFront(directions[at - 1])) pen.lineTo(...toPixels(direction));
    else pen.moveTo(...toPixels(direction));
  });
  Object.assign(pen, { strokeStyle: `${colour("ground")}70`, lineWidth: width + 1.5, lineJoin: "round" });
  pen.stroke();
  Object.assign(pen, { strokeStyle: stroke, lineWidth: width });
  pen.stroke();
}
