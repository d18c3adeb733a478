"""Complex lists, in both directions between the wire and NumPy."""

import numpy as np

from schemas.base import ComplexMatrix, ComplexVector
from service.operation import Json
from solvers.model.numerics import Complex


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
