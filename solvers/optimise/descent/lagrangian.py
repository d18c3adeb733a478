"""The augmented Lagrangian of a cost under constraints, with its gradient.

    L = cost(w) + ρ Σ r² + ρ_g max(0, log(least gain / gain) + μ_g)²

At a sample, r is how far s · level + μ lies outside s · [lower, upper]. The weights s even out the
curvature, and the shifts μ are the multipliers over 2ρ. It needs only `forward` and `adjoint`.
Where limits are lowered, they are scaled by a variable t, and a multiple of t is the cost.

A deep limit would make L too ill-conditioned to descend on. So the stiff modes U get variables y
of their own, scaled by the size D that the limits allow them, and the limits are taken on

    v = w − Uᴴ(U w − D y).

Free weights are then v itself. Weights of bounded amplitude add ρ_u ‖U w − D y + μ_u‖², and meet
v as that vanishes. An exact null is a mode with D = 0.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.model.lazy import cached_property
from solvers.model.levels import level
from solvers.model.numerics import TINY_FIELD, BoolArray, Complex, Real, energy, unit_phasors
from solvers.optimise.costs import Cost, Metric
from solvers.spec.samples import Samples

# The cost of t. A higher one lowers the limits faster, and leaves them further from being met.
FACTOR_PRICE = 0.2
_GAIN_PENALTY_SHARE = 0.3  # ρ_g / ρ
_MAX_MODE_PENALTY = 256.0  # Newton's method closes the rest of the gap, and more would slow L-BFGS


@dataclass(frozen=True, eq=False)
class Point:
    """The variables of a descent, or the derivatives of L by them: by conjugates, if complex."""

    weights: Complex  # (N,) in the metric's coordinates, of norm 1 at the start
    modes: Complex  # (R,) y
    factor: float  # t


@dataclass(eq=False)
class Shifts:
    """μ, μ_u and μ_g; or the residuals of the same three terms, which are the next shifts."""

    samples: Real  # (M,)
    modes: Complex  # (R,)
    gain: float = 0.0


def _no_cost(weights: Complex, sharpness: float) -> tuple[float, Complex]:
    return 0.0, np.zeros_like(weights)


class _LimitsTerm(NamedTuple):
    value: float
    by_weights: Complex  # (N,)
    by_factor: float
    residuals: Real  # (M,) r


@dataclass(frozen=True, eq=False)
class Lagrangian:
    cost: Cost | None
    samples: Samples
    sample_weights: Real  # (M,) s
    limits: tuple[Real, Real]  # (M,) each, where t is 1
    is_lowered: BoolArray | None  # (M,) where t scales a sample's limits; None if there is no t
    least_gain: float
    modes: Complex  # (R, N) U
    mode_scales: Real  # (R,) D
    metric: Metric
    is_free: bool  # whether the weights may have any amplitude
    penalty: float  # ρ
    shifts: Shifts

    def __call__(self, point: Point) -> tuple[float, Point, Shifts]:
        """Return L, its derivatives, and the residuals."""
        gap = self.modes @ point.weights - self.mode_scales * point.modes
        limited = self.metric.apply(point.weights - self._from_modes(gap), -0.5)  # v
        limits = self._limits_term(limited, point.factor)
        cost, by_cost, gain_residual = self._cost_term(limited if self.is_free else point.weights)
        value = limits.value + cost
        mode_residuals = gap + self.shifts.modes
        if self.is_free:
            slope = self.metric.apply(limits.by_weights + by_cost, -0.5)
            along_modes = self.modes @ slope
        else:
            mode_penalty = min(self.penalty, _MAX_MODE_PENALTY)
            value += mode_penalty * energy(mode_residuals)
            slope = limits.by_weights + by_cost
            along_modes = self.modes @ limits.by_weights - mode_penalty * mode_residuals
        slopes = Point(
            slope - self._from_modes(along_modes), self.mode_scales * along_modes, limits.by_factor
        )
        return value, slopes, Shifts(limits.residuals, mode_residuals, gain_residual)

    def next_shifts(self, residuals: Shifts, penalty: float) -> Shifts:
        """Return the shifts that give the multipliers 2ρ · `residuals` at another `penalty`."""
        ratio = self.penalty / penalty
        of_modes = min(self.penalty, _MAX_MODE_PENALTY) / min(penalty, _MAX_MODE_PENALTY)
        return Shifts(residuals.samples * ratio, residuals.modes * of_modes, residuals.gain * ratio)

    def multipliers(self, weights: Complex, residuals: Real) -> Complex:
        """Return the complex multipliers (M,) of the upper limits, for F(look) = 1."""
        look_row = self.samples.constraints.look_row
        fields = self.samples.fields(weights / (look_row @ weights))[0]
        sizes = 2 * self.penalty * self.sample_weights * np.maximum(residuals, 0)
        return np.asarray(sizes * unit_phasors(fields))

    def prices(self, residuals: Real) -> Real:
        """Return the dB (M,) that the cost rises by, for each dB that a sample's limit tightens."""
        lower, upper = self.limits
        multipliers = 2 * self.penalty * self.sample_weights * np.abs(residuals)
        per_neper = multipliers * np.where(residuals > 0, upper, lower)
        # A cost is the log of a power, and t is a ratio of fields.
        return per_neper / (2 if self.is_lowered is None else FACTOR_PRICE)

    @cached_property
    def _level_shifts(self) -> Real:
        return self.shifts.samples / self.sample_weights

    def _from_modes(self, values: Complex) -> Complex:
        """Return Uᴴ `values` (N,), without conjugating U."""
        return (values.conj() @ self.modes).conj()

    def _limits_term(self, weights: Complex, factor: float) -> _LimitsTerm:
        """Return ρ Σ r², and the cost of t where there is one."""
        if not len(self.samples):
            return _LimitsTerm(0.0, np.zeros_like(weights), 0.0, self.shifts.samples)
        fields, look_fields = self.samples.fields(weights)
        levels = level(fields, look_fields)
        lower, upper = self.limits
        if self.is_lowered is not None:
            factors = np.where(self.is_lowered, factor, 1.0)
            lower = lower / factors
            upper = upper * factors
        shifted = levels + self._level_shifts
        nearest = np.minimum(np.maximum(shifted, lower), upper)
        residuals = (shifted - nearest) * self.sample_weights
        value = self.penalty * float(residuals @ residuals)

        half_by_levels = self.penalty * residuals * self.sample_weights
        scaled = half_by_levels / (np.abs(look_fields) + TINY_FIELD) ** 2
        by_looks = scaled @ levels if len(look_fields) == 1 else scaled * levels
        by_weights = self.samples.gradient(
            scaled / (levels + TINY_FIELD) * fields, -by_looks * look_fields
        )
        if self.is_lowered is None:
            return _LimitsTerm(value, by_weights, 0.0, residuals)
        relief = 2 * float(np.abs(half_by_levels) * nearest @ self.is_lowered) / factor
        return _LimitsTerm(
            value + FACTOR_PRICE * factor, by_weights, FACTOR_PRICE - relief, residuals
        )

    def _cost_term(self, weights: Complex) -> tuple[float, Complex, float]:
        """Return the cost plus the term on the gain, its slope (N,), and the gain's residual."""
        value, slope = (self.cost or _no_cost)(weights, self.penalty)
        if not self.least_gain:
            return value, slope, 0.0
        look_row = self.samples.constraints.look_row
        total = energy(weights)
        at_look = complex(look_row @ weights) + TINY_FIELD
        shortfall = math.log(self.least_gain * total / abs(at_look) ** 2)
        residual = max(shortfall + self.shifts.gain, 0)
        penalty = _GAIN_PENALTY_SHARE * self.penalty
        by_shortfall = weights / total - (look_row / at_look).conj()
        return (
            value + penalty * residual**2,
            slope + 2 * penalty * residual * by_shortfall,
            residual,
        )
