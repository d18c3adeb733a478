// Keeps designs in the browser. Each tab has a record of its own, with its design and its history.
import { elementCount } from "../request.js";
import { VERSION } from "./format.js";
import { historyWithin } from "./history.js";

const MAX_RECORDS = 30;
// In numbers, of the steps beside the present one. More lets a reloaded page undo further, and slows every edit.
const MAX_HISTORY_SIZE = 1e6;
const TAB_KEY = "nullsteer-record";
const TAB_LEFT = "nullsteer-left";

let database = null;
let ownKey = null;
let latestWrite = null; // until it has ended
let onKept = null;
let hasFailed = false;

const newKey = () => crypto.getRandomValues(new Uint32Array(3)).join("-");
const records = (mode) => database.transaction("designs", mode).objectStore("designs");

function resultOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function openDatabase() {
  const opening = indexedDB.open("nullsteer", 1);
  // The index lists the records without loading them.
  opening.onupgradeneeded = () => opening.result.createObjectStore("designs", { keyPath: "key" }).createIndex("listing", ["saved_ms", "title"]);
  return resultOf(opening);
}

// The `key`, `savedMs` and `title` of each record, the latest first.
async function listAll() {
  const listed = [];
  const walk = records("readonly").index("listing").openKeyCursor(null, "prev");
  for (let cursor = await resultOf(walk); cursor; cursor = await resultOf(walk)) {
    const [savedMs, title] = cursor.key;
    listed.push({ key: cursor.primaryKey, savedMs, title });
    cursor.continue();
  }
  return listed;
}

export const listOthers = async () => (database ? (await listAll()).filter(({ key }) => key !== ownKey) : []);

export const historyAt = async (key) => (await resultOf(records("readonly").get(key)))?.history;

// Returns this tab's history, or in a new tab that of the latest design. `kept(isKept)` follows each write.
export async function openStore(kept) {
  onKept = kept;
  try {
    const earlierKey = sessionStorage.getItem(TAB_KEY);
    // A tab that was duplicated has the other's key, and must not write over its record.
    ownKey = (sessionStorage.getItem(TAB_LEFT) && earlierKey) || newKey();
    sessionStorage.setItem(TAB_KEY, ownKey);
    sessionStorage.removeItem(TAB_LEFT);
    addEventListener("pagehide", () => sessionStorage.setItem(TAB_LEFT, "yes"));
    // A page that Back brings out of the browser's cache may be older than the record.
    addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

    database = await openDatabase();
    const listed = await listAll();
    const source = listed.find(({ key }) => key === earlierKey) ?? listed[0];
    const history = source && (await historyAt(source.key));
    for (const { key } of listed.slice(MAX_RECORDS)) {
      if (key !== ownKey) records("readwrite").delete(key);
    }
    return history;
  } catch {
    database = null; // the browser stores nothing for this page, as the first write will say
    return null;
  }
}

function titleOf({ route, request }) {
  const array = request.antenna ?? (request.array && `${request.array.kind}, ${elementCount(request.array)} elements`);
  return array ? `${route}: ${array}` : route;
}

// It starts at once, so that it lands even if the page is left next.
function write(key, history) {
  return new Promise((resolve, reject) => {
    const store = records("readwrite");
    store.put({ key, saved_ms: Date.now(), title: titleOf(history.present), version: VERSION, history });
    store.transaction.oncomplete = resolve;
    store.transaction.onabort = reject;
    store.transaction.commit();
  }).then(() => true, () => false);
}

export async function keepHistory() {
  const writing = write(ownKey, historyWithin(MAX_HISTORY_SIZE));
  latestWrite = writing;
  hasFailed = !(await writing);
  if (latestWrite === writing) latestWrite = null;
  onKept(!hasFailed);
}

// Gives a design a record of its own, before another takes its place in this tab.
export const keepApart = (design) => write(newKey(), { past: [], present: design, future: [] });

addEventListener("beforeunload", (event) => {
  if (latestWrite || hasFailed) event.preventDefault();
});
