"""The yield of a large array, from the expected number of patches in which a limit is passed.

With many elements the scattered field is Gaussian, so each level is Rician. Neighbouring places
pass their limits together. If S of them do whenever place i does, the patches number
Λ = Σ pᵢ E[1 / Sᵢ], and since distant ones are independent, the yield is exp(−Λ). See Aldous,
"Probability Approximations via the Poisson Clumping Heuristic". E[1 / S] is sampled as in Owen,
Maximov and Chertkov, "Importance Sampling the Union of Rare Events".
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import optimize, spatial

from solvers.analysis.tolerance.failures import FailureCounts, Unevenness
from solvers.analysis.tolerance.places import Places, pooled
from solvers.analysis.tolerance.rice import chance_over
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.model.channel_errors import ChannelErrors
from solvers.model.numerics import TINY_FIELD, Integer, Real, squared
from solvers.spec.spec import WITHIN_LIMIT

_SAMPLED_PATCHES = 1024  # they find Λ to about 2.5%, and the time grows with them
_NEIGHBOURS = 64  # of a place, which cover most of any patch about it
# A patch reaches no further than this, in correlation lengths. Where the described pattern has
# lobes of so many deviations, it stays within one, since the next has the opposite sign.
_PATCH_RADIUS = 1.8
_OWN_LOBE_LEVEL = 1.5
_LOBE_RADIUS = 0.9
# On a surface of directions, the scattered field counts about so much more between the samples: on
# the described pattern's lobes, and elsewhere. That matters among thousands of lobes, not a few.
_BETWEEN_SAMPLES = (1.014, 1.003)
_FEW_PLACES = 100
_WEAK_MIRROR = 0.3  # a correlation under which two places pass their limits independently
_PLACES_IN_PATCH = 8.0  # a first guess, which only chooses the level at which to sample
_SCALE_RANGE = 1e3  # of one step in the scale of the errors
_SEARCH_DEVIATIONS = (-3.0, 12.0)  # by which the levels may have moved at any quantile


@cache
def _standard_draws() -> tuple[Real, Real, Real]:
    """Return for each patch an exponential draw, complex slopes (J, 4), and a complex draw."""
    generator = np.random.default_rng(0)
    overshoots = generator.standard_exponential(_SAMPLED_PATCHES)
    slopes = generator.standard_normal((_SAMPLED_PATCHES, 2, 4))
    return overshoots, slopes, generator.standard_normal((_SAMPLED_PATCHES, 2, 1))


@dataclass(frozen=True, eq=False)
class Patches:
    """A few places, weighted so that Λ = Σ weight · p near the level at which they were sampled."""

    places: Places
    weights: Real
    elements: Unevenness

    @classmethod
    def sample(
        cls, field: ScatteredField, errors: ChannelErrors, places: Places, factor: float
    ) -> "Patches":
        """Sample the patches in which the limits, eased by `factor`, are passed."""
        elements = Unevenness.of(field.shares)
        if len(places) <= 1:
            return cls(places, np.ones(len(places)), elements)
        deviations = places.deviations(errors)
        risks = places.risks(deviations, factor)
        totals = risks.cumsum()
        marks = (np.arange(_SAMPLED_PATCHES) + 0.5) / _SAMPLED_PATCHES * totals[-1]
        centres, which = np.unique(np.searchsorted(totals, marks), return_inverse=True)
        sizes = _patch_sizes(field, errors, places, factor, centres, which)
        weights = np.bincount(which, 1 / sizes) * totals[-1] / (_SAMPLED_PATCHES * risks[centres])
        sampled = places[centres]
        if field.pattern.array.aperture.dimensions > 1 and len(places) > _FEW_PLACES:
            is_on_lobe = sampled.levels > _OWN_LOBE_LEVEL * deviations[centres]
            spreads = sampled.spreads * np.where(is_on_lobe, *_BETWEEN_SAMPLES)
            sampled = replace(sampled, spreads=spreads)
        return cls(sampled, weights, elements)

    def share_meeting(self, errors: ChannelErrors, factor: float = 1.0) -> float:
        """Return exp(−Λ), averaged over the number of elements that fail."""
        places = self.places
        counts = FailureCounts.of(errors, self.elements)
        deviations = places.deviations(errors) * counts.deviation_factors(places.probes.ratios)
        fixed = places.levels / deviations

        def chances_over(limits: Real) -> Real:
            return chance_over(fixed, counts.as_gaussian((limits - places.levels) / deviations))

        chances = chances_over(places.upper * factor * WITHIN_LIMIT)
        if places.lower.any():
            under = 1 - chances_over(places.lower / (factor * WITHIN_LIMIT))
            chances += np.where(places.lower > 0, under, 0)
        # −ln(1 − p) in place of p is exact for a single place, and alike where p is small.
        hazards = -np.log1p(-np.minimum(chances, 1 - 1e-15))
        return min(float(counts.probabilities @ np.exp(-hazards @ self.weights)), 1.0)


def _patch_sizes(
    field: ScatteredField,
    errors: ChannelErrors,
    places: Places,
    factor: float,
    centres: Integer,
    which: Integer,
) -> Real:
    """Return how many places (J,) pass their limits, given that those at `centres[which]` do.

    The field at a neighbour is ρ times that at the centre, plus a random slope's. Errors in size
    alone, or in phase alone, also repeat the field at the mirror image of a place about the look.
    """
    overshoots, slopes, independent = _standard_draws()
    deviations = places.deviations(errors)
    sizes = places.levels / deviations
    needed = places.room(factor) / deviations
    least = np.maximum(needed[centres][which], 0)
    at_centre = np.sqrt(least**2 + 2 * overshoots)[:, None]
    coordinates = field.coordinates(places.probes)
    tree = spatial.KDTree(coordinates)
    counts = np.zeros(_SAMPLED_PATCHES)
    for side, repeated in _sides(field, errors):
        ranks = range(1, min(_NEIGHBOURS, len(places)) + 1)
        distances, near = tree.query(side * coordinates[centres], list(ranks))
        offsets = side * coordinates[near] - coordinates[centres, None]
        bearings = offsets / np.maximum(distances, TINY_FIELD)[:, :, None]
        cosines = np.vecdot(places.probes.directions[near], places.probes.directions[centres, None])
        shared = repeated(cosines)[which]
        nearness = np.exp(-np.square(distances) / 2)[which]
        moves = slopes @ bearings[which].mT * (shared * np.sqrt(1 - nearness**2))[:, None]
        moves += independent * np.sqrt(np.maximum(1 - shared**2, 0))[:, None]
        along = shared * nearness * at_centre + moves[:, 0]
        near_sizes = sizes[near][which]
        rise = np.hypot(near_sizes + along, moves[:, 1]) - near_sizes
        reach = np.where(sizes[near] > _OWN_LOBE_LEVEL, _LOBE_RADIUS, _PATCH_RADIUS)
        passes = (rise > needed[near][which]) & (distances < reach)[which]
        counts += passes.sum(axis=1)
    return np.maximum(counts, 1)


def _sides(
    field: ScatteredField, errors: ChannelErrors
) -> list[tuple[int, Callable[[Real], Real]]]:
    """Return the signs of the coordinates at which the field repeats, each with its correlation.

    That depends on the cosine between the two directions, through the displacements.
    """
    in_phase = errors.in_phase_share
    displaced = float(errors.path_variance(1.0)) / max(math.log1p(errors.scatter), TINY_FIELD)
    displaced = min(displaced, 1 - in_phase)
    turned = 1 - in_phase - displaced
    # The mirror image needs the terms to be in phase at the look.
    terms = field.look_terms
    coherence = float(
        np.abs(np.square(terms).sum(axis=1)).sum() / (squared(terms).sum() + TINY_FIELD)
    )

    def beside(cosines: Real) -> Real:
        return 1 - displaced * (1 - cosines)

    def mirrored(cosines: Real) -> Real:
        return coherence * (in_phase - turned - displaced * cosines)

    is_mirrored = coherence * (abs(in_phase - turned) + displaced) > _WEAK_MIRROR
    return [(1, beside), (-1, mirrored)] if is_mirrored else [(1, beside)]


class Counted:
    """The `Outcome` of counting patches, for targets that each have their places."""

    def __init__(self, field: ScatteredField, scale: float, targets: Sequence[Places]) -> None:
        self._field = field
        self._scale = scale
        self._errors = field.errors.scaled(scale)
        self._targets = targets
        self._sampled: dict[tuple[int, ...], Patches] = {}

    def _at_limits(self, among: Sequence[int]) -> Patches:
        if (key := tuple(among)) not in self._sampled:
            places = pooled([self._targets[index] for index in among])
            self._sampled[key] = Patches.sample(self._field, self._errors, places, 1.0)
        return self._sampled[key]

    def share_meeting(self, among: Sequence[int]) -> float:
        return self._at_limits(among).share_meeting(self._errors)

    def scale_for(self, quantile: float) -> float:
        patches = self._at_limits(range(len(self._targets)))

        def shortfall(scale: float) -> float:
            return quantile - patches.share_meeting(self._field.errors.scaled(scale))

        return rising_root(shortfall, self._scale / _SCALE_RANGE, self._scale * _SCALE_RANGE)

    def excess_at(self, quantile: float, among: Sequence[int]) -> float:
        places = pooled([self._targets[index] for index in among])
        if not len(places):
            return 0.0
        errors = self._errors
        deviations = places.deviations(errors)
        guess = places.factor_passed_by(-_PLACES_IN_PATCH * math.log(quantile), deviations)
        patches = Patches.sample(self._field, errors, places, guess)
        low, high = (
            float(places.excess_when_moved(distance * deviations).max())
            for distance in _SEARCH_DEVIATIONS
        )
        low = max(low, high * 1e-6, TINY_FIELD)
        return rising_root(
            lambda factor: patches.share_meeting(errors, factor) - quantile, low, high
        )


def rising_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Return where a rising `function` passes zero, or else the nearer of its positive bounds."""
    if high <= low or function(low) >= 0:
        return low
    if function(high) <= 0:
        return high
    ends = math.log(low), math.log(high)
    tolerance = 1e-4 * min(ends[1] - ends[0], 10)
    root = optimize.brentq(lambda log: function(math.exp(log)), *ends, xtol=tolerance)
    return math.exp(root)
