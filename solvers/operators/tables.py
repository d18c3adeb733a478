"""Tables of the array factor, for patterns of many more directions than they have lobes."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from solvers.model.directions import to_az_el
from solvers.model.numerics import Complex, Real
from solvers.model.radiators import Radiators
from solvers.operators.harmonics import harmonic_count, sphere_harmonics
from solvers.operators.scattered import SplineTransform, grid_shape, spline_gain, spline_values

# From wave vectors (M, 3) to the array factor (M,), but for a phase that no currents change.
FactorTable = Callable[[Real], Complex]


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
    table = transform.table(currents)
    return lambda wave_vectors: spline_values(table, transform.coordinates(wave_vectors))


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

    def factor(wave_vectors: Real) -> Complex:
        az_deg, el_deg = to_az_el(wave_vectors)
        return spline_values(table, np.stack([el_deg + 90, az_deg]) * size / 360)

    return factor
