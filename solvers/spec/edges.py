"""The edges of a region: curves, cut down to the arcs that lie in it, and joined in one patch."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array
from solvers.model.numerics import Integer, Real
from solvers.spec.regions import Contains, Patch, crowded

_SEARCH_STEPS = 1024  # along a curve at the least, to find where it enters the region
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
    array: Array, top_ratio: float, curves: Sequence[Curve], contains: Contains
) -> Patch | None:
    """Return the parts of `curves` that `contains` marks, laid end to end, if there are any."""
    arcs = [_arcs_inside(curve, contains) for curve in curves]
    owner = np.repeat(np.arange(len(curves)), [len(part) for part in arcs])
    if not len(owner):
        return None
    starts, ends = np.concatenate(arcs).T

    def directions(arc: Integer, shares: Real) -> Real:
        parameters = starts[arc] + (ends - starts)[arc] * shares
        located = np.empty((len(arc), 3))
        for index, curve in enumerate(curves):
            members = owner[arc] == index
            located[members] = curve.at(parameters[members])
        return located

    every = np.arange(len(owner)).repeat(len(_LENGTH_SAMPLES))
    along = directions(every, np.tile(_LENGTH_SAMPLES, len(owner))).reshape(len(owner), -1, 3)
    chords = np.diff(along, axis=1)
    aperture = array.aperture
    lengths = np.linalg.norm(chords, axis=2)
    seen = np.minimum(
        np.abs(chords @ aperture.axes.T) @ aperture.extents, lengths * aperture.diameter
    )
    # The crowding stretches the middle of an arc by π/2, where the density has room for it.
    lobes = (seen * top_ratio + lengths * (array.element_size + 1)).max(axis=1) * chords.shape[1]
    steps = np.ceil(lobes) + _LEAST_STEPS
    firsts = np.append(0, np.cumsum(steps + 2 * _OVERRUN))

    def locate(places: Real) -> Real:
        at = places[:, 0] * firsts[-1]
        arc = np.searchsorted(firsts[1:-1], at)
        return directions(arc, crowded((at - firsts[arc] - _OVERRUN) / steps[arc]))

    return Patch(locate, (math.ceil(firsts[-1]),))


def _arcs_inside(curve: Curve, contains: Contains) -> Real:
    """Return the first and last parameters (A, 2) of the arcs inside, split at the corners."""
    corners = curve.corners
    count = (len(corners) - 1) * math.ceil(max(_SEARCH_STEPS / (len(corners) - 1), 16))
    parameters = np.interp(
        np.linspace(0, len(corners) - 1, count + 1), range(len(corners)), corners
    )
    inside = contains(curve.at(parameters))
    changes = np.flatnonzero(inside[1:] != inside[:-1])
    inner = parameters[changes + inside[changes + 1]]
    outer = parameters[changes + inside[changes]]
    for _ in range(_BISECTIONS if len(changes) else 0):
        middle = (inner + outer) / 2
        holds = contains(curve.at(middle))
        inner = np.where(holds, middle, inner)
        outer = np.where(holds, outer, middle)
    breaks = np.unique(np.concatenate([corners, inner]))
    arcs = np.column_stack([breaks[:-1], breaks[1:]])
    return np.asarray(arcs[contains(curve.at(arcs.mean(axis=1)))])
