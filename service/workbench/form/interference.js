// Controls for what an adaptive beam receives: measured data, or else a list of interferers.
import { INTERFERENCE_OPTIONS, idleOptions, isMeasured } from "../interference.js";
import { directionRows } from "./rows.js";

const MEASURED = ["covariance", "snapshots"];
const LABELS = { snr_db: "signal's SNR dB" };

export function interferenceGroup(fields) {
  const { route, request } = fields;
  const files = ["recording", "covariance"].map((path) => fields.file(path, { clears: MEASURED }));
  const interferers = isMeasured(request) ? [] : directionRows(fields, "interferers", "interferer");
  // Each option is offered only beside the data that take it.
  fields.place("snapshots", ...idleOptions(route, request));
  const options = INTERFERENCE_OPTIONS.flatMap((name) => fields.field(name, { label: LABELS[name] }));
  return [...files, ...interferers, ...options];
}
