"""The modes of the data that stand clear of white noise, which the sources are fitted to."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.estimation.covariance import NOISE_FREE
from solvers.model.interference import Interference
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Real

_MOST_FITTED_MODES = 16  # more would find weaker sources in a crowded sky, and cost time
# With at most this many snapshots, the noise is read from what the sources leave unexplained.
_FEW_SNAPSHOTS = 8
_EXACT_SNAPSHOTS = 1e8  # an exact covariance counts as this many, which allows for its rounding
# Of Tracy and Widom's scale, past the edge of the noise's eigenvalues. Noise passes 1 in 500 times.
_EDGE_MARGIN = 1.0
_ROUNDING_VARIANCE = 1e-10  # of a mode's own power: no fit is believed to be better


@dataclass(frozen=True, eq=False)
class Subspace:
    """The covariance of the n working channels is I + Σ excess · modeᴴ mode, over the `noise`."""

    modes: Complex  # (R, n) orthonormal, strongest first
    excess: Real  # (R,)
    rank: int  # how many of the first modes stand clear of the noise
    noise: float  # on the scale of the data
    snapshots: float
    is_noise_known: bool = True  # if not, `noise` is only a lower bound

    @classmethod
    def of(cls, received: Interference, working: BoolArray, count: int | None) -> "Subspace":
        """Return it for data that are the mean of `count` snapshots, if that is known."""
        modes = received.modes[:, working]
        powers = received.powers
        channels = modes.shape[1]
        snapshots = min(count or _likely_count(received, channels), _EXACT_SNAPSHOTS)
        if received.is_noise_free or snapshots <= min(_FEW_SNAPSHOTS, channels - 1):
            noise = NOISE_FREE * float(powers[-1]) if len(powers) else 1.0
            return cls(modes, powers / noise, len(powers), noise, snapshots, is_noise_known=False)
        rank, noise = _rank_and_noise(powers, channels, snapshots, received.noise)
        # Without a count, uneven weak modes may be true, as those of a modelled field are.
        kept = len(powers) if count is None and received.snapshots == math.inf else rank
        return cls(modes[:kept], powers[:kept] / noise - 1, rank, noise, snapshots)

    @property
    def channels(self) -> int:
        return int(self.modes.shape[1])

    @cached_property
    def fitted_excess(self) -> Real:
        """The excess (r,) of the modes that sources are fitted to."""
        return self.excess[: min(self.rank, _MOST_FITTED_MODES)]

    @cached_property
    def rows(self) -> Complex:
        """F (r, n): those modes at their own amplitudes. Each is a mix of sources' responses."""
        excess = self.fitted_excess
        return self.modes[: len(excess)] * np.sqrt(excess)[:, None]

    @cached_property
    def noise_variances(self) -> Real:
        """The variance (r,) that the noise gives an entry of each of the `rows`."""
        excess = self.fitted_excess
        return (1 + 1 / excess) / self.snapshots + _ROUNDING_VARIANCE * excess / self.channels

    def of_rows(self, rows: Complex) -> "Subspace":
        """Return the subspace over the same noise whose excess is that of `rows` (R, n)."""
        _, strengths, modes = np.linalg.svd(rows, full_matrices=False)
        is_kept = strengths**2 >= self.fitted_excess[-1] / 2
        excess = strengths[is_kept] ** 2
        return replace(self, modes=modes[is_kept], excess=excess, rank=len(excess))

    def with_noise(self, factor: float) -> "Subspace":
        """Return the same data, over noise that is known to be `factor` times as strong."""
        return replace(
            self, excess=self.excess / factor, noise=self.noise * factor, is_noise_known=True
        )

    def whitened(self, rows: Complex) -> Complex:
        """Return `rows` (..., n) times the inverse of the covariance."""
        along_modes = rows @ self.modes.conj().T
        return np.asarray(rows - (along_modes * (self.excess / (self.excess + 1))) @ self.modes)


def _likely_count(received: Interference, channels: int) -> float:
    """Return the count of snapshots that would scatter the noise's eigenvalues as these are.

    From K snapshots, n of them have a variance of n / K times their mean squared.
    """
    if received.snapshots < math.inf:
        return received.snapshots
    if received.is_noise_free:
        return max(len(received.powers), 1)
    # The mean of the noise's modes is `noise`, and beyond twice the snapshots none is thrice that.
    weak = received.powers[received.powers < 3 * received.noise] / received.noise
    return max(len(weak) / max(float(weak.var()), TINY_POWER), 2 * channels)


def _rank_and_noise(
    powers: Real, channels: int, snapshots: float, rough_noise: float
) -> tuple[int, float]:
    """Return how many of the falling `powers` lie above white noise, and the power of that noise.

    From K snapshots of n channels, the noise's eigenvalues reach (√K + √n)² / K of its power. Each
    source takes one channel and one snapshot with it.
    """
    sources = np.arange(len(powers))
    root_channels = np.sqrt(channels - sources)
    root_snapshots = np.sqrt(np.maximum(snapshots - sources, 1))
    noises = np.cumsum(powers[::-1])[::-1] * snapshots / (root_channels * root_snapshots) ** 2
    roots = root_channels + root_snapshots
    scales = roots * np.cbrt(1 / root_channels + 1 / root_snapshots)
    edges = (roots**2 + _EDGE_MARGIN * scales) / snapshots
    # Several equal sources on a few channels look like noise, but for the weaker modes under them.
    is_noise = powers <= edges * np.minimum(noises, rough_noise)
    is_noise[-1] = True
    rank = int(is_noise.argmax())
    return rank, float(noises[rank])
