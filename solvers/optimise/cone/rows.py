"""The samples as the cone program needs them: on the working elements, with Gram matrices."""

import numpy as np

from solvers.model.array import Array
from solvers.model.geometry import Lattice
from solvers.model.memory import check_entries
from solvers.model.numerics import BoolArray, Complex, Real, phasors, powers, squared
from solvers.model.probes import Probes
from solvers.model.stages import Gains
from solvers.operators.fields import has_array_factor, lattice_factors
from solvers.operators.kernels import Dense, Product, Separable
from solvers.optimise.costs import Metric


class Rows:
    """The matrix A (M, N), stored whole."""

    def __init__(self, rows: Complex) -> None:
        self._rows = rows
        operator = Dense(self._rows)
        self.forward = operator.forward
        self.adjoint = operator.adjoint

    def grams(self, hermitian: Real, symmetric: Complex) -> tuple[Complex, Complex]:
        """Return Aᵀ diag(hermitian) conj(A) and Aᴴ diag(symmetric) conj(A), both (N, N)."""
        turned = self._rows * np.sqrt(symmetric.conj())[:, None]
        return self._rows.T @ (self._rows.conj() * hermitian[:, None]), (turned.T @ turned).conj()


class _LatticeRows(Rows):
    """Rows that are products of a phasor along x and one along y.

    So the Gram matrices are block Toeplitz and block Hankel: they depend only on the difference,
    or the sum, of two elements' places.
    """

    def __init__(self, array: Array, lattice: Lattice, probes: Probes, scale: float) -> None:
        (ny, nx), steps = lattice.folded
        check_entries(2 * len(probes) * (nx + ny))
        cells = lattice.cells[array.working]
        gains = array.gains_at(probes.ratios)[array.working]
        # Phasors to each power that a sum of two places can reach, (2n − 1, M).
        along_y, along_x = phasors(steps @ probes.wave_vectors.T)
        self._along_y = powers(along_y, 2 * ny - 1)
        self._along_x = powers(along_x, 2 * nx - 1)
        self._shape = (ny, nx)
        self._factors = lattice_factors(array.radiators, probes) * scale
        kernel = Separable(self._along_y[:ny], self._along_x[:nx], cells)
        operator = Product([Gains(gains), kernel, Gains(self._factors)])
        self.forward = operator.forward
        self.adjoint = operator.adjoint
        self._pair_gains = np.outer(gains, gains.conj()), np.outer(gains, gains).conj()
        places = cells // nx * (2 * nx - 1) + cells % nx
        self._sums = places[:, None] + places
        self._differences = places[:, None] - places + (ny - 1) * (2 * nx - 1) + nx - 1

    def grams(self, hermitian: Real, symmetric: Complex) -> tuple[Complex, Complex]:
        ny, nx = self._shape
        # Differences run from 1 − n. The negative ones along y mirror the positive.
        centred = hermitian * squared(self._factors) * self._along_x[nx - 1].conj()
        half = ((self._along_y[:ny] * centred) @ self._along_x.T).ravel()[nx - 1 :]
        toeplitz = np.concatenate([half[:0:-1].conj(), half]).take(self._differences)
        sums = (self._along_y * (symmetric.conj() * self._factors**2)) @ self._along_x.T
        hankel = sums.conj().take(self._sums)
        toeplitz *= self._pair_gains[0]
        hankel *= self._pair_gains[1]
        return toeplitz, hankel


class WhitenedRows(Rows):
    """The matrix A Q^−½ (M, N), from `rows` A on the working elements alone."""

    def __init__(self, rows: Rows, working: BoolArray, metric: Metric) -> None:
        self._inner = rows
        self._working = working
        self._metric = metric
        self.forward = self._forward
        self.adjoint = self._adjoint

    def grams(self, hermitian: Real, symmetric: Complex) -> tuple[Complex, Complex]:
        first, second = map(self._on_all_elements, self._inner.grams(hermitian, symmetric))
        # `_whiten` multiplies by conj(Q^−½) from the right.
        return self._whiten(self._whiten(first).conj().T), self._whiten(self._whiten(second).T)

    def _forward(self, weights: Complex) -> Complex:
        return self._inner.forward(self._whiten(weights)[self._working])

    def _adjoint(self, values: Complex) -> Complex:
        weights = np.zeros(len(self._working), np.complex128)
        weights[self._working] = self._inner.adjoint(values)
        return self._whiten(weights)

    def _whiten(self, weights: Complex) -> Complex:
        return self._metric.apply(weights, -0.5)

    def _on_all_elements(self, gram: Complex) -> Complex:
        if self._working.all():
            return gram
        whole = np.zeros((len(self._working),) * 2, np.complex128)
        whole[np.ix_(self._working, self._working)] = gram
        return whole


class RowsAfterWeights(Rows):
    """The matrix [I; A] (N + M, N), whose first samples are the weights themselves."""

    def __init__(self, rows: Rows, count: int) -> None:
        self._inner = rows
        self._count = count
        self.forward = self._forward
        self.adjoint = self._adjoint

    def grams(self, hermitian: Real, symmetric: Complex) -> tuple[Complex, Complex]:
        count = self._count
        first, second = self._inner.grams(hermitian[count:], symmetric[count:])
        return first + np.diag(hermitian[:count]), second + np.diag(symmetric[:count])

    def _forward(self, weights: Complex) -> Complex:
        return np.append(weights, self._inner.forward(weights))

    def _adjoint(self, values: Complex) -> Complex:
        return values[: self._count] + self._inner.adjoint(values[self._count :])


def rows_at(array: Array, probes: Probes, scale: float) -> Rows:
    """Return the rows of `probes`, times `scale`, in the form that suits the array."""
    check_entries(4 * array.working_count**2)
    lattice = array.layout.lattice
    if lattice is not None and has_array_factor(array, probes):
        return _LatticeRows(array, lattice, probes, scale)
    check_entries(len(probes) * array.count)
    return Rows(array.rows(probes)[:, array.working] * scale)
