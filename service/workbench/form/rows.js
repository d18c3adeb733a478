// Controls for directions and masks, and for the lists of them.
import { AZ_EL, BROADSIDE, COORDINATES, THETA_PHI, U_V, anglesOf, inOneTurn, keepOnePair, nearTurn, pairOf, pairsOn, pointed, vectorOf, widthPairOf } from "../directions.js";
import { button, make } from "../dom.js";
import { counted } from "../numbers.js";
import { boxPairOf, listOf, read, requestPair, write } from "../request.js";
import { boxControls, shortName } from "./boxes.js";

const MAX_ROWS = 16;
const QUARTER = { size: "quarter" };
const STEEP_DEG = 60;
const NEW_SIDELOBE_DB = -25;
const NEW_SECTOR_DB = -40;
const TAPERED_WIDTH = 1.5; // of a main lobe that lets sidelobes fall so low, over a uniform beam's

// The two coordinates of the direction at `path`, in its own pair.
export function direction(fields, path, options) {
  const pair = pairOf(read(fields.request, path)) ?? requestPair(fields.request);
  const afterEdit = () => keepOnePair(read(fields.request, path) ?? {});
  const controls = pair.fields.map((name) => fields.field(`${path}.${name}`, { ...options, afterEdit }));
  controls[1].querySelector("input").placeholder = "0";
  fields.place(...COORDINATES.map((name) => `${path}.${name}`));
  return controls;
}

// A row for each entry of the list `field`, and a button that adds `fresh(index)`.
function rows(fields, field, noun, controlsOf, fresh) {
  const { request, reshaped } = fields;
  const entries = listOf(request, field);
  const replace = (list) => {
    write(request, field, list.length ? list : undefined);
    if (field === "masks" && !list.length && !fields.has("mainlobe_radius")) delete request.max_loss_db;
    reshaped();
  };
  const row = (_, index) => {
    const path = `${field}[${index}]`;
    const remove = button("×", () => replace(entries.toSpliced(index, 1)), { ariaLabel: `Remove ${noun} ${index}` });
    // The `sources` in a result are those that an adaptive beam found, and not these.
    const result = make("output", { dataset: field === "sources" ? {} : { result: path } });
    const head = make("div", { className: "row-head" }, `${noun} ${index}`, result, remove);
    return make("div", { className: "row grid" }, head, ...controlsOf(path, entries[index]).flat());
  };
  const hidden = entries.length - MAX_ROWS;
  return [
    ...entries.slice(0, MAX_ROWS).map(row),
    ...(hidden > 0 ? [make("p", { className: "whole hint" }, `The request has ${counted(hidden, `more ${noun}`)}.`)] : []),
    button(`Add ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`, () => replace([...entries, fresh(entries.length)]), { className: "whole", dataset: { path: field } }),
  ];
}

// A direction well away from the look and from the earlier entries, in the request's pair.
function freshDirection(request, index, isLook) {
  const [pair, look] = [requestPair(request), request.look ? vectorOf(request.look, request.platform) : BROADSIDE];
  const awayDeg = isLook ? 10 * index : 35 + ((13 * index) % 40);
  const [theta, phi] = THETA_PHI.values(look);
  if (pair === THETA_PHI && theta > 45) return pointed({}, THETA_PHI.vector(theta, phi + 2 * awayDeg), pair);
  if (pair.isEarth) {
    const [bearing, elevation] = pair.values(look);
    const isClockwise = nearTurn(bearing - pair.values(BROADSIDE)[0], 0) > 0;
    // Near the zenith, another bearing is hardly another direction.
    if (Math.abs(elevation) > STEEP_DEG) return pointed({}, pair.vector(bearing, elevation - Math.sign(elevation) * awayDeg), pair, 1);
    return pointed({}, pair.vector(bearing + (isClockwise ? -awayDeg : awayDeg), elevation), pair, 1);
  }
  const [az, el] = AZ_EL.values(look);
  return pointed({}, AZ_EL.vector(az + (az > 0 ? -awayDeg : awayDeg), el), pair, pair === U_V ? 3 : 1);
}

export function directionRows(fields, field, noun) {
  const controlsOf = (path, spec) => {
    const place = direction(fields, path, QUARTER);
    const pair = pairOf(spec) ?? AZ_EL;
    // Widths in different pairs do not mix, so a row offers those that it has, or else its direction's.
    const ownPair = pair !== U_V && fields.has(`${path}.${pair.widths[0]}`) ? pair : AZ_EL;
    const widthPair = widthPairOf(spec) ?? ownPair;
    const side = widthPair === THETA_PHI ? 1 : 0;
    const isPlain = widthPair !== THETA_PHI && widthPair.name === ownPair.name;
    const widthLabel = isPlain ? "width °" : `width ${shortName(anglesOf(widthPair)[side])}`;
    const unused = pairsOn().flatMap(({ widths }) => widths).filter((name) => !spec[name] && !widthPair.widths.includes(name));
    const main = [[widthPair.widths[side], widthLabel], ["depth_db", "depth dB"], ["inr_db", "INR dB"], ["weight", "weight"]];
    const controls = main.map(([name, label]) => fields.field(`${path}.${name}`, { ...QUARTER, label }));
    return [...place, ...controls, fields.fold(path, "more", fields.rest(path, unused))];
  };
  const fresh = (index) => freshDirection(fields.request, index, ["looks", "scan", "numerator"].includes(field));
  return fields.has(field) ? rows(fields, field, noun, controlsOf, fresh) : [];
}

function sourceControls(fields, path) {
  const range = fields.field(`${path}.range`, QUARTER);
  range.querySelector("input").placeholder = "far";
  return [...direction(fields, path, QUARTER), range, fields.field(`${path}.polarization`, { ...QUARTER, label: "polarized" })];
}

export function sourceRows(fields) {
  const { route, request } = fields;
  // A plan is for one source, so there is none to add or remove.
  if (route.name === "plan" && listOf(request, "sources").length === 1) return sourceControls(fields, "sources[0]");
  return rows(fields, "sources", "source", (path) => sourceControls(fields, path), (index) => freshDirection(request, index, true));
}

// The first mask limits all the sidelobes, and any other a sector. `shape` is that of the array last solved.
function freshMask(fields, index, shape) {
  const { request } = fields;
  const radius = shape && TAPERED_WIDTH / (shape.narrowSideWavelengths + 0.5);
  if (!index && radius < 0.9 && !fields.has("mainlobe_radius")) return { beyond_radius: +radius.toPrecision(2), max_db: NEW_SIDELOBE_DB };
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

export function maskRows(fields, lastShape) {
  const controlsOf = (path, spec) => {
    const usual = requestPair(fields.request);
    const box = boxControls(fields, path, boxPairOf(spec) ?? (usual.isEarth ? usual : AZ_EL));
    const limits = ["min_db", "max_db"].map((name) => fields.field(`${path}.${name}`, QUARTER));
    const radius = fields.field(`${path}.beyond_radius`);
    const profile = ["along", "profile_deg", "profile_db"].map((name) => fields.field(`${path}.${name}`));
    return [...limits, radius, ...box, fields.fold(`${path}.along`, "profile", profile), fields.fold(path, "more", fields.rest(path))];
  };
  return fields.has("masks") ? rows(fields, "masks", "mask", controlsOf, (index) => freshMask(fields, index, lastShape())) : [];
}
