// The fields of each kind of array, element and taper, with the values that a new one starts from.
// An undefined value leaves the server's default. An array takes its lengths from the one before; see arrays/layouts.js.
import { pick, read } from "../request.js";

const LATTICE = { nx: 16, ny: 16, dx: undefined, dy: undefined };

export const KINDS = {
  array: {
    linear: { nx: 32, dx: undefined },
    rectangular: LATTICE,
    triangular: LATTICE,
    circular: { count: 32, radius: undefined },
    cylindrical: { count: 32, radius: undefined, ny: 8, dy: undefined },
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

// An element or a taper of this kind, with the values of the `old` one that it takes too.
export function freshOfKind(path, kind, old) {
  const names = Object.keys(KINDS[path][kind]);
  return { kind, ...pick(KINDS[path][kind], ...names), ...pick(old, ...names) };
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

// A choice of kind, which calls `change(kind)`, and the fields of the kind that is chosen.
export function kindControls(fields, path, { label, current, change, optionsOf }) {
  const onInput = ({ value }) => {
    if (Object.hasOwn(KINDS[path], value)) change(value);
    fields.reshaped();
  };
  const kind = read(fields.request, `${path}.kind`) ?? current;
  const own = kind === "custom" && path === "taper" ? ["amplitude"] : Object.keys(KINDS[path][kind] ?? {});
  const controls = [
    fields.choice(`${path}.kind`, { label, options: Object.keys(KINDS[path]), current: kind, onInput }),
    ...own.map((name) => fields.field(`${path}.${name}`, optionsOf?.(`${path}.${name}`))),
  ];
  fields.place(path, ...kindFields(path).map((name) => `${path}.${name}`));
  return controls;
}
