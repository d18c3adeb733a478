"""The triangular lattice of looks that suits a flat array, whose beams keep their shape in u and v.

Circles of radius r cover a plane most thinly with their centres √3 r apart on such a lattice. All
the points here are in `beam_axes`, in which the beams are circles.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import spatial

from solvers.model.numerics import Real, phasors, squared
from solvers.operators.power import PowerPattern

# The turns, and the shifts along each step, that are tried. More save about one beam in a hundred.
_TURNS = 6
_SHIFTS = 6
# Triangles that are not quite equilateral waste little, and may fit a whole number of rows.
_APEXES_DEG = (46.0, 53.0, 67.0, 74.0)
# The best few lattices are tried with true beams, as long as they have so many beams together.
_MOST_LATTICES = 4
_TRIED_BEAMS = 400
_AROUND = np.array(list(itertools.product((-1, 0, 1, 2), repeat=2)))
_MOST_JUDGING_POINTS = 3000
_RAYS = 12
_RADII = np.linspace(0, 0.6, 241)  # past the first null of any beam whose spread is 1
# Looks up to so many radii outside the box are offered too, since an element's pattern draws each
# beam towards broadside.
_REACH = 1.25


def beam_radius(pattern: PowerPattern, axes: Real, level: float) -> float:
    """Return the least distance from the look at which the array factor falls to `level`."""
    array = pattern.array
    shares = np.abs(array.look_row(pattern.look, 1.0) * pattern.weights)
    places = array.positions @ np.linalg.inv(axes).T[:, :2]
    radii = []
    for angle_rad in np.linspace(0, math.pi, _RAYS, endpoint=False):
        along = places @ [math.cos(angle_rad), math.sin(angle_rad)]
        levels = squared(phasors(np.outer(_RADII, along)) @ shares / shares.sum())
        falling = np.minimum.accumulate(levels)
        radii.append(float(np.interp(-level, -falling, _RADII)))
    return min(radii)


def best_lattices(points: Real, radius: float) -> Iterator[Real]:
    """Yield centres (B, 2) of circles that cover `points` (M, 2), with the spare ones round them.

    The lattices are those of whose cells the fewest hold a point. The centres that lie furthest
    from any point come first.
    """
    judged = _judging_points(points / radius)
    main_rad = _main_angle_rad(judged)
    turned = [_steps(60.0, main_rad + turn * math.pi / 3 / _TURNS) for turn in range(_TURNS)]
    stretched = [
        _steps(apex_deg, main_rad + turn_rad)
        for apex_deg, turn_rad in itertools.product(_APEXES_DEG, (0, math.pi / 2))
    ]
    shifts = np.array(list(itertools.product(np.arange(_SHIFTS) / _SHIFTS, repeat=2)))
    trials = list(itertools.product(turned + stretched, shifts))
    counts = np.array([_cells_with_points(judged, *trial) for trial in trials])
    tree = spatial.KDTree(points / radius)
    kept = min(math.ceil(_TRIED_BEAMS / counts.min()), _MOST_LATTICES)
    for index in np.argsort(counts, kind="stable")[:kept]:
        steps, shift = trials[index]
        cells = np.unique(np.floor(judged @ np.linalg.inv(steps) - shift), axis=0)
        corners = np.unique((cells[:, None] + _AROUND).reshape(-1, 2), axis=0)
        centres = (corners + shift) @ steps
        distances = np.asarray(tree.query(centres)[0])
        order = np.argsort(-distances, kind="stable")
        yield radius * centres[order[distances[order] <= _REACH]]


def _judging_points(points: Real) -> Real:
    """Return few of `points` (M, 2) that reach the same cells, the outermost first."""
    # The outermost point of each small square keeps the edge of the box sharp.
    order = np.argsort(-np.square(points - points.mean(axis=0)).sum(axis=1), kind="stable")
    area = float(np.prod(np.ptp(points, axis=0)))
    side = min(max(math.sqrt(area / _MOST_JUDGING_POINTS), 0.1), 0.7)
    squares = np.floor(points[order] / side) @ [1, 1j]
    return np.asarray(points[order[np.unique(squares, return_index=True)[1]]])


def _main_angle_rad(points: Real) -> float:
    """Return the angle of the longest axis of `points` (M, 2), along which rows fit best."""
    offsets = (points - points.mean(axis=0)) @ [1, 1j]
    return float(np.angle(np.square(offsets).sum()) / 2)


def _steps(apex_deg: float, turn_rad: float) -> Real:
    """Return two steps (2, 2), as rows, of isosceles triangles inscribed in circles of radius 1."""
    half_base = math.sin(math.radians(apex_deg))
    height = 1 + math.cos(math.radians(apex_deg))
    steps = np.array([2 * half_base, half_base + 1j * height]) * np.exp(1j * turn_rad)
    return np.column_stack([steps.real, steps.imag])


def _cells_with_points(points: Real, steps: Real, shift: Real) -> int:
    """Count the lattice's hexagons that hold one of `points` (M, 2)."""
    first, second = (points @ np.linalg.inv(steps) - shift).T
    # Three families of lines cut the plane into sixths of hexagons, which tell the hexagon.
    lines = np.floor([2 * first + second, first + 2 * second, first - second])
    along_first = np.floor((lines[0] + lines[2] + 2) / 3)
    along_second = np.floor((lines[1] - lines[2] + 1) / 3)
    return len(np.unique(along_first * 2**24 + along_second))
