"""Exact sums Σₙ Iₙ exp(j 2π rₙ·k) over the currents I, and their adjoints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np

from solvers.model.geometry import Lattice, fill_grid
from solvers.model.numerics import Complex, Integer, Real, blocks
from solvers.model.pacing import paced

_SPARSE = 0.4  # the share of values that are not zero, under which picking them out pays


class Operator(Protocol):
    """A matrix A (M, N), which need not be stored."""

    def forward(self, weights: Complex, /) -> Complex:
        """Return A w, (M,)."""

    def adjoint(self, values: Complex, /) -> Complex:
        """Return Aᴴ y, (N,)."""


@dataclass(eq=False, slots=True)
class Dense:
    matrix: Complex  # (M, N)

    def forward(self, weights: Complex) -> Complex:
        return self.matrix @ weights

    def adjoint(self, values: Complex) -> Complex:
        return np.asarray((values.conj() @ self.matrix).conj())


@dataclass(eq=False, slots=True)
class Recomputed:
    """A matrix that is too large to keep, and is made again a block of rows at a time."""

    block: Callable[[slice], Operator]
    shape: tuple[int, int]  # the rows, and the numbers that each takes

    def forward(self, weights: Complex) -> Complex:
        return np.concatenate([self.block(rows).forward(weights) for rows in paced(self._blocks())])

    def adjoint(self, values: Complex) -> Complex:
        return np.asarray(sum(self.block(rows).adjoint(values[rows]) for rows in self._blocks()))

    def _blocks(self) -> list[slice]:
        return blocks(*self.shape, at_least=16)


@dataclass(eq=False, slots=True)
class Product:
    factors: list[Operator]  # in the order in which they act on the weights

    def forward(self, weights: Complex) -> Complex:
        for factor in self.factors:
            weights = factor.forward(weights)
        return weights

    def adjoint(self, values: Complex) -> Complex:
        for factor in reversed(self.factors):
            values = factor.adjoint(values)
        return values


@dataclass(eq=False, slots=True)
class Sum:
    terms: list[Operator]

    def forward(self, weights: Complex) -> Complex:
        return np.asarray(sum(term.forward(weights) for term in self.terms))

    def adjoint(self, values: Complex) -> Complex:
        return np.asarray(sum(term.adjoint(values) for term in self.terms))


@dataclass(eq=False, slots=True)
class Interleaved:
    """A matrix whose rows are shared out among several operators."""

    parts: list[tuple[Integer, Operator]]  # each with the indices of its rows
    count: int

    def forward(self, weights: Complex) -> Complex:
        values = np.empty(self.count, np.complex128)
        for index, part in self.parts:
            values[index] = part.forward(weights)
        return values

    def adjoint(self, values: Complex) -> Complex:
        return np.asarray(sum(part.adjoint(values[index]) for index, part in self.parts))


@dataclass(eq=False, slots=True)
class Separable:
    """Currents on a grid, where entry (m, cell) is `along_y[row, m]` · `along_x[column, m]`."""

    along_y: Complex  # (rows, M)
    along_x: Complex  # (columns, M)
    cells: Integer  # (N,) each element's flat cell

    def forward(self, weights: Complex) -> Complex:
        grid = fill_grid((len(self.along_y), len(self.along_x)), self.cells, weights)
        row_sums = grid.astype(self.along_x.dtype, copy=False) @ self.along_x
        row_sums *= self.along_y
        return np.asarray(np.add.reduce(row_sums), np.complex128)

    def adjoint(self, values: Complex) -> Complex:
        along_y = self.along_y
        along_x = self.along_x
        # A penalty pulls only at the few samples that are on their limits.
        if len(used := (values != 0).nonzero()[0]) < _SPARSE * len(values):
            along_y = along_y.take(used, axis=1)
            along_x = along_x.take(used, axis=1)
            values = values[used]
        grid = (along_y * values.conj().astype(along_y.dtype, copy=False)) @ along_x.T
        return np.asarray(grid.take(self.cells).conj(), np.complex128)

    def times(self, factors: Complex) -> "Separable":
        """Return the sum with each probe's field multiplied by `factors` (M,)."""
        return Separable(self.along_y * factors, self.along_x, self.cells)

    def in_single_precision(self) -> "Separable":
        """Return the same sum to about seven digits, in half the time."""
        along_y, along_x = (each.astype(np.complex64) for each in (self.along_y, self.along_x))
        return Separable(cast(Complex, along_y), cast(Complex, along_x), self.cells)


def lattice_kernel(lattice: Lattice, wave_vectors: Real) -> Separable:
    """Return the sum at `wave_vectors` (M, 3), with positions counted from the first cell."""
    return Separable(*lattice.axis_phasors(wave_vectors), lattice.packed[1])
