// Controls for the platform's attitude, and for the array's mount on it.
import { keepOnePair } from "../directions.js";
import { hint } from "../dom.js";
import { nameAndUnit } from "../numbers.js";
import { ATTITUDE_FIELDS, MOUNT_FIELDS } from "../platform.js";
import { directionsIn, needsPlatform } from "../request.js";
import { refusesIdlePlatform } from "../routes.js";

export function platformControls(fields) {
  const { route, request } = fields;
  fields.place("platform");
  if (!fields.has("platform") || (refusesIdlePlatform(route) && !request.platform && !needsPlatform(request))) return [];
  const afterEdit = () => {
    // Pairs that agreed under the old platform would not under this one.
    directionsIn(request).filter((spec) => spec.bearing_deg != null).forEach(keepOnePair);
    // Six empty fields are a level platform that heads north.
    if (needsPlatform(request)) request.platform ??= {};
  };
  // A mount's full names are too long for a third of the form, so the hint says whose they are.
  const control = (name) => fields.field(`platform.${name}`, { size: "third", label: nameAndUnit(name.replace("mount_", "")).join(" "), afterEdit });
  return [hint("The platform's attitude"), ...ATTITUDE_FIELDS.map(control), hint("The array's mount on it"), ...MOUNT_FIELDS.map(control)];
}
