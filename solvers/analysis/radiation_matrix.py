"""Radiated power as a Hermitian form in the currents: Bashly's matrix B (4) for the whole sphere.

These forms steer a design. The figures that are reported come from `analysis`.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft, special
from scipy.spatial.distance import cdist

from solvers.analysis.radiated import isotropic_coupling
from solvers.model.array import Array
from solvers.model.geometry import Lattice
from solvers.model.memory import check_entries
from solvers.model.numerics import Complex, Real, blocks, phasors, squared
from solvers.model.pacing import paced
from solvers.model.probes import Probes

# From shares sⱼ (J,) to the rows sⱼBⱼxⱼ, (J, N). Where one x serves all, they may come summed.
Slopes = Callable[[Real], Complex]
# From the currents xⱼ (J, N), or one set for all (1, N), to xⱼᴴBⱼxⱼ (J,) and their slopes.
Forms = Callable[[Complex], tuple[Real, Slopes]]


def bare(array: Array) -> Array:
    """Return the array without its channels' gains, so that its weights are currents."""
    if array.feed is not None:  # subarrays have none
        return array
    return replace(array, calibration=array.working.astype(np.complex128), response=None)


def _rule_shape(array: Array, ratio: float) -> tuple[int, int]:
    along, across = array.radiators.resolution().globe_lengths(ratio)
    return math.ceil(3.5 * along) + 12, 4 * math.ceil(1.75 * across + 5)


def rule_size(array: Array, ratio: float) -> int:
    return math.prod(_rule_shape(array, ratio))


def sphere_rule(array: Array, ratio: float, width: int) -> Iterator[tuple[Real, Real]]:
    """Yield directions (M, 3) and their shares (M,), in blocks that suit `width` numbers each.

    It has a tenth of the evaluator's points or fewer, which is enough to design with.
    """
    latitudes, longitudes = _rule_shape(array, ratio)
    sines, shares = special.roots_legendre(latitudes)
    for block in paced(blocks(latitudes * longitudes, width, at_least=256)):
        ring, step = np.divmod(np.arange(*block.indices(latitudes * longitudes)), longitudes)
        latitude_deg = np.degrees(np.arcsin(sines[ring]))
        directions = array.aperture.globe(latitude_deg, (step + 0.5) * 360 / longitudes)
        yield directions, shares[ring] / (2 * longitudes)


def even_lattice(array: Array) -> Lattice | None:
    """Return the lattice, if coupling depends only on the lag between two of its cells."""
    return array.layout.lattice if array.shared_element is not None else None


def _lag_shape(lattice: Lattice) -> tuple[int, int]:
    rows, columns = lattice.shape
    return fft.next_fast_len(2 * rows - 1), fft.next_fast_len(2 * columns - 1)


def _lag_coupling(array: Array, lattice: Lattice, ratio: float) -> Complex:
    """Return the coupling at each lag, in the order of an FFT."""
    lags_y, lags_x = (
        fft.fftfreq(size) * size * step * ratio
        for size, step in zip(_lag_shape(lattice), (lattice.step_y, lattice.step_x), strict=True)
    )
    if array.is_isotropic:
        return isotropic_coupling(np.hypot(lags_y[:, None], lags_x)).astype(np.complex128)
    total = np.zeros((len(lags_y), len(lags_x)), np.complex128)
    for directions, shares in sphere_rule(array, ratio, len(lags_x) + len(lags_y)):
        power = shares * squared(array.radiators.patterns.amplitudes(directions, ratio)[:, 0])
        along_y = phasors(-lags_y[:, None] * directions[:, 1]) * power
        total += along_y @ phasors(-directions[:, :1] * lags_x)
    return total


def coupling_matrix(array: Array, ratio: float) -> Complex:
    """Return B (N, N), with xᴴBx the sphere's mean power for the currents x."""
    check_entries(array.count**2)
    if lattice := even_lattice(array):
        row, column = lattice.places
        lags = _lag_coupling(array, lattice, ratio)
        return np.asarray(lags[row[:, None] - row, column[:, None] - column])
    if array.is_isotropic:
        distances = ratio * cdist(array.positions, array.positions)
        return isotropic_coupling(distances).astype(np.complex128)
    elements = bare(array)
    total = np.zeros((array.count, array.count), np.complex128)
    for directions, shares in sphere_rule(array, ratio, array.radiators.count):
        for rows in elements.component_rows(Probes(directions, ratio)):
            total += (rows.conj().T * shares) @ rows
    return total


def coupling_forms(array: Array, ratios: Real) -> tuple[Forms, float]:
    """Return the forms at J `ratios`, and one element's mean power."""
    lattice = even_lattice(array)
    check_entries(len(ratios) * coupling_entries(array))
    if lattice is None:
        matrices = np.array([coupling_matrix(array, ratio) for ratio in paced(ratios.tolist())])
        own = float(matrices[0].diagonal().real[array.working].mean())
        return partial(_dense_forms, matrices), own
    lags = np.array([_lag_coupling(array, lattice, ratio) for ratio in paced(ratios.tolist())])
    # B is Hermitian, so the spectrum of its lags is real.
    spectra = np.ascontiguousarray(fft.fft2(lags).real)
    return partial(_lattice_forms, lattice, spectra), float(lags[0, 0, 0].real)


def _dense_forms(matrices: Complex, currents: Complex) -> tuple[Real, Slopes]:
    products = (matrices @ currents[:, :, None])[:, :, 0]
    return np.vecdot(currents, products).real, lambda shares: shares[:, None] * products


def _lattice_forms(lattice: Lattice, spectra: Real, currents: Complex) -> tuple[Real, Slopes]:
    """By Parseval's theorem. Currents that all frequencies share are transformed only once."""
    rows, columns = lattice.shape
    shape = spectra.shape[1:]
    grid = np.zeros((len(currents), rows * columns), np.complex128)
    grid[:, lattice.cells] = currents
    transforms = fft.fft2(grid.reshape(-1, rows, columns), shape)
    flat = spectra.reshape(len(spectra), -1)

    def slopes(shares: Real) -> Complex:
        mixed = shares @ flat if len(currents) == 1 else shares[:, None] * flat
        products = fft.ifft2(mixed.reshape(-1, *shape) * transforms)[:, :rows, :columns]
        return np.asarray(products.reshape(len(currents), -1).take(lattice.cells, axis=1))

    return np.vecdot(flat, squared(transforms).reshape(len(currents), -1)) / flat.shape[1], slopes


def coupling_entries(array: Array) -> int:
    """Return the numbers that `coupling_forms` keeps for each frequency."""
    lattice = even_lattice(array)
    return math.prod(_lag_shape(lattice)) if lattice else array.count**2
