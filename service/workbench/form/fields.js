// One control for each kind of field. What a field takes comes from the route's schema.
import { button, make, plainText } from "../dom.js";
import { filesInUse } from "../files/entries.js";
import { FILLED_BY_SEVERAL } from "../files/kinds.js";
import { nameAndUnit } from "../numbers.js";
import { isSet, read, steps, write } from "../request.js";
import { schemaAt } from "../schema.js";
import { design, setDesign } from "../state/design.js";
import { clearDraft, setDraft } from "../state/drafts.js";
import { designsBefore } from "../state/history.js";
import { numberText, readNumber, readNumbers } from "./typed.js";

const FROM_FILES = ["ComplexMatrix", "ComplexVector"];
const MAX_HALF_NAME = 13; // a longer file name takes a whole line
// The API has one name for these two limits.
const LABELS = { max_loss_db: "max gain loss dB", "hardware.max_loss_db": "max loss past rounding dB" };
const ARROW_STEPS = { ArrowUp: 1, ArrowDown: -1 };

// Whether the user opened or closed each fold, by its key. The form is rebuilt often.
const folds = new Map();
export const forgetFolds = () => folds.clear();

const labelOf = (path) => LABELS[path] ?? nameAndUnit(steps(path).at(-1)).join(" ").trim();
const childPath = (path, name) => (path ? `${path}.${name}` : name);

function shapeText(values) {
  if (values?.rows) return `${values.rows} × ${values.columns}`;
  const list = values?.re ?? values;
  return Array.isArray(list) ? `${list.length} values` : undefined;
}

// Returns the builders of controls for one request. Each gives nothing for a field that the route lacks.
export function createFields({ route, request, changed, reshaped, redraw, importFiles }) {
  const placed = new Set();
  const files = filesInUse();
  const has = (path) => Boolean(schemaAt(route, path));

  function labelled(path, label, input, onInput, size) {
    placed.add(path);
    input.dataset.path = path;
    input.addEventListener(input.type === "text" ? "input" : "change", () => onInput(input));
    const title = plainText(schemaAt(route, path)?.description);
    return make("label", { className: size, title }, make("span", {}, label), input);
  }

  const edit = (path, parse) => (input) => {
    write(request, path, parse(input));
    changed();
  };

  // A box for text, whose value `parse` gives to `store`. Text that it throws on stays in the design as a draft.
  function typed(path, { label, size, text, placeholder = "", parse, store }) {
    const input = make("input", { type: "text", value: design.drafts[path]?.text ?? text, placeholder, autocomplete: "off", spellcheck: false });
    const onInput = () => {
      let value;
      try {
        value = parse(input.value);
      } catch (error) {
        // The 4 that was typed on the way to "4o" was not meant either, so the design goes back to before it.
        setDesign(designsBefore(path)[0]);
        setDraft(path, input.value, error.message);
        return reshaped(path);
      }
      clearDraft(path);
      store(value);
    };
    return labelled(path, label, input, onInput, size);
  }

  // `afterEdit` may bring the rest of the request into line, before it is solved.
  const storeAt = (path, afterEdit) => (value) => {
    write(request, path, value);
    afterEdit?.();
    changed(path);
  };

  // The browser's own box for numbers drops the signs that it does not know, and so changes the number.
  function number(path, { label = labelOf(path), size = "half", afterEdit, store = storeAt(path, afterEdit) } = {}) {
    const placeholder = numberText(schemaAt(route, path).default);
    const control = typed(path, { label, size, text: numberText(read(request, path)), placeholder, parse: readNumber, store });
    const input = control.querySelector("input");
    input.onkeydown = (event) => {
      const value = read(request, path) ?? +placeholder;
      if (!(event.key in ARROW_STEPS) || path in design.drafts || typeof value !== "number") return;
      event.preventDefault();
      input.value = numberText(+(value + ARROW_STEPS[event.key]).toPrecision(15));
      input.dispatchEvent(new Event("input"));
    };
    return control;
  }

  // With `isShaping`, other controls show what the list holds, so the form is rebuilt.
  function numbers(path, { label = labelOf(path), size = "whole", isShaping = false } = {}) {
    const isWhole = schemaAt(route, path).items.type === "integer";
    const text = [read(request, path) ?? []].flat().map(numberText).join(", ");
    const store = (values) => {
      write(request, path, values);
      (isShaping ? reshaped : changed)(path);
    };
    return typed(path, { label, size, text, parse: (typedText) => readNumbers(typedText, { isWhole }), store });
  }

  function choice(path, { label = labelOf(path), size = "half", options, current = read(request, path), onInput } = {}) {
    const schema = schemaAt(route, path);
    options ??= [schema.default ?? "", ...schema.enum];
    const selected = String(current ?? options[0]);
    const select = make("select", {}, ...[...new Set([...options, selected])].map((text) => new Option(text || "default", text)));
    select.value = selected;
    return labelled(path, label, select, onInput ?? edit(path, ({ value }) => value || undefined), size);
  }

  function flag(path, { label = labelOf(path), size = "half" } = {}) {
    const input = make("input", { type: "checkbox", checked: read(request, path) === true });
    return labelled(path, label, input, edit(path, ({ checked }) => checked || undefined), `${size} flag`);
  }

  // The browser's own picker cuts its text short in so narrow a form, so a button stands in for it.
  function file(path, { label = labelOf(path), size = "half", clears = [path] } = {}) {
    const values = clears.map((cleared) => read(request, cleared)).find(isSet);
    const text = files.get(path)?.name ?? shapeText(values) ?? "Choose a file";
    const input = make("input", { type: "file", multiple: FILLED_BY_SEVERAL.includes(path) });
    const picker = labelled(`file.${path}`, label, input, () => {
      const chosen = [...input.files];
      input.value = ""; // so that the same file can be chosen again
      if (chosen.length) importFiles(path, chosen);
    }, "");
    picker.title = plainText(schemaAt(route, path)?.description);
    picker.append(make("span", { className: "file-name" }, text));
    placed.add(path);
    const clear = () => {
      for (const cleared of clears) write(request, cleared, undefined);
      reshaped();
    };
    const remove = values ? [button("×", clear, { ariaLabel: `Remove the ${label}` })] : [];
    return make("div", { className: `${text.length > MAX_HALF_NAME ? "whole" : size} file` }, picker, ...remove);
  }

  function field(path, options) {
    const schema = schemaAt(route, path);
    if (!schema || placed.has(path)) return [];
    if (schema.enum) return choice(path, options);
    if (FROM_FILES.includes(schema.typeName)) return file(path, options);
    if (schema.type === "boolean") return flag(path, options);
    if (["number", "integer"].includes(schema.type)) return number(path, options);
    if (["number", "integer"].includes(schema.items?.type)) return numbers(path, options);
    if (!schema.properties) return []; // a list of objects has rows of its own, or only the JSON box
    placed.add(path);
    return fold(path, labelOf(path), rest(path));
  }

  // Controls for the fields of the object at `path` that have none yet.
  function rest(path, except = []) {
    const names = Object.keys(schemaAt(route, path)?.properties ?? {}).filter((name) => !except.includes(name));
    const controls = names.flatMap((name) => field(childPath(path, name)));
    return [...controls.filter(({ tagName }) => tagName !== "DETAILS"), ...controls.filter(({ tagName }) => tagName === "DETAILS")];
  }

  // Hides controls until the user asks for them, or the request sets one.
  function fold(key, title, controls) {
    if (!controls.length) return [];
    const summary = make("summary", {}, title);
    const details = make("details", {}, summary, make("div", { className: "grid" }, ...controls));
    const paths = [...details.querySelectorAll("[data-path]")].map(({ dataset }) => dataset.path.replace(/^file\./, ""));
    const isUsed = paths.some((path) => isSet(read(request, path)) || path in design.drafts);
    details.open = folds.get(key) ?? isUsed;
    details.classList.toggle("used", isUsed);
    summary.onclick = () => folds.set(key, !details.open);
    return details;
  }

  const place = (...paths) => paths.forEach((path) => placed.add(path));
  return { route, request, files, reshaped, redraw, importFiles, has, place, field, typed, choice, file, rest, fold };
}
