"""The fit of the gains and of the sources' covariance to a recording's coefficients.

The sources are uncorrelated, but K snapshots leave them a chance correlation of 1 / √K, which would
swamp the noise of strong sources. So it is fitted too, under a Gaussian prior of that size.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.estimation.fit import DISTINCT, EQUAL_CHI_SQUARE, distance
from solvers.estimation.information import Information
from solvers.estimation.recording.coefficients import Coefficients
from solvers.estimation.recording.model import Correlations
from solvers.estimation.recording.stefcal import rough_fits
from solvers.estimation.robust import cauchy_cost, cauchy_weights
from solvers.model.numerics import TINY_POWER, Complex, Real, energy, squared
from solvers.model.pacing import paced

_MOST_STEPS = 60
_MOST_HALVINGS = 10
_CONVERGED = 0.02  # the χ² that a step must gain
# Another start is refined too if its cost is within this factor of the least. More would find more
# rivals, at twice the time.
_RIVAL_COST = 2.0


@dataclass(frozen=True, eq=False)
class Solution:
    model: Correlations
    weights: Real  # (N, N) of the pairs
    variance: float  # of the noise in one coefficient
    snapshots: float  # as given, or else as the residuals suggest
    information: Information


def best_solution(data: Coefficients, responses: Complex) -> tuple[Solution, bool]:
    """Return the best fit for the `responses` (N, S), and whether no other gains fit as well."""
    fits = rough_fits(data.bounded, data.is_pair.astype(np.float64), responses)
    least_cost, start = fits[0]
    best = _refined(data, start)
    close_cost = _RIVAL_COST * least_cost + DISTINCT**2 * energy(data.bounded)
    for cost, start in fits[1:]:
        if cost <= close_cost and distance(start.gains, best.model.gains) > DISTINCT:
            return _better(data, best, _refined(data, start))
    return best, True


def phases_alone(data: Coefficients, responses: Complex) -> Solution:
    """Return the plain fit in which every channel that is heard has a gain of the same size."""
    is_used = data.is_pair & data.is_heard & data.is_heard[:, None]
    fits = rough_fits(data.bounded, is_used.astype(np.float64), responses, is_phase_only=True)
    cost, model = fits[0]
    model = replace(model, gains=model.gains * data.is_heard)
    variance = cost / max(int(is_used.sum()), 1) + TINY_POWER
    weights = data.is_pair.astype(np.float64)
    information = model.information(weights, _precisions(model, 1 / variance) * variance / 2)
    return Solution(model, weights, variance, 1 / variance, information)


def _better(data: Coefficients, best: Solution, rival: Solution) -> tuple[Solution, bool]:
    """Return the better of two solutions, and whether it stands alone."""
    judge = min(best, rival, key=lambda each: each.variance)

    def chi_square(model: Correlations) -> float:
        prior = np.vdot(_precisions(model, judge.snapshots), np.square(model.sources))
        return 2 * cauchy_cost(data.squares(model)[data.is_counted], judge.variance) + float(prior)

    lead = chi_square(rival.model) - chi_square(best.model)
    is_same = distance(best.model.gains, rival.model.gains) < DISTINCT
    return best if lead >= 0 else rival, is_same or abs(lead) > EQUAL_CHI_SQUARE


def _refined(data: Coefficients, model: Correlations) -> Solution:
    """Return the fit after Gauss–Newton steps, with Cauchy's weights on the pairs."""
    snapshots = data.snapshots or 1 / data.residual_variance(model)
    for _ in paced(range(_MOST_STEPS)):
        # With few pairs to spare, the residuals may show less than the noise must leave.
        least_variance = float(np.median(data.noise_shares(model))) ** 2 * data.sampling_variance
        variance = max(data.residual_variance(model), least_variance)
        residuals = data.values - model.matrix
        weights = cauchy_weights(squared(residuals), variance) * data.is_pair
        stiffness = _precisions(model, snapshots) * variance / 2
        information = model.information(weights, stiffness)
        gradient = model.gradient(weights * residuals)
        gradient[2 * len(model.gains) :] -= (stiffness * model.sources).ravel()
        model, gain = _descended(data, model, information.solve(gradient), weights, stiffness)
        if gain < _CONVERGED * variance:
            break
    return Solution(model, weights, variance, snapshots, information)


def _descended(
    data: Coefficients, model: Correlations, step: Real, weights: Real, stiffness: Real
) -> tuple[Correlations, float]:
    """Return the model after as much of `step` as lowers the cost, and what that gains."""

    def cost(trial: Correlations) -> float:
        by_pairs = np.vdot(weights, data.squares(trial)) / 2
        return float(by_pairs + np.vdot(stiffness, np.square(trial.sources)))

    before = cost(model)
    for _ in range(_MOST_HALVINGS):
        trial = model.moved(step)
        if (after := cost(trial)) < before:
            return trial, before - after
        step = step / 2
    return model, 0.0


def _precisions(model: Correlations, snapshots: float) -> Real:
    """Return 1 / variance (S, S) of the sources' chance correlations: K / (pₛ pₜ)."""
    precisions = snapshots / np.outer(model.powers, model.powers)
    np.fill_diagonal(precisions, 0)
    return precisions
