"""What lies between the weights and the radiators: mutual coupling, and the feed of subarrays.

Each is a matrix A from an array's channels to those of the array inside it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    BoolArray,
    Complex,
    Integer,
    Real,
    squared,
)

# Currents that the ports can hardly excite, such as those of a blind scan, are not forced.
_DECOUPLING_LOADING = 1e-3


@dataclass(frozen=True, eq=False)
class Coupling:
    """From the incident waves a to what the elements radiate: (I − S)a, or (I + S)a."""

    matrix: Complex  # (N, N)
    driven: BoolArray  # (N,) a failed element is undriven, and still radiates

    def forward(self, weights: Complex) -> Complex:
        return self.matrix @ weights

    def combine(self, rows: Complex) -> Complex:
        """Return `rows` (..., N) of the radiators times A."""
        return rows @ self.matrix

    def inputs_for(self, currents: Complex) -> Complex:
        """Return the waves (..., N) that give the driven elements about these `currents`."""
        waves = np.zeros_like(currents)
        waves[..., self.driven] = currents[..., self.driven] @ self._inverse.T
        return waves

    @cached_property
    def _inverse(self) -> Complex:
        """(AᴴA + λ)⁻¹ Aᴴ over the driven elements."""
        own = self.matrix[np.ix_(self.driven, self.driven)]
        gram = own.conj().T @ own
        gram.flat[:: len(gram) + 1] += (
            _DECOUPLING_LOADING * gram.diagonal().real.mean() + TINY_FIELD
        )
        return np.asarray(linalg.cho_solve(linalg.cho_factor(gram), own.conj().T))


@dataclass(frozen=True, eq=False)
class Feed:
    """Each element takes its subarray's weight, times a coefficient of its own."""

    index: Integer  # (N,) each element's subarray
    coefficients: Complex  # (N,)
    is_steered: bool  # whether the coefficients are the elements' own steering

    @cached_property
    def powers(self) -> Real:
        """Each subarray's Σ|coefficient|², (S,)."""
        return np.asarray(np.bincount(self.index, squared(self.coefficients)), np.float64)

    def forward(self, weights: Complex) -> Complex:
        return self.coefficients * weights[..., self.index]

    def combine(self, rows: Complex) -> Complex:
        """Return `rows` (..., N) of the elements times A, (..., S)."""
        combined = self._transpose @ rows.reshape(-1, len(self.index)).T
        return np.ascontiguousarray(combined.T).reshape(*rows.shape[:-1], len(self.powers))

    def inputs_for(self, currents: Complex) -> Complex:
        """Return the subarrays' weights (..., S) that come nearest to the elements' `currents`."""
        return np.asarray(
            self.combine(currents.conj()).conj() / np.maximum(self.powers, TINY_POWER)
        )

    @cached_property
    def _transpose(self) -> "sparse.csr_array[np.complex128]":
        return sparse.csr_array((self.coefficients, (self.index, np.arange(len(self.index)))))


Network = Coupling | Feed
