// Controls for the array: its layout, its element, and the files that give them.
import { changeElementKind } from "../arrays/elements.js";
import { changeLayoutKind, resize } from "../arrays/layouts.js";
import { make, plainText } from "../dom.js";
import { fileOf } from "../files/loading.js";
import { nameAndUnit } from "../numbers.js";
import { convertUnit, isSet, read, unitFactor, write } from "../request.js";
import { api, schemaAt } from "../schema.js";
import { antennaChoice } from "./antenna.js";
import { kindControls } from "./kinds.js";
import { platformControls } from "./platform.js";
import { askFields } from "./question.js";

const ELEMENT_FILE_OPTIONS = ["component", "frequencies", "phase_origin"];
const SIDES = ["array.nx", "array.ny", "array.count"];

function layoutControls(fields) {
  const { request, reshaped } = fields;
  const resizing = (path) => (size) => {
    resize(request, path, size);
    reshaped(path);
  };
  const optionsOf = (path) => ({ size: "quarter", store: SIDES.includes(path) ? resizing(path) : undefined });
  return kindControls(fields, "array", { label: "layout", change: (kind) => changeLayoutKind(request, kind), optionsOf });
}

// Lengths cannot go between wavelengths and metres without a frequency, so the user is asked for one.
function unitChoice(fields) {
  const { route, request, reshaped } = fields;
  const onInput = async ({ value: unit }) => {
    const factor = unitFactor(request, request.array?.unit, unit);
    if (!(factor > 0 && Number.isFinite(factor))) {
      const text = "To convert the lengths between wavelengths and metres, the page needs the frequency.";
      const given = await askFields("Change the unit", text, [["frequency_hz", schemaAt(route, "frequency_hz")]], "Convert");
      if (!(given?.frequency_hz > 0)) return fields.redraw();
      request.frequency_hz = given.frequency_hz;
    }
    convertUnit(request, unit);
    reshaped();
  };
  return fields.choice("array.unit", { options: ["wavelength", "m", "mm"], onInput });
}

function elementControls(fields) {
  const { request } = fields;
  const current = isSet(request.array?.elements) ? "table" : undefined;
  return kindControls(fields, "array.element", { label: "element", current, change: (kind) => changeElementKind(request, kind) });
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

export function arrayGroup(fields) {
  const { request } = fields;
  if (isSet(request.antenna)) return antennaGroup(fields);
  fields.place("also_failed");
  const [kind, ...sizes] = layoutControls(fields);
  const controls = [
    antennaChoice(fields),
    kind,
    unitChoice(fields),
    ...sizes,
    fields.field("frequency_hz", { size: "half first" }),
    fields.field("array.failed", { label: "failed elements", size: "half" }),
    fields.file("array", { label: "layout file", clears: [] }),
    fields.file("array.element", { label: "element file", clears: [] }),
    ...elementControls(fields),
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
  // Patterns of single elements, and those with both components, have a polarization already.
  const own = read(request, "array.elements") || read(request, "array.element.field_theta") ? [] : fields.field(path, { label: "of the element", onInput });
  fields.place(path);
  return [own, fields.field("polarization", { label: "wanted at the look" }), fields.field("array.roll_deg", { label: "roll of each element °" })].flat();
}

// The choices of how to read the element file that is in use. A change reads it again.
function elementFileOptions({ request, files, importFiles }) {
  const entry = files.get("array.element");
  if (!entry?.content) return [];
  const pattern = request.array.element ?? request.array.elements[0];
  const inEffect = { component: pattern.field_theta && "both", frequencies: pattern.frequencies_hz && "all", ...entry.chosen };
  return ELEMENT_FILE_OPTIONS.map((name) => {
    const schema = api.imports.element[name];
    const select = make("select", { dataset: { path: `import.${name}` } }, ...schema.enum.map((value) => new Option(value)));
    select.value = inEffect[name] ?? schema.enum[0];
    select.onchange = () => importFiles("array.element", [fileOf(entry)], { ...entry.chosen, [name]: select.value });
    return make("label", { className: "half", title: plainText(schema.description) }, `file's ${nameAndUnit(name)[0]}`, select);
  });
}
