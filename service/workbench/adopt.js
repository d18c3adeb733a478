// Takes a result on to the route that uses it next.
import { DATA_FIELDS, displacedBy } from "./calibration/data.js";
import { forgetFile } from "./files/entries.js";
import { significant } from "./numbers.js";
import { isSet, listOf, read, write } from "./request.js";
import { design } from "./state/design.js";
import { remark } from "./state/history.js";

const UNCERTAINTIES = ["phase_error_deg", "amplitude_error_db", "position_error"];

// Each of these changes the next route's `request`, and remarks on what the user should know of that.
function takeArray(request, { response }) {
  request.array = response.array;
}

function takeElement(request, { response }) {
  request.array = { ...request.array, element: response.element };
  write(request, "array.elements", undefined);
  forgetFile("weights", "array.element");
}

// The user's own error may stand for drift as well, which no calibration sees, so the larger stays.
function takeUncertainty(request, name, stated) {
  const path = `hardware.${name}`;
  const given = read(request, path);
  if (given > stated && given !== design.adopted[name]) {
    return remark(`${path} stays at your ${given}, which is more than the calibration's ${significant(stated)}.`);
  }
  write(request, path, stated);
  design.adopted[name] = stated;
  if (given && given !== stated) remark(`${path} was ${significant(given)}, and is now the calibration's ${significant(stated)}.`);
}

function takeCalibration(request, { response }) {
  request.array = response.array;
  forgetFile("weights", "array.calibration");
  const stated = UNCERTAINTIES.filter((name) => response[name] != null);
  if (!stated.length) remark("The calibration states no uncertainty, so the errors in hardware are as they were.");
  for (const name of stated) takeUncertainty(request, name, response[name]);
}

function takePlan(request, { request: planned, response }) {
  // Readings belong to the weights that they were taken under.
  const isSamePlan = JSON.stringify(request.weights) === JSON.stringify(response.weights);
  const outdated = isSamePlan ? [] : [...displacedBy("weights"), "weights", "readings", "readings_db"];
  const replaced = DATA_FIELDS.filter((name) => outdated.includes(name) && isSet(request[name]));
  if (listOf(request, "sources").length > 1) replaced.push("other sources");
  for (const name of outdated) {
    write(request, name, undefined);
    forgetFile("calibration", name);
  }
  request.sources = planned.sources;
  request.weights = response.weights;
  if (replaced.length) remark(`The plan took the place of the earlier ${replaced.join(" and ")}.`);
}

// The button's label, the route that it leads to and what it does there, if the answer leads anywhere.
export function nextStep({ route, response }) {
  if (route.name === "plan") return { label: "Calibrate with this plan", to: "calibration", take: takePlan };
  if (route.name === "calibration") return { label: "Steer this calibrated array", to: "weights", take: takeCalibration };
  if (response.array) return { label: "Steer this layout", to: "weights", take: takeArray };
  if (response.element) return { label: "Steer this element", to: "weights", take: takeElement };
  return null;
}
