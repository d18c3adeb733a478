"""The normal equations of a fit, which give both its next step and its uncertainty."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from solvers.model.errors import InfeasibleError
from solvers.model.numerics import TINY_POWER, Real, squared

# Real for real unknowns, and complex for complex ones.
Numbers = NDArray[Any]

# Against a unit diagonal. The least ridge that outweighs the rounding keeps the factor finite. A
# pivot that is not far above it shows a combination of unknowns that the data do not determine.
_RIDGES = (1e-11, 1e-7, 1e-3)
_CLEAR_OF_RIDGE = 1e3


class Information:
    """The matrix H = Jᴴ J (P, P) of a weighted Jacobian J, factorised as L Lᴴ."""

    def __init__(self, matrix: Numbers) -> None:
        diagonal = matrix.diagonal().real
        self._scales = 1 / np.sqrt(np.maximum(diagonal, TINY_POWER))
        scaled = matrix * self._scales * self._scales[:, None]
        for ridge in _RIDGES:
            np.fill_diagonal(scaled, 1 + ridge)
            with suppress(linalg.LinAlgError):
                self._factor = linalg.cholesky(scaled, lower=True, check_finite=False)
                break
        else:
            raise InfeasibleError("body", "The data differ too much in size to be fitted.")
        least_pivot = squared(self._factor.diagonal()).min()
        self.is_singular = bool(least_pivot < _CLEAR_OF_RIDGE * ridge)

    def solve(self, gradients: Numbers) -> Numbers:
        """Return H⁻¹ g, for `gradients` g (P,) or (P, D)."""
        return self.errors(self._forward(gradients))

    def errors(self, normals: Numbers) -> Numbers:
        """Return L⁻ᴴ z (P, D). For white `normals` z, it has the covariance H⁻¹."""
        solved = linalg.solve_triangular(
            self._factor, normals, lower=True, trans="C", check_finite=False
        )
        return np.asarray((solved.T * self._scales).T)

    def leverages(self, jacobian: Numbers) -> Real:
        """Return jₖ H⁻¹ jₖᴴ (K,) for the rows jₖ of `jacobian` (K, P)."""
        return np.asarray(squared(self._forward(jacobian.conj().T)).sum(axis=0))

    def _forward(self, columns: Numbers) -> Numbers:
        scaled = (columns.T * self._scales).T
        solved = linalg.solve_triangular(self._factor, scaled, lower=True, check_finite=False)
        return np.asarray(solved)
