// The service's messages name the request's fields. On the page, they name the controls for those.
import { button } from "../dom.js";
import { controls, unfold } from "./controls.js";

// A word or a path such as masks[0].max_db, perhaps in the backticks of Markdown.
const NAME = /(`?\b[a-z]\w*(?:\[\d+\])?(?:\.[a-z]\w*(?:\[\d+\])?)*`?)/;
const ROW = /^(null|mask|interferer|source|look|constraint)s\[(\d+)\]$/;

// A message about one part of the request may leave out the start of the path.
function controlNamed(name) {
  const fields = controls().filter((control) => control.closest("label"));
  const exact = fields.find(({ dataset }) => [name, `file.${name}`].includes(dataset.path));
  const ending = fields.filter(({ dataset }) => dataset.path.endsWith(`.${name}`));
  return exact ?? (ending.length === 1 ? ending[0] : undefined);
}

function placeOf(control) {
  const label = control.closest("label").firstChild.textContent;
  const row = control.closest(".row")?.querySelector(".row-head").firstChild.textContent;
  return `“${label}” ${row ? `of ${row}` : `under ${control.closest("fieldset").querySelector("legend").textContent}`}`;
}

// The form may have been rebuilt since, so the control is looked for again.
function goTo(name) {
  const control = controlNamed(name);
  unfold(control);
  control?.focus();
}

// Returns the message as texts, and as buttons that lead to the controls that it names.
export function inPageWords(message) {
  return String(message).split(NAME).map((part, at) => {
    const name = part.replaceAll("`", "");
    // An ordinary word such as "look" is a field only in backticks.
    const control = at % 2 && /[_.`]/.test(part) && controlNamed(name);
    return control ? button(placeOf(control), () => goTo(name), { className: "mention", title: name }) : name.replace(ROW, "$1 $2");
  });
}
