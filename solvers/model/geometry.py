"""Where the elements are and which way they face. Lengths are in wavelengths."""

from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import Complex, Integer, Real


@dataclass(frozen=True, eq=False)
class Lattice:
    """A rectangular grid of cells in the x–y plane, with an element in some or all of them.

    A triangular lattice is one with half the x step and every other cell empty.
    """

    shape: tuple[int, int]  # rows along y, columns along x
    step_x: float
    step_y: float
    cells: Integer  # (N,) each element's flat cell index
    staggered: bool = False

    @property
    def nx(self) -> int:
        """Elements in a row."""
        return len(self.cells) // self.shape[0]

    @property
    def ny(self) -> int:
        """Rows."""
        return self.shape[0]

    def spread(self, values: Complex) -> Complex:
        """Return `values` (N,) laid out on the grid, with zeros in the empty cells."""
        if not self.staggered:
            return values.reshape(self.shape)
        grid = np.zeros(self.shape[0] * self.shape[1], np.complex128)
        grid[self.cells] = values
        return grid.reshape(self.shape)


@dataclass(frozen=True)
class Stack:
    """Equal rings repeated along y, as on a cylinder."""

    ny: int
    step_y: float


@dataclass(frozen=True, eq=False)
class Layout:
    """Element positions, with whatever structure the fast paths can use."""

    positions: Real  # (N, 3)
    normals: Real | None = None  # (N, 3) unit vectors; None means that all face +z
    lattice: Lattice | None = None
    stack: Stack | None = None


def lattice_layout(nx: int, ny: int, dx: float, dy: float, *, triangular: bool = False) -> Layout:
    """Return a lattice centred on the origin, x fastest. A line has one row."""
    row, column = np.divmod(np.arange(nx * ny), nx)
    staggered = triangular and ny > 1
    if staggered:
        column, nx, dx = 2 * column + row % 2, 2 * nx, dx / 2
    positions = np.stack(
        [(column - column.mean()) * dx, (row - row.mean()) * dy, np.zeros(len(row))], axis=1
    )
    return Layout(positions, lattice=Lattice((ny, nx), dx, dy, row * nx + column, staggered))


def circular_layout(count: int, radius: float) -> Layout:
    """Return a ring in the x–y plane, from +x towards +y."""
    angle = 2 * np.pi * np.arange(count) / count
    return Layout(radius * np.stack([np.cos(angle), np.sin(angle), np.zeros(count)], axis=1))


def cylindrical_layout(count: int, radius: float, ny: int, dy: float) -> Layout:
    """Return `ny` rings about the y axis. Element i of a ring faces azimuth 360° · i / count."""
    row, column = np.divmod(np.arange(count * ny), count)
    angle = 2 * np.pi * column / count
    normals = np.stack([np.sin(angle), np.zeros(len(row)), np.cos(angle)], axis=1)
    positions = radius * normals
    positions[:, 1] = (row - row.mean()) * dy
    return Layout(positions, normals, stack=Stack(ny, dy))


def element_frames(normals: Real) -> Real:
    """Return each element's own x, y and z axes as rows, (N, 3, 3).

    An element is turned from +z to its normal in azimuth and then elevation, so it never rolls.
    """
    azimuth = np.arctan2(normals[:, 0], normals[:, 2])
    own_x = np.stack([np.cos(azimuth), np.zeros(len(normals)), -np.sin(azimuth)], axis=1)
    return np.stack([own_x, np.cross(normals, own_x), normals], axis=1)
