"""Simple polygons in the plane of two angles."""

import numpy as np

from solvers.model.numerics import TINY_POWER, BoolArray, Real, blocks
from solvers.spec.boxes import EDGE_DEG


def _cross(first: Real, second: Real) -> Real:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def _distances(points: Real, start: Real, end: Real) -> Real:
    """Return how far `points` (..., 2) are from the sides between `start` and `end` (..., 2)."""
    side = end - start
    offsets = points - start
    along = (offsets * side).sum(axis=-1) / np.maximum(np.square(side).sum(axis=-1), TINY_POWER)
    return np.asarray(np.linalg.norm(offsets - np.clip(along, 0, 1)[..., None] * side, axis=-1))


def in_polygon(corners: Real, points: Real) -> BoolArray:
    """Mark the `points` (M, 2) inside the polygon with `corners` (K, 2), or on its sides."""
    ends = np.roll(corners, -1, axis=0)
    sides = ends - corners
    reach = EDGE_DEG * np.linalg.norm(sides, axis=1)
    inside = np.empty(len(points), bool)
    for block in blocks(len(points), len(corners)):
        part = points[block]
        first, second = part.T[:, :, None]
        crosses = sides[:, 0] * (second - corners[:, 1]) - sides[:, 1] * (first - corners[:, 0])
        # A ray along the first angle crosses an odd number of sides from inside.
        straddles = (corners[:, 1] > second) != (ends[:, 1] > second)
        is_inside = np.logical_xor.reduce(straddles & ((crosses > 0) == (sides[:, 1] > 0)), axis=1)
        point, side = np.nonzero(np.abs(crosses) <= reach)  # on the line of a side
        is_inside[point[_distances(part[point], corners[side], ends[side]) <= EDGE_DEG]] = True
        inside[block] = is_inside
    return inside


def crossing_sides(corners: Real) -> tuple[int, int] | None:
    """Return two sides that cross, touch or run back over each other, by their first corners."""
    starts = corners[:, None]
    ends = np.roll(corners, -1, axis=0)[:, None]
    count = len(corners)
    others = starts[:, 0], ends[:, 0]
    straddles = (
        _cross(ends - starts, others[0] - starts) * _cross(ends - starts, others[1] - starts) < 0
    )
    apart = (np.arange(count) - np.arange(count)[:, None]) % count
    # A corner lies on the two sides that meet there, and may lie on no other.
    touches = (_distances(others[0], starts, ends) <= EDGE_DEG) & (apart > 1)
    faults = np.argwhere((straddles & straddles.T) | touches)
    return (int(faults[0].min()), int(faults[0].max())) if len(faults) else None
