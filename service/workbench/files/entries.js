// The design's record of the files that its values came from. Each entry has:
//   name, route    the file's name, and the route that it was loaded on
//   path, field    the control that it was loaded for, and the field that it filled
//   chosen         the options of the import that the user gave
//   notes, warnings, and for measured states labels and columns, all as the import gave them
//   content        the file in `base64`, if it may have to be read again
//   read_for       what of the request it was read for, if another request would give other values
//   read_at_hz     the frequency that its values are for, if they depend on it
import { adapts } from "../interference.js";
import { read } from "../request.js";
import { design } from "../state/design.js";

const SHARED_PATHS = /^(array|hardware|channel_response)\b/;

// Several routes have a `covariance` or `weights` of their own, and so a file of their own.
export function servesRoute(entry, routeName) {
  const sharesData = adapts(entry.route) && adapts(routeName);
  return entry.route === routeName || sharesData || SHARED_PATHS.test(entry.path);
}

// For a field whose values no longer come from its file.
export function forgetFile(routeName, field) {
  design.files = design.files.filter((entry) => entry.field !== field || !servesRoute(entry, routeName));
}

// A field that is emptied must not get its file back when something else fills it.
export function forgetUnusedFiles() {
  const isAside = ({ field }) => Object.keys(design.aside.shared).some((path) => field.startsWith(path));
  design.files = design.files.filter((entry) => !servesRoute(entry, design.route) || read(design.request, entry.field) || isAside(entry));
}

// The files whose values the request holds, by path.
export function filesInUse() {
  const inUse = design.files.filter((entry) => servesRoute(entry, design.route) && read(design.request, entry.field));
  return new Map(inUse.map((entry) => [entry.path, entry]));
}

export const fileWarnings = () => [...filesInUse().values()].flatMap(({ warnings }) => warnings);

// A file of data takes the place of any other kind of data. An empty path is that of a file of no known kind.
const isSamePlace = (path, other) => path === other || [path, other].every((each) => each && !SHARED_PATHS.test(each));

export function dismissRefused({ path }) {
  design.refused = design.refused.filter((other) => !isSamePlace(path, other.path));
}

export function noteRefused(refused) {
  dismissRefused(refused);
  design.refused.push(refused);
}

// Says which data are in use, in place of a file that could not be loaded.
export function inPlaceOf({ name, path }) {
  const names = [...filesInUse().values()].filter((entry) => isSamePlace(path, entry.path)).map((entry) => entry.name);
  if (!names.length) return `${name} was not loaded, and the request is as it was before.`;
  return `${name} was not loaded. The request still holds the values of the earlier ${names.join(" and ")}.`;
}

// These stand beside every result, until the user dismisses them or loads another file.
export function refusalWarnings(dismiss) {
  return design.refused.map((refused) => ({ code: "file_not_loaded", message: `${inPlaceOf(refused)} ${refused.reason}`, dismiss: () => dismiss(refused) }));
}
