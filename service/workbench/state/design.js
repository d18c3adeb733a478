// The design: all that the page saves, undoes and draws. It is plain JSON, and no other module keeps a part of it.
import { copyOf } from "./values.js";

// With no `cut` chosen, the scene takes the one that suits the request.
export const FIRST_VIEW = { cut: null, through: "look", through_spec: null, beam: 0 };

export function newDesign(route, request) {
  return {
    route, // its name
    request,
    files: [], // those that the request's values came from; see files/entries.js
    refused: [], // the files that could not be loaded, until the user has taken note
    drafts: {}, // by field, typed text that is no value yet; see state/drafts.js
    aside: { shared: {}, own: {}, made_up: {}, spare_sources: [], unit: null }, // see routes.js
    adopted: {}, // the errors that a calibration put into `hardware`, which a later one may lower
    view: { ...FIRST_VIEW },
    remarks: [], // on what the latest step changed besides the field that was edited
    preset: null, // the example that it is, until it is edited
  };
}

// The working copy. Change it in place, and then record it in the history.
export const design = newDesign("", {});

// A design that an earlier release left in the browser may lack the newer parts.
export function setDesign(other) {
  Object.assign(design, newDesign(), copyOf(other));
}
