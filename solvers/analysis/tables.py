"""The array factor's power, interpolated from an oversampled table.

A pattern is band-limited, so once the table is built each direction costs the same whatever
the number of elements. Tables hold the coefficients of a quintic B-spline.
"""

import math
from collections.abc import Callable
from typing import Final

import numpy as np
from scipy import fft, ndimage, special

from solvers.analysis.sums import scattered_sum
from solvers.model.aperture import Aperture
from solvers.model.array import Array
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.geometry import Lattice
from solvers.model.numerics import Complex, Integer, Real, blocks, squared

PowerTable = Callable[[Real], Real]  # directions (M, 3) to power (M,)

_SPLINE_ORDER: Final = 5
# Irregular elements are spread over a grid of this step, in wavelengths, by a Kaiser-Bessel
# kernel this many cells wide. The pair leaves an error near 1e-10.
_GRID_STEP = 0.4
_KERNEL_CELLS = 16
_KERNEL_SHAPE = math.pi * _KERNEL_CELLS * (1 - _GRID_STEP)


def tabulate(array: Array, currents: Complex, ratio: float, oversampling: int) -> PowerTable:
    """Return the table of |Σ Iₙ exp(j k rₙ·d)|² that suits the array's layout."""
    if array.layout.lattice is not None:
        return _lattice_table(array.layout.lattice, currents, ratio, oversampling)
    build = _plane_table if array.aperture.is_exactly_flat else _sphere_table
    working = array.working
    return build(array.aperture, array.positions[working], currents[working], ratio, oversampling)


def error_bound(oversampling: int) -> float:
    """Return the most that a table's field can be out, as a share of Σ|currents|."""
    return (2 * oversampling - 1.0) ** -(_SPLINE_ORDER + 1) + 1e-10


def _spline_gain(cycles_per_sample: Real) -> Real:
    return np.sinc(cycles_per_sample) ** (_SPLINE_ORDER + 1)


def _spline_power(table: Complex, coordinates: Real) -> Real:
    """Return |spline|² at `coordinates` (axes, M) of a periodic table."""
    return squared(
        ndimage.map_coordinates(
            table, coordinates, order=_SPLINE_ORDER, mode="grid-wrap", prefilter=False
        )
    )


def _transform(grid: Complex, axis: int, harmonics: Integer, size: int) -> Complex:
    """Return Σ grid · exp(j 2π · harmonic · i / size) along `axis`, for each i below `size`."""
    padded = np.zeros((*grid.shape[:axis], size, *grid.shape[axis + 1 :]), np.complex128)
    np.moveaxis(padded, axis, 0)[harmonics] = np.moveaxis(grid, axis, 0)
    return fft.ifft(padded, axis=axis, norm="forward", overwrite_x=True)


def _periodic_table(harmonics: Complex, oversampling: int) -> Complex:
    """Return spline coefficients for a Fourier series whose middle term is the constant."""
    for axis, count in enumerate(harmonics.shape):
        orders, size = np.arange(count) - count // 2, fft.next_fast_len(oversampling * count)
        sharpened = np.moveaxis(harmonics, axis, -1) / _spline_gain(orders / size)
        harmonics = _transform(np.moveaxis(sharpened, -1, axis), axis, orders, size)
    return harmonics


def _lattice_table(
    lattice: Lattice, currents: Complex, ratio: float, oversampling: int
) -> PowerTable:
    grid = lattice.spread(currents)
    table = _periodic_table(grid[0] if lattice.ny == 1 else grid, oversampling)
    steps = np.array([[0, lattice.step_y, 0], [lattice.step_x, 0, 0]])[-table.ndim :]
    scale = ratio * steps * np.array(table.shape)[:, None]
    return lambda directions: _spline_power(table, scale @ directions.T)


def plane_cells(aperture: Aperture, ratio: float) -> list[int]:
    """Return the size of the grid that a flat array is spread over; a line has one axis."""
    extents = aperture.extents[: 2 if aperture.extents[1] > 1e-10 else 1]
    return [math.ceil(extent * ratio / _GRID_STEP) + _KERNEL_CELLS + 4 for extent in extents]


def _plane_table(
    aperture: Aperture, positions: Real, currents: Complex, ratio: float, oversampling: int
) -> PowerTable:
    """Tabulate any flat layout by a non-uniform FFT: spread, transform, undo the spreading."""
    cells = np.array(plane_cells(aperture, ratio))
    sizes = np.array([fft.next_fast_len(oversampling * count) for count in cells.tolist()])
    axes = aperture.axes[: len(cells)]
    places = (positions - aperture.centre) @ axes.T * (ratio / _GRID_STEP)
    table = _spread(places + cells // 2, currents / _spline_gain(places / sizes).prod(1), cells)
    reaches = np.ceil(sizes * _GRID_STEP).astype(np.intp) + _SPLINE_ORDER
    for axis, (count, size, reach) in enumerate(zip(cells, sizes, reaches, strict=True)):
        visible = np.arange(-reach, reach + 1)
        table = _transform(table, axis, np.arange(count) - count // 2, size).take(visible, axis)
        np.moveaxis(table, axis, -1)[...] /= _kernel_gain(visible / size)
    scale = axes * (sizes * _GRID_STEP)[:, None]
    return lambda directions: _spline_power(table, scale @ directions.T + reaches[:, None])


def _spread(places: Real, currents: Complex, cells: Integer) -> Complex:
    """Return `currents` (N,) at `places` (N, axes), in cells, smeared over a grid."""
    grid = np.zeros(int(cells.prod()), np.complex128)
    for block in blocks(len(currents), _KERNEL_CELLS ** len(cells)):
        values = currents[block, None]
        flat = np.zeros((len(values), 1), np.intp)
        for place, count in zip(places[block].T, cells, strict=True):
            near = np.ceil(place - _KERNEL_CELLS / 2)[:, None] + np.arange(_KERNEL_CELLS)
            inside = np.maximum(1 - ((near - place[:, None]) * 2 / _KERNEL_CELLS) ** 2, 0)
            kernel = special.i0(_KERNEL_SHAPE * np.sqrt(inside))
            values = (values[:, :, None] * kernel[:, None]).reshape(len(place), -1)
            flat = (flat[:, :, None] * count + near.astype(np.intp)[:, None]).reshape(values.shape)
        np.add.at(grid, flat.ravel(), values.ravel())
    return grid.reshape(cells)


def _kernel_gain(cycles_per_cell: Real) -> Real:
    root = np.sqrt(_KERNEL_SHAPE**2 - (np.pi * _KERNEL_CELLS * cycles_per_cell) ** 2)
    return np.asarray(_KERNEL_CELLS * np.sinh(root) / root)


def sphere_cells(aperture: Aperture, ratio: float) -> int:
    """Return how many samples round a great circle determine the pattern; a multiple of 4."""
    swing = math.pi * aperture.diameter * ratio
    return 4 * math.ceil((swing + 6 * math.cbrt(swing) + 4) / 2)


def _sphere_table(
    aperture: Aperture, positions: Real, currents: Complex, ratio: float, oversampling: int
) -> PowerTable:
    """Tabulate any layout. Its field is a Fourier series in azimuth and elevation."""
    count = sphere_cells(aperture, ratio)
    angles_deg = np.arange(count) * 360 / count
    sphere = from_az_el(angles_deg, angles_deg[: count // 2 + 1, None] - 90).reshape(-1, 3)
    front = scattered_sum(positions - aperture.centre, currents, sphere * ratio).reshape(-1, count)
    # Past the pole, elevation comes down again at the opposite azimuth.
    torus = np.concatenate([front, np.roll(front[-2:0:-1], count // 2, axis=1)])
    table = _periodic_table(fft.fftshift(fft.fft2(torus, norm="forward")), oversampling)

    def power(directions: Real) -> Real:
        az_deg, el_deg = to_az_el(directions)
        return _spline_power(table, np.stack([el_deg + 90, az_deg]) * len(table) / 360)

    return power
