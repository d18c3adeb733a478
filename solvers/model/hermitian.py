"""The check that a caller's covariance is Hermitian."""

import numpy as np

from solvers.model.errors import InvalidInputError
from solvers.model.numerics import BoolArray, Complex, at_unit_peak

TOLERANCE = 1e-6  # lets through a matrix that was computed in single precision


def hermitian_part(covariance: Complex, working: BoolArray) -> Complex:
    """Return `covariance` (N, N) over the working channels, with a peak of 1, or refuse it."""
    matrix = at_unit_peak(covariance[np.ix_(working, working)])
    skew = np.abs(matrix - matrix.conj().T)
    if skew.max() > TOLERANCE:
        row, column = np.flatnonzero(working)[list(divmod(int(skew.argmax()), len(skew)))]
        raise InvalidInputError(
            "covariance",
            f"Is not Hermitian: entry ({row}, {column}) must be the conjugate of ({column}, {row})",
        )
    return np.asarray((matrix + matrix.conj().T) / 2)
