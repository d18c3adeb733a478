"""Whether most built arrays miss the targets, and which target suffers. It is cheap to ask."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.analysis.tolerance.built import BuiltArrays, Outcome
from solvers.analysis.tolerance.failures import FailureCounts, Unevenness
from solvers.analysis.tolerance.figures import Tolerance
from solvers.analysis.tolerance.rice import chance_over
from solvers.analysis.tolerance.tolerances import USUAL_QUANTILE
from solvers.model.channel_errors import ChannelErrors
from solvers.model.numerics import TINY_FIELD, Real

LOW_YIELD = 0.5
_NEAR = 0.07  # a rough yield so near to that is measured again, with more draws
_FEW_DRAWS = 512
# The deviations that a level stays under at the usual quantile, beside a strong field.
_GAUSSIAN_DEVIATIONS = float(special.ndtri(USUAL_QUANTILE))


class Shortfall(NamedTuple):
    expected_yield: float
    target: int  # the one that fewest arrays meet
    excess: float  # its factor over the limits, at the quantile
    error_scale: float
    is_scatter_alone: bool  # whether the scattered field passes its limit, whatever the weights


def rayleigh_deviations(quantile: float) -> float:
    """Return how many deviations the scattered field stays under, at one place."""
    return math.sqrt(-2 * math.log1p(-quantile))


def shortfall(built: BuiltArrays, needed: float, tolerance: Tolerance | None) -> Shortfall | None:
    """Return None if the share `needed` meet the targets. Use `tolerance` if that is measured."""
    if not built.targets:
        return None
    outcome = _rough_outcome(built) if tolerance is None else built.outcome
    expected_yield = outcome.share_meeting(built.everything)
    if expected_yield >= needed:
        return None
    if tolerance is None:
        excesses = [outcome.excess_at(built.quantile, [index]) for index in built.everything]
        scale = _rough_scale(built, outcome)
    else:
        excesses = [10 ** (excess_db / 20) for excess_db in tolerance.excesses_db]
        scale = tolerance.error_scale or 0.0
    target = min(
        built.everything, key=lambda each: (outcome.share_meeting([each]), -excesses[each])
    )
    places = built.risky[target]
    scattered = rayleigh_deviations(built.quantile) * places.deviations(built.field.errors)
    is_scatter_alone = bool((scattered > places.upper - places.lower).any())
    return Shortfall(expected_yield, target, excesses[target], scale, is_scatter_alone)


def _rough_outcome(built: BuiltArrays) -> Outcome:
    outcome = built.estimate(built.risky, count=_FEW_DRAWS)
    is_near = abs(outcome.share_meeting(built.everything) - LOW_YIELD) < _NEAR
    return built.outcome if is_near else outcome


def _rough_scale(built: BuiltArrays, outcome: Outcome) -> float:
    """Return about the `error_scale`. Failures grow rarer and not smaller, and need a search."""
    if built.misses_with_no_errors or built.field.errors.failure_rate:
        return built.error_scale(outcome, _FEW_DRAWS)
    return min(outcome.scale_for(built.quantile), 1)


class PointNulls:
    """Rice's distribution at the Q point nulls of B beams, which takes only microseconds.

    It takes the nulls as independent, so it judges only a yield that is clearly high or low.
    """

    def __init__(
        self,
        errors: ChannelErrors,
        powers: Real,
        mean_powers: Real,
        limits: Real,
        look_powers: Real,
    ) -> None:
        """`powers` and `mean_powers` (B, Q) are squared levels, without and with the errors.

        `look_powers` (N,) are those of the elements' terms at a look.
        """
        self._levels = np.sqrt(powers)
        self._deviations = np.sqrt(np.maximum(mean_powers - powers, TINY_FIELD) / 2)
        self._limits = limits
        self._errors = errors
        self._element_count = len(look_powers)
        deviations = self._deviations
        if not errors.failure_rate:
            self._shares = self._shares_meeting(deviations)
            self._yields = self._shares.prod(axis=1)
            return
        counts = FailureCounts.of(errors, Unevenness.of(look_powers))
        meeting = self._shares_meeting(deviations * counts.deviation_factors(1.0)[:, :, None])
        self._shares = (meeting.T @ counts.probabilities).T
        self._yields = counts.probabilities @ meeting.prod(axis=2)

    def _shares_meeting(self, deviations: Real) -> Real:
        rooms = (self._limits - self._levels) / deviations
        return 1 - chance_over(self._levels / deviations, rooms)

    def is_clear(self, beam: int) -> bool:
        expected_yield = float(self._yields[beam])
        if expected_yield > LOW_YIELD + _NEAR:
            return True
        # Nulls that are mirror images about the look may pass and fail together.
        at_most = min(math.sqrt(expected_yield), *self._shares[beam].tolist())
        return at_most < LOW_YIELD - _NEAR

    def shortfall(self, beam: int) -> Shortfall | None:
        expected_yield = float(self._yields[beam])
        if expected_yield >= LOW_YIELD:
            return None
        shares = self._shares[beam].tolist()
        target = shares.index(min(shares))
        level = float(self._levels[beam, target])
        deviation = float(self._deviations[beam, target])
        limit = float(self._limits[target])
        # The nulls that suffer share the arrays that may miss.
        suffering = max(sum(share < USUAL_QUANTILE for share in shares), 1)
        room = max(limit - level, 0) / deviation
        scale = room / rayleigh_deviations(USUAL_QUANTILE ** (1 / suffering))
        if self._errors.failure_rate:
            scale = max(scale, self._scale_with_no_failure(room, suffering))
        # The level at the quantile, between Rayleigh's and Gauss's.
        scattered = rayleigh_deviations(USUAL_QUANTILE) * deviation
        beside_strong = _GAUSSIAN_DEVIATIONS * deviation
        reached = beside_strong + math.hypot(level, scattered - beside_strong)
        return Shortfall(expected_yield, target, reached / limit, scale, scattered > limit)

    def _scale_with_no_failure(self, room: float, suffering: int) -> float:
        """Return the scale at which most arrays have no failure, and the other errors fit `room`.

        Where there are both kinds of error, each may spoil half of the arrays that may miss.
        """
        errors = self._errors
        others = replace(errors, failure_rate=0.0).scatter / errors.scatter
        quantile = math.sqrt(USUAL_QUANTILE) if others else USUAL_QUANTILE
        by_rate = math.sqrt(-math.log(quantile) / (self._element_count * errors.failure_rate))
        deviations = rayleigh_deviations(quantile ** (1 / suffering))
        return min(by_rate, room / (deviations * math.sqrt(others) + TINY_FIELD))
