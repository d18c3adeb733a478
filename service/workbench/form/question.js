// Asks for the option that settles an ambiguous file, such as the unit of a layout.
import { button, byId, make, plainText } from "../dom.js";

const UNIT_NAMES = { m: "metres", mm: "millimetres", wavelength: "wavelengths" };

// `options` are pairs of a name and a schema. Resolves to the answers, or to null if cancelled.
export function askOptions(fileName, message, options) {
  const dialog = byId("question");
  return new Promise((resolve) => {
    const answer = (values) => {
      resolve(values);
      dialog.close();
    };
    const choicesOf = (schema) => schema.enum ?? (schema.type === "boolean" ? ["true", "false"] : null);
    const cancel = button("Cancel", () => answer(null));
    const [[firstName, firstSchema]] = options;
    const form = make("form", {}, make("h2", {}, fileName));
    if (options.length === 1 && choicesOf(firstSchema)) {
      const isUnit = firstName === "unit";
      const choices = choicesOf(firstSchema).map((value) => button(isUnit ? UNIT_NAMES[value] : value, () => answer({ [firstName]: value })));
      const text = isUnit ? "This file names no unit of length. What are its positions in?" : plainText(message);
      form.append(make("p", {}, text), make("div", { className: "buttons" }, ...choices, cancel));
    } else {
      const inputs = options.map(([name, schema]) => {
        const choices = choicesOf(schema)?.map((value) => new Option(value));
        const input = choices ? make("select", { name }, new Option(""), ...choices) : make("input", { name });
        return make("label", {}, make("span", {}, make("b", {}, name), ` ${plainText(schema.description)}`), input);
      });
      form.append(make("p", {}, plainText(message)), ...inputs, make("div", { className: "buttons" }, make("button", {}, "Read the file"), cancel));
    }
    form.onsubmit = (event) => {
      event.preventDefault();
      answer(Object.fromEntries([...new FormData(form)].filter(([, value]) => value)));
    };
    dialog.oncancel = () => resolve(null);
    dialog.replaceChildren(form);
    dialog.showModal();
  });
}
