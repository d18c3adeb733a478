// Puts another design in the place of this one: a preset, an earlier design, or one from a file or a link.
import { byId, make } from "./dom.js";
import { showDesign } from "./editing.js";
import { forgetFolds } from "./form/fields.js";
import { forgetPages } from "./form/rows.js";
import { forgetLastBeam } from "./result.js";
import { api } from "./schema.js";
import { abandon } from "./solving.js";
import { design, newDesign, setDesign } from "./state/design.js";
import { latestDesigns, record, remark, setHistory } from "./state/history.js";
import { takeLinkedDesign } from "./state/link.js";
import { historyAt, keepApart, keepHistory, listOthers, openStore } from "./state/store.js";

// However many presets are looked at in turn, one undo leads back to the design before them.
const PRESET_RUN = "preset";
const EARLIER = "earlier:";

const presets = new Map(); // a design for each example, by its name

async function listEarlierDesigns() {
  const when = (savedMs) => new Date(savedMs).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const options = (await listOthers()).map(({ key, savedMs, title }) => new Option(`${title} (${when(savedMs)})`, EARLIER + key));
  const textOf = (some) => [...some].map(({ text, value }) => text + value).join();
  // A list that is replaced while it is open closes.
  if (textOf(options) !== textOf(byId("earlier").children)) byId("earlier").replaceChildren(...options);
  byId("earlier").hidden = !options.length;
}

// `preset` is the name of the example that `other` is, if any.
export function openDesign(other, preset = null) {
  const own = latestDesigns().filter((each) => !each.preset);
  Promise.all(own.map(keepApart)).then(listEarlierDesigns);
  if (!design.preset) remark("Your design is kept: use Undo, or find it among the presets under “Your earlier designs”.");
  abandon();
  forgetFolds();
  forgetPages();
  forgetLastBeam();
  setDesign(other);
  record(preset && PRESET_RUN, preset);
  keepHistory();
  showDesign();
}

// Opens the design in the page's address, if any. Where that fails, the design stays and a note says why.
export async function openLink() {
  try {
    const linked = await takeLinkedDesign();
    if (linked) openDesign(linked);
  } catch (error) {
    remark(`The design in the link was not opened. ${error.message}`);
    record(null, design.preset);
    showDesign();
  }
}

async function openChosen(value) {
  if (presets.has(value)) return openDesign(presets.get(value), value);
  const history = await historyAt(value.slice(EARLIER.length));
  if (history) return openDesign(history.present, history.present.preset);
  // Another tab has removed it, to make room.
  await listEarlierDesigns();
  showDesign();
}

function listPresets() {
  for (const route of api.routes) {
    const options = Object.entries(route.examples).map(([name, { summary, value }]) => {
      presets.set(name, { ...newDesign(route.name, value), preset: name });
      return new Option(summary, name);
    });
    byId("preset").append(make("optgroup", { label: route.summary }, ...options));
  }
  byId("preset").onchange = ({ target }) => openChosen(target.value);
  // Other tabs add to the list.
  window.onfocus = byId("preset").onpointerenter = byId("preset").onfocus = listEarlierDesigns;
}

// Starts with the design that the browser has kept, or else the first preset. One in a link takes its place.
export async function openFirstDesign() {
  listPresets();
  const kept = await openStore((isKept) => (byId("unkept").hidden = isKept));
  setHistory(kept ?? { past: [], present: presets.values().next().value, future: [] });
  showDesign();
  await openLink();
  await listEarlierDesigns();
}
