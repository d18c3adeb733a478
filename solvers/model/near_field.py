"""Paths from the elements to points at a finite range from the origin. Lengths are wavelengths."""

import math
from collections.abc import Callable

import numpy as np

from solvers.model.aperture import Aperture
from solvers.model.numerics import Complex, Real, phasors

# A point this near an element, as a share of its range, lies on it.
TOUCHING = 1e-6
MOST_MAGNIFICATION = 3.0


def paths(
    positions: Real, directions: Real, ratios: float | Real, ranges: float | Real
) -> tuple[Complex, Callable[[], Real]]:
    """Return (R / Rₙ) exp(−jk(Rₙ − R)) as (M, N), and a way to the directions (M, N, 3) of p − rₙ.

    p = R d is each point, and Rₙ = |p − rₙ|. An infinite range gives the far field.
    """
    nearness = np.reshape(1 / ranges, (-1, 1))
    # Rₙ − R = (Rₙ² − R²) / (Rₙ + R) keeps its digits at any range.
    excess = nearness * np.square(positions).sum(axis=1) - 2 * directions @ positions.T
    shares = np.sqrt(np.maximum(1 + nearness * excess, TOUCHING**2))  # Rₙ / R
    terms = phasors(excess / (1 + shares) * -np.reshape(ratios, (-1, 1)))
    terms /= shares

    def seen_along() -> Real:
        return np.asarray(
            (directions[:, None] - nearness[:, :, None] * positions) / shares[:, :, None]
        )

    return terms, seen_along


def added_size(positions: Real, aperture: Aperture, distance: float) -> float:
    """Return how much larger an aperture looks from the sphere of radius `distance`."""
    if distance == math.inf:
        return 0.0
    gap = float(np.abs(np.linalg.norm(positions, axis=1) - distance).min())
    magnification = distance / max(gap, distance / MOST_MAGNIFICATION)
    return aperture.diameter * max(magnification - 1, 0)


def touched_element(positions: Real, directions: Real, distance: float) -> int | None:
    """Return an element that lies on one of the points towards `directions` (M, 3), if any."""
    if distance == math.inf:
        return None
    on_sphere = np.abs(np.linalg.norm(positions, axis=1) / distance - 1) < TOUCHING
    for index in np.flatnonzero(on_sphere).tolist():
        if np.linalg.norm(directions - positions[index] / distance, axis=1).min() < TOUCHING:
            return int(index)
    return None
