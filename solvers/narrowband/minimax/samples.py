"""The pattern at a set of directions, as a linear map of the working elements' weights."""

import math
from typing import Protocol

import numpy as np

from solvers.model.array import Array
from solvers.model.geometry import Lattice
from solvers.model.numerics import Complex, Real, phasors, powers


class Samples(Protocol):
    """The rows A (M, N), which need not be stored."""

    def extend(self, directions: Real) -> None:
        """Add a row for each of `directions` (M, 3)."""

    def fields(self, weights: Complex) -> Complex:
        """Return A w, with a fixed phase of any value on each row."""

    def adjoint(self, values: Complex) -> Complex:
        """Return Aᴴ y."""

    def grams(self, plain: Real, twisted: Complex) -> tuple[Complex, Complex]:
        """Return Aᵀ diag(plain) conj(A) and Aᴴ diag(twisted) conj(A)."""


def sample(array: Array, directions: Real, scale: float) -> Samples:
    """Return the rows of `directions`, times `scale`, in the form that suits the array."""
    lattice = _usable_lattice(array)
    samples = _Lattice(array, lattice, scale) if lattice else _Dense(array, scale)
    samples.extend(directions)
    return samples


def row_size(array: Array) -> int:
    """Return how many numbers are stored for each sample."""
    lattice = _usable_lattice(array)
    return 2 * sum(_folded_shape(lattice)) if lattice else array.count


def grams_cost_s(array: Array) -> float:
    """Estimate the time of `grams`, for each sample."""
    lattice = _usable_lattice(array)
    if lattice is None:
        return 2.5e-10 * array.working_count**2 + 2e-8 * array.count
    return 1e-9 * math.prod(lattice.shape) + 5e-9 * row_size(array)


def _usable_lattice(array: Array) -> Lattice | None:
    return array.layout.lattice if array.shared_element is not None else None


def _folded_shape(lattice: Lattice) -> tuple[int, int]:
    """Fold a line into rows, so that it too needs only about √N phasors for a direction."""
    if lattice.ny > 1:
        return lattice.shape
    columns = math.isqrt(lattice.nx)
    return math.ceil(lattice.nx / columns), columns


class _Dense:
    def __init__(self, array: Array, scale: float) -> None:
        self._array, self._scale = array, scale
        self._rows = np.empty((0, array.working_count), np.complex128)

    def extend(self, directions: Real) -> None:
        rows = self._array.rows(directions)[:, self._array.working] * self._scale
        self._rows = np.concatenate([self._rows, rows])

    def fields(self, weights: Complex) -> Complex:
        return self._rows @ weights

    def adjoint(self, values: Complex) -> Complex:
        return np.asarray((values.conj() @ self._rows).conj())

    def grams(self, plain: Real, twisted: Complex) -> tuple[Complex, Complex]:
        turned = self._rows * np.sqrt(twisted.conj())[:, None]
        return self._rows.T @ (self._rows.conj() * plain[:, None]), (turned.T @ turned).conj()


class _Lattice:
    """Rows are products of a phasor along x and one along y.

    So the Gram matrices are block Toeplitz and block Hankel: they depend only on the difference,
    or the sum, of two elements' places.
    """

    def __init__(self, array: Array, lattice: Lattice, scale: float) -> None:
        self._array, self._scale = array, scale
        ny, nx = self._shape = _folded_shape(lattice)
        row_step = [0, lattice.step_y, 0] if lattice.ny > 1 else [nx * lattice.step_x, 0, 0]
        self._steps = np.array([row_step, [lattice.step_x, 0, 0]])
        self._cells, gains = lattice.cells[array.working], array.gains[array.working]
        self._gains = gains
        self._pair_gains = np.outer(gains, gains.conj()), np.outer(gains, gains).conj()
        places = self._cells // nx * (2 * nx - 1) + self._cells % nx
        self._sums = places[:, None] + places
        self._differences = places - places[:, None] + (ny - 1) * (2 * nx - 1) + nx - 1
        # Conjugate phasors to each power that a sum of two places can reach, (2n − 1, M).
        self._along_y = np.empty((2 * ny - 1, 0), np.complex128)
        self._along_x = np.empty((2 * nx - 1, 0), np.complex128)
        self._element: Real = np.empty(0)

    def extend(self, directions: Real) -> None:
        along_y, along_x = phasors(-self._steps @ directions.T)
        self._along_y = np.hstack([self._along_y, powers(along_y, len(self._along_y))])
        self._along_x = np.hstack([self._along_x, powers(along_x, len(self._along_x))])
        element = np.abs(self._array.element_fields(directions)[:, 0]) * self._scale
        self._element = np.append(self._element, element)

    def fields(self, weights: Complex) -> Complex:
        ny, nx = self._shape
        currents = np.zeros(ny * nx, np.complex128)
        currents[self._cells] = (weights * self._gains).conj()
        rows = currents.reshape(ny, nx) @ self._along_x[:nx]
        rows *= self._along_y[:ny]
        return np.asarray(rows.sum(axis=0).conj() * self._element)

    def adjoint(self, values: Complex) -> Complex:
        ny, nx = self._shape
        grid = (self._along_y[:ny] * (values * self._element)) @ self._along_x[:nx].T
        return np.asarray(grid.take(self._cells) * self._gains.conj())

    def grams(self, plain: Real, twisted: Complex) -> tuple[Complex, Complex]:
        ny, nx = self._shape
        power = np.square(self._element)
        # Differences run from 1 − n. The negative ones along y mirror the positive.
        centred = plain * power * self._along_x[nx - 1].conj()
        half = ((self._along_y[:ny] * centred) @ self._along_x.T).ravel()[nx - 1 :]
        toeplitz = np.concatenate([half[:0:-1].conj(), half]).take(self._differences)
        hankel = ((self._along_y * (twisted * power)) @ self._along_x.T).take(self._sums)
        toeplitz *= self._pair_gains[0]
        hankel *= self._pair_gains[1]
        return toeplitz, hankel
