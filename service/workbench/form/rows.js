// Controls for directions and masks, and for the lists of them.
import { AZ_EL, BROADSIDE, COORDINATES, THETA_PHI, U_V, anglesOf, keepOnePair, nearTurn, pairOf, pairsOn, pointed, vectorOf, widthPairOf } from "../directions.js";
import { button, make } from "../dom.js";
import { listOf, read, requestPair, steps, write } from "../request.js";
import { design } from "../state/design.js";
import { shiftDrafts } from "../state/drafts.js";
import { shortName } from "./boxes.js";

const PAGE_ROWS = 32; // more rows at once would slow a drag, which rebuilds the form at every step
const QUARTER = { size: "quarter" };
const STEEP_DEG = 60;

// The page of rows that each long list shows, by its field.
const pages = new Map();
export const forgetPages = () => pages.clear();

// The two coordinates of the direction at `path`, in its own pair.
export function direction(fields, path, options) {
  const pair = pairOf(read(fields.request, path)) ?? requestPair(fields.request);
  const afterEdit = () => keepOnePair(read(fields.request, path) ?? {});
  const controls = pair.fields.map((name) => fields.field(`${path}.${name}`, { ...options, afterEdit }));
  controls[1].querySelector("input").placeholder = "0";
  fields.place(...COORDINATES.map((name) => `${path}.${name}`));
  return controls;
}

// The buttons that lead to the other pages of a long list.
function pager(fields, field, count, page) {
  const turn = (text, step) => {
    const onclick = () => {
      pages.set(field, page + step);
      fields.redraw();
    };
    const isPossible = page + step >= 0 && (page + step) * PAGE_ROWS < count;
    return isPossible ? [button(text, onclick, { dataset: { path: `page ${text} ${field}` } })] : [];
  };
  const shown = `${page * PAGE_ROWS} to ${Math.min((page + 1) * PAGE_ROWS, count) - 1} of ${count}`;
  return make("div", { className: "pager" }, make("span", { className: "hint" }, shown), ...turn("Earlier", -1), ...turn("Later", 1));
}

// A row for each entry of the list `field`, and a button that adds `fresh(index)`.
export function rows(fields, field, noun, controlsOf, fresh) {
  const { request, reshaped } = fields;
  const entries = listOf(request, field);
  const pageOf = (index) => Math.max(Math.floor(index / PAGE_ROWS), 0);
  const remove = (index) => {
    write(request, field, entries.length > 1 ? entries.toSpliced(index, 1) : undefined);
    if (field === "masks" && entries.length === 1 && !fields.has("mainlobe_radius")) delete request.max_loss_db;
    shiftDrafts(field, index);
    reshaped();
  };
  const add = () => {
    write(request, field, [...entries, fresh(entries.length)]);
    pages.set(field, pageOf(entries.length));
    reshaped();
  };
  const row = (index) => {
    const path = `${field}[${index}]`;
    // The `sources` in a result are those that an adaptive beam found, and not these.
    const result = make("output", { dataset: field === "sources" ? {} : { result: path } });
    const head = make("div", { className: "row-head" }, `${noun} ${index}`, result, button("×", () => remove(index), { ariaLabel: `Remove ${noun} ${index}` }));
    return make("div", { className: "row grid" }, head, ...controlsOf(path, entries[index]).flat());
  };
  // A row with text that is no number must stay in view, since nothing is solved until it is mended.
  const drafted = Object.keys(design.drafts).find((path) => path.startsWith(`${field}[`));
  const page = Math.min(drafted ? pageOf(+steps(drafted)[1]) : (pages.get(field) ?? 0), pageOf(entries.length - 1));
  return [
    ...[...entries.keys()].slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS).map(row),
    button(`Add ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`, add, { className: "whole", dataset: { path: field } }),
    ...(entries.length > PAGE_ROWS ? [pager(fields, field, entries.length, page)] : []),
  ];
}

// A direction well away from the look and from the earlier entries, in the request's pair.
export function freshDirection(request, index, isLook) {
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
