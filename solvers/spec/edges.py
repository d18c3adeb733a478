"""The edges of a region: curves, cut down to the arcs that lie in it, and joined in one patch."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import Integer, Real
from solvers.model.resolution import Resolution
from solvers.spec.regions import Contains, Patch, crowded

# A curve is searched in at least so many steps for where it enters the region. An arc that is
# shorter than one of them may be missed.
_SEARCH_STEPS = 1024
_SEARCH_STEPS_PER_SIDE = 16
_BISECTIONS = 40
_LEAST_STEPS = 2  # of an arc
_LENGTH_SAMPLES = np.linspace(0, 1, 17)
# Each arc is folded back at both ends for this many steps, so that a peak on its end is smooth.
_OVERRUN = 0.5


@dataclass(frozen=True, eq=False)
class Curve:
    at: Callable[[Real], Real]  # parameters (M,) to directions (M, 3)
    corners: Real  # rising parameters, the two ends among them


def edge_patch(
    resolution: Resolution, top_ratio: float, curves: Sequence[Curve], contains: Contains
) -> Patch | None:
    """Return the parts of `curves` that `contains` marks, laid end to end, if there are any."""
    arcs = [_arcs_inside(curve, contains) for curve in curves]
    curve_of = np.repeat(np.arange(len(curves)), [len(part) for part in arcs])
    if not len(curve_of):
        return None
    starts, ends = np.concatenate(arcs).T

    def on_arcs(arc: Integer, shares: Real) -> Real:
        """Return the directions (M, 3) that lie `shares` (M,) of the way along each `arc` (M,)."""
        parameters = starts[arc] + (ends - starts)[arc] * shares
        directions = np.empty((len(arc), 3))
        for index, curve in enumerate(curves):
            members = curve_of[arc] == index
            directions[members] = curve.at(parameters[members])
        return directions

    count = len(curve_of)
    points = on_arcs(np.arange(count).repeat(len(_LENGTH_SAMPLES)), np.tile(_LENGTH_SAMPLES, count))
    steps = _steps_along(points.reshape(count, -1, 3), resolution, top_ratio)
    first_steps = np.append(0, np.cumsum(steps + 2 * _OVERRUN))

    def locate(places: Real) -> Real:
        step = places[:, 0] * first_steps[-1]
        arc = np.searchsorted(first_steps[1:-1], step)
        return on_arcs(arc, crowded((step - first_steps[arc] - _OVERRUN) / steps[arc]))

    return Patch(locate, (math.ceil(first_steps[-1]),))


def _steps_along(points: Real, resolution: Resolution, top_ratio: float) -> Real:
    """Return about one step for each lobe (A,), on the arcs through `points` (A, K, 3)."""
    aperture = resolution.aperture
    chords = np.diff(points, axis=1)
    angles_rad = np.linalg.norm(chords, axis=2)
    projected = np.abs(chords @ aperture.axes.T) @ aperture.extents
    of_aperture = np.minimum(projected, angles_rad * aperture.diameter) * top_ratio
    lobes_per_chord = of_aperture + angles_rad * (resolution.added_length + 1)
    # The crowding stretches the middle of an arc by π/2, where the density has room for it.
    return np.asarray(np.ceil(lobes_per_chord.max(axis=1) * chords.shape[1]) + _LEAST_STEPS)


def _arcs_inside(curve: Curve, contains: Contains) -> Real:
    """Return the first and last parameters (A, 2) of the arcs inside, split at the corners."""
    corners = curve.corners
    sides = len(corners) - 1
    count = sides * math.ceil(max(_SEARCH_STEPS / sides, _SEARCH_STEPS_PER_SIDE))
    parameters = np.interp(np.linspace(0, sides, count + 1), range(len(corners)), corners)
    is_inside = contains(curve.at(parameters))
    before = np.flatnonzero(is_inside[1:] != is_inside[:-1])
    inner = parameters[np.where(is_inside[before], before, before + 1)]
    outer = parameters[np.where(is_inside[before], before + 1, before)]
    for _ in range(_BISECTIONS if len(before) else 0):
        middle = (inner + outer) / 2
        holds = contains(curve.at(middle))
        inner = np.where(holds, middle, inner)
        outer = np.where(holds, outer, middle)
    breaks = np.unique(np.concatenate([corners, inner]))
    arcs = np.column_stack([breaks[:-1], breaks[1:]])
    return np.asarray(arcs[contains(curve.at(arcs.mean(axis=1)))])
