"""Least squares on a list of readings, of which a few may be wild.

Each reading can have much leverage, since there may be only two for each unknown. So a fit with
Cauchy weights first finds the outliers, and a plain fit of the other readings follows.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from solvers.estimation.fit import DRAWS, Misfit, complex_normals
from solvers.estimation.information import Information, Numbers
from solvers.estimation.robust import LEAST_NOISE, cauchy_weights, noise_variance
from solvers.model.numerics import TINY_POWER, BoolArray, Real, energy, squared
from solvers.model.pacing import paced

_MOST_STEPS = 40
_MOST_HALVINGS = 12
_MOST_REVIEWS = 12
# A fit ends when a step gains less than this share of its cost.
_SETTLED = 1e-3
_CONVERGED = 1e-6
# With fewer readings to spare, an outlier cannot be told from the noise.
_LEAST_SPARE_FOR_OUTLIERS = 6
_LEAST_SPARE_FOR_ERRORS = 3  # real numbers
# A reading is left out of the first plain fit if it is off by so many standard deviations. It comes
# back unless clean data would hold such a reading in under this share of all calibrations.
_SUSPECT_DEVIATIONS = 3.5
_FALSE_ALARM = 2e-3
_LEAST_OUTLIER = 1e-3  # against readings of the size 1: anything less is rounding


class Model(Protocol):
    """K readings as a function of P unknowns. Both are real, or both are complex."""

    def residuals(self, unknowns: Numbers, /) -> Numbers:
        """Return the readings less the model's (K,). The readings have a size of about 1."""

    def jacobian(self, unknowns: Numbers, /) -> Numbers:
        """Return the derivatives (K, P) of the model's readings."""


@dataclass(frozen=True, eq=False)
class Regression:
    unknowns: Numbers  # (P,)
    is_kept: BoolArray  # (K,) false for an outlier
    squares: Real  # (K,) the squared residuals, each scaled to have the noise's own variance
    variance: float  # of the noise in one reading
    information: Information

    @property
    def parts(self) -> int:
        """The real numbers in a reading."""
        return 2 if np.iscomplexobj(self.unknowns) else 1

    @property
    def spare(self) -> int:
        """The readings that were kept, beyond those that the unknowns need."""
        return int(self.is_kept.sum()) - len(self.unknowns)

    def misfit(self, readings: Numbers, fitted: Numbers) -> Misfit:
        """Return the misfit of the `readings` (K,), for which the model gives `fitted` (K,)."""
        kept = self.is_kept
        left = energy((readings - fitted)[kept]) * int(kept.sum()) / max(self.spare, 1)
        unexplained = left / (energy(readings[kept]) + TINY_POWER)
        return Misfit(unexplained, np.flatnonzero(~kept), float(np.mean(~kept)))

    def errors(self) -> Numbers | None:
        """Return random errors (P, DRAWS) of the unknowns, if the noise can be told."""
        freedom = self.parts * self.spare
        if freedom < _LEAST_SPARE_FOR_ERRORS:
            return None
        random = np.random.default_rng(0)
        shape = len(self.unknowns), DRAWS
        normals = complex_normals(random, *shape) if self.parts == 2 else random.normal(size=shape)
        # The noise is itself an estimate, so the errors have the variance of Student's t.
        deviation = math.sqrt(self.variance * freedom / (freedom - 2))
        return deviation * self.information.errors(normals)


def regress(model: Model, start: Numbers) -> Regression:
    """Return the least-squares fit nearest to `start` (P,), without the outliers."""
    count = len(model.residuals(start))
    if count - len(start) < _LEAST_SPARE_FOR_OUTLIERS:
        return _plain_fit(model, start, np.ones(count, bool))
    unknowns, is_kept = _without_suspects(model, start)
    for _ in range(_MOST_REVIEWS):
        fit = _plain_fit(model, unknowns, is_kept)
        unknowns = fit.unknowns
        is_kept = fit.squares <= _outlier_square(fit)
        if (is_kept == fit.is_kept).all():
            break
    return fit


def _without_suspects(model: Model, unknowns: Numbers) -> tuple[Numbers, BoolArray]:
    """Return a fit with Cauchy weights, and the readings that agree with it."""
    parts = 2 if np.iscomplexobj(unknowns) else 1
    for _ in paced(range(_MOST_STEPS)):
        squares = squared(model.residuals(unknowns))
        variance = noise_variance(squares, len(unknowns), parts) + LEAST_NOISE
        unknowns, gain, _ = _step(model, unknowns, cauchy_weights(squares, variance))
        if gain < _SETTLED:
            break
    return unknowns, squared(model.residuals(unknowns)) <= _SUSPECT_DEVIATIONS**2 * variance


def _plain_fit(model: Model, unknowns: Numbers, is_kept: BoolArray) -> Regression:
    for _ in paced(range(_MOST_STEPS)):
        unknowns, gain, information = _step(model, unknowns, is_kept.astype(np.float64))
        if gain < _CONVERGED:
            break
    squares = squared(model.residuals(unknowns))
    variance = float(squares[is_kept].sum()) / max(int(is_kept.sum()) - len(unknowns), 1)
    # A fit draws nearer to its own readings than the noise is, and misses the others by more.
    leverages = information.leverages(model.jacobian(unknowns))
    spreads = np.where(is_kept, np.maximum(1 - leverages, _CONVERGED), 1 + leverages)
    return Regression(unknowns, is_kept, squares / spreads, variance, information)


def _step(model: Model, unknowns: Numbers, weights: Real) -> tuple[Numbers, float, Information]:
    """Take a Gauss–Newton step on Σ weights · |r|², and return the share of it that was gained."""
    residuals = model.residuals(unknowns)
    roots = np.sqrt(weights)
    jacobian = model.jacobian(unknowns) * roots[:, None]
    adjoint = jacobian.conj().T
    information = Information(adjoint @ jacobian)
    step = information.solve(adjoint @ (roots * residuals))
    cost = float(weights @ squared(residuals))
    for _ in range(_MOST_HALVINGS):
        new_cost = float(weights @ squared(model.residuals(unknowns + step)))
        if new_cost < cost:
            gain = (cost - new_cost) / (cost + LEAST_NOISE * len(weights))
            return unknowns + step, gain, information
        step = step / 2
    return unknowns, 0.0, information


def _outlier_square(fit: Regression) -> float:
    """Return the squared residual that Gaussian noise passes in hardly any of the readings."""
    chance = _FALSE_ALARM / len(fit.squares)
    ratio = special.fdtri(fit.parts, fit.parts * max(fit.spare, 1), 1 - chance)
    return max(float(ratio) * fit.variance, _LEAST_OUTLIER**2)
