"""What the look is besides a direction, and which component each probe then stands for."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import Complex, Real, in_blocks
from solvers.model.patterns import Patterns
from solvers.model.polarisation import TOTAL, WANTED, polarisation_of, unit_vectors
from solvers.model.probes import Probes


@dataclass(frozen=True, eq=False)
class Focus:
    polarisation: str = TOTAL  # the component that is wanted
    range: float = math.inf  # in wavelengths
    # Solvers hold one component of a total field: that of the groups of elements in this mix (G,).
    mix: Complex | None = None

    def ranges(self, probes: Probes) -> float | Real:
        return self.range if probes.ranges is None else probes.ranges

    def is_total(self, probes: Probes) -> bool:
        name = probes.polarisation
        return isinstance(name, str) and (self.polarisation if name == WANTED else name) == TOTAL

    def unit_vectors(self, patterns: Patterns, probes: Probes) -> Complex:
        """Return each probe's ê (M, 3). For a total field, it is the polarisation of the beam."""
        name = probes.polarisation
        directions = probes.directions
        if not isinstance(name, str):
            return name
        if not self.is_total(probes):
            return unit_vectors(self.polarisation if name == WANTED else name, directions)
        if self.polarisation != TOTAL and not patterns.is_parallel:
            return unit_vectors(self.polarisation, directions)
        mix = np.ones(patterns.count, np.complex128) if self.mix is None else self.mix
        factors = np.broadcast_to(mix, (len(probes), patterns.count))
        return polarisation_of(patterns.summed(probes, factors), directions)

    def component(self, patterns: Patterns, probes: Probes, fields: Complex) -> Complex:
        """Return g·ê* (M, G) of vector `fields` (M, G, 3) at `probes`."""
        return np.asarray(
            (fields @ self.unit_vectors(patterns, probes).conj()[:, :, None])[:, :, 0]
        )

    def group_fields(self, patterns: Patterns, probes: Probes) -> Real | Complex:
        """Return the component (M, G) of each group's far field at `probes`."""
        is_amplitude = not patterns.is_vector or (patterns.is_parallel and self.is_total(probes))

        def fields(block: slice) -> Real | Complex:
            part = probes[block]
            if is_amplitude:
                return patterns.amplitudes(part.directions, part.ratios)
            return self.component(patterns, part, patterns.vectors(part.directions, part.ratios))

        return in_blocks(fields, len(probes), patterns.count)
