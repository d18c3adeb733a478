"""Asymmetric arrays of every kind, so that a sign or an axis in the wrong place shows."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import line, plane

_random = np.random.default_rng(7)


def _custom(**coordinates):
    lists = {name: np.asarray(values).tolist() for name, values in coordinates.items()}
    return {"kind": "custom", "unit": "wavelength", **lists}


_x, _y, _z = _random.uniform(-1.4, 1.6, (3, 30))
GEOMETRIES = {
    "linear": line(21, 0.47),
    "rectangular": plane(7, 5, 0.5, 0.58),
    "triangular": {**plane(6, 5, 0.6, 0.52), "kind": "triangular"},
    "circular": {"kind": "circular", "count": 23, "radius": 1.6, "unit": "wavelength"},
    "cylindrical": {
        "kind": "cylindrical",
        "count": 14,
        "radius": 1.1,
        "ny": 4,
        "dy": 0.55,
        "unit": "wavelength",
    },
    "scattered": _custom(x=_x, y=_y),
    "volume": _custom(x=_x, y=_y, z=_z / 2),
    "dome": _custom(
        x=_x, y=_y, z=-(_x**2 + _y**2) / 8, normal_x=_x, normal_y=_y, normal_z=[4] * 30
    ),
}

_theta_deg, _phi_deg = np.arange(0, 181, 10.0), np.arange(0, 360, 20.0)
_u, _v, _w = np.moveaxis(oracle.theta_phi(_theta_deg, _phi_deg[:, None]), -1, 0)
ELEMENTS = {
    "isotropic": {"kind": "isotropic"},
    "cosine": {"kind": "cosine", "exponent": 1.3},
    "dipole": {"kind": "dipole", "axis": "y"},
    "lobed": {"kind": "lobed", "beamwidth_deg": 75, "sidelobe_db": -18},
    "table": {
        "kind": "table",
        "theta_deg": _theta_deg.tolist(),
        "phi_deg": _phi_deg.tolist(),
        "field": oracle.complex_json((1.3 + _w + 0.2 * _u) * np.exp(0.7j * _v)),
    },
}

ERRORS = {"phase_error_deg": 3, "amplitude_error_db": 0.3}
ATTENUATORS = {"attenuation_step_db": 0.5, "attenuation_max_db": 31.5}
HARDWARE = {
    "ideal": {},
    "phase_only": {"phase_only": True},
    "phase_only_bits": {"phase_only": True, "phase_bits": 6},
    "bits": {"phase_bits": 5},
    "attenuators": ATTENUATORS,
    "both": {"phase_bits": 6, **ATTENUATORS},
    "all": {"phase_only": True, "phase_bits": 6, "phase_error_deg": 2, **ATTENUATORS},
}

LOOK = {"az_deg": 12, "el_deg": -7}


def damaged(array):
    """Return `array` with two dead elements and uneven channels."""
    count = len(oracle.geometry(array)[0])
    random = np.random.default_rng(3)
    gains = random.uniform(0.8, 1.2, count) * np.exp(1j * random.uniform(-2, 2, count))
    return {**array, "failed": [2, count - 4], "calibration": oracle.complex_json(gains)}


def seeds(quick, count):
    """Return `count` seeds as parameters, of which all but the first `quick` are sweeps."""
    return [pytest.param(n, marks=[pytest.mark.sweep] * (n >= quick)) for n in range(count)]
