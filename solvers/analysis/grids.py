"""The power pattern on a grid of two angles, which is often much finer than the pattern needs."""

import math
from dataclasses import replace

import numpy as np

from solvers.model.directions import AZ_EL, AnglePair
from solvers.model.elements import Isotropic
from solvers.model.geometry import Lattice
from solvers.model.numerics import TINY_POWER, Complex, Real, phasors, squared
from solvers.model.probes import Probes
from solvers.operators.fields import has_array_factor, radiated_fields
from solvers.operators.power import PowerPattern, power_work, sum_work

_FINE_AXIS = 64
_MOST_NODES = 1000
_HORNER_WORK = 6  # for each direction and column, in the units of `power_work`


def grid_power(
    pattern: PowerPattern, pair: AnglePair, first: Real, second: Real, ratio: float
) -> Real:
    """Return |F|² at every pair of angles, flat, with `first` running fastest.

    A lattice's array factor is smooth in both angles. It is summed on the few nodes that fix it to
    rounding error, and carried to the grid by matrix products.
    """
    array = pattern.array
    lattice = pattern.array.layout.lattice
    directions = pair.directions(first, second[:, None]).reshape(-1, 3)
    probes = pattern.probes(directions, ratio)
    is_fine = min(len(first), len(second)) >= _FINE_AXIS
    if lattice is None or not is_fine or not has_array_factor(array, probes):
        return pattern.power(directions, ratio)
    # An axis that stands still has no nodes to tell apart.
    if min(np.ptp(first), np.ptp(second)) < 1e-6:
        return pattern.power(directions, ratio)
    usual_work = power_work(array.radiators, len(directions), ratio)
    if pair is AZ_EL and _HORNER_WORK * lattice.shape[1] * len(directions) < usual_work:
        currents = pattern.weights * array.gains_at(ratio)
        return _by_elevation(lattice, currents, first, second, ratio) * pattern.element_power(
            probes
        )

    swing = math.pi * array.aperture.diameter * ratio  # of the outermost element's phase
    harmonics = math.ceil(swing + 8 * math.cbrt(swing)) + 4
    counts = [_node_count(axis, harmonics) for axis in (first, second)]
    work = math.prod(counts) * sum_work(array.radiators) + len(directions) * counts[1] / 1.5
    if max(counts) > _MOST_NODES or 1.5 * work > usual_work:
        return pattern.power(directions, ratio)

    first_nodes, to_first = _resampling(first, harmonics)
    second_nodes, to_second = _resampling(second, harmonics)
    nodes = pair.directions(first_nodes, second_nodes[:, None]).reshape(-1, 3)
    isotropic = replace(array.radiators, elements=(Isotropic(),))
    coarse = radiated_fields(
        isotropic, array.currents(pattern.weights, ratio), Probes(nodes, ratio)
    )
    # About the centre of the working elements, the field varies least.
    coarse *= phasors(nodes @ (-ratio * array.aperture.centre))
    fine = _times(to_second, _times(to_first, coarse.reshape(len(second_nodes), -1).T).T)
    return squared(fine.ravel()) * pattern.element_power(probes)


def _by_elevation(
    lattice: Lattice, currents: Complex, az_deg: Real, el_deg: Real, ratio: float
) -> Real:
    """Return the array factor's power (E · A,) on a grid of azimuth (A,) and elevation (E,).

    At one elevation the rows add up to a line, whose field is a polynomial in
    z = exp(j 2π dx · cos el · sin az). Horner's rule gives it at a few values of sin az.
    """
    rows, columns = lattice.shape
    elevations = phasors(el_deg / 360)
    heights = np.arange(rows) * (lattice.step_y * ratio)
    lines = phasors(np.outer(elevations.imag, heights)) @ lattice.spread(currents)
    nodes = sines = phasors(az_deg / 360).imag
    swing = math.pi * (columns - 1) * lattice.step_x * ratio * float(np.ptp(sines)) / 2
    count = math.ceil(swing + 8 * math.cbrt(swing)) + 8
    if is_resampled := count < len(sines) / 2 and np.ptp(sines) > 1e-9:
        nodes, to_grid = _chebyshev_resampling(sines, count)
    turns = np.outer(elevations.real, nodes * (lattice.step_x * ratio))
    field = np.zeros(turns.shape, np.complex128)
    step = phasors(turns)
    for column in lines.T[::-1]:
        field *= step
        field += column[:, None]
    if not is_resampled:
        return squared(field.ravel())
    field *= phasors(turns * (1 - columns) / 2)  # about the middle, the field varies least
    real, imaginary = np.array([field.real, field.imag]) @ to_grid.T
    return np.asarray((np.square(real) + np.square(imaginary)).ravel())


def _node_count(axis_deg: Real, harmonics: int) -> int:
    degree = harmonics * math.radians(float(np.ptp(axis_deg)) / 2)
    return min(math.ceil(degree + 4 * math.cbrt(degree)) + 8, 2 * harmonics + 1)


def _resampling(axis_deg: Real, harmonics: int) -> tuple[Real, Real]:
    """Return nodes, and the barycentric matrix from them to `axis_deg`."""
    count = _node_count(axis_deg, harmonics)
    if count <= 2 * harmonics:
        return _chebyshev_resampling(axis_deg, count)
    nodes_deg = np.arange(count) * 360 / count  # even steps round the whole circle are fewer
    return nodes_deg, _barycentric(phasors((axis_deg[:, None] - nodes_deg) / 720).imag, 1.0)


def _chebyshev_resampling(axis: Real, count: int) -> tuple[Real, Real]:
    angles = np.pi * (np.arange(count) + 0.5) / count
    nodes = (axis.max() + axis.min() + np.ptp(axis) * np.cos(angles)) / 2
    return nodes, _barycentric(axis[:, None] - nodes, np.sin(angles))


def _barycentric(gaps: Real, shares: Real | float) -> Real:
    """Return the matrix (M, K) that interpolates, from each point's `gaps` (M, K) to the nodes."""
    signs = (-1.0) ** np.arange(gaps.shape[1])
    terms = signs * shares / np.where(np.abs(gaps) < TINY_POWER, TINY_POWER, gaps)
    return np.asarray(terms / terms.sum(axis=1, keepdims=True))


def _times(matrix: Real, values: Complex) -> Complex:
    """Multiply without making `matrix` complex, which would double the work."""
    return (matrix @ np.ascontiguousarray(values).view(np.float64)).view(np.complex128)
