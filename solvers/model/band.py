"""The frequencies that a beam serves, as ratios to the reference frequency."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.numerics import Real


@dataclass(frozen=True, eq=False)
class Band:
    """A continuous band, or separate tones from its lower edge to its upper."""

    low: float
    high: float
    tones: Real | None = None  # (T,) rising
    channel_cycles: float = 0.0  # how often the channels' own responses turn across the band

    @classmethod
    def at(cls, ratio: float) -> "Band":
        """Return the band of one frequency."""
        return cls(ratio, ratio, np.array([ratio]))

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def centre(self) -> float:
        """The middle of the band, or the middle tone."""
        if self.tones is not None:
            return float(self.tones[len(self.tones) // 2])
        return self.low + self.width / 2

    def with_cycles(self, more: float) -> "Band":
        """Return the band for channels or elements that turn so much more often across it."""
        return replace(self, channel_cycles=self.channel_cycles + more) if more else self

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
        return np.linspace(self.low, self.high, count) if self.tones is None else self.tones

    def shares(self, count: int) -> Real:
        """Return each frequency's share of a mean: Simpson's rule, or the same for every tone."""
        shares = np.ones(count)
        if self.tones is None:
            shares[1:-1:2] = 4
            shares[2:-1:2] = 2
        return np.asarray(shares / shares.sum())


NARROWBAND = Band.at(1.0)
