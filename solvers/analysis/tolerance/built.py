"""The arrays that may be built with given weights, against a list of targets.

Two estimates serve. Drawing arrays holds for any errors on any array, and takes time as the
elements times the lobes. Counting patches is quick, and needs many of both.
"""

import math
from collections.abc import Sequence
from typing import Protocol

from solvers.analysis.tolerance.crossings import Counted
from solvers.analysis.tolerance.draws import available_draws
from solvers.analysis.tolerance.places import Places, requirement_places, riskiest
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.analysis.tolerance.simulation import Draws, Sample, Simulated
from solvers.model.lazy import cached_property
from solvers.spec.requirements import Requirement
from solvers.spec.spec import WITHIN_LIMIT

MOST_SCALE = 100.0
# These give a yield a standard error of 0.008 at the most, and of 0.0034 at 95%.
USUAL_DRAWS = 4096
_TAIL_DRAWS = 40  # that should lie beyond a high quantile
# Multiply-adds, of which a second has about 5e10. Beyond the first, patches are counted instead.
# Within the second, a figure takes all the draws there are.
_MOST_WORK = 1e10
_SLIGHT_WORK = 2e8
_MOST_WORK_FOR_FAILURES = 6e10  # at half the draws
_MIDDLING_GROUP = 2  # which is up to 1,024 elements
_SCALE_STEPS = 14
_SCALE_TOLERANCE = 0.01
_SHORT_STEP = 0.05  # of the scale, over which Gaussian errors move a level along a straight line


class Outcome(Protocol):
    """What the built arrays make of the targets. `among` are the indices of some of those."""

    def share_meeting(self, among: Sequence[int]) -> float:
        """Return the share that meet all of them at once."""

    def excess_at(self, quantile: float, among: Sequence[int]) -> float:
        """Return the factor on their limits that this share keep within."""

    def scale_for(self, quantile: float) -> float:
        """Return roughly the factor on the errors at which this share meet every target."""


class BuiltArrays:
    def __init__(
        self,
        field: ScatteredField,
        quantile: float,
        requirements: Sequence[Requirement],
        few_draws: int | None = None,
    ) -> None:
        """`few_draws` takes the place of the usual number."""
        self.field = field
        self.quantile = quantile
        self.targets = [requirement_places(field, each) for each in requirements]
        self.everything = range(len(requirements))
        self.sample = Sample(field)
        wanted = max(USUAL_DRAWS, math.ceil(_TAIL_DRAWS / (1 - quantile)))
        self._available = few_draws or available_draws(len(self.sample.indices), wanted)
        self.draw_count = min(wanted, self._available)  # for a yield, if any arrays are drawn

    @property
    def standard_error(self) -> float:
        """That of a yield near the quantile."""
        return math.sqrt(self.quantile * (1 - self.quantile) / self.draw_count)

    @cached_property
    def risky(self) -> list[Places]:
        return [riskiest(places, self.field, 1.0) for places in self.targets]

    @cached_property
    def outcome(self) -> Outcome:
        """With the errors as they were stated."""
        return self.estimate(self.risky)

    @property
    def misses_with_no_errors(self) -> bool:
        return any(places.nominal_excess > WITHIN_LIMIT for places in self.targets)

    def estimate(self, targets: Sequence[Places], scale: float = 1.0, count: int = 0) -> Outcome:
        """Return the outcome at `scale` times the errors, from `count` draws if not the usual."""
        count = count or self.draw_count
        draws = self.draws(sum(map(len, targets)), scale, count)
        return Counted(self.field, scale, targets) if draws is None else Simulated(draws, targets)

    def draws(self, places: int, scale: float = 1.0, count: int = 0) -> Draws | None:
        """Return the draws for so many `places`, or None if those are too many."""
        sample = self.sample
        is_slight = sample.work(places, self._available) <= _SLIGHT_WORK
        count = count or (self._available if is_slight else self.draw_count)
        if sample.work(places, self.draw_count) > _MOST_WORK:
            # Counting patches is least sure of the few failures that a middling array has.
            has_few_failures = self.field.errors.failure_rate and sample.group <= _MIDDLING_GROUP
            half = self.draw_count // 2
            if not has_few_failures or sample.work(places, half) > _MOST_WORK_FOR_FAILURES:
                return None
            count = min(count, half)
        # The first draws are the same however many are made, so a rough estimate makes few.
        made = count if count < self.draw_count // 2 else self._available
        return Draws(self.sample, scale, min(count, made), made)

    def excess_at_quantile(self, index: int) -> float:
        """Return one target's. A few places scatter most, and can afford more draws."""
        places = self.risky[index]
        draws = self.draws(len(places))
        # Fewer draws than usual are still better than a count of patches, but are not made twice.
        is_drawn = isinstance(self.outcome, Simulated)
        if (
            draws is None
            or draws.count == self.draw_count
            or (is_drawn and draws.count < self.draw_count)
        ):
            return self.outcome.excess_at(self.quantile, [index])
        return Simulated(draws, [places]).excess_at(self.quantile, [0])

    def error_scale(self, outcome: Outcome, count: int = 0) -> float:
        """Return the factor on the errors at which the quantile's share meet every target.

        `outcome` is that of the errors as stated. Other scales take any `count` of draws.
        """
        if self.misses_with_no_errors:
            return 0.0
        low = 0.0
        high = math.inf
        scale = 1.0
        for _ in range(_SCALE_STEPS):
            share = outcome.share_meeting(self.everything)
            if share >= self.quantile:
                low = scale
            else:
                high = scale
            guess = min(outcome.scale_for(self.quantile), MOST_SCALE)
            is_short = abs(guess - scale) <= _SHORT_STEP * scale
            is_near = abs(share - self.quantile) <= self.standard_error
            if is_short and (is_near or not self.field.errors.failure_rate):
                return min(max(guess, low), high)
            if not guess or low == MOST_SCALE or high <= low * (1 + _SCALE_TOLERANCE):
                break
            scale = self._next_scale(scale, share, guess, low, high)
            targets = [riskiest(places, self.field, scale) for places in self.targets]
            outcome = self.estimate(targets, scale, count)
        return low

    def _next_scale(
        self, scale: float, share: float, guess: float, low: float, high: float
    ) -> float:
        """Return the next scale to try, between `low` and `high`."""
        if self.field.errors.failure_rate and 0 < share < 1:
            # A failure keeps its size, and only grows rarer: −ln(yield) goes as the scale squared
            # or faster, so the step need be no longer than that asks for.
            by_rate = scale * math.sqrt(math.log(self.quantile) / math.log(share))
            guess = min(guess, by_rate, key=lambda each: abs(math.log(each / scale)))
        if low * (1 + _SCALE_TOLERANCE / 2) < guess < high * (1 - _SCALE_TOLERANCE / 2):
            return guess
        if math.isinf(high):
            return min(low * (1 + _SHORT_STEP), MOST_SCALE)
        return math.sqrt(low * high) if low else high * (1 - _SHORT_STEP)
