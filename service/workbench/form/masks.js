// Controls for the masks.
import { AZ_EL, inOneTurn, nearTurn, vectorOf } from "../directions.js";
import { boxPairOf, requestPair, write } from "../request.js";
import { isColumn } from "../scene/shape.js";
import { boxControls } from "./boxes.js";
import { cosecantControls } from "./cosecant.js";
import { freshDirection, rows } from "./rows.js";

const NEW_SIDELOBE_DB = -25;
const NEW_SECTOR_DB = -40;
const TAPERED_WIDTH = 1.5; // of a main lobe that lets sidelobes fall so low, over a uniform beam's
const MAX_RADIUS = 0.9; // a wider main lobe leaves hardly a sidelobe

// The first mask limits all the sidelobes, and any other a sector. `shape` is that of the array last solved.
function freshMask(fields, index, shape) {
  const { request } = fields;
  const hasSidelobes = shape && TAPERED_WIDTH / shape.wavelengthsAlong(shape.axes[0]) < MAX_RADIUS;
  if (!index && hasSidelobes && !fields.has("mainlobe_radius")) return { beyond_beamwidths: TAPERED_WIDTH, max_db: NEW_SIDELOBE_DB };
  const centre = freshDirection(request, index);
  const sides = (name, middle, half) => ({ [`${name}_min_deg`]: Math.round(middle - half), [`${name}_max_deg`]: Math.round(middle + half) });
  if (centre.theta_deg > 45) {
    const thetaDeg = Math.round(centre.theta_deg);
    return { ...sides("theta", thetaDeg, 0), ...sides("phi", nearTurn(centre.phi_deg ?? 0, 180), 10), max_db: NEW_SECTOR_DB };
  }
  if (centre.bearing_deg != null) {
    const [bearing_min_deg, bearing_max_deg] = [-5, 5].map((offsetDeg) => inOneTurn(Math.round(centre.bearing_deg + offsetDeg)));
    const elevationDeg = centre.elevation_deg ?? 0;
    return { bearing_min_deg, bearing_max_deg, ...(shape?.dimensions > 1 && sides("elevation", elevationDeg, 5)), max_db: NEW_SECTOR_DB };
  }
  const [az, el] = AZ_EL.values(vectorOf(centre));
  return { ...sides("az", az, 5), ...(shape?.dimensions > 1 && Math.abs(el) < 85 && sides("el", el, 5)), max_db: NEW_SECTOR_DB };
}

function profileControls(fields, path, spec, shape) {
  const { request } = fields;
  const lists = [`${path}.profile_deg`, `${path}.profile_db`];
  // A line has its beams along one angle only.
  const isRow = shape?.dimensions === 1 && !isColumn(shape, AZ_EL);
  const prepare = () => write(request, `${path}.along`, spec.along ?? (isRow ? "az" : requestPair(request).isEarth ? "elevation" : "el"));
  return [fields.field(`${path}.along`), ...lists.map((list) => fields.field(list, { isShaping: true })), ...cosecantControls(fields, path, ...lists, prepare)];
}

export function maskRows(fields, lastShape) {
  const controlsOf = (path, spec) => {
    const usual = requestPair(fields.request);
    const box = boxControls(fields, path, boxPairOf(spec) ?? (usual.isEarth ? usual : AZ_EL));
    const limits = ["min_db", "max_db"].map((name) => fields.field(`${path}.${name}`, { size: "quarter" }));
    // A mask has only one of the two ways to leave out the main lobe. The other is among the rest.
    const radius = fields.field(`${path}.${spec.beyond_radius == null ? "beyond_beamwidths" : "beyond_radius"}`);
    return [...limits, radius, ...box, fields.fold(`${path}.along`, "profile", profileControls(fields, path, spec, lastShape())), fields.fold(path, "more", fields.rest(path))];
  };
  return fields.has("masks") ? rows(fields, "masks", "mask", controlsOf, (index) => freshMask(fields, index, lastShape())) : [];
}
