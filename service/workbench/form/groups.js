// The form beside the plots. It is rebuilt when the request changes shape.
import { COORDINATES } from "../directions.js";
import { make } from "../dom.js";
import { isSet } from "../request.js";
import { remark } from "../state/history.js";
import { antennaHardware } from "./antenna.js";
import { arrayGroup } from "./array.js";
import { replaceForm } from "./controls.js";
import { cosecantControls } from "./cosecant.js";
import { createFields } from "./fields.js";
import { interferenceGroup } from "./interference.js";
import { freshOfKind, kindControls } from "./kinds.js";
import { lookGroup, looksGroup, pairChoice } from "./looks.js";
import { maskRows } from "./masks.js";
import { measurementsGroup } from "./measurements.js";
import { directionRows, sourceRows } from "./rows.js";

// The options that most users of a route change. The rest are folded away.
const MAIN_OPTIONS = ["method", "objective", "keep", "taps", "sample_rate_hz", "carrier_hz", "mainlobe_radius", "weights"];

function taperGroup(fields) {
  const { request } = fields;
  const change = (kind) => {
    if (isSet(request.taper?.amplitude)) remark("Dropped: the taper's own amplitudes.");
    request.taper = freshOfKind("taper", kind, request.taper);
  };
  return kindControls(fields, "taper", { label: "window", change });
}

function shapeGroup(fields) {
  fields.place("shape");
  const lists = ["shape.az_deg", "shape.level_db"];
  return [...lists.map((path) => fields.field(path, { isShaping: true })), ...cosecantControls(fields, "shape", ...lists), ...fields.rest("shape")];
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
    ["target shape", "shape", () => shapeGroup(fields)],
    ["interference", "interferers", () => interferenceGroup(fields)],
    ["nulls", "nulls", () => directionRows(fields, "nulls", "null")],
    ["masks", "masks", () => maskRows(fields, page.lastShape)],
    ["taper", "taper", () => taperGroup(fields)],
    ["hardware", "hardware", () => hardwareGroup(fields)],
    ["band", "band", () => [...whole("band"), fields.field("channel_response")]],
    ["options", "", () => optionsGroup(fields)],
  ];
  const fieldsets = groups
    .filter(([, field]) => fields.has(field))
    .map(([title, , build]) => [title, build().flat()])
    .filter(([, controls]) => controls.length)
    .map(([title, controls]) => make("fieldset", { className: "grid" }, make("legend", {}, title), ...controls));
  replaceForm(fieldsets);
}
