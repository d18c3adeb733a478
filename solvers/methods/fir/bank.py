"""A bank of filters, and the taps that come nearest to wanted responses."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from solvers.model.band import Band
from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Real, blocks, phasors
from solvers.spec.regions import steps_for

SHORTER = "Use fewer taps, a narrower band or a smaller array."
# The weight of the taps' whole energy against their error in the band. It keeps the gain outside
# the band from growing.
_LEAKAGE = 3e-3


@dataclass(frozen=True)
class Sampling:
    """Rates and frequencies are ratios to the reference frequency."""

    length: int
    rate: float
    carrier: float  # 0 for real taps

    @property
    def is_real(self) -> bool:
        return self.carrier == 0

    @property
    def delay(self) -> float:
        """The middle tap. Half a sample would force a real filter to zero at half the rate."""
        return float(self.length // 2)

    def cycles(self, band: Band) -> float:
        """Return how often a filter's response can turn across `band`."""
        return (self.length - 1) * (band.high - band.low) / self.rate

    def phasors(self, ratios: Real) -> Complex:
        """Return each tap's response (K, M), with the delay of the middle taken out."""
        lags = np.arange(self.length) - self.delay
        return phasors(np.outer((self.carrier - ratios) / self.rate, lags))


@dataclass(frozen=True, eq=False)
class Bank:
    """Taps as the channels' frequency responses, less the delay that all of them share."""

    sampling: Sampling
    taps: Complex  # (N, M)

    def __call__(self, ratios: Real) -> Complex:
        distinct, which = np.unique(ratios, return_inverse=True)
        responses = np.empty((len(distinct), len(self.taps)), np.complex128)
        for block in blocks(len(distinct), self.sampling.length):
            responses[block] = self.sampling.phasors(distinct[block]) @ self.taps.T
        return responses[which]


def node_count(sampling: Sampling, band: Band, diameter: float) -> int:
    """Return how many frequencies pin a pattern down across `band`."""
    swing = math.pi / 2 * (sampling.cycles(band) + diameter * (band.high - band.low))
    return steps_for(swing) if swing else 1


@dataclass(frozen=True, eq=False)
class Fit:
    """Least squares on Chebyshev's frequencies, which crowd at the edges as the error does."""

    sampling: Sampling
    band: Band
    count: int

    @cached_property
    def ratios(self) -> Real:
        places = np.cos(np.linspace(0, np.pi, self.count))
        return np.interp(places, (-1, 1), (self.band.high, self.band.low))

    @cached_property
    def phasors(self) -> Complex:
        """(K, M)"""
        return self.sampling.phasors(self.ratios)

    @cached_property
    def influence(self) -> Complex:
        """The taps (M, K) that raise the response at each frequency for the least error."""
        gram = self.phasors.conj().T @ self.phasors / self.count
        if self.sampling.is_real:
            gram.imag = 0  # the mirror image of the band counts too
        gram.flat[:: len(gram) + 1] += _LEAKAGE
        return np.asarray(linalg.cho_solve(linalg.cho_factor(gram), self.phasors.conj().T))

    def taps(self, responses: Complex) -> Complex:
        """Return the taps (N, M) nearest to `responses` (K, N)."""
        taps: Complex = responses.T @ self.influence.T / self.count
        return taps.real.astype(np.complex128) if self.sampling.is_real else taps
