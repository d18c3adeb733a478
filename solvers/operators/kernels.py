"""Exact sums Σₙ Iₙ exp(j 2π rₙ·k) over the currents I, and their adjoints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solvers.model.geometry import Lattice, fill_grid
from solvers.model.numerics import Complex, Integer, Real, blocks, phasors, powers
from solvers.model.pacing import paced

_SPARSE = 0.4  # the share of values that are not zero, under which picking them out pays
_NEARLY_SQUARE = 2  # so few spare powers cost less than a second pass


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
        row_sums = grid @ self.along_x
        row_sums *= self.along_y
        return np.asarray(np.add.reduce(row_sums))

    def adjoint(self, values: Complex) -> Complex:
        along_y = self.along_y
        along_x = self.along_x
        # A penalty pulls only at the few samples that are on their limits.
        if len(used := values.nonzero()[0]) < _SPARSE * len(values):
            along_y = along_y[:, used]
            along_x = along_x[:, used]
            values = values[used]
        return np.asarray(((along_y * values.conj()) @ along_x.T).take(self.cells).conj())


def lattice_kernel(lattice: Lattice, wave_vectors: Real) -> Separable:
    """Return the sum at `wave_vectors` (M, 3), with positions counted from the first cell."""
    (rows, columns), steps = lattice.folded
    bases = phasors(steps @ wave_vectors.T)
    if abs(rows - columns) > _NEARLY_SQUARE:
        return Separable(powers(bases[0], rows), powers(bases[1], columns), lattice.cells)
    both = powers(bases, max(rows, columns))
    return Separable(both[:rows, 0], both[:columns, 1], lattice.cells)
