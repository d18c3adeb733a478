"""The samples of a descent, with their weights and shifts, of which a round takes only some."""

import math

import numpy as np

from solvers.model.errors import advising
from solvers.model.levels import excess, level
from solvers.model.numerics import TINY_FIELD, Complex, Integer, Real, energy
from solvers.model.pacing import repeated
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples

_FEW_SAMPLES = 600  # with more, leaving out those far from their limits saves more than it costs
# A sample's weight s rises as its limit falls under a typical sidelobe's level, up to a cap. A
# higher weight meets deep limits in fewer rounds, and conditions each round worse.
_BASE_WEIGHT = 0.4
_TYPICAL_LEVEL = 0.04
_MAX_EMPHASIS = 10.0
_COMPACT_WEIGHT = 0.2  # of a whole compact region, against its limit
_LEAST_EFFICIENCY = 1e-2
# A descent takes two rounds or more, and each passes over the samples and over a survey of twice as
# many. The report makes one more such survey.
_LEAST_PASSES = 8
# Of the look's field at the reference frequency: under the first a beam counts as squinted, and
# under the second its weights stop following it.
_SQUINTED_SHARE = 0.25
_LEAST_SHARE = 0.02


class WorkingSet:
    def __init__(self, cover: Samples, start: Complex) -> None:
        constraints = cover.constraints
        self.constraints = constraints
        # A beam with little gain has high levels, which would make the penalty too steep.
        efficiency = constraints.spec.gain(start) / energy(constraints.look_row)
        self._scale = _BASE_WEIGHT * math.sqrt(max(efficiency, _LEAST_EFFICIENCY))
        self._has_masks_in_band = bool(constraints.masks) and constraints.nulls.band is not None
        self._weights = start
        self._passes_to_come = _LEAST_PASSES
        self.samples = cover
        self._cover = cover.probes
        self.sample_weights = self._weigh(self.samples)  # (M,) s
        self.shifts = np.zeros(len(self.samples))  # (M,) μ
        self._was_near = np.zeros(len(self.samples), bool)  # in the last round

    def add(self, samples: Samples) -> None:
        if len(samples):
            self.samples += samples
            self.sample_weights = np.append(self.sample_weights, self._weigh(samples))
            self.shifts = np.append(self.shifts, np.zeros(len(samples)))
            self._was_near = np.append(self._was_near, np.zeros(len(samples), bool))

    def reweigh(self, weights: Complex) -> None:
        """Follow the look's gain across a band, which `weights` have changed."""
        if self._has_masks_in_band:
            self._weights = weights
            old = self.sample_weights
            self.sample_weights = self._weigh(self.samples)
            self.shifts *= old / self.sample_weights  # which keeps the multipliers

    @property
    def is_squinted(self) -> bool:
        """Whether the look lies far down its lobe at some frequency of a mask."""
        return bool(np.min(self._look_shares(self.samples)) < _SQUINTED_SHARE)

    def softness(self, role: Role, factor: float) -> float:
        """Return how much weaker than usual the penalty is on limits of `role`, times `factor`.

        The cap on the weights leaves it so for very deep limits.
        """
        is_own = self.samples.roles == role
        weighed = (self.sample_weights * self.samples.limits(math.inf)[1])[is_own] * factor
        usual = _BASE_WEIGHT * _TYPICAL_LEVEL
        return float(np.clip(usual / weighed.max(initial=TINY_FIELD), 1, _MAX_EMPHASIS)) ** 2

    def excess(self, weights: Complex, margin: float = 0.0, above: float | Real = 0.0) -> Real:
        """Return by what factor (M,) the levels of `weights` (N,) pass their limits' `margin`.

        Those that are not `above` (M,) may be given as zero.
        """
        constraints = self.constraints
        pattern = constraints.pattern(weights)
        lower, upper = self.samples.limits(margin)
        count = len(self._cover)
        least = np.square(np.where(lower > 0, 0, upper) * above)[:count]
        regions = (each.region for each in constraints.requirements)
        largest = max(regions, key=lambda region: len(region.cover))
        with advising(largest.field, largest.remedy), repeated(self._passes_to_come):
            powers = pattern.levels_over(self._cover, least)
        self._passes_to_come = 1  # work that has been let start is not refused again
        if len(self.samples) > count:
            powers = np.append(powers, pattern.levels(self.samples.probes[count:]))
        return excess(np.sqrt(powers), lower, upper)

    def select(self, weights: Complex, margin: float, above: Real) -> tuple[Samples, Integer]:
        """Return the samples that have a multiplier or an excess `above` (M,), and their index.

        Each stays for one more round, since a lobe that a round has pushed down often rises again.
        """
        if len(self.samples) <= _FEW_SAMPLES:
            return self.samples, np.arange(len(self.samples))
        is_near = (self.shifts != 0) | (self.excess(weights, margin, above) > above)
        index = np.flatnonzero(is_near | self._was_near)
        self._was_near = is_near
        return self.samples[index], index

    def _look_shares(self, samples: Samples) -> Real | float:
        """Return the look's field at each mask sample's frequency, over that at the reference.

        Where the look has squinted down its lobe, a level moves that much faster with the weights.
        """
        if not self._has_masks_in_band:
            return 1.0
        at_look, which = samples.references
        shares = level(at_look.forward(self._weights), self.constraints.look_row @ self._weights)
        return np.where(samples.roles == Role.MASK, np.clip(shares, _LEAST_SHARE, 1)[which], 1.0)

    def _weigh(self, samples: Samples) -> Real:
        """Return the weights s (M,) of `samples`."""
        lower, upper = samples.limits()
        limits = np.where(lower > 0, lower, upper)
        limits[samples.roles == Role.COST] = _TYPICAL_LEVEL
        shares = self._look_shares(samples)
        emphasis = np.clip(_TYPICAL_LEVEL / (limits * shares), 1, _MAX_EMPHASIS)
        weights = self._scale * emphasis * shares
        # With its stiff modes scaled, a compact region can be weighed by its limit in full.
        counts = [
            len(each.region.cover) if each.is_compact else np.inf
            for each in self.constraints.requirements
        ]
        in_full: Real = _COMPACT_WEIGHT / (limits * np.sqrt(counts)[samples.owner])
        return np.maximum(weights, in_full)
