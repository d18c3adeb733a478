// The fields of each kind of array, element and taper, with the values that a new one starts from.
// Lengths are in wavelengths. An undefined value leaves the server's default.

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
    dipole: {},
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
  if (path !== "array") return fresh;
  return { ...fresh, unit: "wavelength", ...(old?.element && { element: old.element }) };
}
