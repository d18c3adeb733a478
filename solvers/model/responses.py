"""A frequency response for each channel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.model.band import Band
from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Integer, Real, phasors

# From frequencies (K,) to the channels' gains (K, N).
Response = Callable[[Real], Complex]


@dataclass(frozen=True, eq=False)
class Delays:
    """At the frequency f, a weight is w · exp(−j 2π (f − 1) τ), with τ in periods."""

    periods: Real  # (N,) τ of each element
    codes: Integer | None = None
    needed: float = 0.0  # the range of delays that the look takes

    def __call__(self, ratios: Real) -> Complex:
        periods, index = self._distinct
        return phasors(np.outer(1 - ratios, periods)).take(index, axis=1)

    @cached_property
    def _distinct(self) -> tuple[Real, Integer]:
        """The delays without repeats, since a subarray shares one, and each element's index."""
        periods, index = np.unique(self.periods, return_inverse=True)
        return periods, index


@dataclass(frozen=True, eq=False)
class Cascade:
    first: Response
    second: Response

    def __call__(self, ratios: Real) -> Complex:
        return self.first(ratios) * self.second(ratios)


@dataclass(frozen=True, eq=False)
class SampledResponse:
    """Linear in magnitude and in phase, so that a delay is exact. The ends hold beyond them."""

    ratios: Real  # (F,) rising
    magnitudes: Real  # (F, N)
    turns: Real  # (F, N) unwrapped

    @classmethod
    def through(cls, ratios: Real, gains: Complex) -> "SampledResponse":
        return cls(ratios, np.abs(gains), np.unwrap(np.angle(gains), axis=0) / (2 * np.pi))

    def __call__(self, ratios: Real) -> Complex:
        places = np.interp(ratios, self.ratios, np.arange(len(self.ratios)))
        before = places.astype(np.intp)
        after = np.minimum(before + 1, len(self.ratios) - 1)
        past = (places - before)[:, None]
        magnitudes, turns = (
            part[before] * (1 - past) + part[after] * past for part in (self.magnitudes, self.turns)
        )
        return np.asarray(magnitudes * phasors(turns))

    def relative(self) -> tuple[Complex, "SampledResponse"]:
        """Return the gains (N,) at the reference frequency, and the response against those."""
        gains = self(np.ones(1))[0]
        turns = self.turns - np.angle(gains) / (2 * np.pi)
        return gains, SampledResponse(self.ratios, self.magnitudes / np.abs(gains), turns)

    def cycles(self, band: Band) -> float:
        """Return how many cycles of ripple a grid across `band` must allow for."""
        inside = self.ratios[(self.ratios > band.low) & (self.ratios < band.high)]
        gains = self(np.concatenate([[band.low], inside, [band.high]]))
        steps = np.log(gains[1:] / gains[:-1])
        # A change that all channels share leaves the pattern as it is.
        uneven = np.ptp(steps.real, axis=1) + np.ptp(steps.imag, axis=1)
        return float(uneven.sum()) / (2 * np.pi) + len(inside) / 4
