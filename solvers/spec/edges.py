"""The edges of a region: curves, cut down to the arcs that lie in it, and joined in one patch."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import TINY_FIELD, Integer, Real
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
_MARGIN_STEPS = 3  # across the strip inside an edge; fewer can miss a narrow lobe
_MARGIN_HALVINGS = 7  # of its width, in a thin region. Nothing rises between edges that are nearer.


@dataclass(frozen=True, eq=False)
class Curve:
    at: Callable[[Real], Real]  # parameters (M,) to directions (M, 3)
    corners: Real  # rising parameters, the two ends among them


class Edges:
    """The A arcs of some `curves` that lie in the region that `contains` marks."""

    def __init__(
        self, resolution: Resolution, top_ratio: float, curves: Sequence[Curve], contains: Contains
    ) -> None:
        self._resolution = resolution
        self._top_ratio = top_ratio
        self._curves = curves
        self._contains = contains
        arcs = [_arcs_inside(curve, contains) for curve in curves]
        self._curve_of = np.repeat(np.arange(len(curves)), [len(part) for part in arcs])
        self._starts, self._ends = np.concatenate([np.empty((0, 2)), *arcs]).T
        count = len(self._curve_of)
        every_arc = np.arange(count).repeat(len(_LENGTH_SAMPLES))
        points = self._on_arcs(every_arc, np.tile(_LENGTH_SAMPLES, count))
        self._points = points.reshape(count, len(_LENGTH_SAMPLES), 3)
        chords = np.diff(self._points, axis=1)
        # The crowding stretches the middle of an arc by π/2, where the density has room for it.
        most_lobes = self._lobes(chords).max(axis=1) * chords.shape[1]
        self._steps = np.ceil(most_lobes) + _LEAST_STEPS  # (A,) about one for each lobe

    def patch(self) -> Patch | None:
        """Return the arcs laid end to end, if there are any."""
        if not len(self._steps):
            return None
        row = _Row(self._steps)
        return Patch(lambda places: self._on_arcs(*row.locate(places[:, 0])), (row.steps,))

    def margin_patch(self, curves: Sequence[Curve]) -> Patch | None:
        """Return the strip that lies just inside the arcs of some of the `curves`.

        A deep limit squeezes the lobes beside an edge to a fraction of their usual width. A grid
        that does not crowd towards that edge can step over them.
        """
        is_chosen = np.array([curve in curves for curve in self._curves])[self._curve_of]
        arcs = np.flatnonzero(is_chosen)
        if not len(arcs):
            return None
        moves = self._inward_moves(self._points[arcs])
        has_room = moves.any(axis=(1, 2))
        if not has_room.any():
            return None
        arcs = arcs[has_room]
        moves = moves[has_room]
        row = _Row(self._steps[arcs])

        def locate(places: Real) -> Real:
            arc, shares = row.locate(places[:, 0])
            along = shares * (len(_LENGTH_SAMPLES) - 1)
            before = np.minimum(along.astype(np.intp), len(_LENGTH_SAMPLES) - 2)
            beyond = (along - before)[:, None]
            move = (1 - beyond) * moves[arc, before] + beyond * moves[arc, before + 1]
            # Crowded at the edge alone, and folded back there.
            depths = 2 * crowded(places[:, 1:] / 2)
            directions = self._on_arcs(arcs[arc], shares) + depths * move
            return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))

        return Patch(locate, (row.steps, _MARGIN_STEPS), is_only_for_peaks=True)

    def _inward_moves(self, points: Real) -> Real:
        """Return moves (A, K, 3) into the region from the `points` (A, K, 3) of some arcs.

        Each is a lobe long, or less where the region is thinner. An arc that has the region on both
        sides, or on neither, gets none.
        """
        normals = np.cross(points, np.gradient(points, axis=1, edge_order=2))
        normals /= np.linalg.norm(normals, axis=2, keepdims=True) + TINY_FIELD
        moves = normals / (self._lobes(normals)[:, :, None] + TINY_FIELD)
        shares = 0.5 ** np.arange(_MARGIN_HALVINGS, -1, -1)
        tried = points + np.multiply.outer(np.outer([1, -1], shares), moves)
        tried /= np.linalg.norm(tried, axis=-1, keepdims=True)
        is_inside = self._contains(tried.reshape(-1, 3)).reshape(tried.shape[:-1])
        is_reached = np.logical_and.accumulate(is_inside, axis=1)
        left, right = (is_reached * shares[:, None, None]).max(axis=1)
        is_on_one_side = (left > 0) != (right > 0)
        return np.asarray(moves * ((left - right) * is_on_one_side)[:, :, None])

    def _on_arcs(self, arc: Integer, shares: Real) -> Real:
        """Return the directions (M, 3) that lie `shares` (M,) of the way along each `arc` (M,)."""
        parameters = self._starts[arc] + (self._ends - self._starts)[arc] * shares
        directions = np.empty((len(arc), 3))
        for index, curve in enumerate(self._curves):
            members = self._curve_of[arc] == index
            directions[members] = curve.at(parameters[members])
        return directions

    def _lobes(self, moves: Real) -> Real:
        """Return about how many lobes (...,) each of the small `moves` (..., 3) crosses."""
        resolution = self._resolution
        aperture = resolution.aperture
        angles_rad = np.linalg.norm(moves, axis=-1)
        projected = np.abs(moves @ aperture.axes.T) @ aperture.extents
        of_aperture = np.minimum(projected, angles_rad * aperture.diameter) * self._top_ratio
        return np.asarray(of_aperture + angles_rad * (resolution.added_length + 1))


class _Row:
    """Arcs of so many `steps` (A,), laid end to end on the places from 0 to 1."""

    def __init__(self, steps: Real) -> None:
        self._steps = steps
        self._first_steps = np.append(0, np.cumsum(steps + 2 * _OVERRUN))
        self.steps = math.ceil(self._first_steps[-1])

    def locate(self, places: Real) -> tuple[Integer, Real]:
        """Return the arc (M,) of each place, and the share (M,) of the way along it."""
        step = places * self._first_steps[-1]
        arc = np.searchsorted(self._first_steps[1:-1], step)
        return arc, crowded((step - self._first_steps[arc] - _OVERRUN) / self._steps[arc])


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
