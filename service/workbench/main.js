// Starts the page, and connects its header, its keys and its buttons to what they do.
import { nextStep } from "./adopt.js";
import { listAntennas, writeOut } from "./antennas.js";
import { byId } from "./dom.js";
import { actions, chooseView, onFilesChosen, reshaped, showDesign } from "./editing.js";
import { copyCurl, copyLink, saveCsv, saveDesign, saveResponse } from "./exports/saving.js";
import { importChosen, importDropped } from "./files/importing.js";
import { showJson, takeJson } from "./json.js";
import { openFirstDesign, openLink } from "./opening.js";
import { isHeld } from "./plots/held.js";
import { read } from "./request.js";
import { lastSolvedBeam, shownResult } from "./result.js";
import { switchRoute } from "./routes.js";
import { api, loadApi, routeNamed } from "./schema.js";
import { abandon, isSettled } from "./solving.js";
import { design } from "./state/design.js";
import { JSON_BOX } from "./state/drafts.js";
import { canRedo, canUndo, currentRun, endRun, redo, undo } from "./state/history.js";
import { keepHistory } from "./state/store.js";
import { copyOf } from "./state/values.js";
import { markBusy, report } from "./status.js";

async function adopt() {
  if (!(await isSettled())) return;
  const { answer } = shownResult();
  const { to, take } = nextStep(answer);
  switchRoute(to, lastSolvedBeam());
  // The result changes the array. A calibration's gains also hold the channels' response already.
  if (to === "weights") writeOut(routeNamed(to), design.request, answer.route.name === "calibration" ? ["array", "hardware"] : undefined);
  // The answer may serve again, so the request must share nothing with it.
  take(design.request, copyOf({ request: answer.request, response: answer.response }));
  reshaped();
}

function travel(step, isPossible) {
  if (!isPossible() || isHeld() || byId("question").open) return;
  abandon();
  step();
  keepHistory();
  showDesign();
}

function connectHistory() {
  const back = () => travel(undo, canUndo);
  const forward = () => travel(redo, canRedo);
  byId("undo").onclick = back;
  byId("redo").onclick = forward;
  window.onkeydown = (event) => {
    const key = event.key?.toLowerCase();
    const isTyping = event.target.matches("#controls input, #json");
    if (key === "enter" && isTyping && event.target !== byId("json")) endRun();
    // The JSON box and the key's box undo their own text.
    if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key) || event.target.matches("#json, #key, dialog *")) return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) forward();
    else back();
  };
  // A value that is typed over the old one, or after a visit to another field, is a step of its own.
  addEventListener("beforeinput", ({ target }) => {
    if (target.value && target.selectionEnd - target.selectionStart === target.value.length) endRun();
  });
  byId("controls").addEventListener("focusin", ({ target }) => {
    if (target.dataset.path !== currentRun()) endRun();
  });
}

function connectRequest() {
  byId("route").append(...api.routes.map(({ name, summary }) => new Option(`${name}: ${summary}`, name)));
  byId("route").onchange = ({ target }) => {
    abandon();
    switchRoute(target.value, lastSolvedBeam());
    reshaped();
  };
  byId("json").oninput = () => {
    takeJson();
    reshaped(JSON_BOX);
  };
  byId("json").onblur = () => {
    endRun();
    showJson();
  };
  byId("key").onchange = useKey;
  byId("adopt").onclick = adopt;
}

async function useKey() {
  markBusy();
  try {
    await listAntennas();
    showDesign();
  } catch (error) {
    report(error, { retry: useKey });
  }
}

function connectView() {
  byId("cut-kinds").onclick = ({ target }) => target.value && chooseView({ cut: target.value });
  byId("beam").onchange = ({ target }) => chooseView({ beam: +target.value });
  // A mask's least margin moves with every solve, so the cut stays where that was when it was chosen.
  byId("through").onchange = ({ target: { value } }) =>
    chooseView({ through: value, through_spec: /^(masks|sources)/.test(value) ? read(shownResult().scene.main, value) : null });
  byId("colouring").onchange = window.onresize = actions.redraw;
}

function connectFiles() {
  onFilesChosen(importChosen);
  const buttons = { csv: saveCsv, response: saveResponse, design: saveDesign, curl: copyCurl, link: copyLink };
  for (const [id, act] of Object.entries(buttons)) byId(id).onclick = act;
  byId("open").onclick = () => byId("opened").click();
  byId("opened").onchange = ({ target }) => {
    const files = [...target.files];
    target.value = ""; // so that the same file can be chosen again
    importDropped(files);
  };
  window.ondragover = window.ondragleave = window.ondrop = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", event.type === "dragover");
    if (event.type === "drop") importDropped([...event.dataTransfer.files]);
  };
  window.onhashchange = openLink;
}

async function start() {
  markBusy();
  try {
    await Promise.all([loadApi(), listAntennas()]);
  } catch (error) {
    return report(error, { retry: start });
  }
  connectRequest();
  connectHistory();
  connectView();
  connectFiles();
  await openFirstDesign();
}

start();
