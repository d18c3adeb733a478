"""The modes of the data that stand clear of white noise, which the sources are fitted to."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.estimation.covariance import NOISE_FREE
from solvers.estimation.sources.steering import overlaps
from solvers.model.hermitian import TOLERANCE
from solvers.model.interference import Interference
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Real, squared

_MOST_FITTED_MODES = 32  # more would find weaker sources in a crowded sky, and cost time
# With at most this many snapshots, the noise is read from what the sources leave unexplained.
_FEW_SNAPSHOTS = 8
_EXACT_SNAPSHOTS = 1e8  # an exact covariance counts as this many, which allows for its rounding
# A covariance with one power in all channels comes from a model, or was normalised. It counts as at
# least this many snapshots for each channel, which costs little in either case.
_MODELLED_SNAPSHOTS = 50
_MOST_COMPARED_CHANNELS = 64  # more pairs would cost time, and hardly improve a count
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
    background: float = 0.0  # the typical excess of a diffuse field, which no source explains
    continuum: float = 1.0  # the mean power of the modes under the first large step between them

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
        is_exact = count is None and snapshots >= 2 * channels
        kept = len(powers) if is_exact else rank
        return cls(
            modes[:kept],
            powers[:kept] / noise - 1,
            rank,
            noise,
            snapshots,
            continuum=received.noise / noise,
        )

    @property
    def channels(self) -> int:
        return int(self.modes.shape[1])

    @cached_property
    def fitted_excess(self) -> Real:
        """The excess (r,) of the modes that sources are fitted to."""
        return self.excess[: min(self.rank, _MOST_FITTED_MODES)]

    def strongest_after(self, count: int) -> float:
        """Return the excess of the strongest mode after the first `count`, or else 0."""
        return float(self.excess[count:].max(initial=0))

    @cached_property
    def rows(self) -> Complex:
        """F (r, n): those modes at their own amplitudes. Each is a mix of sources' responses."""
        excess = self.fitted_excess
        return self.modes[: len(excess)] * np.sqrt(excess)[:, None]

    @cached_property
    def noise_variances(self) -> Real:
        """The variance (r,) that the noise and the background give an entry of each row."""
        excess = self.fitted_excess
        of_sampling = (1 + 1 / excess) * (1 + self.background) / self.snapshots
        # A background is not white, so it turns the modes even of an exact covariance.
        of_turning = self.background**2 / excess + _ROUNDING_VARIANCE * excess
        return of_sampling + of_turning / self.channels

    def error_variances(self, gain_variance: float) -> Real:
        """Return the variance (r,) that errors of the gains give an entry of each row."""
        return gain_variance * self.fitted_excess / self.channels

    def of_rows(self, rows: Complex) -> "Subspace":
        """Return the subspace over the same noise whose excess is that of `rows` (R, n)."""
        _, strengths, modes = np.linalg.svd(rows, full_matrices=False)
        is_kept = strengths**2 >= min(self.fitted_excess[-1] / 2, strengths[0] ** 2, 1)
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
    is_regular = len(received.powers) == channels
    diagonal = (received.powers @ squared(received.modes))[received.modes.any(axis=0)]
    is_modelled = is_regular and np.ptp(diagonal) < TOLERANCE * diagonal.max()
    if received.snapshots < math.inf and not is_modelled:
        return received.snapshots
    if received.is_noise_free:
        return max(len(received.powers), 1)
    # The mean of the noise's modes is `noise`, and beyond twice the snapshots none is thrice that.
    weak = received.powers[received.powers < 3 * received.noise] / received.noise
    least = channels * (_MODELLED_SNAPSHOTS if is_modelled else 2)
    of_scatter = len(weak) / max(float(weak.var()), TINY_POWER)
    return max(of_scatter, _count_from_coherence(received), least)


def _count_from_coherence(received: Interference) -> float:
    """Return a lower bound on the count, which channels of uneven noise do not spoil.

    From K snapshots, a quarter of the pairs of channels have a squared coherence over ln 4 / K.
    Sources only add to that.
    """
    columns = received.modes[:, received.modes.any(axis=0)][:, :_MOST_COMPARED_CHANNELS]
    channels = (columns * np.sqrt(received.powers)[:, None]).T
    coherences = overlaps(channels, channels)[np.triu_indices(len(channels), 1)]
    if not len(coherences):
        return 0.0
    return math.log(4) / max(float(np.quantile(coherences, 0.75)), TINY_POWER)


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
