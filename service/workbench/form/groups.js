// The form beside the plots. It is rebuilt when the request changes shape.
import { COORDINATES } from "../directions.js";
import { byId, make, plainText } from "../dom.js";
import { nameAndUnit } from "../numbers.js";
import { convertUnit, isSet, read, write } from "../request.js";
import { antennaChoice, antennaHardware } from "./antenna.js";
import { findControl } from "./errors.js";
import { createFields } from "./fields.js";
import { interferenceGroup } from "./interference.js";
import { KINDS, freshOfKind, kindFields } from "./kinds.js";
import { lookGroup, looksGroup, pairChoice } from "./looks.js";
import { measurementsGroup } from "./measurements.js";
import { platformControls } from "./platform.js";
import { directionRows, maskRows, sourceRows } from "./rows.js";

const ELEMENT_FILE_OPTIONS = ["component", "frequencies", "phase_origin"];
// The options that most users of a route change. The rest are folded away.
const MAIN_OPTIONS = ["method", "objective", "keep", "taps", "sample_rate_hz", "carrier_hz", "mainlobe_radius", "weights"];

// A choice of kind, and the fields of the kind that is chosen.
function kinded(fields, path, label, options) {
  const { request, reshaped } = fields;
  const onInput = ({ value }) => {
    if (value in KINDS[path]) write(request, path, freshOfKind(path, value, read(request, path)));
    if (path === "array.element") write(request, "array.elements", undefined);
    reshaped();
  };
  const kind = read(request, `${path}.kind`) ?? (path === "array.element" && read(request, "array.elements") ? "table" : undefined);
  const own = kind === "custom" && path === "taper" ? ["amplitude"] : Object.keys(KINDS[path][kind] ?? {});
  const controls = [
    fields.choice(`${path}.kind`, { label, options: Object.keys(KINDS[path]), current: kind, onInput }),
    ...own.map((name) => fields.field(`${path}.${name}`, options)),
  ];
  fields.place(path, ...kindFields(path).map((name) => `${path}.${name}`));
  return controls;
}

function antennaGroup(fields) {
  fields.place("array");
  return [
    antennaChoice(fields),
    fields.field("frequency_hz", { size: "half first" }),
    fields.field("also_failed", { label: "also failed", size: "half" }),
    fields.fold("array", "wave speed and polarization", ["wave_speed_m_s", "polarization"].flatMap((name) => fields.field(name))),
    fields.fold("platform", "platform", platformControls(fields)),
  ];
}

function arrayGroup(fields) {
  const { request, reshaped } = fields;
  if (isSet(request.antenna)) return antennaGroup(fields);
  fields.place("also_failed");
  const onUnit = ({ value }) => {
    convertUnit(request, value);
    reshaped();
  };
  const [kind, ...sizes] = kinded(fields, "array", "layout", { size: "quarter" });
  const controls = [
    antennaChoice(fields),
    kind,
    fields.choice("array.unit", { options: ["wavelength", "m", "mm"], onInput: onUnit }),
    ...sizes,
    fields.field("frequency_hz", { size: "half first" }),
    fields.field("array.failed", { label: "failed elements", size: "half" }),
    fields.file("array", { label: "layout file", clears: [] }),
    fields.file("array.element", { label: "element file", clears: [] }),
    ...kinded(fields, "array.element", "element"),
  ];
  const coupling = fields.has("array.scattering") && [
    fields.file("array.scattering", { label: "S-matrix", clears: ["array.scattering", "array.coupling"] }),
    fields.field("array.coupling"),
  ];
  fields.place("array.subarrays");
  const folds = [
    fields.fold("polarization", "polarization", polarizationControls(fields)),
    fields.fold("coupling", "coupling", coupling || []),
    fields.fold("subarrays", "subarrays", fields.rest("array.subarrays")),
    fields.fold("platform", "platform", platformControls(fields)),
  ];
  const more = [fields.field("wave_speed_m_s"), ...fields.rest("array.element"), ...fields.rest("array")];
  return [...controls, ...elementFileOptions(fields), fields.fold("array", "wave speed and calibration", more), ...folds];
}

function polarizationControls(fields) {
  const { request, reshaped } = fields;
  const path = "array.element.polarization";
  const onInput = ({ value }) => {
    write(request, "array.element.kind", read(request, "array.element.kind") ?? "isotropic");
    write(request, path, value || undefined);
    reshaped();
  };
  // Where each element has a pattern of its own, so it has a polarization.
  const own = read(request, "array.elements") ? [] : fields.field(path, { label: "of the element", onInput });
  fields.place(path);
  return [own, fields.field("polarization", { label: "wanted at the look" }), fields.field("array.roll_deg", { label: "roll of each element °" })].flat();
}

// The choices of how to read the element file that is in use. A change reads it again.
function elementFileOptions({ api, files, importFile }) {
  const inUse = files.get("array.element");
  const offered = ELEMENT_FILE_OPTIONS.filter((name) => inUse && api.imports.element[name]);
  return offered.map((name) => {
    const schema = api.imports.element[name];
    const select = make("select", { dataset: { path: `import.${name}` } }, ...schema.enum.map((value) => new Option(value)));
    select.value = inUse.options[name] ?? schema.enum[0];
    select.onchange = () => importFile("array.element", inUse.file, { ...inUse.options, [name]: select.value });
    return make("label", { className: "half", title: plainText(schema.description) }, `file's ${nameAndUnit(name)[0]}`, select);
  });
}

function hardwareGroup(fields) {
  if (isSet(fields.request.antenna) && !fields.request.hardware) {
    fields.place("hardware");
    return [...antennaHardware(fields), fields.field("min_yield")];
  }
  const labels = { phase_only: undefined, phase_bits: undefined, attenuation_step_db: "attenuator step dB", attenuation_max_db: "attenuator range dB" };
  const controls = Object.entries(labels).flatMap(([name, label]) => fields.field(`hardware.${name}`, { label }));
  const folded = (title, names) => fields.fold(title, title, names.flatMap((name) => fields.field(`hardware.${name}`)));
  const states = folded("measured states", ["phase_states", "attenuation_states"]);
  // A plan depends only on the states that can be set.
  if (fields.route.name === "plan") {
    fields.place("hardware");
    return [...controls, states];
  }
  const folds = [states, folded("time delay", ["true_time_delay", "delay_bits", "delay_step_s"])];
  const minYield = fields.field("min_yield");
  fields.place("hardware");
  const rest = [...fields.rest("hardware"), ...[minYield].flat()];
  return controls.length ? [...controls, ...folds, fields.fold("hardware", "errors and more", rest)] : rest;
}

function optionsGroup(fields) {
  if (!fields.has("array") || fields.has("sources")) return fields.rest("");
  const boundsLoss = fields.request.masks || fields.has("mainlobe_radius");
  const main = [...MAIN_OPTIONS, ...(boundsLoss ? ["max_loss_db"] : [])].flatMap((name) => fields.field(name));
  const lists = { constraints: "constraint", numerator: "region", denominator: "region" };
  const listed = Object.entries(lists).map(([name, noun]) => fields.fold(name, name, directionRows(fields, name, noun)));
  // The plots choose their own samples, and need the positions that a full report has.
  const sampling = fields.fold("pattern", "pattern", fields.rest("pattern", COORDINATES));
  const more = [...fields.rest("", ["pattern", "report"]), ...listed, sampling].flat();
  return [...main, fields.fold("options", "more", more)];
}

// `page` has the route, the request, and what to call when the user changes it.
export function buildForm(page) {
  const fields = createFields(page);
  const whole = (path) => {
    fields.place(path);
    return fields.rest(path);
  };
  // Each group's title, the field without which it is left out, and its controls.
  const groups = [
    ["array", "array", () => arrayGroup(fields)],
    ["look", "look", () => lookGroup(fields)],
    ["looks", "looks", () => looksGroup(fields)],
    ["sources", "sources", () => [pairChoice(fields), make("div", { className: "grid" }, ...sourceRows(fields))]],
    ["measurements", "responses", () => measurementsGroup(fields)],
    ["scan angles", "scan", () => directionRows(fields, "scan", "scan angle")],
    ["target shape", "shape", () => whole("shape")],
    ["interference", "interferers", () => interferenceGroup(fields)],
    ["nulls", "nulls", () => directionRows(fields, "nulls", "null")],
    ["masks", "masks", () => maskRows(fields, page.lastShape)],
    ["taper", "taper", () => kinded(fields, "taper", "window")],
    ["hardware", "hardware", () => hardwareGroup(fields)],
    ["band", "band", () => [...whole("band"), fields.field("channel_response")]],
    ["options", "", () => optionsGroup(fields)],
  ];
  const focused = document.activeElement.dataset?.path;
  const fieldsets = groups
    .filter(([, field]) => fields.has(field))
    .map(([title, , build]) => [title, build().flat()])
    .filter(([, controls]) => controls.length)
    .map(([title, controls]) => make("fieldset", { className: "grid" }, make("legend", {}, title), ...controls));
  byId("controls").replaceChildren(...fieldsets);
  findControl((path) => path === focused)?.focus({ preventScroll: true });
}
