"""The pattern's mean power over the whole sphere, which directivity is measured against."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from solvers.analysis.far_field import FarField, power_cost_s
from solvers.analysis.sky import chart_directions, chart_lengths
from solvers.model.array import Array
from solvers.model.geometry import Lattice
from solvers.model.numerics import Complex, Real, blocks, energy, phasors, squared

_PANEL_NODES, _PANEL_WEIGHTS = np.polynomial.legendre.leggauss(32)


def mean_power(far_field: FarField, ratio: float = 1.0) -> float:
    """Return ∮|F|² dΩ / 4π."""
    array = far_field.array
    currents = far_field.weights * array.gains_at(ratio)
    if array.is_isotropic and array.layout.lattice is not None:
        mean = _lattice_mean(array.layout.lattice, currents, ratio)
    elif array.is_isotropic and _pairs_cost_s(array) < _quadrature_cost_s(array, ratio):
        mean = _pairs_mean(array.positions * ratio, currents)
    else:
        total = quadrature_size(array, ratio)
        return sum(
            float(far_field.survey(directions, ratio, total) @ shares)
            for directions, shares in sphere_quadrature(array, ratio)
        )
    # Superdirective weights can cancel down to rounding error, of either sign.
    return max(mean, 1e-16 * energy(currents))


def isotropic_coupling(distances: Real) -> Real:
    """Return sin(kr) / kr: the sphere's mean of exp(j k r·d), for distances in wavelengths."""
    return np.where(distances > 1e-9, phasors(distances).imag, 2e-9 * np.pi) / (
        2 * np.pi * np.maximum(distances, 1e-9)
    )


def _lattice_mean(lattice: Lattice, currents: Complex, ratio: float) -> float:
    """Sum over lags rather than pairs, through the currents' autocorrelation."""
    grid = lattice.spread(currents)
    ny, nx = grid.shape
    if ny == 1 and nx <= 256:
        correlation, lags = np.correlate(currents, currents, "full"), np.arange(1 - nx, nx)
        return float(correlation.real @ isotropic_coupling(np.abs(lags) * lattice.step_x * ratio))
    shape = fft.next_fast_len(2 * ny - 1), fft.next_fast_len(2 * nx - 1)
    correlation = fft.ifft2(squared(fft.fft2(grid, shape)))
    lags_y, lags_x = (fft.fftfreq(size) * size for size in shape)
    distances = np.hypot(lags_y[:, None] * lattice.step_y, lags_x * lattice.step_x)
    return float((correlation.real * isotropic_coupling(distances * ratio)).sum())


def _pairs_mean(positions: Real, currents: Complex) -> float:
    parts = np.column_stack([currents.real, currents.imag])
    total = 0.0
    for block in blocks(len(currents), len(currents)):
        squares = sum((axis[block, None] - axis) ** 2 for axis in positions.T)
        total += float((parts[block] * (isotropic_coupling(np.sqrt(squares)) @ parts)).sum())
    return total


def _panel_counts(array: Array, ratio: float) -> tuple[int, int]:
    """Return the panels across 180° of latitude, and across 180° of longitude."""
    # Patterns that face different ways have their edges anywhere, not only between panels.
    least = 1 if array.is_isotropic else 2 if array.shared_element is not None else 4
    # A 32-node panel integrates about 15 cycles, and a length L makes up to πL across 180°.
    latitude, longitude = (
        max(least, math.ceil(math.pi * length / 14)) for length in chart_lengths(array, ratio)
    )
    return latitude, longitude


def quadrature_size(array: Array, ratio: float) -> int:
    return 2 * len(_PANEL_NODES) ** 2 * math.prod(_panel_counts(array, ratio))


def sphere_quadrature(array: Array, ratio: float) -> Iterator[tuple[Real, Real]]:
    """Yield blocks of directions (M, 3) and their shares (M,) of the sphere, which sum to 1.

    It is sized to integrate the array's power pattern. Panels meet on a flat array's horizon,
    where element patterns end.
    """

    def rule(panels: int, span_deg: float) -> tuple[Real, Real]:
        nodes = (np.arange(panels)[:, None] + (_PANEL_NODES + 1) / 2).ravel() / panels
        return nodes * span_deg - 90, np.tile(_PANEL_WEIGHTS, panels) / (2 * panels)

    latitude_panels, longitude_panels = _panel_counts(array, ratio)
    latitude_deg, latitude_shares = rule(latitude_panels, 180)
    longitude_deg, longitude_shares = rule(2 * longitude_panels, 360)
    latitude_shares *= np.pi / 2 * np.cos(np.radians(latitude_deg))
    for block in blocks(len(latitude_deg), len(longitude_deg)):
        directions = chart_directions(array, latitude_deg[block, None], longitude_deg)
        yield directions.reshape(-1, 3), np.outer(latitude_shares[block], longitude_shares).ravel()


def _pairs_cost_s(array: Array) -> float:
    return 1e-8 * array.count**2


def _quadrature_cost_s(array: Array, ratio: float) -> float:
    return power_cost_s(array, quadrature_size(array, ratio), ratio, survey=True)


def mean_power_cost_s(array: Array, ratio: float = 1.0) -> float:
    """Estimate the time of `mean_power`."""
    if not array.is_isotropic:
        return _quadrature_cost_s(array, ratio)
    if array.layout.lattice is not None:
        return 3e-7 * array.count
    return min(_pairs_cost_s(array), _quadrature_cost_s(array, ratio))
