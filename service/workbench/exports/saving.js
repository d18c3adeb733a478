// Taking work away: the design as a file, a link or a command, and the result as CSV or JSON.
import { make } from "../dom.js";
import { bringFilesUpToDate, draftErrors } from "../editing.js";
import { showText, tell } from "../form/question.js";
import { format } from "../request.js";
import { shownResult } from "../result.js";
import { routeNamed } from "../schema.js";
import { isSettled } from "../solving.js";
import { design } from "../state/design.js";
import { toFile } from "../state/format.js";
import { linkTo } from "../state/link.js";
import { copyOf } from "../state/values.js";
import { say } from "../status.js";
import { hasTable, tableOf } from "./csv.js";
import { asCurl } from "./curl.js";

const jsonBlob = (text) => new Blob([text], { type: "application/json" });

function download(name, blob) {
  const link = make("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  URL.revokeObjectURL(link.href);
}

// Saves the result on screen, once any solve has ended. If that is an earlier request's, the file's name says so.
async function saveResult(extension, blobOf) {
  const isCurrent = await isSettled();
  const result = shownResult();
  const blob = result && blobOf(result);
  if (!blob) return;
  download(`${result.answer.route.name}${isCurrent ? "" : "-earlier"}.${extension}`, blob);
  if (!isCurrent) say("saved the earlier result that the plots show");
}

export const saveCsv = () => saveResult("csv", (result) => hasTable(result.answer.route) && tableOf(result));

export const saveResponse = () => saveResult("json", ({ answer }) => jsonBlob(JSON.stringify(answer.responseAsAsked)));

// The design, without the words that were about this page's latest step.
async function designToKeep() {
  // It must be saved even with the service down. Its files are then read again when it is opened.
  await bringFilesUpToDate().catch(() => null);
  return copyOf({ ...design, remarks: [], preset: null });
}

export async function saveDesign() {
  const kept = await designToKeep();
  download(`${kept.route}-design.json`, jsonBlob(`${format(toFile(kept))}\n`));
}

// Only a secure page has the clipboard, and the user may deny it. Then the text is shown, to be copied by hand.
async function copy(title, makeText) {
  let text;
  try {
    text = await makeText();
  } catch (error) {
    return tell(title, error.message);
  }
  try {
    await navigator.clipboard.writeText(text);
    say("copied");
  } catch {
    showText(title, text);
  }
}

export const copyLink = () => copy("Copy link", async () => linkTo(await designToKeep()));

export function copyCurl() {
  return copy("Copy as curl", async () => {
    const [unread] = draftErrors();
    if (unread) throw new Error(`First mend the text that is marked. ${unread.message}`);
    await bringFilesUpToDate();
    return asCurl(routeNamed(design.route).path, design.request);
  });
}
