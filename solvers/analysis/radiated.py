"""The pattern's mean power over the whole sphere, which directivity is measured against."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from solvers.model.geometry import Lattice
from solvers.model.numerics import Complex, Real, blocks, energy, phasors, squared
from solvers.model.pacing import paced
from solvers.model.polarisation import TOTAL
from solvers.model.radiators import Radiators
from solvers.operators.power import PowerPattern, power_work

_PANEL_NODES, _PANEL_WEIGHTS = np.polynomial.legendre.leggauss(32)
_ROUNDING = 1e-16  # of Σ|I|²: superdirective weights can cancel down to this, of either sign
_PAIR_WORK = 70  # in the units of `power_work`


def mean_power(pattern: PowerPattern, ratio: float = 1.0) -> float:
    """Return ∮|F|² dΩ / 4π, of the total field and in the far field."""
    radiators = pattern.array.radiators
    lattice = radiators.layout.lattice
    currents = pattern.array.currents(pattern.weights, ratio)
    total = quadrature_size(radiators, ratio)
    quadrature_work = partial(power_work, radiators, total, ratio, survey=True)
    if radiators.is_isotropic and lattice is not None:
        correlation, distances = _autocorrelation(lattice, currents)
        mean = float(correlation @ isotropic_coupling(distances * ratio))
    elif radiators.is_isotropic and _PAIR_WORK * radiators.count**2 < quadrature_work():
        mean = _pairs_mean(radiators.positions * ratio, currents)
    else:
        if (pattern.polarisation, pattern.range) != (TOTAL, math.inf):
            pattern = replace(pattern, polarisation=TOTAL, sphere=math.inf)
        return sum(
            float(pattern.survey(directions, ratio, total) @ shares)
            for directions, shares in sphere_quadrature(radiators, ratio)
        )
    return max(mean, _ROUNDING * energy(currents))


def mean_powers(pattern: PowerPattern, ratios: Real) -> Real:
    """Return `mean_power` at each of `ratios` (K,)."""
    array = pattern.array
    powers = np.empty(len(ratios))
    lattice = array.layout.lattice
    if array.is_isotropic and lattice is not None and array.response is None:
        currents = pattern.weights * array.gains
        correlation, distances = _autocorrelation(lattice, currents)
        for block in paced(blocks(len(ratios), len(distances))):
            powers[block] = isotropic_coupling(np.outer(ratios[block], distances)) @ correlation
        return np.maximum(powers, _ROUNDING * energy(currents))
    for index, ratio in enumerate(paced(ratios.tolist())):
        powers[index] = mean_power(pattern, ratio)
    return powers


def isotropic_coupling(distances: Real) -> Real:
    """Return sin(kr) / kr: the sphere's mean of exp(j k r·d), for distances in wavelengths."""
    turns = np.maximum(distances, 1e-9)
    return np.asarray(phasors(turns).imag / (2 * np.pi * turns))


def _autocorrelation(lattice: Lattice, currents: Complex) -> tuple[Real, Real]:
    """Return Σ Iₘ Iₙ* over the pairs at each lag, and the lags' lengths: fewer terms than pairs."""
    grid = lattice.spread(currents)
    ny, nx = grid.shape
    if ny == 1 and nx <= 256:
        lags = np.abs(np.arange(1.0 - nx, nx))
        return np.correlate(grid[0], grid[0], "full").real, lags * lattice.step_x
    shape = fft.next_fast_len(2 * ny - 1), fft.next_fast_len(2 * nx - 1)
    correlation = fft.ifft2(squared(fft.fft2(grid, shape)))
    lags_y, lags_x = (fft.fftfreq(size) * size for size in shape)
    distances = np.hypot(lags_y[:, None] * lattice.step_y, lags_x * lattice.step_x)
    return correlation.real.ravel(), distances.ravel()


def _pairs_mean(positions: Real, currents: Complex) -> float:
    parts = np.column_stack([currents.real, currents.imag])
    total = 0.0
    for block in blocks(len(currents), len(currents)):
        squares = sum((axis[block, None] - axis) ** 2 for axis in positions.T)
        total += float((parts[block] * (isotropic_coupling(np.sqrt(squares)) @ parts)).sum())
    return total


def _panel_counts(radiators: Radiators, ratio: float) -> tuple[int, int]:
    """Return the panels across 180° of latitude, and across 180° of longitude."""
    # Patterns that face different ways have their edges anywhere, not only between panels.
    is_aligned = radiators.shared_element is not None or radiators.resolution().faces_front
    least = 1 if radiators.is_isotropic else 2 if is_aligned else 4
    # A 32-node panel integrates about 15 cycles, and a length L makes up to πL across 180°.
    latitude, longitude = (
        max(least, math.ceil(math.pi * length / 14))
        for length in radiators.resolution().globe_lengths(ratio)
    )
    return latitude, longitude


def _sides(radiators: Radiators) -> int:
    """Return how many halves of the sphere have any field."""
    return 1 if radiators.resolution().faces_front else 2


def quadrature_size(radiators: Radiators, ratio: float) -> int:
    return _sides(radiators) * len(_PANEL_NODES) ** 2 * math.prod(_panel_counts(radiators, ratio))


def sphere_quadrature(radiators: Radiators, ratio: float) -> Iterator[tuple[Real, Real]]:
    """Yield blocks of directions (M, 3) and their shares (M,) of the sphere, where it has a field.

    It is sized to integrate the array's power pattern. Panels meet on a flat array's horizon,
    where element patterns end.
    """

    def rule(panels: int, span_deg: float) -> tuple[Real, Real]:
        nodes = (np.arange(panels)[:, None] + (_PANEL_NODES + 1) / 2).ravel() / panels
        return nodes * span_deg - 90, np.tile(_PANEL_WEIGHTS, panels) / (2 * panels)

    latitude_panels, longitude_panels = _panel_counts(radiators, ratio)
    latitude_deg, latitude_shares = rule(latitude_panels, 180)
    sides = _sides(radiators)
    longitude_deg, longitude_shares = rule(sides * longitude_panels, sides * 180)
    longitude_shares *= sides / 2
    latitude_shares *= np.pi / 2 * np.cos(np.radians(latitude_deg))
    for block in paced(blocks(len(latitude_deg), len(longitude_deg))):
        directions = radiators.aperture.globe(latitude_deg[block, None], longitude_deg)
        yield directions.reshape(-1, 3), np.outer(latitude_shares[block], longitude_shares).ravel()
