"""Radiated power as a Hermitian form in the currents: Bashly's matrix B (4) for the whole sphere.

These forms steer a design. The figures that are reported come from `analysis`.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import fft, special
from scipy.spatial.distance import cdist

from solvers.analysis.radiated import isotropic_coupling
from solvers.analysis.sky import chart_directions, chart_lengths
from solvers.model.array import Array
from solvers.model.effort import Effort
from solvers.model.geometry import Lattice
from solvers.model.numerics import Complex, Real, blocks, phasors, squared


def bare(array: Array) -> Array:
    """Return the array without its channels' gains, so that its weights are currents."""
    return replace(array, gains=array.working.astype(np.complex128), response=None)


def _rule_shape(array: Array, ratio: float) -> tuple[int, int]:
    along, across = chart_lengths(array, ratio)
    return math.ceil(3.5 * along) + 12, 4 * math.ceil(1.75 * across + 5)


def rule_size(array: Array, ratio: float) -> int:
    return math.prod(_rule_shape(array, ratio))


def sphere_rule(array: Array, ratio: float, width: int) -> Iterator[tuple[Real, Real]]:
    """Yield directions (M, 3) and their shares (M,), in blocks that suit `width` numbers each.

    It has a tenth of the evaluator's points or fewer, which is enough to design with.
    """
    latitudes, longitudes = _rule_shape(array, ratio)
    sines, shares = special.roots_legendre(latitudes)
    for block in blocks(latitudes * longitudes, width, at_least=256):
        ring, step = np.divmod(np.arange(*block.indices(latitudes * longitudes)), longitudes)
        latitude_deg = np.degrees(np.arcsin(sines[ring]))
        directions = chart_directions(array, latitude_deg, (step + 0.5) * 360 / longitudes)
        yield directions, shares[ring] / (2 * longitudes)


def even_lattice(array: Array) -> Lattice | None:
    """Return the lattice, if coupling depends only on the lag between two of its cells."""
    return array.layout.lattice if array.shared_element is not None else None


def _lag_shape(lattice: Lattice) -> tuple[int, int]:
    rows, columns = lattice.shape
    return fft.next_fast_len(2 * rows - 1), fft.next_fast_len(2 * columns - 1)


def _lag_coupling(array: Array, lattice: Lattice, ratio: float, effort: Effort) -> Complex:
    """Return the coupling at each lag, in the order of an FFT."""
    lags_y, lags_x = (
        fft.fftfreq(size) * size * step * ratio
        for size, step in zip(_lag_shape(lattice), (lattice.step_y, lattice.step_x), strict=True)
    )
    if array.is_isotropic:
        return isotropic_coupling(np.hypot(lags_y[:, None], lags_x)).astype(np.complex128)
    total = np.zeros((len(lags_y), len(lags_x)), np.complex128)
    for directions, shares in sphere_rule(array, ratio, len(lags_x) + len(lags_y)):
        effort.out_of_time()
        power = shares * squared(array.element_fields(directions)[:, 0])
        along_y = phasors(-lags_y[:, None] * directions[:, 1]) * power
        total += along_y @ phasors(-directions[:, :1] * lags_x)
    return total


def coupling_matrix(array: Array, ratio: float, effort: Effort) -> Complex:
    """Return B (N, N), with xᴴBx the sphere's mean power for the currents x."""
    if lattice := even_lattice(array):
        row, column = np.divmod(lattice.cells, lattice.shape[1])
        lags = _lag_coupling(array, lattice, ratio, effort)
        return np.asarray(lags[row[:, None] - row, column[:, None] - column])
    if array.is_isotropic:
        distances = ratio * cdist(array.positions, array.positions)
        return isotropic_coupling(distances).astype(np.complex128)
    elements, total = bare(array), np.zeros((array.count, array.count), np.complex128)
    for directions, shares in sphere_rule(array, ratio, array.count):
        effort.out_of_time()
        rows = elements.rows(directions, ratio)
        total += (rows.conj().T * shares) @ rows
    return total


def coupling_products(
    array: Array, ratios: Real, effort: Effort
) -> tuple[Callable[[Complex], Complex], float]:
    """Return the map from currents (J, N) to Bⱼxⱼ (J, N), and one element's mean power."""
    lattice = even_lattice(array)
    if lattice is None:
        matrices = np.array([coupling_matrix(array, ratio, effort) for ratio in ratios.tolist()])
        own = float(matrices[0].diagonal().real[array.working].mean())
        return lambda currents: (matrices @ currents[:, :, None])[:, :, 0], own
    lags = np.array([_lag_coupling(array, lattice, ratio, effort) for ratio in ratios.tolist()])
    spectra, (row, column) = fft.fft2(lags), np.divmod(lattice.cells, lattice.shape[1])

    def convolve(currents: Complex) -> Complex:
        grid = np.zeros((len(currents), *lags.shape[1:]), np.complex128)
        grid[:, row, column] = currents
        return np.asarray(fft.ifft2(spectra * fft.fft2(grid))[:, row, column])

    return convolve, float(lags[0, 0, 0].real)


def coupling_entries(array: Array) -> int:
    """Return the numbers that `coupling_products` keeps for each frequency."""
    lattice = even_lattice(array)
    return math.prod(_lag_shape(lattice)) if lattice else array.count**2


def coupling_cost_s(array: Array, ratio: float) -> float:
    """Estimate the time to find the coupling at one frequency."""
    entries, lattice = coupling_entries(array), even_lattice(array)
    if array.is_isotropic:
        return 5e-5 + 4e-8 * entries
    per_direction_s = 2e-8 * sum(_lag_shape(lattice)) if lattice else 6e-8 * array.count
    return 5e-4 + rule_size(array, ratio) * (2e-7 + per_direction_s + 3e-10 * entries)
