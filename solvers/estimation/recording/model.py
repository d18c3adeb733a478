"""The model of a recording's correlations, and its normal equations.

R = B P Bᴴ off the diagonal, where B = diag(c) A holds the gains c and the manifold A (N, S), and P
is the covariance of the sources. The diagonal also holds each channel's noise, and is not fitted.

The real unknowns are Re c, Im c, and a matrix X (S, S) with P = ((1 + j) X + (1 − j) Xᵀ) / 2. The
diagonal of X is the sources' powers.
"""

from dataclasses import dataclass

import numpy as np

from solvers.estimation.information import Information
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_FIELD, TINY_POWER, Complex, Real, energy, squared

# No source is taken to have under this share of the strongest one's power.
_LEAST_POWER = 1e-9


@dataclass(frozen=True, eq=False)
class Correlations:
    responses: Complex  # (N, S) A
    gains: Complex  # (N,) c
    sources: Real  # (S, S) X

    @cached_property
    def source_covariance(self) -> Complex:
        return _hermitian_form(self.sources)

    @property
    def powers(self) -> Real:
        powers = self.sources.diagonal()
        return np.asarray(np.maximum(powers, _LEAST_POWER * np.abs(powers).max() + TINY_FIELD))

    @cached_property
    def signals(self) -> Complex:
        """B (N, S)."""
        return self.gains[:, None] * self.responses

    @cached_property
    def templates(self) -> Complex:
        """T = A P Bᴴ (N, N), so that each row of R is that of T times its channel's gain."""
        return self.responses @ self.source_covariance @ self.signals.conj().T

    @cached_property
    def matrix(self) -> Complex:
        return self.gains[:, None] * self.templates

    def moved(self, step: Real) -> "Correlations":
        """Return the model after a `step` (2N + S²,) in its unknowns."""
        count = len(self.gains)
        sources = self.sources + step[2 * count :].reshape(self.sources.shape)
        return Correlations(self.responses, self.gains + gains_part(step, count), sources)

    def gradient(self, weighted_residuals: Complex) -> Real:
        """Return Jᵀ W E (2N + S²,), for the residuals E times their weights W, (N, N)."""
        by_gain = np.vecdot(self.templates, weighted_residuals)
        by_source = self.signals.conj().T @ weighted_residuals @ self.signals
        by_unknown = (by_source.real + by_source.imag).ravel() / 2
        return np.concatenate([by_gain.real, by_gain.imag, by_unknown])

    def information(self, weights: Real, stiffness: Real) -> Information:
        """Return Jᵀ W J over the pairs with `weights` (N, N), plus the `stiffness` (S, S) of X."""
        weighted = weights * self.templates.conj()
        own = np.diag(np.vecdot(weights, squared(self.templates)))
        mutual = weighted * self.templates.conj().T
        by_gains = np.block([[own + mutual.real, mutual.imag], [mutual.imag, own - mutual.real]])
        # A factor on all the gains changes nothing that P cannot undo, so it is held.
        gains = self.gains
        common = np.block([[gains.real, gains.imag], [-gains.imag, gains.real]])
        by_gains += common.T @ common * (own.diagonal().mean() / (energy(gains) + TINY_POWER))

        signals = self.signals
        crossed = _on_unknowns(signals[:, :, None] * (weighted @ signals.conj())[:, None, :])
        crossed_parts = np.vstack([crossed.real, crossed.imag])
        by_sources = self._by_sources(weights) + np.diag(stiffness.ravel())
        return Information(np.block([[by_gains, crossed_parts], [crossed_parts.T, by_sources]]))

    def _by_sources(self, weights: Real) -> Real:
        """Return ½ Re Σ Wₙₘ conj(∂Rₙₘ/∂Xᵢ) ∂Rₙₘ/∂Xⱼ, (S², S²)."""
        count = len(self.sources)
        products = source_products(self.signals)
        # From the axes (s, s', t, t') to those of Pₛₜ and of Pₛ'ₜ'.
        sums = (products.T @ (weights @ products.conj())).reshape((count,) * 4)
        on_second = _on_unknowns(sums.transpose(0, 2, 1, 3))
        return np.asarray(_on_unknowns(on_second.conj().transpose(2, 0, 1)).real / 2)


def source_products(signals: Complex) -> Complex:
    """Return conj(Bₙₛ) Bₙₜ (N, S²) for the `signals` B (N, S)."""
    return (signals.conj()[:, :, None] * signals[:, None, :]).reshape(len(signals), -1)


def gains_part(unknowns: Real, count: int) -> Complex:
    """Return the part (N, ...) of `unknowns` (2N + S², ...) that belongs to the gains."""
    return np.asarray(unknowns[:count] + 1j * unknowns[count : 2 * count])


def _on_unknowns(slopes: Complex) -> Complex:
    """Return derivatives (..., S²) by the entries of X, from those (..., S, S) by P's."""
    return _hermitian_form(slopes).reshape(*slopes.shape[:-2], -1)


def _hermitian_form(matrices: Real | Complex) -> Complex:
    """Return ((1 + j) X + (1 − j) Xᵀ) / 2 for `matrices` X (..., S, S)."""
    return np.asarray(((1 + 1j) * matrices + (1 - 1j) * matrices.swapaxes(-1, -2)) / 2)
