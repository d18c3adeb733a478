"""Tables of the array factor, for patterns of many more directions than they have lobes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import fft, ndimage

from solvers.model.directions import to_az_el
from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Integer, Real, squared
from solvers.model.probes import Probes
from solvers.model.radiators import Radiators
from solvers.operators.harmonics import harmonic_count, sphere_harmonics
from solvers.operators.scattered import SplineTransform, grid_shape, spline_gain, spline_values

_BLOCK = 4  # cells along each axis that share a bound; 3 or more, to hold half a spline's reach


@dataclass(frozen=True, eq=False)
class FactorTable:
    """The array factor as a periodic spline, but for a phase that no currents change."""

    coefficients: Complex
    coordinates: Callable[[Real], Real]  # from wave vectors (M, 3) to places (axes, M) among them

    def __call__(self, wave_vectors: Real) -> Complex:
        return spline_values(self.coefficients, self.coordinates(wave_vectors))

    def bounds(self, probes: Probes) -> Real:
        """Return powers (M,) that the spline's lie under, for a small part of the work.

        A spline's value is a mean of the coefficients about it, so the largest of those bounds it.
        """
        shape = self.coefficients.shape

        def find_blocks() -> Integer:
            cells = np.floor(self.coordinates(probes.wave_vectors)).astype(np.intp)
            blocks = tuple(cell % size // _BLOCK for cell, size in zip(cells, shape, strict=True))
            return np.asarray(np.ravel_multi_index(blocks, self._block_bounds.shape))

        return self._block_bounds.take(probes.kept(("blocks", shape), find_blocks, len(probes)))

    @cached_property
    def _block_bounds(self) -> Real:
        highest = squared(self.coefficients)
        for axis, size in enumerate(highest.shape):
            along = highest.swapaxes(0, axis)
            if short := -size % _BLOCK:
                along = np.concatenate([along, along[:short]])
            highest = reduce(np.maximum, (along[at::_BLOCK] for at in range(_BLOCK))).swapaxes(
                0, axis
            )
        # Past a last block that is short, a spline reaches into the next but one.
        reach = [5 if size % _BLOCK else 3 for size in self.coefficients.shape]
        return np.asarray(ndimage.maximum_filter(highest, reach, mode="wrap"), order="C")


def is_flat(radiators: Radiators) -> bool:
    """Whether the array factor depends on two components of the wave vector alone."""
    return radiators.layout.lattice is not None or radiators.aperture.is_exactly_flat


def table_cells(radiators: Radiators, ratio: float, oversampling: int) -> list[int]:
    """Return the number of harmonics along each axis of the array's table."""
    if is_flat(radiators):
        return grid_shape(radiators, ratio, oversampling)
    return [harmonic_count(radiators.aperture.diameter * ratio)] * 2


def tabulate(
    radiators: Radiators, currents: Complex, ratio: float, oversampling: int
) -> FactorTable:
    """Return the table of Σ Iₙ exp(j 2π rₙ·k) at `ratio`; a flat array's holds below it too."""
    if not is_flat(radiators):
        return _sphere_table(radiators, currents, ratio, oversampling)
    transform = SplineTransform(radiators, ratio, oversampling)
    return FactorTable(transform.table(currents), transform.coordinates)


def _sphere_table(
    radiators: Radiators, currents: Complex, ratio: float, oversampling: int
) -> FactorTable:
    """Tabulate any layout. Its field is a Fourier series in azimuth and elevation."""
    count = table_cells(radiators, ratio, oversampling)[0]
    positions = (radiators.positions - radiators.aperture.centre)[radiators.active] * ratio
    series = sphere_harmonics(positions, currents[radiators.active], count)
    size = fft.next_fast_len(oversampling * count)
    orders = fft.fftfreq(count, 1 / count)
    harmonics = np.zeros((size, size), np.complex128)
    gains = spline_gain(orders / size)
    index = np.rint(orders).astype(np.intp)
    harmonics[np.ix_(index, index)] = series / np.outer(gains, gains)
    table = fft.ifft2(harmonics, norm="forward", overwrite_x=True)

    def coordinates(wave_vectors: Real) -> Real:
        az_deg, el_deg = to_az_el(wave_vectors)
        return np.asarray(np.stack([el_deg + 90, az_deg]) * size / 360)

    return FactorTable(table, coordinates)
