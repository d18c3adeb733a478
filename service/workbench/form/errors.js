// Shows a refusal's messages at the fields that they are about.
import { byId, make, plainText } from "../dom.js";
import { findControl, unfold } from "./controls.js";
import { inPageWords } from "./words.js";

// Puts each message beside the control for its field, or else under the JSON.
export function showErrors(errors) {
  document.querySelectorAll("#controls .error").forEach((note) => note.remove());
  document.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
  const unplaced = [];
  for (const { field, message } of errors) {
    const input =
      findControl((path) => path === field) ??
      findControl((path) => path.startsWith(`${field}.`)) ??
      findControl((path) => path === `file.${field}` || path === field?.replace(/\[\d+\]$/, ""));
    if (!input) {
      unplaced.push(field && field !== "body" ? `${field}: ${message}` : message);
      continue;
    }
    input.setAttribute("aria-invalid", "true");
    unfold(input);
    // After the line's last control, so that the message does not break the line up.
    const cell = input.closest(".grid > *");
    const line = [...cell.parentElement.children].filter(({ offsetTop, offsetHeight }) => offsetTop + offsetHeight === cell.offsetTop + cell.offsetHeight);
    line.at(-1).after(make("p", { className: "error", role: "alert" }, ...inPageWords(message)));
  }
  byId("json-error").textContent = plainText(unplaced.join(" "));
}
