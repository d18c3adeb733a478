"""Local maxima of a smooth function: found on a grid, then refined between its samples."""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import ndimage

from solvers.model.numerics import TINY_POWER, BoolArray, Real

_MAX_CLIMBS = 60  # steps of a climb
_FREE_CLIMBS = 2  # that it may take outside its region, since a peak may lie just inside the edge
_PATIENCE = 20.0  # moves at the present rate, which is as far as a ridge is expected to go on
_LONGEST_MOVE = 2.0  # in widths of the stencil
_FIRST_WIDTH = 0.125  # of the stencil, in steps
# Along each axis, a parabola through three samples finds at least this share of a peak.
_PARABOLA_ERROR = 0.8
# The share by which a ridge changes over two steps. More climbs the flanks of ordinary lobes too.
_FLAT_RIDGE = 0.15


def local_maxima(values: Real) -> BoolArray:
    """Mark the positive samples that no neighbour exceeds."""
    highest = values
    for axis in range(values.ndim):
        source = highest.swapaxes(0, axis)
        highest = highest.copy()
        target = highest.swapaxes(0, axis)
        np.maximum(source[1:], source[:-1], out=target[1:])
        np.maximum(target[:-1], source[1:], out=target[:-1])
    return (values >= highest) & (values > 0.0)


def ridge_samples(values: Real) -> BoolArray:
    """Mark every other sample of a surface along the crests of its flat ridges.

    Their heights vary more with their distance from the crest than the crest's own does. So a top
    may have no local maximum of the grid near it.
    """
    marked = np.zeros(values.shape, bool)
    for grid, on_ridge in ((values, marked), (values.T, marked.T)):
        # Here a ridge runs along the first axis.
        before, here, after = grid[:-2:2], grid[1:-1:2], grid[2::2]
        is_flat = np.abs(before - here) + np.abs(after - here) < _FLAT_RIDGE * here
        is_crest = (here[:, 1:-1] >= here[:, :-2]) & (here[:, 1:-1] >= here[:, 2:])
        on_ridge[1:-1:2, 1:-1] |= is_crest & is_flat[:, 1:-1]
    return marked


def connected(marked: BoolArray, index: tuple[int, ...]) -> BoolArray:
    """Return the part of `marked` that holds `index`. Samples that share a corner touch."""
    if marked.ndim == 1:
        gaps_before = (~marked).cumsum()
        return np.asarray(marked & (gaps_before == gaps_before[index]))
    parts = ndimage.label(marked, np.ones((3,) * marked.ndim))[0]
    return np.asarray(parts == parts[index])


class Peaks:
    """The tops of parabolas through some of a grid's local maxima."""

    def __init__(self, values: Real, maxima: BoolArray) -> None:
        self.flat = flat = maxima.ravel().nonzero()[0]  # (C,) each one's sample
        index = np.unravel_index(flat, values.shape)
        heights = values.take(flat)
        self.coordinates = np.array(index, np.float64).T  # (C, D) on the grid
        self.estimates = heights  # (C,) of their heights
        stride = values.size
        for axis, count in enumerate(values.shape):
            stride //= count
            before = values.take(flat - stride * (index[axis] > 0))
            after = values.take(flat + stride * (index[axis] < count - 1))
            # At a pole the row is flat to rounding error, and need not curve down: hold the top
            # within half a step, or its estimate would crowd out every other candidate.
            slope = (after - before) / 2.0
            bend = np.maximum(2.0 * heights - before - after, 2.0 * np.abs(slope) + TINY_POWER)
            offset = slope / bend
            self.coordinates[:, axis] += offset
            self.estimates = self.estimates + offset * slope / 2.0

    def candidates(
        self, limit: int, among: BoolArray | None = None, above: float | None = None
    ) -> Real:
        """Return the coordinates (C, D) of at most `limit` that may hide the highest peak.

        `among` is shaped as the grid. With `above`, they are those that may hide a peak over that.
        """
        estimates = self.estimates if among is None else self.estimates * among.take(self.flat)
        order = (-estimates).argsort(kind="stable")[:limit]
        if not len(order):
            return self.coordinates
        least = estimates[order[0]] if above is None else above
        least *= _PARABOLA_ERROR ** self.coordinates.shape[1]
        return np.asarray(self.coordinates[order[estimates[order] > least]])


@cache
def _stencil(dimensions: int) -> tuple[Real, Real, Real]:
    """Return 3ᴰ offsets, and the matrices that fit a gradient and a Hessian to values there."""
    offsets = np.array(list(itertools.product((0.0, -1.0, 1.0), repeat=dimensions)))
    products = (offsets[:, :, None] * offsets[:, None]).reshape(len(offsets), -1) / 2
    fit = np.linalg.pinv(np.column_stack([np.ones(len(offsets)), offsets, products])).T
    return offsets, fit[:, 1 : dimensions + 1], fit[:, dimensions + 1 :]


def _newton_moves(values: Real, dimensions: int) -> tuple[Real, Real]:
    """Return an uphill move (C, D), and the rise it promises."""
    _, to_gradient, to_hessian = _stencil(dimensions)
    slope = values @ to_gradient
    curvature = values @ to_hessian
    if dimensions > 1:
        curvature, axes = np.linalg.eigh(curvature.reshape(-1, dimensions, dimensions))
        slope = (slope[:, None] @ axes)[:, 0]
    moves = slope / np.maximum(np.maximum(-curvature, np.abs(slope) / _LONGEST_MOVE), TINY_POWER)
    rise = (moves * slope).sum(axis=1)
    return (axes @ moves[:, :, None])[:, :, 0] if dimensions > 1 else moves, rise


def climb(
    function: Callable[[Real], Real],
    starts: Real,
    steps: Real,
    tolerance: float = 1e-8,
    allowed: Callable[[Real], BoolArray] | None = None,
    least: float = 0.0,
    *,
    only_highest: bool = False,
) -> tuple[Real, Real]:
    """Return the maxima above `starts` (C, D) and their values. `steps` (D,) is the grid's.

    Each value returned is one that `function` gave at the point returned. A climb ends when it
    promises less than `tolerance` of its height, has settled where it is not `allowed`, or is far
    too slow to reach `least`. If `only_highest` must be exact, it must keep up with the others too.
    """
    count, dimensions = starts.shape
    stencil = _stencil(dimensions)[0] * steps
    peaks = np.empty_like(starts)
    heights = np.empty(count)
    climbers = np.arange(count)
    centres = starts
    widths = np.full((count, 1), _FIRST_WIDTH)
    best_points = starts
    best_values = np.zeros(count)
    for step in range(_MAX_CLIMBS):
        points = centres[:, None] + stencil * widths[:, None]
        values = function(points.reshape(-1, dimensions)).reshape(len(climbers), -1)
        top = values.argmax(axis=1) + np.arange(0, values.size, len(stencil))
        tops = values.take(top)
        rose = (tops > best_values)[:, None]
        best_points = np.where(rose, points.reshape(-1, dimensions)[top], best_points)
        best_values = np.maximum(tops, best_values)
        peaks[climbers] = best_points
        heights[climbers] = best_values
        moves, rise = _newton_moves(values, dimensions)
        going = rise + best_values > values[:, 0] * (1 + tolerance)
        if not going.any():
            break
        going &= widths[:, 0] > 1e-4
        is_allowed: BoolArray | bool = allowed is None
        if allowed is not None and step >= _FREE_CLIMBS:
            is_allowed = allowed(best_points)
            going &= is_allowed
        if only_highest:
            least = max(least, best_values.max(initial=0, where=is_allowed))
        if least:
            going &= best_values + _PATIENCE * rise > least
        if not going.any():
            break
        # Where the last move did not pay, as at a kink, go back and look closer.
        centres = np.where(rose, centres + moves * steps * widths, best_points)
        growth = np.maximum(np.abs(moves).max(axis=1, keepdims=True), 0.125)
        widths = np.minimum(widths * np.where(rose, growth, 0.25), 2)
        climbers = climbers[going]
        centres = centres[going]
        widths = widths[going]
        best_points = best_points[going]
        best_values = best_values[going]
    return peaks, heights
