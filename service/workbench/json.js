// The box that shows the request as JSON, and takes edits of it.
import { byId } from "./dom.js";
import { filesInUse, forgetFile } from "./files/entries.js";
import { format, read, write } from "./request.js";
import { design } from "./state/design.js";
import { JSON_BOX, setDraft } from "./state/drafts.js";
import { currentRun, remark } from "./state/history.js";
import { copySharing, isEqual, isObject } from "./state/values.js";

// The request that the box's text stands for. While that is being typed, a file may be read again.
let inBox = null;

// Text that is being typed must stay as it is.
export function showJson() {
  if (currentRun() === JSON_BOX) return;
  inBox = copySharing(design.request, inBox);
  byId("json").value = design.drafts[JSON_BOX]?.text ?? format(design.request);
}

// JSON has no infinity, so such a number would be sent as null, which means "not set".
function finite(_, value) {
  if (typeof value === "number" && !Number.isFinite(value)) throw new Error("A number is too large.");
  return value;
}

function parseRequest(text) {
  const request = JSON.parse(text, finite);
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
  design.drafts = {};
}
