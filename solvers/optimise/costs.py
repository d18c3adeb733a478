"""The smooth costs that methods minimise, and the norms in which they measure a change."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_FIELD, Complex, Real, energy, unit_phasors

# From weights (N,) to the log of a power ratio, which their scale does not change, and its
# derivative by their conjugates. A cost that is a maximum is smoothed less as the second argument,
# its sharpness, rises.
Cost = Callable[[Complex, float], tuple[float, Complex]]
SHARP = 1e4  # at which such a cost is within 0.003 dB of its true value


def cost_ratio(cost: Cost | None, weights: Complex) -> float:
    """Return the true value of `cost` as a power ratio, or 1 where there is no cost."""
    if isinstance(cost, ChangeCost):  # which every search ranks by, so it is spared the slope
        return cost.ratio(weights)
    return 1.0 if cost is None else math.exp(min(cost(weights, SHARP)[0], 600))


@dataclass(frozen=True, eq=False)
class Metric:
    """The norm wᴴQw, where Q = floor · I + Σ (power − floor) · modeᴴ mode."""

    floor: float | Real = 1.0  # (N,) only where there are no modes
    modes: Complex | None = None  # (R, N) orthonormal
    powers: Real | float = 1.0  # (R,)

    @classmethod
    def of(cls, matrix: Complex) -> Self:
        """Return the metric of a positive definite Q (N, N)."""
        powers, vectors = np.linalg.eigh(matrix)
        powers = np.maximum(powers, 1e-14 * powers[-1])
        return cls(float(powers[-1]), vectors.conj().T, powers)

    def apply(self, weights: Complex, exponent: float) -> Complex:
        """Return Q to that power times `weights` (..., N)."""
        if self is EUCLIDEAN:
            return weights
        floor = self.floor**exponent
        if self.modes is None:
            return np.asarray(weights * floor)
        along_modes = weights @ self.modes.T * (self.powers**exponent - floor)
        return np.asarray(weights * floor + (along_modes.conj() @ self.modes).conj())

    def norm(self, weights: Complex) -> float:
        """Return √(wᴴQw) for `weights` (N,)."""
        return math.sqrt(energy(self.apply(weights, 0.5)))

    def whiten(self, rows: Complex) -> Complex:
        """Return `rows` (K, N) as they act on Q^½ w, whose plain norm is this metric."""
        return rows if self is EUCLIDEAN else self.apply(rows.conj(), -0.5).conj()


EUCLIDEAN = Metric()


@dataclass(eq=False)
class ChangeCost:
    """The `Cost` log(‖w − w₀‖² + ‖w₀‖²) in a metric, with both scaled to F(look) = 1.

    Where w₀ has the most gain, that is −log gain. Where it is Capon's beam, and the metric is the
    covariance, it is −log SINR.
    """

    start: Complex  # (N,) w₀
    look_row: Complex
    metric: Metric = EUCLIDEAN

    @cached_property
    def _scaled_start(self) -> tuple[Complex, float]:
        """w₀ as scaled, and its squared norm."""
        start = self.start / (self.look_row @ self.start)
        return start, self.metric.norm(start) ** 2

    def ratio(self, weights: Complex) -> float:
        """Return ‖w − w₀‖² + ‖w₀‖² for `weights` (N,)."""
        start, start_size = self._scaled_start
        at_look = complex(self.look_row @ weights) or TINY_FIELD
        return energy(self.metric.apply(weights * (1 / at_look) - start, 0.5)) + start_size

    def __call__(self, weights: Complex, sharpness: float) -> tuple[float, Complex]:
        start, start_size = self._scaled_start
        at_look = complex(self.look_row @ weights) or TINY_FIELD
        scaled = weights * (1 / at_look)
        change = scaled - start
        by_scaled = self.metric.apply(change, 1.0)
        total = float(np.vdot(change, by_scaled).real) + start_size
        slope = by_scaled - np.vdot(scaled, by_scaled) * self.look_row.conj()
        return math.log(total), slope * (1 / (total * at_look.conjugate()))


@dataclass(frozen=True, eq=False)
class PeakDriveCost:
    """The `Cost` log(max|wₙ / aₙ|² / |F(look)|²), where aₙ is a channel's full drive.

    That is −log EIRP. The maximum has no slope worth following, so a descent bounds the amplitudes
    and takes the cost `under_bounds`.
    """

    look_row: Complex  # (N,)
    full_drive: Real  # (N,) a, which is 0 for a channel that is off
    fixed_peak: float | None = None  # in place of the maximum

    @cached_property
    def unlimited(self) -> Complex:
        """The best weights (N,) with no limits: all in phase, at full drive."""
        return np.asarray(self.full_drive * unit_phasors(self.look_row.conj()))

    def under_bounds(self, most: Real) -> "PeakDriveCost":
        """Return the smooth cost of weights that cannot pass the amplitudes `most` (N,)."""
        return replace(self, fixed_peak=self._peak(most))

    def __call__(self, weights: Complex, sharpness: float) -> tuple[float, Complex]:
        at_look = complex(self.look_row @ weights) or TINY_FIELD
        peak = self.fixed_peak or self._peak(np.abs(weights)) + TINY_FIELD
        return 2 * math.log(peak / abs(at_look)), -(self.look_row / at_look).conj()

    def _peak(self, amplitudes: Real) -> float:
        is_on = self.full_drive > 0
        return float((amplitudes[is_on] / self.full_drive[is_on]).max())
