"""Where the elements are and which way they face. Lengths are in wavelengths."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.model.lazy import cached_property
from solvers.model.numerics import BoolArray, Complex, Integer, Real, phasors, powers

_CORNER = 1.15  # the squared radius, against the inscribed ellipse's, past which a cell is a corner
_NEARLY_SQUARE = 2  # so few spare powers cost less than a second pass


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
    deviation: float = 0.0  # the furthest that an element lies from its cell

    @property
    def nx(self) -> int:
        """Elements in a full row."""
        return (self.shape[1] + 1) // 2 if self.staggered else self.shape[1]

    @property
    def ny(self) -> int:
        """Rows."""
        return self.shape[0]

    @property
    def places(self) -> tuple[Integer, Integer]:
        """Each element's row and column, (N,)."""
        row, column = np.divmod(self.cells, self.shape[1])
        return row, column

    @property
    def is_distinct(self) -> bool:
        """Whether no two elements share a cell."""
        return bool(np.bincount(self.cells).max() == 1)

    @property
    def is_whole(self) -> bool:
        """Whether there are no gaps, and the elements count x fastest."""
        return len(self.cells) == self.nx * self.ny and bool((np.diff(self.cells) > 0).all())

    @property
    def has_corners(self) -> bool:
        """Whether the outline is a rectangle, and not cut to an ellipse."""
        y, x = ((2 * np.arange(count) + 1) / count - 1 for count in self.shape)
        is_corner = (y[:, None] ** 2 + x**2 > _CORNER).ravel()
        in_corners = is_corner[self.cells].mean()
        return bool(in_corners >= is_corner.mean() / 2)

    @cached_property
    def folded(self) -> tuple[tuple[int, int], Real]:
        """A grid's shape, and its steps (2, 3) from row to row and from column to column.

        A line is folded into a square, so that it too needs only about 2√N phasors for a direction.
        """
        rows, columns = self.shape
        row_step = [0, self.step_y, 0]
        if rows == 1:
            width = math.isqrt(columns)
            rows = math.ceil(columns / width)
            columns = width
            row_step = [width * self.step_x, 0, 0]
        return (rows, columns), np.array([row_step, [self.step_x, 0, 0]])

    @cached_property
    def packed(self) -> tuple[tuple[int, int], Integer, BoolArray | None]:
        """The shape of `folded` without a triangular lattice's empty cells, and the cells (N,).

        Its columns are then two steps apart, and the last part marks the rows that start one in.
        """
        row, column = self.places
        is_shifted = np.zeros(self.ny, bool)
        is_shifted[row] = column % 2
        if not self.staggered or self.ny == 1 or (is_shifted[row] != column % 2).any():
            return self.folded[0], self.cells, None
        return (self.ny, self.nx), row * self.nx + column // 2, is_shifted

    def axis_phasors(self, wave_vectors: Real) -> tuple[Complex, Complex]:
        """Return the phasors (rows, M) and (columns, M) of the `packed` grid's first cells.

        Their product is a cell's exp(+j k r·d) at `wave_vectors` (M, 3), counted from cell 0.
        """
        (rows, columns), _, is_shifted = self.packed
        bases = phasors(self.folded[1] @ wave_vectors.T)
        if is_shifted is not None:
            along_y = powers(bases[0], rows)
            along_y[is_shifted] *= bases[1]
            return along_y, powers(np.square(bases[1]), columns)
        if abs(rows - columns) > _NEARLY_SQUARE:
            return powers(bases[0], rows), powers(bases[1], columns)
        both = powers(bases, max(rows, columns))
        return both[:rows, 0], both[:columns, 1]

    def first_cell(self, positions: Real) -> Real:
        """Return where cell 0 lies, (3,), for the elements' `positions` (N, 3)."""
        row, column = divmod(int(self.cells[0]), self.shape[1])
        return np.asarray(positions[0] - [column * self.step_x, row * self.step_y, 0])

    def spread(self, values: Complex) -> Complex:
        """Return `values` (N,) laid out on the grid, with zeros in the empty cells."""
        return fill_grid(self.shape, self.cells, values)


def fill_grid(shape: tuple[int, ...], cells: Integer, values: Complex) -> Complex:
    """Return a grid of zeros with `values` (N,) in its flat `cells` (N,)."""
    grid = np.zeros(shape, np.complex128)
    grid.ravel()[cells] = values
    return grid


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
    roll_deg: Real | None = None  # (N,) about each element's own z, from x towards y

    @property
    def frames(self) -> Real | None:
        """Each element's own x, y and z axes as rows, (N, 3, 3); None if they are the array's."""
        frames = None if self.normals is None else element_frames(self.normals)
        if self.roll_deg is None:
            return frames
        cos = special.cosdg(self.roll_deg)
        sin = special.sindg(self.roll_deg)
        zero = np.zeros(len(cos))
        one = np.ones(len(cos))
        rolls = np.array([[cos, sin, zero], [-sin, cos, zero], [zero, zero, one]]).transpose(
            2, 0, 1
        )
        return rolls if frames is None else rolls @ frames


def lattice_layout(nx: int, ny: int, dx: float, dy: float, *, triangular: bool = False) -> Layout:
    """Return a lattice centred on the origin, x fastest. A line has one row."""
    row, column = np.divmod(np.arange(nx * ny), nx)
    staggered = triangular and ny > 1
    if staggered:
        column = 2 * column + row % 2
        nx = 2 * nx
        dx = dx / 2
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
