"""A covariance as the correlation coefficients Rₙₘ / √(Rₙₙ Rₘₘ) of the pairs that are in use.

After K snapshots, every coefficient has an error of sampling whose variance is 1 / K.
"""

from dataclasses import dataclass

import numpy as np

from solvers.estimation.recording.model import Correlations
from solvers.estimation.robust import noise_variance
from solvers.model.lazy import cached_property
from solvers.model.numerics import FLOOR_POWER, TINY_FIELD, BoolArray, Complex, Real, squared

_LEAST_NOISE = 1e-14  # of a coefficient's power: single precision
_MOST_SIZE = 3.0  # of an entry in a plain fit, against the upper decile
# Against a typical channel's coefficients: those of one that counts, and of one that is not dead.
_HEARD = 0.1
_LOUD = 0.3


@dataclass(frozen=True, eq=False)
class Coefficients:
    covariance: Complex  # (N, N)
    is_pair: BoolArray  # (N, N) with at least one in each row
    snapshots: int | None

    @cached_property
    def amplitudes(self) -> Real:
        """Each channel's RMS (N,), or a typical one where the diagonal was left out."""
        powers = self.covariance.diagonal().real
        typical = np.median(powers[powers > 0]) if powers.any() else 1.0
        has_data = self.covariance.any(axis=1)
        return np.sqrt(np.maximum(np.where(powers > 0, powers, typical * has_data), TINY_FIELD))

    @cached_property
    def values(self) -> Complex:
        """The coefficients (N, N), and 0 outside the pairs."""
        return self.covariance / self.amplitudes / self.amplitudes[:, None] * self.is_pair

    @cached_property
    def bounded(self) -> Complex:
        """The same, in which a few wild entries cannot lead a plain fit astray."""
        sizes = np.abs(self.values)
        limit = _MOST_SIZE * np.quantile(sizes[self.is_counted], 0.9) + TINY_FIELD
        return np.asarray(self.values / np.maximum(sizes / limit, 1))

    @cached_property
    def is_counted(self) -> BoolArray:
        """Each pair once (N, N), without the channels that recorded nothing at all."""
        has_data = np.asarray(self.values.any(axis=1))
        return np.triu(self.is_pair & has_data & has_data[:, None])

    @cached_property
    def typical_power(self) -> float:
        return float(np.median(squared(self.values[self.is_counted]))) + FLOOR_POWER

    @cached_property
    def row_powers(self) -> Real:
        """The mean power (N,) of each channel's coefficients."""
        return np.asarray(squared(self.bounded).sum(axis=1) / self.is_pair.sum(axis=1))

    @cached_property
    def is_heard(self) -> BoolArray:
        return np.asarray(self.row_powers >= _HEARD**2 * np.quantile(self.row_powers, 0.75))

    @cached_property
    def is_loud(self) -> BoolArray:
        return np.asarray(self.row_powers >= _LOUD**2 * np.quantile(self.row_powers, 0.75))

    @property
    def sampling_variance(self) -> float:
        """That of one coefficient, or 0 if it is not known."""
        return 1 / self.snapshots if self.snapshots else 0.0

    def squares(self, model: Correlations) -> Real:
        """Return the squared residuals (N, N) of a `model`."""
        return squared(self.values - model.matrix)

    def residual_variance(self, model: Correlations) -> float:
        """Return the variance of the residuals of a `model`, apart from their outliers."""
        unknowns = len(model.gains) - 1 + len(model.sources) // 2
        variance = noise_variance(self.squares(model)[self.is_counted], unknowns)
        return variance + _LEAST_NOISE * self.typical_power

    def noise_shares(self, model: Correlations) -> Real:
        """Return the share of each channel's power (N,) that a `model` leaves to its noise."""
        has_diagonal = self.covariance.diagonal() != 0
        return np.asarray(np.maximum(1 - model.matrix.diagonal().real, 0) * has_diagonal)
