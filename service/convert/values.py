"""Complex lists and directions, in both directions between the wire and NumPy."""

import math

import numpy as np

from schemas.base import ComplexMatrix, ComplexVector
from schemas.directions import DirectionSpec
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
        az, el = math.radians(spec.az_deg), math.radians(spec.el_deg or 0)
        return math.cos(el) * math.sin(az), math.sin(el), math.cos(el) * math.cos(az)
    if spec.theta_deg is not None:
        theta, phi = math.radians(spec.theta_deg), math.radians(spec.phi_deg or 0)
        return math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)
    u, v = spec.u or 0.0, spec.v or 0.0
    return u, v, math.sqrt(max(1 - u * u - v * v, 0))


def write_direction(direction: Real) -> Json:
    """Return azimuth and elevation, rounded so that a request's own angles come back as sent."""
    u, v, w = direction.tolist()
    return {
        "az_deg": round(math.degrees(math.atan2(u, w)) * 1e11) / 1e11,
        "el_deg": round(math.degrees(math.atan2(v, math.hypot(u, w))) * 1e11) / 1e11,
    }
