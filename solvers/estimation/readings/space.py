"""What a set of weights can tell of the channels.

Reading k is yₖ = Σ wₖₙ bₙ, where bₙ = cₙ aₙ is what channel n gives for the source.
"""

from dataclasses import dataclass

import numpy as np

from solvers.estimation.manifold import visible
from solvers.model.errors import InfeasibleError
from solvers.model.memory import check_entries
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, at_unit_peak, squared

# A combination of channels is not read if the weights hold this share of the strongest one's power.
_UNREAD = 1e-10
# A channel is determined if all but this share of it lies in the combinations that are read.
_MOST_UNREAD_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class WeightSpace:
    """The sums W b that K rows of weights can give, as U z with orthonormal columns in U."""

    weights: Complex  # (K, N) W
    basis: Complex  # (K, R) U, where R is the rank of W
    to_channels: Complex  # (N, R) from the coordinates z to the signals b
    is_read: BoolArray  # (N,) whether the sums determine a channel's signal

    @classmethod
    def of(cls, weights: Complex) -> "WeightSpace":
        count = weights.shape[1]
        check_entries(count**2, "weights", "Calibrate a part of the array at a time.")
        weights = at_unit_peak(weights)
        if not weights.any():
            raise InfeasibleError("weights", "All the weights of the working channels are zero.")
        lengths = np.sqrt(squared(weights).sum(axis=0) + TINY_POWER)
        columns = weights / lengths
        powers, vectors = np.linalg.eigh(columns.conj().T @ columns)
        is_kept = powers > _UNREAD * powers[-1]
        whitening = vectors[:, is_kept] / np.sqrt(powers[is_kept])
        is_read = squared(vectors[:, ~is_kept]).sum(axis=1) < _MOST_UNREAD_SHARE
        to_channels = whitening / np.where(weights.any(axis=0), lengths, np.inf)[:, None]
        return cls(weights, columns @ whitening, to_channels, is_read)

    @property
    def rank(self) -> int:
        return int(self.basis.shape[1])

    @property
    def used_count(self) -> int:
        """The channels that any reading switches on."""
        return int(self.weights.any(axis=0).sum())

    @property
    def noise_gain(self) -> float:
        """The noise power in the channels' signals, over that under orthogonal weights."""
        gains = squared(self.to_channels).sum(axis=1) * squared(self.weights).sum(axis=0)
        return float(gains[self.is_read].mean())

    def check_rank(self) -> None:
        """Refuse weights that leave most of the channels undetermined."""
        if 2 * self.is_read.sum() < self.used_count or self.is_read.sum() < 2:
            raise InfeasibleError(
                "weights",
                f"Only {self.rank} of these rows are independent, and the {len(self.is_read)} "
                "working channels need as many as there are of them. Vary each channel's weight "
                "on its own, as /v1/calibration/plan does.",
            )


@dataclass(frozen=True, eq=False)
class ReadChannels:
    """The step from the coordinates z of a `WeightSpace` to the gains cₙ = bₙ / aₙ."""

    space: WeightSpace
    responses: Complex  # (N,) aₙ

    @property
    def is_determined(self) -> BoolArray:
        return self.space.is_read & visible(self.responses[:, None])[:, 0]

    def gains(self, coordinates: Complex) -> Complex:
        """Return the gains (N, ...) of `coordinates` (R, ...), and 0 where they are unknown."""
        signals = self.space.to_channels @ coordinates
        return np.asarray((signals.T / np.where(self.is_determined, self.responses, np.inf)).T)

    def sums(self, gains: Complex, coordinates: Complex) -> Complex:
        """Return the sums (K,) for `gains` (N,). An unknown channel adds what `coordinates` say."""
        fitted = self.space.to_channels @ coordinates
        return self.space.weights @ np.where(self.is_determined, gains * self.responses, fitted)
