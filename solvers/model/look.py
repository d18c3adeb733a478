"""The look: the probe that every level is counted against."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import Complex, Integer, Real
from solvers.model.polarisation import TOTAL
from solvers.model.probes import Probes


@dataclass(eq=False, slots=True)
class Look:
    """Where a beam points, what it is focused on, and which component is wanted there."""

    direction: Real  # (3,), or (B, 3) for several beams that are solved together
    polarisation: str = TOTAL
    range: float = math.inf  # in wavelengths
    mix: Complex | None = None  # as in `Probes`

    def turned_to(self, direction: Real) -> "Look":
        """Return the look in another direction, with the same component and range."""
        return Look(direction, self.polarisation, self.range, self.mix)

    def is_same(self, other: "Look") -> bool:
        """Whether the two are one probe."""
        has_same_field = self.polarisation == other.polarisation and self.mix is other.mix
        is_same_place = self.range == other.range and (self.direction == other.direction).all()
        return bool(has_same_field and is_same_place)

    def probes(self, ratios: float | Real = 1.0) -> Probes:
        """Return probes of the look itself, at one frequency or at each of several (K,)."""
        if isinstance(ratios, np.ndarray):
            return self.towards(self.direction.reshape(-1, 3).repeat(len(ratios), 0), ratios)
        return self.towards(self.direction.reshape(-1, 3), ratios)

    def towards(self, directions: Real, ratios: float | Real = 1.0) -> Probes:
        """Return probes of the wanted component, at the look's range, in `directions` (M, 3)."""
        return Probes(directions, ratios, self.polarisation, self.range, self.mix)

    def references(self, probes: Probes) -> tuple[Probes, Integer]:
        """Return the look at the U distinct frequencies of `probes`, and each one's index (M,)."""
        if isinstance(probes.ratios, float):
            return self.probes(probes.ratios), np.zeros(len(probes), np.intp)
        distinct, index = np.unique(probes.ratios, return_inverse=True)
        return self.probes(distinct), index
