// Changes the array's element, and keeps what of the old one still applies.
import { forgetFile } from "../files/entries.js";
import { KINDS, freshOfKind } from "../form/kinds.js";
import { counted } from "../numbers.js";
import { isSet, pick, write } from "../request.js";
import { remark } from "../state/history.js";

const LINEAR = ["x", "y"];

// A dipole's axis and an ideal element's polarization say the same, where both can.
function polarizationOf(element) {
  if (element?.kind !== "dipole") return element?.polarization;
  return element.axis ?? "x";
}

// Gives `fresh` the polarization of the `old` element, or says that it cannot have it.
function carryPolarization(old, fresh) {
  const polarization = polarizationOf(old);
  if (!polarization) return;
  if (fresh.field_theta) return remark(`The file's own two components take the place of the polarization ${polarization}.`);
  const isTaken = fresh.kind === "dipole" ? LINEAR.includes(polarization) : polarization !== "z";
  if (isTaken) fresh[fresh.kind === "dipole" ? "axis" : "polarization"] ??= polarization;
  else remark(`Dropped: the element's polarization ${polarization}, which this kind cannot have.`);
}

function dropOwnPatterns(request) {
  const patterns = request.array?.elements;
  if (isSet(patterns)) remark(`Dropped: the ${counted(patterns.length, "pattern")} that the elements had for themselves.`);
  write(request, "array.elements", undefined);
}

export function changeElementKind(request, kind) {
  const old = request.array?.element;
  const fresh = freshOfKind("array.element", kind, old);
  carryPolarization(old, fresh);
  const lost = Object.keys(KINDS["array.element"][old?.kind] ?? {}).filter((name) => name !== "axis" && isSet(old[name]) && !(name in fresh));
  if (old?.kind === "table") lost.push("sampled pattern");
  if (lost.length) remark(`Dropped: the element's ${lost.join(" and ")}.`);
  dropOwnPatterns(request);
  write(request, "array.element", fresh);
  forgetFile("", "array.element");
}

// `field` is array.element or array.elements.
export function putElementFile(request, field, value) {
  // A polarization that the user stated holds for a file that gives none.
  const old = pick(request.array?.element, "polarization");
  if (field === "array.element") {
    carryPolarization(old, value);
    dropOwnPatterns(request);
  } else {
    if (old.polarization && value[0].field_theta) carryPolarization(old, value[0]);
    else value.forEach((element) => carryPolarization(old.polarization ? old : pick(request.array?.elements?.[0], "polarization"), element));
    write(request, "array.element", undefined);
  }
  write(request, field, value);
}
