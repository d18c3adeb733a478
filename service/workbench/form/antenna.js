// Controls for a named antenna, which takes the place of the array and the hardware.
import { antennaNames, copyParts, nameAntenna, refetchAntenna, writeOut } from "../antennas.js";
import { Refusal } from "../api.js";
import { button, hint } from "../dom.js";
import { isSet } from "../request.js";
import { design } from "../state/design.js";
import { markBusy, report } from "../status.js";

export function antennaChoice(fields) {
  const { route, request, reshaped } = fields;
  if (!antennaNames().length && !isSet(request.antenna)) return [];
  const choose = async (name) => {
    markBusy();
    try {
      await refetchAntenna(name || request.antenna);
    } catch (error) {
      // An antenna that the server no longer has must not hold the request up.
      if (name || !(error instanceof Refusal)) return report(error, { field: "antenna", retry: () => choose(name) });
    }
    if (name) nameAntenna(design.request, name);
    else writeOut(route, design.request);
    reshaped();
  };
  const onInput = ({ value }) => choose(value);
  const control = fields.choice("antenna", { label: "named antenna", size: "whole", options: ["", ...antennaNames()], onInput });
  control.querySelector("option").text = "none: the array below";
  return control;
}

export function antennaHardware({ route, request, reshaped }) {
  const copy = async () => {
    await refetchAntenna(request.antenna);
    copyParts(route, request, ["hardware"]);
    request.hardware ??= {};
    reshaped();
  };
  const change = button("Change the hardware", () => copy().catch((error) => report(error, { field: "antenna" })), { className: "whole" });
  return [hint("The antenna's own hardware applies."), change];
}
