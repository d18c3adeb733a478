"""Small moves on the sphere of directions, and samples of it and of its round patches."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from solvers.model.directions import from_theta_phi
from solvers.model.memory import check_entries
from solvers.model.numerics import TINY_FIELD, Real

# Along each axis there is a sample for each radian of phase that the patch's radius turns at the
# aperture's edge, and this many more. More follow a strong source further down, and cost time.
_SPARE_SAMPLES = 3
_GOLDEN_ANGLE_DEG = 180 * (3 - math.sqrt(5))


def tangents(directions: Real) -> Real:
    """Return the unit vectors (M, 2, 3) of rising azimuth and elevation at `directions` (M, 3)."""
    u, v, w = directions.T
    azimuths_rad = np.arctan2(u, w)
    sin = np.sin(azimuths_rad)
    cos = np.cos(azimuths_rad)
    components = [cos, np.zeros_like(u), -sin, -v * sin, np.hypot(u, w), -v * cos]
    return np.array(components).T.reshape(-1, 2, 3)


def moved(directions: Real, moves_rad: Real) -> Real:
    """Return `directions` (..., 3) turned along the tangent vectors `moves_rad` (..., 3)."""
    angles_rad = np.sqrt(np.square(moves_rad).sum(axis=-1, keepdims=True)) + TINY_FIELD
    return np.asarray(np.cos(angles_rad) * directions + np.sin(angles_rad) / angles_rad * moves_rad)


def nearest_within(directions: Real, centre: Real, radius_rad: float) -> Real:
    """Return the directions (M, 3) nearest to `directions` within `radius_rad` of `centre` (3,)."""
    cosines = directions @ centre
    sideways = directions - np.outer(cosines, centre)
    sines = np.linalg.norm(sideways, axis=1)
    angles_rad = np.minimum(np.arctan2(sines, cosines), radius_rad)
    return moved(centre, sideways * (angles_rad / (sines + TINY_FIELD))[:, None])


@lru_cache(8)
def spiral_directions(count: int) -> Real:
    """Return so many directions (P, 3), spread evenly over the sphere on Fibonacci's spiral."""
    index = np.arange(count) + 0.5
    return from_theta_phi(np.degrees(np.arccos(1 - 2 * index / count)), _GOLDEN_ANGLE_DEG * index)


def ball_samples(radius: float, lengths: Sequence[float]) -> Real:
    """Return points (P, D) that fill a ball, for an aperture of these D `lengths` in wavelengths.

    They are Chebyshev's nodes along each axis, with those outside the ball drawn in to its surface.
    They crowd towards the edge, where a fit to even samples would be worst. An axis of length 0
    has one sample.
    """
    counts = [
        math.ceil(math.pi * radius * length) + _SPARE_SAMPLES if length else 1 for length in lengths
    ]
    check_entries(math.prod(counts))
    nodes = [np.cos(np.pi * (np.arange(count) + 0.5) / count) for count in counts]
    points = np.stack(np.meshgrid(*nodes), axis=-1).reshape(-1, len(lengths))
    return np.asarray(radius * points / np.maximum(np.linalg.norm(points, axis=1), 1)[:, None])


def patch_directions(centre: Real, radius_rad: float, length: float) -> Real:
    """Return directions (P, 3) within `radius_rad` of `centre`, for an aperture of `length`."""
    moves_rad = ball_samples(radius_rad, [length, length]) @ tangents(centre[None])[0]
    return moved(centre, moves_rad)
