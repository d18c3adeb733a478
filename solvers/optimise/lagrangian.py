"""The augmented Lagrangian of a cost under a specification, with its gradient.

    L = cost(w) + ρ Σ r² + ρ_g max(0, log(least gain / gain) + μ_g)²

At a sample, r is how far s · level + μ lies outside s · [lower, upper]. The weights s even out the
curvature, and the shifts μ are the multipliers over 2ρ. It needs only `forward` and `adjoint`.

A deep limit would make L too stiff to descend on. So the stiff modes U get variables y of their
own, scaled by the room D that the limits leave them, and the limits are taken on

    v = w − Uᴴ(U w − D y).

Free weights are then v itself. Weights of bounded amplitude add ρ_u ‖U w − D y + μ_u‖², and meet
v as that vanishes. An exact null is a mode with no room.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import TINY_FIELD, TINY_POWER, Complex, Real, energy, unit_phasors
from solvers.optimise.design import Cost, Metric
from solvers.spec.samples import Samples

_GAIN_STIFFNESS = 0.3  # ρ_g / ρ
_MAX_MODE_STIFFNESS = 256.0


@dataclass(frozen=True, eq=False)
class Point:
    """The variables of a descent, or the derivatives of L by them: by conjugates, if complex."""

    weights: Complex  # (N,) in the metric's coordinates, of norm 1 at the start
    modes: Complex  # (R,) y
    factor: float  # t, on the limits that are being lowered


@dataclass(eq=False)
class Shifts:
    samples: Real  # (M,)
    modes: Complex  # (R,)
    gain: float = 0.0


@dataclass(frozen=True, eq=False)
class Lagrangian:
    cost: Cost | None
    samples: Samples
    sample_weights: Real  # (M,) s
    limits: tuple[Real, Real]  # (M,) each, where t is 1
    lowered: Real  # (M,) 1 where t scales a sample's limits, and 0 elsewhere
    factor_price: float  # what t adds to L
    least_gain: float
    modes: Complex  # (R, N) U
    room: Real  # (R,) D
    metric: Metric
    is_free: bool  # whether the weights may have any amplitude
    stiffness: float  # ρ
    shifts: Shifts

    def limited_weights(self, point: Point) -> tuple[Complex, Complex]:
        """Return v (N,) as weights, and U w − D y (R,)."""
        gap = self.modes @ point.weights - self.room * point.modes
        return self.metric.apply(point.weights - (gap.conj() @ self.modes).conj(), -0.5), gap

    def __call__(self, point: Point) -> tuple[float, Point, Shifts]:
        """Return L, its derivatives, and the residuals, which are the next round's shifts."""
        limited, gap = self.limited_weights(point)
        value, slope, by_factor, residuals = self._limits_term(limited, point.factor)
        own = limited if self.is_free else point.weights
        own_value, own_slope, gain_residual = self._own_terms(own)
        slope = self.metric.apply(slope + own_slope if self.is_free else slope, -0.5)
        along = self.modes @ slope
        gap = gap + self.shifts.modes
        if not self.is_free:
            stiffness = min(self.stiffness, _MAX_MODE_STIFFNESS)
            value = value + stiffness * energy(gap)
            slope = slope + own_slope
            along = along - stiffness * gap
        slopes = Point(slope - (along.conj() @ self.modes).conj(), self.room * along, by_factor)
        return value + own_value, slopes, Shifts(residuals, gap, gain_residual)

    def eased_shifts(self, residuals: Shifts, stiffness: float) -> Shifts:
        """Return the shifts that keep the multipliers of `residuals` at another stiffness."""
        ratio = self.stiffness / stiffness
        of_modes = min(self.stiffness, _MAX_MODE_STIFFNESS) / min(stiffness, _MAX_MODE_STIFFNESS)
        return Shifts(residuals.samples * ratio, residuals.modes * of_modes, residuals.gain * ratio)

    def multipliers(self, weights: Complex, residuals: Real) -> Complex:
        """Return the samples' complex multipliers (M,), for weights with F(look) = 1."""
        fields = self.samples.fields(weights / (self.samples.spec.look_row @ weights))[0]
        pulls = 2 * self.stiffness * self.sample_weights * np.maximum(residuals, 0)
        return np.asarray(pulls * unit_phasors(fields))

    def sensitivity(self, residuals: Real) -> float:
        """Return how much L rises for each neper that the fixed limits are drawn in."""
        pulls = 2 * self.stiffness * np.abs(residuals) * self.sample_weights * (1 - self.lowered)
        return float(pulls @ np.where(residuals > 0, self.limits[1], self.limits[0]))

    def _limits_term(self, weights: Complex, factor: float) -> tuple[float, Complex, float, Real]:
        if not len(self.samples):
            return 0.0, np.zeros_like(weights), 0.0, self.shifts.samples
        fields, references = self.samples.fields(weights)
        sizes = np.abs(fields) + TINY_FIELD
        reference_sizes = np.abs(references) + TINY_FIELD
        levels = sizes / reference_sizes
        lower, upper = self.limits
        if factor != 1:
            factors = 1 + (factor - 1) * self.lowered
            lower = lower / factors
            upper = upper * factors
        shifted = levels + self.shifts.samples / self.sample_weights
        nearest = np.minimum(np.maximum(shifted, lower), upper)
        residuals = (shifted - nearest) * self.sample_weights
        pulls = self.stiffness * residuals * self.sample_weights
        slope = self.samples.gradient(
            pulls / (sizes * reference_sizes) * fields,
            -pulls * levels / reference_sizes**2 * references,
        )
        by_factor = self.factor_price - 2 * float(np.abs(pulls) * nearest @ self.lowered) / factor
        value = self.stiffness * float(residuals @ residuals) + self.factor_price * factor
        return value, slope, by_factor, residuals

    def _own_terms(self, weights: Complex) -> tuple[float, Complex, float]:
        """Return the cost and the term on the gain, their slope, and the latter's residual."""
        value, slope = self.cost(weights, self.stiffness) if self.cost else (0.0, 0 * weights)
        if not self.least_gain:
            return value, slope, 0.0
        look_row = self.samples.spec.look_row
        total = energy(weights)
        at_look = complex(look_row @ weights) + math.sqrt(TINY_POWER)
        lost = max(math.log(self.least_gain * total / abs(at_look) ** 2) + self.shifts.gain, 0)
        stiffness = _GAIN_STIFFNESS * self.stiffness
        slope = slope + 2 * stiffness * lost * (weights / total - (look_row / at_look).conj())
        return value + stiffness * lost**2, slope, lost
