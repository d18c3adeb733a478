// The box that shows the request as JSON, and takes edits of it.
import { byId } from "./dom.js";
import { filesInUse, forgetFile } from "./files/entries.js";
import { format, read, write } from "./request.js";
import { design } from "./state/design.js";
import { JSON_BOX, clearDraft, setDraft } from "./state/drafts.js";
import { currentRun, remark } from "./state/history.js";
import { copyOf, copySharing, isEqual, isObject, ownSize } from "./state/values.js";

// In numbers. The browser takes about a second to lay out a box with five times as many.
const MAX_FULL_SIZE = 1e5;
const MAX_SHOWN_LIST = 200; // in a request that is larger

// The lists that the box leaves out, by the text that stands for each.
const leftOut = new Map();
// The request that the box's text stands for. While that is being typed, a file may be read again.
let inBox = null;

function abridged(value) {
  if (isObject(value)) return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, abridged(part)]));
  if (!Array.isArray(value)) return value;
  if (typeof value[0] !== "number" || value.length <= MAX_SHOWN_LIST) return value.map(abridged);
  const text = `(list ${leftOut.size + 1}: ${value.length} numbers)`;
  leftOut.set(text, value);
  return text;
}

// Text that is being typed must stay as it is.
export function showJson() {
  if (currentRun() === JSON_BOX) return;
  inBox = copySharing(design.request, inBox);
  leftOut.clear();
  const shown = ownSize(inBox) > MAX_FULL_SIZE ? abridged(inBox) : inBox;
  byId("json").value = design.drafts[JSON_BOX]?.text ?? format(shown);
}

function revived(_, value) {
  if (leftOut.has(value)) return copyOf(leftOut.get(value));
  // JSON has no infinity, so such a number would be sent as null, which means "not set".
  if (typeof value === "number" && !Number.isFinite(value)) throw new Error("A number is too large.");
  return value;
}

function parseRequest(text) {
  const request = JSON.parse(text, revived);
  if (!isObject(request)) throw new Error("A request is a JSON object.");
  return request;
}

// A file goes on giving the values that the user has left alone, and no others.
function followFiles(edited) {
  for (const entry of filesInUse().values()) {
    const value = read(edited, entry.field);
    if (isEqual(value, read(inBox, entry.field))) {
      write(edited, entry.field, read(design.request, entry.field));
      continue;
    }
    forgetFile(entry.route, entry.field);
    if (value && entry.read_at_hz) remark(`You edited the values from ${entry.name}, so they no longer follow the frequency.`);
  }
}

// Takes the box's text into the design.
export function takeJson() {
  const text = byId("json").value;
  let edited;
  try {
    edited = parseRequest(text);
  } catch (error) {
    return setDraft(JSON_BOX, text, error.message);
  }
  const typed = copySharing(edited, inBox);
  followFiles(edited);
  inBox = typed;
  design.request = edited;
  clearDraft(JSON_BOX);
}
