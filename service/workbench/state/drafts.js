// Typed text that is no value yet, such as "40-". Nothing is solved while the design has any.
import { read } from "../request.js";
import { design } from "./design.js";

// The key of the text in the JSON box. Any other is the path of a field.
export const JSON_BOX = "json";

const valueText = (path) => JSON.stringify(read(design.request, path) ?? null);

// `over` is the value that the request keeps meanwhile.
export function setDraft(path, text, message) {
  design.drafts[path] = { text, message, over: valueText(path) };
}

export function clearDraft(path) {
  delete design.drafts[path];
}

// Drops the drafts that `isGone(key, draft)` picks. Returns a sentence for the user about each.
export function discardDrafts(isGone) {
  const gone = Object.entries(design.drafts).filter(([key, draft]) => isGone(key, draft));
  gone.forEach(([key]) => clearDraft(key));
  return gone.map(([key, { text }]) => (key === JSON_BOX ? "The unfinished text in the JSON box was not used." : `The text “${text}” in ${key} was not used.`));
}

// A field that has got a value in some other way, such as by a drag, is being typed no longer.
export const isOverwritten = (path, { over }) => over !== valueText(path);

// Keeps each draft with its row, when the row `removed` of the list `field` goes.
export function shiftDrafts(field, removed) {
  const shifted = Object.entries(design.drafts).flatMap(([path, draft]) => {
    const [, list, row, rest] = path.match(/^(\w+)\[(\d+)\](.*)$/) ?? [];
    if (list !== field || +row < removed) return [[path, draft]];
    return +row === removed ? [] : [[`${field}[${row - 1}]${rest}`, draft]];
  });
  design.drafts = Object.fromEntries(shifted);
}
