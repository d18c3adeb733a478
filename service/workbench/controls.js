// The form beside the plots. It is rebuilt when the request changes shape.
import { byId, make, nameAndUnit } from "./dom.js";
import { KINDS, freshOfKind } from "./kinds.js";
import { anglesOf, convertUnit, listOf, point, read, write } from "./request.js";

// Top-level fields that have a place of their own, or would only get in the way.
const PLACED = new Set(["frequency_hz", "wave_speed_m_s", "report", "normalize", "time_limit_ms"]);

export function buildControls({ route, request, changed, reshaped, importFile }) {
  function control(path, label, input, onInput, className = "") {
    input.dataset.path = path;
    input.addEventListener(input.type === "number" ? "input" : "change", () => {
      if (!input.validity.badInput) onInput(input);
    });
    return make("label", { className }, label, input);
  }

  const edit = (path, parse) => (input) => {
    write(request, path, parse(input));
    changed();
  };

  function number(path, label, className) {
    const [name, unit] = nameAndUnit(path.split(".").at(-1));
    const input = make("input", { type: "number", step: "any", value: read(request, path) ?? "" });
    const parse = ({ value }) => (value === "" ? undefined : +value);
    return control(path, label ?? `${name} ${unit}`, input, edit(path, parse), className);
  }

  function choice(path, label, options, onInput = edit(path, ({ value }) => value), className = "") {
    const current = String(read(request, path) ?? options[0]);
    const select = make("select", {}, ...[...new Set([...options, current])].map((text) => new Option(text)));
    select.value = current;
    return control(path, label, select, onInput, className);
  }

  function flag(path, label) {
    const input = make("input", { type: "checkbox", checked: read(request, path) === true });
    return control(path, label, input, edit(path, ({ checked }) => checked || undefined));
  }

  function angle(path, which, label) {
    const value = +anglesOf(read(request, path))[which].toFixed(3);
    return control(`${path}.${which}_deg`, label, make("input", { type: "number", step: "any", value }), (input) => {
      point(request, path, { [which]: +input.value });
      changed();
    });
  }

  function kinded(path, label, className) {
    const onInput = ({ value }) => {
      if (value in KINDS[path]) write(request, path, freshOfKind(path, value, read(request, path)));
      reshaped();
    };
    const fields = Object.keys(KINDS[path][read(request, `${path}.kind`)] ?? {});
    return [
      choice(`${path}.kind`, label, Object.keys(KINDS[path]), onInput, className),
      ...fields.map((field) => number(`${path}.${field}`, undefined, className)),
    ];
  }

  function failed() {
    const parse = ({ value }) => value.match(/[^\s,]+/g)?.map((word) => (isNaN(word) ? word : +word));
    const input = make("input", { value: [read(request, "array.failed") ?? []].flat().join(", ") });
    return control("array.failed", "failed elements", input, edit("array.failed", parse));
  }

  const file = (kind, label) =>
    control(`file.${kind}`, label, make("input", { type: "file" }), ({ files }) => files[0] && importFile(kind, files[0]));

  function nullRow(_, index) {
    const path = `nulls[${index}]`;
    const remove = make("button", { textContent: "×", ariaLabel: `Remove null ${index}` });
    remove.onclick = () => {
      request.nulls.splice(index, 1);
      reshaped();
    };
    const inputs = [angle(path, "az", "az °"), angle(path, "el", "el °")];
    inputs.push(number(`${path}.width_az_deg`, "width °"), number(`${path}.depth_db`, "depth dB"));
    return make("div", { className: "null-row" }, ...inputs, remove);
  }

  function addNull() {
    const button = make("button", { textContent: "Add a null" });
    button.dataset.path = "nulls";
    button.onclick = () => {
      request.nulls = [...listOf(request, "nulls"), { az_deg: -61 + ((listOf(request, "nulls").length * 13) % 50) }];
      reshaped();
    };
    return button;
  }

  // The route's own options come from its schema, so a new one needs no code here.
  function option([name, schema]) {
    const { type, enum: options } = schema.anyOf?.[0] ?? schema;
    if (PLACED.has(name)) return [];
    if (options) return choice(name, name, [schema.default ?? "", ...options], edit(name, ({ value }) => value || undefined));
    return type === "number" || type === "integer" ? number(name) : [];
  }

  const groups = {
    array: () => [
      ...kinded("array", "layout"),
      choice("array.unit", "unit", ["wavelength", "m", "mm"], ({ value }) => {
        convertUnit(request, value);
        reshaped();
      }),
      number("frequency_hz"),
      failed(),
      ...kinded("array.element", "element"),
      file("array", "layout file, or drop it"),
      file("element", "element file"),
    ],
    look: () => [angle("look", "az", "azimuth °"), angle("look", "el", "elevation °")],
    taper: () => kinded("taper", "window", "third"),
    nulls: () => [...listOf(request, "nulls").map(nullRow), addNull()],
    band: () => [number("band.low_hz"), number("band.high_hz")],
    hardware: () => [
      flag("hardware.phase_only", "phase only"),
      number("hardware.phase_bits"),
      number("hardware.attenuation_step_db", "attenuator step dB"),
      number("hardware.attenuation_max_db", "attenuator range dB"),
      number("hardware.phase_error_deg"),
      number("hardware.amplitude_error_db"),
    ],
    options: () => Object.entries(route.fields).flatMap(option),
  };

  const focused = document.activeElement.dataset?.path;
  const fieldsets = Object.entries(groups)
    .map(([name, build]) => [name, name in route.fields || name === "options" ? build() : []])
    .filter(([, parts]) => parts.length)
    .map(([name, parts]) => make("fieldset", {}, make("legend", {}, name), ...parts));
  byId("controls").replaceChildren(...fieldsets);
  findControl((path) => path === focused)?.focus();
}

function findControl(matches) {
  return [...document.querySelectorAll("[data-path]")].find((input) => matches(input.dataset.path));
}

// Puts each message beside the control for its field, or else under the JSON.
export function showErrors(errors) {
  document.querySelectorAll("#controls .error").forEach((note) => note.remove());
  document.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
  const unplaced = [];
  for (const { field, message } of errors) {
    const input = findControl((path) => path === field) ?? findControl((path) => path.startsWith(`${field}.`));
    if (!input) {
      unplaced.push(field && field !== "body" ? `${field}: ${message}` : message);
      continue;
    }
    input.setAttribute("aria-invalid", "true");
    const note = make("p", { className: "error", role: "alert" }, message);
    (input.closest(".null-row") ?? input.closest("label") ?? input).after(note);
  }
  byId("json-error").textContent = unplaced.join(" ");
}
