"""Complex lists and directions, in both directions between the wire and NumPy."""

import math
from collections.abc import Sequence

import numpy as np

from schemas.base import ComplexMatrix, ComplexVector
from schemas.directions import PAIRS, DirectionSpec, LookGridSpec
from service.operation import Json
from solvers.model.numerics import Complex, Real


def read_complex(spec: ComplexVector) -> Complex:
    """Return a vector (N,), or a matrix (rows, columns)."""
    values = np.array(spec.re, np.complex128)
    values.imag = spec.im
    return values.reshape(spec.rows, spec.columns) if isinstance(spec, ComplexMatrix) else values


def write_complex(values: Complex) -> Json:
    """Return a vector (N,) or a matrix (rows, columns) for a response."""
    parts: Json = {"re": values.real.flatten(), "im": values.imag.flatten()}
    if values.ndim == 2:
        parts["rows"], parts["columns"] = values.shape
    return parts


def read_direction(spec: DirectionSpec) -> tuple[float, float, float]:
    """Return the unit vector. Scalar maths, since NumPy takes ten times as long over one."""
    if spec.az_deg is not None:
        az = math.radians(spec.az_deg)
        el = math.radians(spec.el_deg or 0)
        return math.cos(el) * math.sin(az), math.sin(el), math.cos(el) * math.cos(az)
    if spec.theta_deg is not None:
        cos_theta, sin_theta = _cos_sin(spec.theta_deg)
        cos_phi, sin_phi = _cos_sin(spec.phi_deg or 0)
        return sin_theta * cos_phi + 0.0, sin_theta * sin_phi + 0.0, cos_theta
    u = spec.u or 0.0
    v = spec.v or 0.0
    return u, v, math.sqrt(max(1 - u * u - v * v, 0))


def _cos_sin(angle_deg: float) -> tuple[float, float]:
    """Exact at right angles, or the azimuth of a look along y would be rounding error."""
    cos = math.cos(math.radians(angle_deg))
    sin = math.sin(math.radians(angle_deg))
    return (cos, sin) if angle_deg % 90 else (float(round(cos)), float(round(sin)))


def read_look(spec: DirectionSpec) -> Real:
    return np.array(read_direction(spec))


def read_directions(specs: Sequence[DirectionSpec] | None) -> Real:
    """Return unit vectors (K, 3)."""
    return np.array([read_direction(spec) for spec in specs or ()]).reshape(-1, 3)


def read_look_grid(spec: LookGridSpec) -> Real:
    """Return unit vectors (K, 3), the same as a list of those looks would give."""
    first, second = (np.linspace(at.start, at.stop, at.count).tolist() for at in spec.axes)
    names = spec.pair or PAIRS[0]
    looks = ({names[0]: fast, names[1]: slow} for slow in second for fast in first)
    return read_directions([DirectionSpec.model_construct(None, **look) for look in looks])


def write_direction(direction: Real) -> Json:
    """Return both pairs of angles, rounded so that a request's own come back as sent."""
    u, v, w = direction.tolist()
    return {
        "az_deg": _angle_deg(u, w),
        "el_deg": _angle_deg(v, math.hypot(u, w)),
        "theta_deg": _angle_deg(math.hypot(u, v), w),
        "phi_deg": _angle_deg(v, u),
    }


def _angle_deg(opposite: float, adjacent: float) -> float:
    return round(math.degrees(math.atan2(opposite, adjacent)) * 1e11) / 1e11
