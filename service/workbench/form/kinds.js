// The fields of each kind of array, element and taper, with the values that a new one starts from.
// Lengths are in wavelengths. An undefined value leaves the server's default.
import { pick } from "../request.js";

const LATTICE = { nx: 16, ny: 16, dx: 0.5, dy: 0.5 };

export const KINDS = {
  array: {
    linear: { nx: 32, dx: 0.5 },
    rectangular: LATTICE,
    triangular: LATTICE,
    circular: { count: 32, radius: 2.5 },
    cylindrical: { count: 32, radius: 2.5, ny: 8, dy: 0.5 },
  },
  "array.element": {
    isotropic: {},
    cosine: { exponent: undefined, beamwidth_deg: undefined },
    dipole: { axis: undefined },
    lobed: { beamwidth_deg: 60, sidelobe_db: -20 },
  },
  taper: {
    uniform: {},
    taylor: { sidelobe_db: -30, nbar: 4 },
    chebyshev: { sidelobe_db: -30 },
    hamming: {},
    hann: {},
    kaiser: { beta: 4 },
    pedestal: { edge: 0.3, power: 1 },
  },
};

export function freshOfKind(path, kind, old) {
  const fresh = JSON.parse(JSON.stringify({ kind, ...KINDS[path][kind] }));
  return path === "array" ? { ...fresh, unit: "wavelength", ...pick(old, "element") } : fresh;
}

// The fields that only some kinds take, which therefore have no place among an object's other fields.
export function kindFields(path) {
  const fromFiles = {
    array: ["x", "y", "z", "normal_x", "normal_y", "normal_z"],
    "array.element": ["theta_deg", "phi_deg", "field", "field_theta", "field_phi", "frequencies_hz", "phase_origin"],
    taper: ["amplitude"],
  };
  return [...Object.values(KINDS[path]).flatMap(Object.keys), ...fromFiles[path]];
}
