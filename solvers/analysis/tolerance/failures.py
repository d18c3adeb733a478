"""The field that failures scatter, which is far from Gaussian while they are few.

So the chances are averaged over the number of failures. Given that, the field is a sum of so many
phasors, whose tail is thinner than a Gaussian's and in the end runs out.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.model.channel_errors import MOST_FAILURE_RATE, ChannelErrors
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_FIELD, TINY_POWER, Real

_COUNT_NODES = 8  # values of the number of failures
_LEAST_VARIANCE_SHARE = 1e-16  # with no failure and no other error, only rounding is left
_TILTS = np.append(0, np.geomspace(0.5, 1e4, 47))  # at which the tails are tabulated


class Unevenness(NamedTuple):
    """Elements of any sizes, as so many equal strong ones and a Gaussian rest.

    Their failures then have the true first three cumulants of power.
    """

    working_count: int
    strong_count: float
    strong_share: float  # of the power

    @classmethod
    def of(cls, powers: Real) -> "Unevenness":
        """`powers` (N,) are those of the elements' terms."""
        shares = powers / max(float(powers.sum()), TINY_POWER)
        squares = max(float(shares @ shares), TINY_FIELD)
        size = max(float(np.square(shares) @ shares) / squares, 1 / len(shares))
        return cls(max(int(np.count_nonzero(shares)), 1), squares / size**2, min(squares / size, 1))


@dataclass(frozen=True, eq=False)
class FailureCounts:
    """K cases: no failure at all, and then some values of the number of strong ones that fail."""

    errors: ChannelErrors
    probabilities: Real
    counts: Real
    rates: Real  # the share of the power that has failed
    strong_rates: Real  # the part of that which the strong elements have

    @classmethod
    def of(cls, errors: ChannelErrors, elements: Unevenness) -> "FailureCounts":
        if not errors.failure_rate:
            return cls(errors, np.ones(1), *np.zeros((3, 1)))
        mean = errors.failure_rate * elements.strong_count
        step = max(math.ceil(math.sqrt(mean)), 1)
        first = max(round(mean) - step * (_COUNT_NODES // 2), 0)
        counts = np.array([0, *range(first, first + step * _COUNT_NODES, step)], np.float64)
        # Each value stands for the Poisson counts nearest to it, and the last for all higher ones.
        log_none = elements.working_count * math.log1p(-errors.failure_rate)
        totals = np.ones(len(counts) + 1)
        totals[0] = 0
        totals[1] = math.exp(log_none)
        totals[2:-1] = np.maximum(special.pdtr(counts[1:-1] + (step - 1) // 2, mean), totals[1])
        strong_rates = counts * (elements.strong_share / elements.strong_count)
        weak_rate = (1 - elements.strong_share) * errors.failure_rate / -math.expm1(log_none)
        rates = np.minimum(strong_rates + weak_rate, MOST_FAILURE_RATE)
        rates[0] = 0
        return cls(errors, totals[1:] - totals[:-1], counts, rates, np.minimum(strong_rates, rates))

    def deviation_factors(self, ratios: float | Real) -> Real:
        """Return the factors (K, M) on the mean deviation at M frequencies, or (K, 1) at one."""
        mean = self.errors.scatter_at(ratios)
        rates = self.rates[:, None]
        given = (mean + rates - self.errors.failure_rate * (1 + mean)) / (1 - rates)
        return np.asarray(np.sqrt(np.maximum(given / (mean + TINY_FIELD), _LEAST_VARIANCE_SHARE)))

    def as_gaussian(self, rooms: Real) -> Real:
        """Return the distances (K, M) that a Gaussian field passes as rarely as these `rooms`."""
        if not self.errors.failure_rate:
            return rooms
        rows = zip(np.abs(rooms), *self._tails, strict=True)
        return np.copysign([np.interp(*row, right=np.inf) for row in rows], rooms)

    @cached_property
    def _tails(self) -> tuple[Real, Real]:
        """Distances (K, T) in deviations, and the Gaussian ones of the same chance.

        For k phasors of size a and Gaussian errors of variance v, the cumulant generating function
        is C(θ) = k ln I₀(aθ) + vθ² / 2. The distance C′(θ) has the chance exp(C − θ C′).
        """
        errors = self.errors
        others = max(math.log1p(errors.scatter) + math.log1p(-errors.failure_rate), TINY_FIELD)
        shares = (self.strong_rates / (self.rates + others))[:, None]
        counts = np.maximum(self.counts, 1)[:, None]
        sizes = np.sqrt(2 * shares / counts)
        turns = sizes * _TILTS
        bessel = special.i0e(turns)
        cumulants = counts * (np.log(bessel) + turns) + (1 - shares) * _TILTS**2 / 2
        distances = counts * sizes * special.i1e(turns) / bessel + (1 - shares) * _TILTS
        return distances, np.sqrt(2 * np.maximum(_TILTS * distances - cumulants, 0))
