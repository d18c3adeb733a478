"""Phantom and regenerated channels of a line or a rectangular lattice, as a linear map."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from solvers.methods.sparse.sampled_line import SampledLine
from solvers.model.lazy import cached_property
from solvers.model.memory import check_entries
from solvers.model.numerics import BoolArray, Complex, Integer, Real, squared

# A truncated sinc leaks, so its equations for neighbouring failures need damping.
_SINC_DAMPING = 1e-4
# The visible disc does not factor along the axes, so it takes a matrix of all the elements.
_MOST_ON_DISC = 1500


@dataclass(frozen=True, eq=False)
class Interpolator:
    """First regenerates the failed elements, then interpolates along each axis."""

    along_y: SampledLine
    along_x: SampledLine
    gains: Complex  # (N,) each cell's calibration, and 0 where it is empty or has failed
    noise: float | None  # each channel's power against the signal's for mmse; None for sinc
    cells: Integer  # (E,) the cell of each of the array's elements

    @property
    def channels(self) -> int:
        return self.along_y.channels * self.along_x.channels

    @cached_property
    def failed(self) -> Integer:
        return np.flatnonzero(self.gains == 0)

    @cached_property
    def element_channels(self) -> Integer:
        """The output channel at each element's place, (N,)."""
        grid = np.arange(self.channels).reshape(self.along_y.channels, -1)
        return grid[:: self.along_y.upsample, :: self.along_x.upsample].ravel()

    @property
    def is_made(self) -> BoolArray:
        """Marks the channels (M,) that no working element gives."""
        made = np.ones(self.channels, bool)
        made[self.element_channels] = self.gains == 0
        return made

    @cached_property
    def _spreads(self) -> tuple[Complex, Complex]:
        return self._spread(self.along_y), self._spread(self.along_x)

    def _spread(self, line: SampledLine) -> Complex:
        if line.channels == line.count:
            return np.eye(line.count, dtype=np.complex128)
        return line.sinc_matrix() if self.noise is None else line.mmse_matrix(self.noise)

    @property
    def is_disc(self) -> bool:
        """Whether to use that sources anywhere fill only u² + v² ≤ 1, and not the whole square."""
        lines = self.along_y, self.along_x
        is_open = all(line.count > 1 and (line.low, line.high) == (-1, 1) for line in lines)
        return is_open and len(self.gains) <= _MOST_ON_DISC

    def _disc_correlation(self, channels: Integer) -> Real:
        """Return E[channel · element*] (K, N) for a source anywhere on the visible disc."""
        along_y = self.along_y
        along_x = self.along_x
        y, x = (np.arange(of.channels) * of.step / of.upsample for of in (along_y, along_x))
        phases = np.maximum(2 * np.pi * np.hypot(y[:, None], x), 1e-30)
        by_lag = 2 * special.j1(phases) / phases
        (row, column), (element_row, element_column) = (
            np.divmod(of, along_x.channels) for of in (channels[:, None], self.element_channels)
        )
        return np.asarray(by_lag[np.abs(row - element_row), np.abs(column - element_column)])

    @cached_property
    def _repair(self) -> Complex:
        """Each failed element's field from the others', (F, N): that which costs least."""
        rows = self._failed_costs()
        return np.asarray(-np.linalg.solve(rows[:, self.failed], rows) * (self.gains != 0))

    def _failed_costs(self) -> Complex:
        """Return the failed elements' rows (F, N) of the form that prices a field."""
        if self.is_disc and self.noise is not None:
            check_entries(len(self.gains) ** 2)
            identity = np.eye(len(self.gains))
            covariance = self._disc_correlation(self.element_channels) + self.noise * identity
            inverse = linalg.cho_solve(linalg.cho_factor(covariance), identity[:, self.failed])
            return np.asarray(inverse.T, np.complex128)
        powers_y, shapes_y = self.along_y.modes
        powers_x, shapes_x = self.along_x.modes
        powers = np.outer(powers_y, powers_x).ravel()
        if self.noise is None:  # the energy outside the sector
            occupancy = self.along_y.occupancy * self.along_x.occupancy
            costs = np.maximum(1 - occupancy * powers, 0) + _SINC_DAMPING
        else:
            costs = 1 / (powers + self.noise)
        rows = _kron_rows(shapes_y, shapes_x, self.failed) * costs
        return _times_kron(rows, shapes_y.conj().T, shapes_x.conj().T)

    def _regenerating(self, rows: Complex) -> Complex:
        """Return `rows` (K, N) with each failed element's share moved onto the others."""
        if not len(self.failed):
            return rows
        return np.asarray(rows * (self.gains != 0) + rows[:, self.failed] @ self._repair)

    @cached_property
    def _field_matrix(self) -> Complex:
        return self._regenerating(np.kron(*self._spreads).astype(np.complex128, copy=False))

    @cached_property
    def _compensation(self) -> Complex:
        return np.asarray(1 / np.where(self.gains == 0, 1, self.gains))

    @cached_property
    def matrix(self) -> Complex:
        """From the channels as they are to calibrated ones on the finer grid, (M, E)."""
        return (self._field_matrix * self._compensation)[:, self.cells]

    def fold(self, weights: Complex) -> Complex:
        """Return the weights (E,) that do on the real elements what `weights` (M,) do on all."""
        folded = _times_kron(weights[None], *self._spreads)  # Zatserkovsky (28)
        return np.asarray(self._regenerating(folded)[0] * self._compensation)[self.cells]

    def errors(self) -> Real:
        """Return each channel's RMS error (M,) for a unit source anywhere in the sector."""
        lines = (self.along_y, self.along_x)
        made = np.flatnonzero(self.is_made)
        matrix = self._field_matrix[made]
        errors = np.zeros(self.channels)
        if not len(made):
            return errors
        if self.is_disc:
            passed = matrix @ self._disc_correlation(self.element_channels)
            misfit = passed - 2 * self._disc_correlation(made)
        else:
            passed = _times_kron(matrix, *(line.correlation for line in lines))
            misfit = passed - 2 * np.kron(*(line.cross_correlation for line in lines))[made]
        errors[made] = np.sqrt(np.maximum(1 + np.vecdot(matrix, misfit).real, 0))
        return errors

    def noise_gains(self) -> Real:
        """Return each channel's noise power (M,) over that of an element with a gain of 1."""
        return np.asarray(squared(self.matrix).sum(axis=1))


def _times_kron(rows: Complex, along_y: Complex, along_x: Complex) -> Complex:
    """Return rows @ kron(along_y, along_x) without forming that."""
    across = (rows.reshape(-1, len(along_x)) @ along_x).reshape(len(rows), len(along_y), -1)
    return np.asarray(along_y.T @ across).reshape(len(rows), -1)


def _kron_rows(along_y: Complex, along_x: Complex, indices: Integer) -> Complex:
    row, column = np.divmod(indices, len(along_x))
    return np.asarray(along_y[row, :, None] * along_x[column, None]).reshape(len(indices), -1)


def by_sign(
    positive: Interpolator, signals: Complex, index: int, half_step_on: Complex
) -> tuple[Interpolator, Integer, Complex]:
    """Make the channels (M, T) of `signals` (E, T), each on the side where its source lies.

    The sign of u (T,) is that of the phase gained from element `index` over half a step. Return
    the interpolator for the negative side, the signs and the channels.
    """
    negative = replace(positive, along_x=positive.along_x.mirrored())
    at_element = signals[index] / positive.gains[positive.cells[index]]
    signs = np.where((half_step_on * at_element.conj()).imag < 0, -1, 1)
    channels = np.empty((positive.channels, len(signs)), np.complex128)
    for side, chosen in ((positive, signs > 0), (negative, signs < 0)):
        channels[:, chosen] = side.matrix @ signals[:, chosen]
    return negative, signs, channels
