"""The places at which a pattern is evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import BoolArray, Complex, Integer, Real
from solvers.model.polarisation import TOTAL, WANTED


@dataclass(eq=False, slots=True)
class Probes:
    directions: Real  # (M, 3)
    ratios: float | Real = 1.0  # one frequency for all, or (M,)
    polarisation: str | Complex = TOTAL  # one component's name, or each probe's ê (M, 3)
    # From the origin, in wavelengths: one for all, or (M,). None is the range of the look.
    ranges: float | Real | None = None

    def __len__(self) -> int:
        return len(self.directions)

    def __getitem__(self, index: slice | Integer | BoolArray) -> "Probes":
        ratios = self.ratios
        polarisation = self.polarisation
        ranges = self.ranges
        return Probes(
            self.directions[index],
            ratios[index] if isinstance(ratios, np.ndarray) else ratios,
            polarisation[index] if isinstance(polarisation, np.ndarray) else polarisation,
            ranges[index] if isinstance(ranges, np.ndarray) else ranges,
        )

    @property
    def wave_vectors(self) -> Real:
        """Each direction times its frequency, (M, 3), in cycles per reference wavelength."""
        if isinstance(self.ratios, float) and self.ratios == 1:
            return self.directions
        return (self.directions.T * self.ratios).T

    def along(self, polarisation: str | Complex) -> "Probes":
        """Return the same places with another component."""
        return Probes(self.directions, self.ratios, polarisation, self.ranges)

    def towards(self, look: Real) -> tuple["Probes", Integer]:
        """Return probes of the `look` at the U distinct frequencies, and each probe's (M,)."""
        if isinstance(self.ratios, float):
            return at_look(look, self.ratios), np.zeros(len(self), np.intp)
        distinct, which = np.unique(self.ratios, return_inverse=True)
        return at_look(look, distinct), which


def at_look(look: Real, ratios: float | Real = 1.0) -> Probes:
    """Return the probes that levels are counted against, at one frequency or at several."""
    directions = np.tile(look, (len(ratios), 1)) if isinstance(ratios, np.ndarray) else look[None]
    return Probes(directions, ratios, WANTED)


def join(parts: Sequence[Probes]) -> Probes:
    """Return the probes of all `parts` in order.

    They name one component or all give vectors, and unless all are at the look's range, none is.
    """
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) <= 1:
        return parts[0] if parts else Probes(np.empty((0, 3)))
    first = parts[0]
    sizes = [len(part) for part in parts]
    polarisation = first.polarisation
    ranges = first.ranges
    if not isinstance(polarisation, str):
        polarisation = np.concatenate([np.asarray(part.polarisation) for part in parts])
    if ranges is not None:
        ranges = _joined([part.ranges for part in parts if part.ranges is not None], sizes)
    directions = np.concatenate([part.directions for part in parts])
    return Probes(directions, _joined([part.ratios for part in parts], sizes), polarisation, ranges)


def _joined(values: list[float | Real], sizes: list[int]) -> float | Real:
    first = values[0]
    if isinstance(first, float) and all(isinstance(at, float) and at == first for at in values):
        return first
    return np.concatenate([np.full(size, at) for size, at in zip(sizes, values, strict=True)])
