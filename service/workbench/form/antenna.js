// Controls for a named antenna, which takes the place of the array and the hardware.
import { antennaNames, described, fetchAntenna, nameAntenna, writeOut } from "../antennas.js";
import { button, hint } from "../dom.js";
import { isSet } from "../request.js";
import { report } from "../solving.js";

export function antennaChoice(fields) {
  const { route, request, reshaped } = fields;
  if (!antennaNames().length && !isSet(request.antenna)) return [];
  const choose = async (name) => {
    document.body.dataset.state = "busy";
    if (name) {
      await fetchAntenna(name);
      nameAntenna(request, name);
    } else writeOut(route, request);
    reshaped();
  };
  const onInput = ({ value }) => choose(value).catch((error) => report(error, "antenna"));
  const control = fields.choice("antenna", { label: "named antenna", size: "whole", options: ["", ...antennaNames()], onInput });
  control.querySelector("option").text = "none: the array below";
  return control;
}

// A request's own hardware replaces all of the antenna's, so it starts as a copy of that.
export function antennaHardware({ route, request, reshaped }) {
  const copy = async () => {
    await fetchAntenna(request.antenna);
    request.hardware = structuredClone(described(route, request).hardware ?? {});
    reshaped();
  };
  const change = button("Change the hardware", () => copy().catch((error) => report(error, "antenna")), { className: "whole" });
  return [hint("The antenna's own hardware applies."), change];
}
