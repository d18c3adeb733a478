"""A disc in direction cosines about the look direction, which a design counts as its beam."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.model.aperture import enclose
from solvers.model.array import Array
from solvers.model.directions import from_az_el, from_uv, to_az_el
from solvers.model.numerics import Mask, Real


def look_frame(look: Real) -> Real:
    """Return the ways that azimuth and elevation rise at `look`, and `look` itself, (3, 3)."""
    az_deg, el_deg = to_az_el(look)
    return from_az_el(az_deg + np.array([90.0, 0, 0]), el_deg * np.array([0, 1, 1]) + [0, 90, 0])


def natural_radius(array: Array, look: Real) -> float:
    """Return the radius that lets a filled aperture reach about −33 dB."""
    aperture = array.aperture
    if aperture.dimensions == 3:
        across = look_frame(look)[:2]
        aperture = enclose(array.positions[array.working] @ across.T @ across)
    # The beam is widest across the aperture's shorter side, which ends half a spacing further out.
    return min(1.5 / (aperture.extents[min(aperture.dimensions, 2) - 1] + 0.5), 0.9)


@dataclass(frozen=True, eq=False)
class MainLobe:
    """Distances are in u along a line, and in u and v on a plane, whichever way those lie.

    Any other array has no plane of its own, and takes the one that faces the look direction.
    """

    array: Array
    look: Real
    radius: float

    @cached_property
    def _axes(self) -> Real:
        aperture = self.array.aperture
        return look_frame(self.look) if aperture.dimensions == 3 else aperture.axes

    def distances(self, directions: Real) -> Real:
        """Return how far `directions` (M, 3) are from the look direction."""
        dimensions = self.array.aperture.dimensions
        offsets = (directions - self.look) @ self._axes[: min(dimensions, 2)].T
        distances = np.sqrt(np.square(offsets).sum(axis=1))
        return (
            np.where(directions @ self.look < 0, 2.0, distances) if dimensions == 3 else distances
        )

    def holds(self, directions: Real) -> Mask:
        """Mark the `directions` (M, 3) inside. The edge is outside, however it was rounded."""
        return self.distances(directions) < self.radius * (1 - 1e-12)

    def lift(self, cosines: Real) -> Real:
        """Return the directions of `cosines` (M, 2); those past the horizon come back to it."""
        u, v = cosines.T / np.maximum(np.hypot(*cosines.T), 1)
        return from_uv(u, v) @ self._axes

    def around(self, beyond: Real, bearings_rad: Real) -> Real:
        """Return the directions (M, 3) that lie `beyond` (M,) the edge, on these bearings."""
        centre = self._axes[:2] @ self.look * [1, self.array.aperture.dimensions > 1]
        ways = np.column_stack([np.cos(bearings_rad), np.sin(bearings_rad)])
        return self.lift(centre + (self.radius * (1 + 1e-9) + beyond)[:, None] * ways)
