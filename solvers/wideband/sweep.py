"""The frequencies that a beam serves, and its nulls across them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.model.array import Array
from solvers.model.null_set import NullSet
from solvers.model.nulls import Band, Null, Region, null_region
from solvers.model.numerics import Complex, Real


@dataclass(frozen=True, eq=False)
class Sweep:
    """A continuous band, or separate tones from its lower edge to its upper."""

    band: Band
    tones: Real | None = None  # (T,) rising
    channel_cycles: float = 0.0  # how often the channels' own responses turn across the band

    @property
    def width(self) -> float:
        return self.band.high - self.band.low

    @property
    def centre(self) -> float:
        """The middle of the band, or the middle tone."""
        if self.tones is not None:
            return float(self.tones[len(self.tones) // 2])
        return self.band.low + self.width / 2

    def cycles(self, length: float) -> float:
        """Return how often a pattern can turn across the band, over paths of `length`."""
        return length * self.width + self.channel_cycles

    def size(self, length: float, per_cycle: float, least: int) -> int:
        """Return the number of tones, or an odd count that follows paths of `length`."""
        if self.tones is not None:
            return len(self.tones)
        return max(least, math.ceil(per_cycle * self.cycles(length))) | 1

    def ratios(self, count: int) -> Real:
        """Return the tones, or `count` frequencies from edge to edge."""
        if self.tones is not None:
            return self.tones
        return np.linspace(self.band.low, self.band.high, count)

    def shares(self, count: int) -> Real:
        """Return each frequency's share of a mean: Simpson's rule, or the same for every tone."""
        shares = np.ones(count)
        if self.tones is None:
            shares[1:-1:2], shares[2:-1:2] = 4, 2
        return np.asarray(shares / shares.sum())

    def region(self, array: Array, null: Null) -> Region:
        """Return what `null` covers, sampled finely enough for the channels' responses too."""
        region = null_region(array, null, self.band)
        assert region is not None, "a band makes a region of any null"
        if not self.width:
            return region
        *angular, spectral = region.degrees
        spectral += math.ceil(2 * self.channel_cycles)
        if self.tones is None:
            return replace(region, degrees=(*angular, spectral))
        degrees = (*angular, len(self.tones))
        return _ToneRegion(region.centre, region.half_widths, region.sides, degrees, self.tones)


@dataclass(frozen=True, eq=False)
class _ToneRegion(Region):
    """A region whose last side steps from tone to tone."""

    tones: Real

    def at(self, angles: Real) -> tuple[Real, Real]:
        index = np.rint((angles[:, -1] / np.pi + 0.5) * (len(self.tones) - 1)).astype(np.intp)
        return super().at(angles)[0], self.tones.take(index, mode="clip")


@dataclass(frozen=True, eq=False, kw_only=True)
class SweptNulls(NullSet):
    """Nulls that hold at every frequency of a sweep."""

    sweep: Sweep

    @classmethod
    def of(cls, array: Array, nulls: tuple[Null, ...], sweep: Sweep) -> "SweptNulls":
        return cls(array, nulls, sweep.band, sweep=sweep)

    @cached_property
    def regions(self) -> dict[int, Region]:
        return {index: self.sweep.region(self.array, null) for index, null in enumerate(self.nulls)}

    def _region_modes(self, index: int) -> Complex:
        # Where the look's gain dips, a null must sink with it. Keep the weaker modes for that.
        null = self.nulls[index]
        deeper = replace(self, nulls=(replace(null, depth_db=null.depth_db - 50),))
        return NullSet._region_modes(deeper, 0)


def path_spread(array: Array, look: Real) -> float:
    """Return how far the paths from `look` to the working elements differ, in wavelengths."""
    return float(np.ptp(array.positions[array.working] @ look))


def sector_at(array: Array, null: Null, ratio: float) -> Region | None:
    """Return the sector of `null` at one frequency, or None if it is a point."""
    has_width = null.width_az_deg or null.width_el_deg
    return null_region(array, null, Band(ratio, ratio)) if has_width else None
