"""The linear stages between the weights and the radiators: a feed, gains, and mutual coupling."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import linalg, sparse

from solvers.model.geometry import Layout
from solvers.model.lazy import cached_property
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    BoolArray,
    Complex,
    Integer,
    Real,
    squared,
)

# Of the mean diagonal. More forces less the currents that the ports can hardly excite, such as
# those of a blind scan, and follows a taper less exactly.
_DECOUPLING_LOADING = 1e-3


class LinearStage(Protocol):
    """A matrix A (outputs, inputs), which need not be stored."""

    def forward(self, inputs: Complex, /) -> Complex:
        """Return A x."""

    def adjoint(self, outputs: Complex, /) -> Complex:
        """Return Aᴴ y."""

    def combine(self, rows: Complex, /) -> Complex:
        """Return R A: from `rows` R (..., outputs) on the outputs, those on the inputs."""


@dataclass(eq=False, slots=True)
class Gains:
    """A diagonal matrix."""

    values: Complex  # (N,); to combine rows that each have a frequency of their own, (M, N)

    def forward(self, inputs: Complex) -> Complex:
        return self.values * inputs

    def adjoint(self, outputs: Complex) -> Complex:
        return outputs * self.values.conj()

    def combine(self, rows: Complex) -> Complex:
        return rows * self.values


@dataclass(frozen=True, eq=False)
class Coupling:
    """From the incident waves a to what the elements radiate: (I − S)a, or (I + S)a."""

    matrix: Complex  # (N, N)
    driven: BoolArray  # (N,) a failed element is undriven, and still radiates

    def forward(self, inputs: Complex) -> Complex:
        return self.matrix @ inputs

    def adjoint(self, outputs: Complex) -> Complex:
        return self.combine(outputs.conj()).conj()

    def combine(self, rows: Complex) -> Complex:
        return rows @ self.matrix

    def inputs_for(self, currents: Complex) -> Complex:
        """Return the waves (..., N) that give the driven elements about these `currents`."""
        waves = np.zeros_like(currents)
        waves[..., self.driven] = currents[..., self.driven] @ self._inverse.T
        return waves

    @cached_property
    def _inverse(self) -> Complex:
        """(AᴴA + λ)⁻¹ Aᴴ over the driven elements."""
        driven = self.matrix[np.ix_(self.driven, self.driven)]
        gram = driven.conj().T @ driven
        loading = _DECOUPLING_LOADING * gram.diagonal().real.mean() + TINY_FIELD
        gram.flat[:: len(gram) + 1] += loading
        return np.asarray(linalg.cho_solve(linalg.cho_factor(gram), driven.conj().T))


@dataclass(frozen=True, eq=False)
class Feed:
    """Each of N elements takes the weight of one of S subarrays, times a coefficient of its own."""

    index: Integer  # (N,) each element's subarray
    coefficients: Complex  # (N,)
    centres: Layout  # of the subarrays
    is_steered: bool  # whether the coefficients are the elements' own steering

    @cached_property
    def powers(self) -> Real:
        """Each subarray's Σ|coefficient|², (S,)."""
        return np.asarray(np.bincount(self.index, squared(self.coefficients)), np.float64)

    def forward(self, inputs: Complex) -> Complex:
        return self.coefficients * inputs[..., self.index]

    def adjoint(self, outputs: Complex) -> Complex:
        return self.combine(outputs.conj()).conj()

    def combine(self, rows: Complex) -> Complex:
        combined = self._transpose @ rows.reshape(-1, len(self.index)).T
        return np.ascontiguousarray(combined.T).reshape(*rows.shape[:-1], len(self.powers))

    def inputs_for(self, outputs: Complex) -> Complex:
        """Return the subarrays' weights (..., S) that come nearest to the elements' (..., N)."""
        return np.asarray(self.adjoint(outputs) / np.maximum(self.powers, TINY_POWER))

    @cached_property
    def _transpose(self) -> "sparse.csr_array[np.complex128]":
        return sparse.csr_array((self.coefficients, (self.index, np.arange(len(self.index)))))
