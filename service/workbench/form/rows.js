// Controls for directions and masks, and for the lists of them.
import { AZ_EL, BROADSIDE, COORDINATES, THETA_PHI, U_V, nearTurn, pairOf, pointed, vectorOf } from "../directions.js";
import { button, make } from "../dom.js";
import { counted } from "../numbers.js";
import { isSet, listOf, read, requestPair, write } from "../request.js";

const MAX_ROWS = 16;
const QUARTER = { size: "quarter" };
const BOX_ANGLES = new Map([[AZ_EL, { az: "az", el: "el" }], [THETA_PHI, { theta: "θ", phi: "φ" }]]);
const NEW_SIDELOBE_DB = -25;
const NEW_SECTOR_DB = -40;
const TAPERED_WIDTH = 1.5; // of a main lobe that lets sidelobes fall so low, over a uniform beam's

// The two coordinates of the direction at `path`, in its own pair.
export function direction(fields, path, options) {
  const pair = pairOf(read(fields.request, path)) ?? requestPair(fields.request);
  const controls = pair.fields.map((name) => fields.field(`${path}.${name}`, options));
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
  const [pair, look] = [requestPair(request), request.look ? vectorOf(request.look) : BROADSIDE];
  const awayDeg = isLook ? 10 * index : 35 + ((13 * index) % 40);
  const [theta, phi] = THETA_PHI.values(look);
  if (pair === THETA_PHI && theta > 45) return pointed({}, THETA_PHI.vector(theta, phi + 2 * awayDeg), pair);
  const [az, el] = AZ_EL.values(look);
  return pointed({}, AZ_EL.vector(az + (az > 0 ? -awayDeg : awayDeg), el), pair, pair === U_V ? 3 : 1);
}

export function directionRows(fields, field, noun) {
  const controlsOf = (path, spec) => {
    const place = direction(fields, path, QUARTER);
    const pair = pairOf(spec) ?? AZ_EL;
    // Widths in θ and φ need a direction in that pair, and do not mix with the others.
    const isSpherical = pair === THETA_PHI && fields.has(`${path}.width_phi_deg`) && !AZ_EL.widths.some((name) => spec[name]);
    const width = isSpherical ? "width_phi_deg" : "width_az_deg";
    const unused = (isSpherical ? AZ_EL : THETA_PHI).widths.filter((name) => !spec[name]);
    const main = [[width, isSpherical ? "width φ" : "width °"], ["depth_db", "depth dB"], ["inr_db", "INR dB"], ["weight", "weight"]];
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
  const [az, el] = AZ_EL.values(vectorOf(centre));
  return { ...sides("az", az, 5), ...(shape?.dimensions > 1 && Math.abs(el) < 85 && sides("el", el, 5)), max_db: NEW_SECTOR_DB };
}

export function maskRows(fields, lastShape) {
  const controlsOf = (path, spec) => {
    const isSpherical = Object.keys(spec).some((name) => /^(theta|phi)_/.test(name) && isSet(spec[name]));
    const box = Object.entries(BOX_ANGLES.get(isSpherical ? THETA_PHI : AZ_EL)).flatMap(([name, symbol]) => [
      fields.field(`${path}.${name}_min_deg`, { ...QUARTER, label: `${symbol} from` }),
      fields.field(`${path}.${name}_max_deg`, { ...QUARTER, label: `${symbol} to` }),
    ]);
    const limits = ["min_db", "max_db"].map((name) => fields.field(`${path}.${name}`, QUARTER));
    const radius = fields.field(`${path}.beyond_radius`);
    const profile = ["along", "profile_deg", "profile_db"].map((name) => fields.field(`${path}.${name}`));
    return [...limits, radius, ...box, fields.fold(`${path}.along`, "profile", profile), fields.fold(path, "more", fields.rest(path))];
  };
  return fields.has("masks") ? rows(fields, "masks", "mask", controlsOf, (index) => freshMask(fields, index, lastShape())) : [];
}
