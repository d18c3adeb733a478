// Controls for a calibration's data. A file of one kind takes the place of any other kind.
import { hint } from "../dom.js";

export function measurementsGroup(fields) {
  const { request } = fields;
  const isRecorded = request.snapshots || request.covariance;
  // Each option is offered only beside the data that take it.
  const option = (isOffered, name, options) => {
    const control = isOffered ? fields.field(name, options) : [];
    fields.place(name);
    return control;
  };
  const typedPowers = option(request.weights && !request.readings, "readings_db", { label: "or paste the powers, dB" });
  const ofCovariance = ["covariance", "snapshot_count", "min_baseline"];
  return [
    hint("One source at a time"),
    fields.file("responses", { clears: ["responses", "estimate_positions"] }),
    option(request.responses, "estimate_positions", { label: "fit positions" }),
    hint("Or all the sources at once"),
    fields.file("recording", { size: "whole", clears: fields.files.has("recording") ? ofCovariance : [] }),
    fields.file("snapshots", { clears: ["snapshots", "min_baseline"] }),
    fields.file("covariance", { clears: ofCovariance }),
    option(request.covariance, "snapshot_count"),
    option(isRecorded, "min_baseline"),
    hint("Or the sum under known weights"),
    fields.file("weights", { size: "whole" }),
    fields.file("readings", { label: "complex readings" }),
    fields.file("readings_db", { label: "powers dB" }),
    typedPowers,
  ];
}
