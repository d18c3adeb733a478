"""What every estimator of the gains returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from solvers.model.numerics import BoolArray, Complex, Integer, Real, at_unit_peak, energy

# The uncertainty is held as so many random errors. A channel's own RMS is then good to a tenth, and
# that over all channels is better. More cost time in proportion.
DRAWS = 64
# A fit is poor if it leaves this share of the power, or if this share of the data are outliers.
POOR_SHARE = 0.05
MOST_OUTLIERS = 0.25
# Two sets of gains are distinct if they differ by this share of their power. They fit equally well
# if their χ² differ by less than this.
DISTINCT = 0.02
EQUAL_CHI_SQUARE = 12.0


def no_indices() -> Integer:
    return np.empty(0, np.intp)


@dataclass(frozen=True, eq=False)
class Misfit:
    """Where the data depart from the fitted model."""

    # The share of the power that is left, without the outliers and the known error of sampling.
    unexplained: float
    outliers: Integer  # (M,) readings, or (M, 2) the rows and columns of a matrix's entries
    outlier_share: float  # of the data in use
    channel_shares: Real | None = None  # (N,) the share of each channel's own power that is left
    channels: Integer = field(default_factory=no_indices)  # that fit far worse than the others
    sources: Integer = field(default_factory=no_indices)  # likewise
    # The element whose data a channel seems to carry, by channel, where that is not its own.
    carried: dict[int, int] = field(default_factory=dict)
    # The forms in which the data would fit far better.
    better_forms: tuple[Literal["conjugated", "reversed"], ...] = ()

    @property
    def is_poor(self) -> bool:
        """Whether the model fails on the whole, and not only on some channels or sources."""
        return self.unexplained > POOR_SHARE or self.outlier_share > MOST_OUTLIERS

    def on_channels(self, is_fitted: BoolArray, *, is_square: bool) -> "Misfit":
        """Return it with the numbers of all the channels, of which those `is_fitted` were fitted.

        The columns of its matrix are channels too if it `is_square`.
        """
        if self.channel_shares is None:
            return self
        numbers = np.flatnonzero(is_fitted)
        rows, columns = self.outliers.T
        shares = np.zeros(len(is_fitted))
        shares[is_fitted] = self.channel_shares
        return replace(
            self,
            outliers=np.column_stack([numbers[rows], numbers[columns] if is_square else columns]),
            channel_shares=shares,
            channels=numbers[self.channels],
            carried={int(numbers[at]): int(numbers[to]) for at, to in self.carried.items()},
        )


@dataclass(frozen=True, eq=False)
class PositionFit:
    moves: Real  # (N, 3) from the given positions, in wavelengths
    unknown_axes: Integer  # (N,) along how many axes the data do not place each element
    unknown_axis: Real  # (3,) the direction that is least well known
    error: float  # the RMS uncertainty of a fitted coordinate, in wavelengths


@dataclass(frozen=True, eq=False)
class GainFit:
    """The gains of N working channels, to a common factor."""

    gains: Complex  # (N,)
    is_determined: BoolArray  # (N,) the other channels' gains and errors mean nothing
    errors: Complex | None  # (N, DRAWS) random errors of the gains, if there are data to spare
    residual_share: Callable[[Complex], float]  # of the data's power, for gains (N,) on this scale
    misfit: Misfit
    # Whether `errors` rest on a guess, and serve only to tell the dead channels from the others.
    are_errors_guessed: bool = False
    # Whether the model fits too badly to tell the sizes, which are the channels' own RMS values.
    is_phase_only: bool = False
    # (N,) the least size of each gain, from all that a channel receives, whether it fits or not
    least_sizes: Real | float = 0.0
    is_unique: bool = True  # false if other gains fit the data as well
    noise_gain: float = 1.0  # of the weights behind readings, against orthogonal ones
    positions: PositionFit | None = None
    dropped_snapshots: Integer = field(default_factory=no_indices)


def complex_normals(random: np.random.Generator, *shape: int) -> Complex:
    """Return circular Gaussian numbers whose mean power is 1."""
    return random.normal(0, np.sqrt(0.5), (*shape, 2)).view(np.complex128)[..., 0]


def distance(first: Complex, second: Complex) -> float:
    """Return the share of the power of gains (N,) that no common factor on the others explains."""
    first = at_unit_peak(first)
    second = at_unit_peak(second)
    overlap = abs(np.vdot(first, second)) ** 2
    powers = energy(first) * energy(second)
    return float(1 - overlap / powers) if powers else 1.0
