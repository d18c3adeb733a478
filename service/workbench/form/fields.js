// One control for each kind of field. What a field takes comes from the route's schema.
import { button, make, plainText } from "../dom.js";
import { filesInUse } from "../files.js";
import { nameAndUnit } from "../numbers.js";
import { isSet, read, steps, write } from "../request.js";
import { schemaAt } from "../schema.js";

const FROM_FILES = ["ComplexMatrix", "ComplexVector"];
const MAX_HALF_NAME = 13; // a longer file name takes a whole line
const PLAIN_BELOW = 1e6; // larger numbers are shown with an exponent, as 9.4e9

// Whether the user opened or closed each fold, by its key. The form is rebuilt often.
const folds = new Map();
export const forgetFolds = () => folds.clear();

const labelOf = (path) => nameAndUnit(steps(path).at(-1)).join(" ").trim();
const childPath = (path, name) => (path ? `${path}.${name}` : name);

function numberText(value) {
  if (typeof value !== "number" || Math.abs(value) < PLAIN_BELOW) return value ?? "";
  const exponent = 3 * Math.floor(Math.log10(Math.abs(value)) / 3);
  const text = `${value / 10 ** exponent}e${exponent}`;
  return +text === value && text.length < String(value).length ? text : value;
}

function shapeText(values) {
  if (values?.rows) return `${values.rows} × ${values.columns}`;
  const list = values?.re ?? values;
  return Array.isArray(list) ? `${list.length} values` : undefined;
}

// Returns the builders of controls for one request. Each gives nothing for a field that the route lacks.
export function createFields({ api, route, request, changed, reshaped, importFile }) {
  const placed = new Set();
  const files = filesInUse(route, request);
  const has = (path) => Boolean(schemaAt(route, path));

  function labelled(path, label, input, onInput, size) {
    placed.add(path);
    input.dataset.path = path;
    input.addEventListener(input.type === "number" ? "input" : "change", () => {
      if (!input.validity.badInput) onInput(input);
    });
    const title = plainText(schemaAt(route, path)?.description);
    return make("label", { className: size, title }, make("span", {}, label), input);
  }

  const edit = (path, parse, afterEdit) => (input) => {
    write(request, path, parse(input));
    afterEdit?.();
    changed();
  };

  // `afterEdit` may bring the rest of the request into line, before it is solved.
  function number(path, { label = labelOf(path), size = "half", afterEdit } = {}) {
    const placeholder = String(numberText(schemaAt(route, path).default));
    const input = make("input", { type: "number", step: "any", value: numberText(read(request, path)), placeholder });
    return labelled(path, label, input, edit(path, ({ value }) => (value === "" ? undefined : +value), afterEdit), size);
  }

  // Words that are not numbers are sent as they are, so that the refusal names them.
  function numbers(path, { label = labelOf(path), size = "whole" } = {}) {
    const parse = ({ value }) => value.replaceAll("−", "-").match(/[^\s,;[\]]+/g)?.map((word) => (isFinite(word) ? +word : word));
    const input = make("input", { value: [read(request, path) ?? []].flat().map(numberText).join(", ") });
    return labelled(path, label, input, edit(path, parse), size);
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
    const input = make("input", { type: "file" });
    const picker = labelled(`file.${path}`, label, input, ({ files: [chosen] }) => {
      input.value = ""; // so that the same file can be chosen again
      if (chosen) importFile(path, chosen);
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
    const isUsed = paths.some((path) => isSet(read(request, path)));
    details.open = folds.get(key) ?? isUsed;
    details.classList.toggle("used", isUsed);
    summary.onclick = () => folds.set(key, !details.open);
    return details;
  }

  const place = (...paths) => paths.forEach((path) => placed.add(path));
  return { api, route, request, files, reshaped, importFile, has, place, field, choice, file, rest, fold };
}
