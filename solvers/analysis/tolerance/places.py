"""The places at which a built array may pass a limit, with the described array's level at each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.model.channel_errors import ChannelErrors
from solvers.model.levels import excess
from solvers.model.numerics import TINY_FIELD, BoolArray, Integer, Real
from solvers.model.probes import Probes, join
from solvers.spec.requirements import Requirement

# Distances between levels are counted in deviations of the scattered field.
REACH = 6.0  # no built array of any account moves a level further
_CLIMBED_SHARE = 0.7  # of the worst excess: peaks over it are refined, in case the errors grow
# One place is kept in each cell, whose side is a share of the scattered field's correlation length:
# the first of these that leaves only so many places, or else the last. That has six cells to a lobe
# or more. Larger ones would be quicker, and miss more of a peak.
_CELLS = (0.05, 0.1, 0.2)
_FEW_PLACES = 100
# Places are ranked at the limit that so many of them pass at once, where the yield is nearly nil.
_RANKING_COUNT = 6.0
_NEGLECTED_RISK = 2e-3  # the share of the risk that is left out, to save places
_BISECTIONS = 10
_FEWEST_FAILURES = 2.0  # ranking allows for so many, since each moves a level by a whole term


@dataclass(frozen=True, eq=False)
class Places:
    """lower ≤ level ≤ upper at each of M probes. All are ratios of fields."""

    probes: Probes
    levels: Real  # (M,) with no errors
    spreads: Real  # (M,) the deviations, for errors of unit variance
    lower: Real
    upper: Real

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, index: Integer | BoolArray) -> "Places":
        parts = self.levels, self.spreads, self.lower, self.upper
        return Places(self.probes[index], *(part[index] for part in parts))

    @property
    def nominal_excess(self) -> float:
        """The worst excess with no errors."""
        return float(excess(self.levels, self.lower, self.upper).max(initial=0))

    def deviations(self, errors: ChannelErrors) -> Real:
        """Return the RMS (M,) of each part of the scattered field, real or imaginary."""
        scatter = errors.scatter_at(self.probes.ratios)
        return np.maximum(self.spreads * np.sqrt(scatter), TINY_FIELD)

    def room(self, factor: float = 1.0) -> Real:
        """Return how far each level (M,) lies inside its limits, eased by `factor`."""
        over_lower = np.where(self.lower > 0, self.levels - self.lower / factor, np.inf)
        return np.minimum(self.upper * factor - self.levels, over_lower)

    def excess_when_moved(self, distances: Real) -> Real:
        """Return the excess (M,) of levels that have moved by `distances` (M,) towards a limit."""
        lowered = np.maximum(self.levels - distances, self.levels / 1000)
        return np.maximum(
            (self.levels + distances) / self.upper, self.lower / (lowered + TINY_FIELD)
        )

    def risks(self, deviations: Real, factor: float) -> Real:
        """Return roughly the chance (M,) that each level passes its limits, eased by `factor`."""
        return np.asarray(np.exp(-np.square(np.clip(self.room(factor) / deviations, 0, 35)) / 2))

    def factor_passed_by(self, count: float, deviations: Real) -> float:
        """Return the factor on the limits at which the `risks` add up to `count`."""
        low = float(self.excess_when_moved(deviations / 100).max()) + TINY_FIELD
        high = float(self.excess_when_moved(REACH * deviations).max()) + TINY_FIELD
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            if self.risks(deviations, middle).sum() > count:
                low = middle
            else:
                high = middle
        return low


def requirement_places(field: ScatteredField, requirement: Requirement) -> Places:
    """Return a region's samples, and the true peaks of its excess."""
    region = requirement.region
    surveyed = _limited(field, region.survey, requirement)
    if region.is_finite or not len(surveyed):
        return surveyed
    # A peak that lies far under the worst, or under the scattered field, needs no refining.
    worst = surveyed.nominal_excess
    by_limit = surveyed.deviations(field.errors) / np.where(
        surveyed.lower > 0, surveyed.lower, surveyed.upper
    )
    deviation = float(np.median(by_limit))
    least = max(min(_CLIMBED_SHARE * worst, worst - REACH * deviation), min(deviation, worst) / 2)
    peaks = requirement.peaks(field.pattern, least**2)[0]
    return pooled([surveyed, _limited(field, peaks, requirement)])


def riskiest(places: Places, field: ScatteredField, scale: float) -> Places:
    """Return the places that can hold a built array's worst level, at `scale` times the errors."""
    if len(places) <= 1:
        return places
    deviations = places.deviations(cautious_errors(field, scale))
    is_in_reach = places.excess_when_moved(REACH * deviations) >= places.nominal_excess
    places = places[is_in_reach]
    deviations = deviations[is_in_reach]
    factor = places.factor_passed_by(_RANKING_COUNT, deviations)
    order = np.argsort(places.room(factor) / deviations, kind="stable")
    order = order[_first_in_cells(field, places.probes[order])]
    risks = places.risks(deviations, factor)[order]
    remaining = risks[::-1].cumsum()[::-1]
    return places[order[remaining >= _NEGLECTED_RISK * remaining[0]]]


def cautious_errors(field: ScatteredField, scale: float = 1.0) -> ChannelErrors:
    """Return errors whose Gaussian model covers a few failures, however rare those are."""
    errors = field.errors.scaled(scale)
    if not errors.failure_rate:
        return errors
    least_rate = min(_FEWEST_FAILURES * float(field.shares.max()), 0.5)
    return replace(errors, failure_rate=max(errors.failure_rate, least_rate))


def cautious_deviation(field: ScatteredField) -> float:
    """Return the `look_deviation` of those errors."""
    return math.sqrt(cautious_errors(field).scatter) * field.look_spread


def _first_in_cells(field: ScatteredField, probes: Probes) -> Integer:
    """Return the index of the first of `probes` in each cell, in their own order."""
    places = np.column_stack([field.coordinates(probes), field.direction_scale * probes.directions])
    for cell in _CELLS:
        cells = np.rint(places / cell).astype(np.int64)
        # Large odd multipliers, whose products wrap round, give each cell a key of its own.
        keys = cells @ 1_000_003 ** np.arange(cells.shape[1], dtype=np.int64)
        firsts = np.unique(keys, return_index=True)[1]
        if len(firsts) <= _FEW_PLACES:
            break
    return np.sort(firsts)


def _limited(field: ScatteredField, probes: Probes, requirement: Requirement) -> Places:
    return _places_at(field, probes, *requirement.limits(probes))


def unit_places(field: ScatteredField, probes: Probes, levels: Real | None = None) -> Places:
    """Return places with an upper limit of 1, whose excess is then the level itself.

    Pass their `levels` (M,) if those are known.
    """
    return _places_at(field, probes, np.zeros(len(probes)), np.ones(len(probes)), levels)


def _places_at(
    field: ScatteredField, probes: Probes, lower: Real, upper: Real, levels: Real | None = None
) -> Places:
    if levels is None:
        levels = np.sqrt(field.pattern.levels(probes))
    return Places(probes, levels, field.level_spreads(probes, levels), lower, upper)


def pooled(parts: Sequence[Places]) -> Places:
    """Return all the places of `parts`, whose probes take the first one's component."""
    if len(parts) == 1:
        return parts[0]
    return Places(
        join([part.probes for part in parts]),
        np.concatenate([part.levels for part in parts]),
        np.concatenate([part.spreads for part in parts]),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
    )
