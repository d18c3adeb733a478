"""Paths from the elements to points at a finite range from the origin. Lengths are wavelengths."""

import math
from collections.abc import Callable

import numpy as np

from solvers.model.aperture import Aperture
from solvers.model.numerics import Complex, Real, phasors
from solvers.model.probes import Probes

# A point this near an element, as a share of its range, lies on it.
TOUCHING = 1e-6
MOST_MAGNIFICATION = 3.0  # more would sample finely enough right beside an element, and take longer


def paths(positions: Real, probes: Probes) -> tuple[Complex, Callable[[], Real]]:
    """Return (R / Rₙ) exp(−jk(Rₙ − R)) as (M, N), and a function for the directions of p − rₙ.

    p = R d is each probe's point, and Rₙ = |p − rₙ|. An infinite range gives the far field. The
    directions are (M, N, 3), and only elements with a pattern need them.
    """
    inverse_ranges = np.reshape(1 / probes.ranges, (-1, 1))
    # (Rₙ² − R²) / R. Divided by (Rₙ + R) / R, it gives Rₙ − R with all its digits at any range.
    squares = inverse_ranges * np.square(positions).sum(axis=1)
    squares = squares - 2 * probes.directions @ positions.T
    relative_ranges = np.sqrt(np.maximum(1 + inverse_ranges * squares, TOUCHING**2))  # Rₙ / R
    extra_paths = squares / (1 + relative_ranges)
    terms = phasors(extra_paths * -np.reshape(probes.ratios, (-1, 1)))
    terms /= relative_ranges

    def directions_seen() -> Real:
        offsets = probes.directions[:, None] - inverse_ranges[:, :, None] * positions
        return np.asarray(offsets / relative_ranges[:, :, None])

    return terms, directions_seen


def added_length(positions: Real, aperture: Aperture, distance: float) -> float:
    """Return how much larger an aperture looks from the sphere of radius `distance`."""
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
