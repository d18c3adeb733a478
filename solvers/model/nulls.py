"""Null regions: a point or a sector, at one frequency or across a band."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.numerics import Real


@dataclass(frozen=True)
class Band:
    """Edges as ratios to the reference frequency."""

    low: float
    high: float


@dataclass(frozen=True)
class Null:
    direction: tuple[float, float, float]
    depth_db: float
    width_az_deg: float = 0.0
    width_el_deg: float = 0.0


@dataclass(frozen=True, eq=False)
class Region:
    """A box in azimuth, elevation and frequency, of which D sides have a length.

    A point in it is D angles t, each placing it at centre + half width · sin t. Even steps in t
    crowd towards the edges as the ripple of a deep null does, and no step can leave the box.
    """

    centre: Real  # (3,) az_deg, el_deg, frequency ratio
    half_widths: Real  # (3,)
    sides: tuple[int, ...]  # which of the three have a length
    degrees: tuple[int, ...]  # along each, that of a polynomial which follows the pattern

    def at(self, angles: Real) -> tuple[Real, Real]:
        """Return the directions (M, 3) and frequency ratios (M,) of points (M, D)."""
        offsets = np.zeros((len(angles), 3))
        offsets[:, self.sides] = np.sin(angles)
        az_deg, el_deg, ratios = (self.centre + offsets * self.half_widths).T
        return from_az_el(az_deg, el_deg), ratios

    def grid(self, density: int) -> Real:
        """Return points (n₁, …, n_D, D), `density` for each degree, edges included."""
        angles = [np.linspace(-np.pi / 2, np.pi / 2, density * n + 1) for n in self.degrees]
        return np.stack(np.meshgrid(*angles, indexing="ij"), axis=-1)

    def grid_size(self, density: int) -> int:
        return math.prod(density * degree + 1 for degree in self.degrees)


def null_region(array: Array, null: Null, band: Band | None) -> Region | None:
    """Return the region that `null` covers, or None for a point at the reference frequency."""
    if band is None and not (null.width_az_deg or null.width_el_deg):
        return None
    low, high = (band.low, band.high) if band else (1.0, 1.0)
    az_deg, el_deg = to_az_el(np.array(null.direction))
    centre = np.array([az_deg, el_deg, (low + high) / 2])
    half_widths = np.array([null.width_az_deg, null.width_el_deg, high - low]) / 2
    # A band of one frequency keeps its side, so that no region is without any.
    sides = tuple(np.flatnonzero(half_widths).tolist()) or (2,)
    swings = _phase_swings(array, centre, half_widths, high)
    degrees = tuple(math.ceil(swings[side] + 3 * swings[side] ** (1 / 3)) + 5 for side in sides)
    return Region(centre, half_widths, sides, degrees)


def _phase_swings(array: Array, centre: Real, half_widths: Real, top_ratio: float) -> list[float]:
    """Bound how far any element's phase moves, in radians, from the centre to each side's end."""
    aperture = array.aperture
    across = np.linspace(-1, 1, 9)
    az_deg = centre[0] + half_widths[0] * across[:, None]
    el_deg = centre[1] + half_widths[1] * across
    tangents = (from_az_el(az_deg + 90, np.zeros(1)), from_az_el(az_deg, el_deg + 90))
    swings = []
    for tangent, half_width_deg in zip(tangents, half_widths.tolist(), strict=False):
        seen = float((np.abs(tangent @ aperture.axes.T) @ aperture.extents).max())
        length = min(seen, aperture.diameter) * top_ratio + array.element_size
        swings.append(math.pi * length * math.radians(half_width_deg))
    return [*swings, math.pi * aperture.diameter * float(half_widths[2])]
