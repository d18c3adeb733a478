"""Gains from the powers that one source gave under known weights.

Reading k is the magnitude mₖ = |Σ wₖₙ cₙ aₙ|. A meter's error is constant in dB while the power is
strong, and constant in amplitude near its floor. The fit is therefore of asinh(m / s), which is the
logarithm above the knee s and linear below it. The residuals choose the knee.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.estimation.fit import DISTINCT, EQUAL_CHI_SQUARE, GainFit, distance
from solvers.estimation.readings import phase_retrieval
from solvers.estimation.readings.regression import Regression, regress
from solvers.estimation.readings.space import ReadChannels, WeightSpace
from solvers.estimation.robust import LEAST_NOISE, cauchy_cost
from solvers.model.errors import InfeasibleError
from solvers.model.memory import check_entries
from solvers.model.numerics import Complex, Real, energy, squared, unit_phasors

# Readings for each channel: fewer than the first are refused, and the second are nearly sure to do.
LEAST_READINGS = 3
SAFE_READINGS = 4
# The knees that are tried, against the median magnitude. A lower one would learn more from the
# weakest readings, which a meter gives least well.
_KNEES = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
_FIRST_KNEE = 1.0
_MOST_KNEE_ROUNDS = 3
# Another candidate is fitted too if its cost is within this factor of the least. More would find
# more rivals, at twice the time.
_RIVAL_COST = 1.5
# Two fits are different answers if they lie further apart than so many standard deviations.
_APART_DEVIATIONS = 3.0


@dataclass(frozen=True, eq=False)
class _Magnitudes:
    """The model in real unknowns: Re z, and Im z without the entry that fixes the common phase."""

    basis: Complex  # (K, R)
    magnitudes: Real  # (K,)
    knee: float
    pivot: int  # the coordinate that is kept real

    def unknowns(self, coordinates: Complex) -> Real:
        turned = coordinates / unit_phasors(coordinates[self.pivot])
        return np.concatenate([turned.real, np.delete(turned.imag, self.pivot)])

    def coordinates(self, unknowns: Real) -> Complex:
        """Return z (R, ...) for `unknowns` (2R − 1, ...)."""
        rank = self.basis.shape[1]
        return np.asarray(unknowns[:rank] + 1j * np.insert(unknowns[rank:], self.pivot, 0, axis=0))

    def fitted(self, unknowns: Real) -> Real:
        return np.abs(self.basis @ self.coordinates(unknowns))

    def residuals(self, unknowns: Real) -> Real:
        fitted = self.fitted(unknowns)
        return np.arcsinh(self.magnitudes / self.knee) - np.arcsinh(fitted / self.knee)

    def jacobian(self, unknowns: Real) -> Real:
        sums = self.basis @ self.coordinates(unknowns)
        slopes = unit_phasors(sums).conj() / np.hypot(np.abs(sums), self.knee)
        rows = self.basis * slopes[:, None]
        return np.hstack([rows.real, -np.delete(rows.imag, self.pivot, axis=1)])


@dataclass(frozen=True, eq=False)
class _Solution:
    model: _Magnitudes
    fit: Regression

    @property
    def coordinates(self) -> Complex:
        return self.model.coordinates(self.fit.unknowns)


def fit_powers(weights: Complex, levels_db: Real, responses: Complex, start: Complex) -> GainFit:
    """Return the gains that explain the powers `levels_db` (K,), without the outliers.

    `weights` are (K, N), the model's `responses` are (N,), and `start` (N,) is a guess at the
    gains. It decides only between answers that fit equally well.
    """
    check_entries(2 * weights.size, "weights", "Calibrate a part of the array at a time.")
    space = WeightSpace.of(weights)
    _check_determined(space)
    magnitudes = 10 ** ((levels_db - np.median(levels_db)) / 20)
    guess = space.basis.conj().T @ (space.weights @ (start * responses))
    found, costs = phase_retrieval.candidates(space.basis, magnitudes, guess)
    best, is_unique = _best_solution(space.basis, magnitudes, found, costs)
    coordinates = best.coordinates
    channels = ReadChannels(space, responses)
    errors = best.fit.errors()
    misfit = best.fit.misfit(magnitudes, best.model.fitted(best.fit.unknowns))

    def residual_share(gains: Complex) -> float:
        left = magnitudes - np.abs(channels.sums(gains, coordinates))
        return float(left @ left / (magnitudes @ magnitudes))

    return GainFit(
        channels.gains(coordinates),
        channels.is_determined,
        None if errors is None else channels.gains(best.model.coordinates(errors)),
        residual_share,
        misfit,
        # Powers that fit poorly may have led to a false minimum, whose errors tell nothing.
        are_errors_guessed=misfit.is_poor,
        is_unique=is_unique and not best.fit.information.is_singular,
    )


def _check_determined(space: WeightSpace) -> None:
    count = len(space.basis)
    channels = space.used_count
    if count < LEAST_READINGS * channels:
        raise InfeasibleError(
            "readings_db",
            f"There are {count} powers for {channels} working channels. Take at least "
            f"{LEAST_READINGS * channels}, and better {2 * SAFE_READINGS * channels}, with the "
            "weights of /v1/calibration/plan.",
        )
    space.check_rank()
    if phase_retrieval.has_mirror_image(space.basis):
        raise InfeasibleError(
            "weights",
            "Under these weights the gains and their mirror image give the same powers, as with "
            "all real weights and with a plain scan of the beam. Add readings in which some "
            "channels are turned by about 90°, as /v1/calibration/plan does, or take complex "
            "`readings`.",
        )


def _best_solution(
    basis: Complex, magnitudes: Real, found: Complex, costs: Real
) -> tuple[_Solution, bool]:
    """Fit the best of the candidates `found` (R, M), and return whether no rival fits as well."""
    is_close = costs <= _RIVAL_COST * costs.min() + DISTINCT * np.median(magnitudes)
    # The first candidate is the one nearest the caller's guess.
    first = 0 if is_close[0] else int(costs.argmin())
    best = _fitted(basis, magnitudes, found[:, first])
    for index in np.argsort(costs, kind="stable"):
        if is_close[index] and distance(found[:, index], best.coordinates) > DISTINCT:
            return _better(best, _fitted(basis, magnitudes, found[:, index]))
    return best, True


def _better(best: _Solution, rival: _Solution) -> tuple[_Solution, bool]:
    """Return the clearly better of two solutions or else the first, and whether it stands alone."""
    judge = min(best, rival, key=lambda each: each.fit.variance * each.model.knee**2)
    variance = judge.fit.variance + LEAST_NOISE**0.5
    first, second = (
        cauchy_cost(
            squared(judge.model.residuals(judge.model.unknowns(each.coordinates))), variance
        )
        for each in (best, rival)
    )
    if abs(first - second) > EQUAL_CHI_SQUARE:
        return (best if first < second else rival), True
    errors = best.fit.errors()
    scatter = 0.0 if errors is None else float(np.square(errors).sum(axis=0).mean())
    apart = distance(best.coordinates, rival.coordinates)
    return best, apart < max(_APART_DEVIATIONS**2 * scatter / energy(best.coordinates), 1e-6)


def _fitted(basis: Complex, magnitudes: Real, start: Complex) -> _Solution:
    """Fit from `start` (R,), and again with each new knee that the residuals suggest."""
    model = _Magnitudes(basis, magnitudes, _FIRST_KNEE, int(np.abs(start).argmax()))
    solution = _Solution(model, regress(model, model.unknowns(start)))
    for _ in range(_MOST_KNEE_ROUNDS):
        knee = _likeliest_knee(solution)
        if knee == solution.model.knee:
            break
        model = replace(solution.model, knee=knee)
        solution = _Solution(model, regress(model, solution.fit.unknowns))
    return solution


def _likeliest_knee(solution: _Solution) -> float:
    """Return the s that best explains the errors of the magnitudes by the variance σ² (m² + s²)."""
    fit = solution.fit
    powers = np.square(solution.model.fitted(fit.unknowns)[fit.is_kept])
    squares = fit.squares[fit.is_kept] * (powers + solution.model.knee**2)

    def deviance(knee: float) -> float:
        spreads = powers + knee**2
        return float(np.log(np.mean(squares / spreads) + LEAST_NOISE) + np.log(spreads).mean())

    return min(_KNEES, key=deviance)
