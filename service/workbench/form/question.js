// The page's questions to the user, such as for the unit of a layout.
import { button, byId, make, plainText } from "../dom.js";
import { readNumber } from "./typed.js";

const UNIT_NAMES = { m: "metres", mm: "millimetres", wavelength: "wavelengths" };

// Shows the parts that `build(answer)` returns, until the user answers. Resolves to the answer, or to null if cancelled.
function converse(title, text, build) {
  const dialog = byId("question");
  // A question that is still open counts as cancelled.
  if (dialog.open) dialog.oncancel();
  return new Promise((resolve) => {
    const answer = (value) => {
      dialog.close();
      resolve(value);
    };
    dialog.oncancel = () => answer(null);
    dialog.replaceChildren(make("h2", {}, title), make("p", {}, text), ...build(answer));
    dialog.showModal();
  });
}

const buttonRow = (...buttons) => make("div", { className: "buttons" }, ...buttons);

// Each choice is a label, a value, and whether it is a likely one.
export function askChoice(title, text, choices) {
  return converse(title, text, (answer) => {
    const buttons = choices.map(([label, value, isLikely]) => button(label, () => answer(value), { className: isLikely ? "likely" : "" }));
    return [buttonRow(...buttons, button("Cancel", () => answer(null)))];
  });
}

const choicesOf = (schema) => schema.enum ?? (schema.type === "boolean" ? ["true", "false"] : null);
const isNumeric = (schema) => ["number", "integer"].includes(schema.type);

function inputFor(name, schema) {
  const choices = choicesOf(schema)?.map((value) => new Option(value));
  const input = choices ? make("select", { name }, new Option(""), ...choices) : make("input", { name, autocomplete: "off" });
  input.oninput = () => {
    try {
      if (isNumeric(schema)) readNumber(input.value);
      input.setCustomValidity("");
    } catch (error) {
      input.setCustomValidity(error.message);
    }
  };
  return make("label", {}, make("span", {}, make("b", {}, name), ` ${plainText(schema.description)}`), input);
}

// `fields` are pairs of a name and a schema. Resolves to the values that were given, by name.
export function askFields(title, text, fields, action) {
  const schemas = Object.fromEntries(fields);
  return converse(title, text, (answer) => {
    const form = make("form", {}, ...fields.map((field) => inputFor(...field)), buttonRow(make("button", {}, action), button("Cancel", () => answer(null))));
    form.onsubmit = (event) => {
      event.preventDefault();
      const given = [...new FormData(form)].filter(([, value]) => value.trim());
      answer(Object.fromEntries(given.map(([name, value]) => [name, isNumeric(schemas[name]) ? readNumber(value) : value])));
    };
    return [form];
  });
}

// Asks for the `options` that settle an ambiguous file, which the import's `message` names.
export async function askOptions(fileName, message, options) {
  const [[name, schema]] = options;
  if (options.length > 1 || !choicesOf(schema)) return askFields(fileName, plainText(message), options, "Read the file");
  const isUnit = name === "unit";
  const text = isUnit ? "This file names no unit of length. What are its positions in?" : plainText(message);
  const value = await askChoice(fileName, text, choicesOf(schema).map((choice) => [isUnit ? UNIT_NAMES[choice] : choice, choice]));
  return value && { [name]: value };
}

export const tell = (title, text) => converse(title, plainText(text), (answer) => [buttonRow(button("Close", () => answer(null)))]);

// Shows a text that is selected, ready to be copied.
export function showText(title, text) {
  const box = make("textarea", { value: text, readOnly: true, rows: 8, ariaLabel: title });
  converse(title, "The browser does not let this page use the clipboard. Copy the text from here.", (answer) => [box, buttonRow(button("Close", () => answer(null)))]);
  box.select();
}
