"""The samples of a descent, with their weights and shifts, of which a round takes only some."""

import math

import numpy as np

from solvers.model.errors import advising
from solvers.model.numerics import Complex, Integer, Real, energy
from solvers.model.pacing import repeated
from solvers.operators.power import PowerPattern
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples
from solvers.spec.spec import Spec

_FEW_SAMPLES = 600  # with more, a round leaves out those that are far from their limits
# A sample's weight rises as its limit falls under this level, up to a cap.
_TYPICAL_LEVEL = 0.04
_MAX_EMPHASIS = 10.0
_OVERSAMPLING_WEIGHT = 0.4
_COMPACT_WEIGHT = 0.2  # of a whole compact region, against its limit
# A descent takes two rounds or more, and each passes over the samples and over a survey of twice as
# many. The report makes one more such survey.
_LEAST_PASSES = 8
_LEAST_EFFICIENCY = 1e-2
_LEAST_SHARE, _SQUINTED_SHARE = 0.02, 0.25  # of the look's field at the reference frequency


class WorkingSet:
    def __init__(self, spec: Spec, start: Complex) -> None:
        # A beam with little gain has high levels, which would make the limits too stiff.
        efficiency = max(spec.gain(start) / energy(spec.look_row), _LEAST_EFFICIENCY)
        self._scale = _OVERSAMPLING_WEIGHT * math.sqrt(efficiency)
        self.samples = Samples.covering(spec)
        self._weights = start
        self.sample_weights = self._weigh(self.samples)  # (M,) s
        self.shifts = np.zeros(len(self.samples))  # (M,) μ
        self._passes_to_come = _LEAST_PASSES

    def add(self, samples: Samples) -> None:
        if len(samples):
            self.samples += samples
            self.sample_weights = np.append(self.sample_weights, self._weigh(samples))
            self.shifts = np.append(self.shifts, np.zeros(len(samples)))

    def reweigh(self, weights: Complex) -> None:
        """Follow the look's gain across a band, which `weights` have changed."""
        spec = self.samples.spec
        if spec.masks and spec.nulls.band is not None:
            self._weights = weights
            old = self.sample_weights
            self.sample_weights = self._weigh(self.samples)
            self.shifts *= old / self.sample_weights  # which keeps the multipliers

    @property
    def is_squinted(self) -> bool:
        """Whether the look lies far down its lobe at some frequency of a mask."""
        return bool(np.min(self._look_shares(self.samples)) < _SQUINTED_SHARE)

    def excess(self, weights: Complex) -> Real:
        """Return by what factor (M,) the levels of `weights` (N,) pass their limits."""
        spec = self.samples.spec
        level = PowerPattern(spec.array, weights, spec.look).levels
        regions = (each.region for each in spec.requirements)
        largest = max(regions, key=lambda region: len(region.cover))
        with advising(largest.field, largest.remedy), repeated(self._passes_to_come):
            levels = np.sqrt(level(self.samples.probes))
        self._passes_to_come = 1  # work that has been let start is not refused again
        return self.samples.excess(levels, 0.0)

    def select(self, weights: Complex, above: float | Real) -> tuple[Samples, Integer]:
        """Return the samples that have a multiplier or an excess `above` (M,), and their index."""
        if len(self.samples) <= _FEW_SAMPLES:
            return self.samples, np.arange(len(self.samples))
        index = np.flatnonzero((self.shifts != 0) | (self.excess(weights) > above))
        return self.samples[index], index

    def _look_shares(self, samples: Samples) -> Real | float:
        """Return the look's field at each mask sample's frequency, over that at the reference.

        Where the look has squinted down its lobe, a level moves that much faster with the weights.
        """
        spec = samples.spec
        if not spec.masks or spec.nulls.band is None:
            return 1.0
        at_look, which = samples.references
        shares = np.abs(at_look.forward(self._weights) / (spec.look_row @ self._weights or 1))
        return np.where(samples.roles == Role.MASK, np.clip(shares, _LEAST_SHARE, 1)[which], 1.0)

    def _weigh(self, samples: Samples) -> Real:
        lower, upper = samples.limits(0.0)
        limits = np.where(lower > 0, lower, upper)
        limits[samples.roles == Role.COST] = _TYPICAL_LEVEL
        shares = self._look_shares(samples)
        emphasis = np.clip(_TYPICAL_LEVEL / (limits * shares), 1, _MAX_EMPHASIS)
        weights = self._scale * emphasis * shares
        # With its stiff modes scaled, a compact region can be weighed by its limit in full.
        regions = samples.spec.requirements
        counts = np.array([len(at.region.cover) if at.is_compact else np.inf for at in regions])
        in_full: Real = _COMPACT_WEIGHT / (limits * np.sqrt(counts[samples.owner]))
        return np.maximum(weights, in_full)
