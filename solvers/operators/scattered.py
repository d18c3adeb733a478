"""The array factor of a flat array at scattered probes, by a non-uniform FFT.

The pattern is band-limited. An oversampled FFT gives the coefficients of a quintic B-spline, and
each probe then costs the same whatever the number of elements. Elements off a lattice are first
spread over a grid by a Kaiser-Bessel kernel, whose transform is divided out again.
"""

import math
from dataclasses import dataclass
from functools import cache, reduce
from typing import Final

import numpy as np
from scipy import fft, interpolate, ndimage, sparse, special

from solvers.model.geometry import fill_grid
from solvers.model.numerics import Complex, Integer, Real, phasors
from solvers.model.radiators import Radiators

SPLINE_ORDER: Final = 5
_GRID_STEP = 0.4  # of the grid that irregular elements are spread over, in wavelengths
_DIGITS_PER_CELL = 0.55  # what each cell of the kernel's width adds to its accuracy

_Kind = type[np.complex64] | type[np.complex128]


def error_bound(oversampling: int) -> float:
    """Return the most that an interpolated field can be out, as a share of Σ|currents|."""
    return 1.2 * (2 * oversampling - 1.0) ** -(SPLINE_ORDER + 1) + 1e-10


def spline_gain(cycles_per_sample: Real) -> Real:
    return np.sinc(cycles_per_sample) ** (SPLINE_ORDER + 1)


def spline_values(table: Complex, coordinates: Real) -> Complex:
    """Return the periodic spline with coefficients `table` at `coordinates` (axes, M)."""
    return ndimage.map_coordinates(
        table, coordinates, order=SPLINE_ORDER, mode="grid-wrap", prefilter=False
    )


@cache
def _spline_polynomials() -> Real:
    """Return the map (W, W) from the powers of a place's fraction to the shares of its W cells."""
    width = SPLINE_ORDER + 1
    spline = interpolate.BSpline.basis_element(np.arange(width + 1) - width / 2)
    fractions = np.linspace(0, 1, width)
    shares = spline(np.arange(width) - SPLINE_ORDER // 2 - fractions[:, None])
    return np.asarray(np.linalg.solve(np.vander(fractions), shares))


def _kernel_width(oversampling: int) -> int:
    return 2 * math.ceil((1 - math.log10(error_bound(oversampling))) / _DIGITS_PER_CELL / 2)


def grid_shape(radiators: Radiators, ratio: float, oversampling: int) -> list[int]:
    """Return the cells that the currents are laid out on. A line has one axis."""
    lattice = radiators.layout.lattice
    aperture = radiators.aperture
    if lattice is not None:
        return list(lattice.shape[lattice.ny == 1 :])
    extents = aperture.extents[: 1 if aperture.is_exactly_straight else 2]
    return [
        math.ceil(side * ratio / _GRID_STEP) + _kernel_width(oversampling) + 4 for side in extents
    ]


class _Stencils:
    """A real matrix (M, cells), whose rows each weigh a block of W cells along every axis."""

    def __init__(self, firsts: Integer, shares: Real, shape: tuple[int, ...], kind: _Kind) -> None:
        """A block starts at `firsts` (axes, M), wraps round, and is the outer product of `shares`
        (axes, M, W). Products are taken in the complex type `kind`.
        """
        count, width = shares.shape[1:]
        cells = np.zeros((count, 1), np.int32)
        values = np.ones((count, 1), kind)
        for first, share, size in zip(firsts, shares, shape, strict=True):
            near = ((first[:, None] + np.arange(width)) % size).astype(np.int32)
            cells = (cells[:, :, None] * np.int32(size) + near[:, None]).reshape(count, -1)
            values = (values[:, :, None] * share[:, None].astype(kind)).reshape(count, -1)
        self._shape = shape
        starts = np.arange(count + 1, dtype=np.int32) * np.int32(cells.shape[1])
        self._matrix = sparse.csr_array(
            (values.ravel(), cells.ravel(), starts), (count, math.prod(shape))
        )

    def gather(self, grid: Complex) -> Complex:
        """Return each row's sum (M,) over the `grid`."""
        return np.asarray(self._matrix @ grid.ravel())

    def scatter(self, values: Complex) -> Complex:
        """Return the adjoint of `gather`: the grid on which `values` (M,) are spread."""
        used = (values != 0).nonzero()[0]  # a penalty pulls only at the few samples on their limits
        rows = self._matrix if len(used) == len(values) else self._matrix[used]
        return np.asarray(values[used].astype(rows.dtype) @ rows).reshape(self._shape)


@dataclass(frozen=True, eq=False)
class _Cells:
    """The same where each row is one whole cell, as on a lattice."""

    cells: Integer
    shape: tuple[int, ...]
    kind: _Kind

    def gather(self, grid: Complex) -> Complex:
        return grid.take(self.cells)

    def scatter(self, values: Complex) -> Complex:
        return np.asarray(fill_grid(self.shape, self.cells, values), self.kind)


class SplineTransform:
    """From currents (N,) to the spline of their array factor, for frequencies up to `ratio`."""

    def __init__(
        self,
        radiators: Radiators,
        ratio: float,
        oversampling: int,
        kind: _Kind = np.complex128,
    ) -> None:
        self.kind = kind
        lattice = radiators.layout.lattice
        cells = grid_shape(radiators, ratio, oversampling)
        self._cells = tuple(cells)
        self.shape = tuple(fft.next_fast_len(oversampling * count) for count in cells)
        middle = np.array(cells) // 2
        if lattice is not None:
            steps = np.array([[0, lattice.step_y, 0], [lattice.step_x, 0, 0]])[-len(cells) :]
            places = np.array(np.unravel_index(lattice.cells, cells))
            self._spreading: _Cells | _Stencils = _Cells(lattice.cells, self._cells, kind)
            self.origin = radiators.positions[0] + (middle - places[:, 0]) @ steps
            self._unspread: Real | None = None
            offsets = (places.T - middle).astype(np.float64)
        else:
            steps = radiators.aperture.axes[: len(cells)] * (_GRID_STEP / ratio)
            self.origin = radiators.aperture.centre
            offsets = (radiators.positions - self.origin) @ steps.T * (ratio / _GRID_STEP) ** 2
            offsets *= radiators.active[:, None]  # a failed element may lie outside the aperture
            self._spread((offsets + middle).T, _kernel_width(oversampling))
        self._scale = steps * np.array(self.shape)[:, None]
        self._sharpening = 1 / spline_gain(offsets / self.shape).prod(axis=1)

    def _spread(self, places: Real, width: int) -> None:
        beta = math.pi * width * (1 - _GRID_STEP)
        firsts = np.ceil(places - width / 2)
        across = ((firsts - places)[..., None] + np.arange(width)) * 2 / width
        kernel = special.i0(beta * np.sqrt(np.maximum(1 - across**2, 0)))
        self._spreading = _Stencils(firsts.astype(np.intp), kernel, self._cells, self.kind)
        roots = [
            np.sqrt(np.maximum(beta**2 - (np.pi * width * fft.fftfreq(size)) ** 2, 1))
            for size in self.shape
        ]
        factors = [root / (width * np.sinh(root)) for root in roots]
        self._unspread = reduce(np.multiply.outer, factors).astype(self.kind).real

    def coordinates(self, wave_vectors: Real) -> Real:
        """Return where `wave_vectors` (M, 3) lie in the table, (axes, M)."""
        return np.asarray(self._scale @ wave_vectors.T)

    def table(self, currents: Complex) -> Complex:
        """Return the spline's coefficients, with positions counted from `origin`."""
        grid = self._spreading.scatter(currents * self._sharpening)
        for axis, (count, size) in enumerate(zip(self._cells, self.shape, strict=True)):
            padded = np.zeros((*grid.shape[:axis], size, *grid.shape[axis + 1 :]), grid.dtype)
            # The middle cell goes to the origin, and those before it wrap round to the end.
            middle = count // 2
            padded.swapaxes(0, axis)[: count - middle] = grid.swapaxes(0, axis)[middle:]
            padded.swapaxes(0, axis)[size - middle :] = grid.swapaxes(0, axis)[:middle]
            grid = fft.ifft(padded, axis=axis, norm="forward", overwrite_x=True)
        if self._unspread is not None:
            grid *= self._unspread
        return grid

    def table_adjoint(self, table: Complex) -> Complex:
        """Return the adjoint (N,) of `table`, which it overwrites."""
        grid = table if self._unspread is None else table * self._unspread
        for axis, count in reversed(list(enumerate(self._cells))):
            grid = fft.fft(grid, axis=axis, overwrite_x=True).take(
                np.arange(count) - count // 2, axis
            )
        return np.asarray(self._spreading.gather(grid) * self._sharpening)


@dataclass(frozen=True, eq=False)
class Scattered:
    """The sum over the currents, to within `error_bound`, in memory that grows as N + M."""

    transform: SplineTransform
    interpolation: _Stencils  # from the table to the M probes
    turns: Complex  # (M,) from the transform's origin to the array's

    @classmethod
    def at(cls, transform: SplineTransform, wave_vectors: Real) -> "Scattered":
        coordinates = transform.coordinates(wave_vectors)
        cells, fractions = np.divmod(coordinates, 1)
        firsts = cells - SPLINE_ORDER // 2
        powers = np.vander(fractions.ravel(), SPLINE_ORDER + 1)
        shares = (powers @ _spline_polynomials()).reshape(*fractions.shape, SPLINE_ORDER + 1)
        interpolation = _Stencils(firsts.astype(np.intp), shares, transform.shape, transform.kind)
        return cls(transform, interpolation, phasors(wave_vectors @ transform.origin))

    def forward(self, weights: Complex) -> Complex:
        return self.turns * self.interpolation.gather(self.transform.table(weights))

    def adjoint(self, values: Complex) -> Complex:
        return self.transform.table_adjoint(self.interpolation.scatter(values * self.turns.conj()))
