"""The array factor of a flat array at scattered probes, by a non-uniform FFT.

The pattern is band-limited. An oversampled FFT gives the coefficients of a quintic B-spline, and
each probe then costs the same whatever the number of elements. Elements off a lattice are first
spread over a grid by a Kaiser-Bessel kernel, whose transform is divided out again.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Final

import numpy as np
from scipy import fft, interpolate, ndimage, sparse, special

from solvers.model.numerics import Complex, Integer, Real, phasors
from solvers.model.radiators import Radiators

SPLINE_ORDER: Final = 5
_SPLINE = interpolate.BSpline.basis_element(np.arange(SPLINE_ORDER + 2) - (SPLINE_ORDER + 1) / 2)
_GRID_STEP = 0.4  # of the grid that irregular elements are spread over, in wavelengths
_DIGITS_PER_CELL = 0.55  # what each cell of the kernel's width adds to its accuracy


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


def _stencil_matrix(
    firsts: Integer, shares: Real, shape: tuple[int, ...]
) -> "sparse.csr_array[np.float64]":
    """Return rows (M, cells) that each weigh a block of W cells along every axis.

    A block starts at `firsts` (axes, M), wraps round, and is the outer product of `shares`
    (axes, M, W).
    """
    count, width = shares.shape[1:]
    flat = np.zeros((count, 1), np.int32)
    values = np.ones((count, 1))
    for first, share, size in zip(firsts, shares, shape, strict=True):
        near = ((first[:, None] + np.arange(width)) % size).astype(np.int32)
        flat = (flat[:, :, None] * np.int32(size) + near[:, None]).reshape(count, -1)
        values = (values[:, :, None] * share[:, None]).reshape(count, -1)
    starts = np.arange(count + 1, dtype=np.int32) * np.int32(flat.shape[1])
    return sparse.csr_array((values.ravel(), flat.ravel(), starts), (count, math.prod(shape)))


def _times(matrix: "sparse.sparray", values: Complex) -> Complex:
    """Multiply without making `matrix` complex, which would copy it."""
    parts = np.ascontiguousarray(values).view(np.float64).reshape(-1, 2)
    return np.asarray(matrix @ parts).view(np.complex128).ravel()  # type: ignore[operator]


class SplineTransform:
    """From currents (N,) to the spline of their array factor, for frequencies up to `ratio`."""

    def __init__(self, radiators: Radiators, ratio: float, oversampling: int) -> None:
        lattice = radiators.layout.lattice
        cells = grid_shape(radiators, ratio, oversampling)
        self._cells = tuple(cells)
        self.shape = tuple(fft.next_fast_len(oversampling * count) for count in cells)
        middle = np.array(cells) // 2
        if lattice is not None:
            steps = np.array([[0, lattice.step_y, 0], [lattice.step_x, 0, 0]])[-len(cells) :]
            places = np.array(np.unravel_index(lattice.cells, cells))
            self._spreading = _stencil_matrix(places, np.ones((*places.shape, 1)), self._cells)
            self.origin = radiators.positions[0] + (middle - places[:, 0]) @ steps
            self._unspread: Real | float = 1.0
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
        self._spreading = _stencil_matrix(firsts.astype(np.intp), kernel, self._cells)
        roots = [
            np.sqrt(np.maximum(beta**2 - (np.pi * width * fft.fftfreq(size)) ** 2, 1))
            for size in self.shape
        ]
        self._unspread = reduce(
            np.multiply.outer, [root / (width * np.sinh(root)) for root in roots]
        )

    def coordinates(self, wave_vectors: Real) -> Real:
        """Return where `wave_vectors` (M, 3) lie in the table, (axes, M)."""
        return np.asarray(self._scale @ wave_vectors.T)

    def table(self, currents: Complex) -> Complex:
        """Return the spline's coefficients, with positions counted from `origin`."""
        grid = _times(self._spreading.T, currents * self._sharpening).reshape(self._cells)
        for axis, (count, size) in enumerate(zip(self._cells, self.shape, strict=True)):
            padded = np.zeros((*grid.shape[:axis], size, *grid.shape[axis + 1 :]), np.complex128)
            padded.swapaxes(0, axis)[np.arange(count) - count // 2] = grid.swapaxes(0, axis)
            grid = fft.ifft(padded, axis=axis, norm="forward", overwrite_x=True)
        grid *= self._unspread
        return grid

    def table_adjoint(self, table: Complex) -> Complex:
        grid = table * self._unspread
        for axis, count in reversed(list(enumerate(self._cells))):
            grid = fft.fft(grid, axis=axis, overwrite_x=True).take(
                np.arange(count) - count // 2, axis
            )
        return np.asarray(_times(self._spreading, grid.ravel()) * self._sharpening)


@dataclass(frozen=True, eq=False)
class Scattered:
    """The sum over the currents, to within `error_bound`, in memory that grows as N + M."""

    transform: SplineTransform
    interpolation: "sparse.csr_array[np.float64]"  # (M, cells of the table)
    turns: Complex  # (M,) from the transform's origin to the array's

    @classmethod
    def at(cls, transform: SplineTransform, wave_vectors: Real) -> "Scattered":
        coordinates = transform.coordinates(wave_vectors)
        firsts = np.floor(coordinates) - SPLINE_ORDER // 2
        shares = _SPLINE((firsts - coordinates)[..., None] + np.arange(SPLINE_ORDER + 1))
        interpolation = _stencil_matrix(firsts.astype(np.intp), shares, transform.shape)
        return cls(transform, interpolation, phasors(wave_vectors @ transform.origin))

    def forward(self, weights: Complex) -> Complex:
        return self.turns * _times(self.interpolation, self.transform.table(weights).ravel())

    def adjoint(self, values: Complex) -> Complex:
        table = _times(self.interpolation.T, values * self.turns.conj())
        return self.transform.table_adjoint(table.reshape(self.transform.shape))
