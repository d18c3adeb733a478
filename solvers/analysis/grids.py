"""The power pattern on a grid of two angles, which is often much finer than the pattern needs."""

import math
from collections.abc import Callable

import numpy as np

from solvers.analysis.far_field import FarField, power_cost_s, sum_cost_s
from solvers.analysis.sums import lattice_sum
from solvers.model.numerics import Complex, Real, phasors, squared

# From two angles in degrees, which broadcast, to directions (..., 3).
Coordinates = Callable[[Real, Real], Real]


def grid_power(
    far_field: FarField, coordinates: Coordinates, first: Real, second: Real, ratio: float
) -> Real:
    """Return |F|² at every pair of angles, flat, with `first` running fastest.

    A small lattice's array factor is smooth in both angles. It is summed on the few
    nodes that fix it to rounding error, and carried to the grid by two matrix products.
    """
    array, lattice = far_field.array, far_field.array.layout.lattice
    directions = coordinates(first, second[:, None]).reshape(-1, 3)
    if lattice is None or array.shared_element is None or min(len(first), len(second)) < 64:
        return far_field.power(directions, ratio)
    swing = math.pi * array.aperture.diameter * ratio  # of the outermost element's phase
    harmonics = math.ceil(swing + 8 * math.cbrt(swing)) + 4
    counts = [_node_count(axis, harmonics) for axis in (first, second)]
    cost_s = math.prod(counts) * sum_cost_s(array) + 1e-10 * len(directions) * counts[1]
    # An axis that stands still has no nodes to tell apart.
    spans = min(np.ptp(first), np.ptp(second)) > 1e-6
    if (
        not spans
        or max(counts) > 1000
        or 1.5 * cost_s > power_cost_s(array, len(directions), ratio)
    ):
        return far_field.power(directions, ratio)

    first_nodes, to_first = _resampling(first, harmonics)
    second_nodes, to_second = _resampling(second, harmonics)
    wave_vectors = coordinates(first_nodes, second_nodes[:, None]).reshape(-1, 3) * ratio
    coarse = lattice_sum(lattice, far_field.weights * array.gains_at(ratio), wave_vectors)
    # That sum counts from the first element. About the centre, it varies half as fast.
    coarse *= phasors(wave_vectors @ (array.positions[0] - array.aperture.centre))
    fine = _times(to_second, _times(to_first, coarse.reshape(len(second_nodes), -1).T).T)
    return squared(fine.ravel()) * far_field.element_power(directions)


def _node_count(axis_deg: Real, harmonics: int) -> int:
    degree = harmonics * math.radians(float(np.ptp(axis_deg)) / 2)
    return min(math.ceil(degree + 4 * math.cbrt(degree)) + 8, 2 * harmonics + 1)


def _resampling(axis_deg: Real, harmonics: int) -> tuple[Real, Real]:
    """Return nodes, and the barycentric matrix from them to `axis_deg`."""
    count = _node_count(axis_deg, harmonics)
    index = np.arange(count)
    if count > 2 * harmonics:  # even steps round the whole circle, where those are fewer
        nodes_deg, shares = index * 360 / count, np.ones(count)
        gaps = phasors((axis_deg[:, None] - nodes_deg) / 720).imag
    else:  # Chebyshev's nodes across the axis
        angles = np.pi * (index + 0.5) / count
        nodes_deg = (axis_deg.max() + axis_deg.min() + np.ptp(axis_deg) * np.cos(angles)) / 2
        gaps, shares = axis_deg[:, None] - nodes_deg, np.sin(angles)
    terms = (-1.0) ** index * shares / np.where(np.abs(gaps) < 1e-200, 1e-200, gaps)
    return nodes_deg, terms / terms.sum(axis=1, keepdims=True)


def _times(matrix: Real, values: Complex) -> Complex:
    """Multiply without making `matrix` complex, which would double the work."""
    return (matrix @ np.ascontiguousarray(values).view(np.float64)).view(np.complex128)
