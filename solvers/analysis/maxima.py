"""Local maxima of a smooth function: found on a grid, then refined between its samples."""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from solvers.model.numerics import Mask, Real

_MAX_CLIMBS = 60


def _shifted(padded: Real, axis: int, shift: int) -> Real:
    index = [slice(None)] * padded.ndim
    index[axis] = slice(1 + shift, padded.shape[axis] - 1 + shift)
    return padded[tuple(index)]


def local_maxima(values: Real) -> Mask:
    """Mark the positive samples that no neighbour exceeds."""
    highest = values
    for axis, count in enumerate(values.shape):
        padded = highest.take(np.arange(-1, count + 1), axis, mode="clip")
        highest = np.maximum(highest, _shifted(padded, axis, -1))
        np.maximum(highest, _shifted(padded, axis, 1), out=highest)
    return (values >= highest) & (values > 0)


def likeliest(values: Real, candidates: Mask, limit: int) -> Real:
    """Return the grid coordinates (C, D) of the `candidates` that may hide the highest peak."""
    flat = np.flatnonzero(candidates)
    heights = values.take(flat)
    if not len(flat):
        return np.empty((0, values.ndim))
    # A peak can fall between samples, but on our grids never by half.
    contending = heights > heights.max() / 2**values.ndim
    flat, heights = flat[contending], heights[contending]
    coordinates = np.array(np.unravel_index(flat, values.shape), np.float64).T
    estimates, stride = heights.copy(), values.size
    for axis, count in enumerate(values.shape):
        stride //= count
        before = values.take(flat - stride * (coordinates[:, axis] > 0))
        after = values.take(flat + stride * (coordinates[:, axis] < count - 1))
        # At a pole the row is flat to rounding error, and need not curve down: hold the parabola's
        # top within half a step, or its estimate would crowd out every other candidate.
        bend = np.maximum(2 * heights - before - after, np.abs(after - before))
        offset = (after - before) / np.maximum(2 * bend, 1e-300)
        coordinates[:, axis] += offset
        estimates += offset * (after - before) / 4
    order = np.argsort(-estimates, kind="stable")[:limit]
    return np.asarray(coordinates[order[estimates[order] > estimates.max() * 0.8**values.ndim]])


@cache
def _stencil(dimensions: int) -> tuple[Real, Real, Real]:
    """Return 3ᴰ offsets, and the matrices that fit a gradient and a Hessian to values there."""
    offsets = np.array(list(itertools.product((0.0, -1.0, 1.0), repeat=dimensions)))
    products = (offsets[:, :, None] * offsets[:, None]).reshape(len(offsets), -1) / 2
    fit = np.linalg.pinv(np.column_stack([np.ones(len(offsets)), offsets, products])).T
    return offsets, fit[:, 1 : dimensions + 1], fit[:, dimensions + 1 :]


def _newton_moves(values: Real, dimensions: int) -> tuple[Real, Real]:
    """Return an uphill move (C, D) of at most two stencil widths, and the rise it promises."""
    _, to_gradient, to_hessian = _stencil(dimensions)
    slope, curvature = values @ to_gradient, values @ to_hessian
    if dimensions > 1:
        curvature, axes = np.linalg.eigh(curvature.reshape(-1, dimensions, dimensions))
        slope = (slope[:, None] @ axes)[:, 0]
    moves = slope / np.maximum(np.maximum(-curvature, np.abs(slope) / 2), 1e-300)
    rise = (moves * slope).sum(axis=1)
    return (axes @ moves[:, :, None])[:, :, 0] if dimensions > 1 else moves, rise


def climb(function: Callable[[Real], Real], starts: Real, steps: Real) -> tuple[Real, Real]:
    """Return the maxima above `starts` (C, D) and their values. `steps` (D,) is the grid's.

    Each value returned is one that `function` gave at the point returned.
    """
    count, dimensions = starts.shape
    stencil = _stencil(dimensions)[0] * steps
    peaks, heights = np.empty_like(starts), np.empty(count)
    climbers, centres, widths = np.arange(count), starts, np.full((count, 1), 0.125)
    best_points, best_values = starts, np.zeros(count)
    for _ in range(_MAX_CLIMBS):
        points = centres[:, None] + stencil * widths[:, None]
        values = function(points.reshape(-1, dimensions)).reshape(len(climbers), -1)
        top = values.argmax(axis=1) + np.arange(0, values.size, len(stencil))
        rose = (values.take(top) > best_values)[:, None]
        best_points = np.where(rose, points.reshape(-1, dimensions)[top], best_points)
        best_values = np.maximum(values.take(top), best_values)
        peaks[climbers], heights[climbers] = best_points, best_values
        moves, rise = _newton_moves(values, dimensions)
        going = (rise + best_values > values[:, 0] * (1 + 1e-8)) & (widths[:, 0] > 1e-4)
        if not going.any():
            break
        # Where the last move did not pay, as at a kink, go back and look closer.
        centres = np.where(rose, centres + moves * steps * widths, best_points)
        growth = np.maximum(np.abs(moves).max(axis=1, keepdims=True), 0.125)
        widths = np.minimum(widths * np.where(rose, growth, 0.25), 2)
        climbers, centres, widths = climbers[going], centres[going], widths[going]
        best_points, best_values = best_points[going], best_values[going]
    return peaks, heights
