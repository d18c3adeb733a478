"""A disc or an ellipse in direction cosines about the look, which a design counts as its beam."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.model.array import Array
from solvers.model.directions import from_az_el, from_uv, to_az_el
from solvers.model.numerics import BoolArray, Real

_NEARLY_ROUND = 0.8
# The radius, over that of a uniform beam, that lets sidelobes reach about −33 dB.
TAPERED_WIDTH = 1.5


def look_frame(look: Real) -> Real:
    """Return the ways that azimuth and elevation rise at `look`, and `look` itself, (3, 3)."""
    az_deg, el_deg = to_az_el(look)
    return from_az_el(az_deg + np.array([90.0, 0, 0]), el_deg * np.array([0, 1, 1]) + [0, 90, 0])


@dataclass(frozen=True, eq=False)
class MainLobe:
    """Distances are in u along a line, and in u and v on a plane, whichever way those lie.

    Any other array has no plane of its own, and takes the one that faces the look direction.
    """

    array: Array
    look: Real
    radius: float
    shares: tuple[float, float] = (1.0, 1.0)  # of the radius, along each of the plane's axes

    @classmethod
    def natural(cls, array: Array, look: Real, width: float = TAPERED_WIDTH) -> "MainLobe":
        """Return the lobe whose radius along each side is `width` over the aperture.

        A disc about an oblong aperture's beam would leave sidelobes inside it, free to grow.
        """
        dimensions = array.aperture.dimensions
        axes = cls(array, look, 0)._axes[: min(dimensions, 2)]
        # The aperture ends half a spacing beyond its outermost elements.
        radii = width / (np.ptp(array.radiating_positions @ axes.T, axis=0) + 0.5)
        # Across a strip the beam may fill the sky, but some direction must remain a sidelobe.
        radii = np.minimum(radii, 2 if dimensions == 2 and radii.min() < 0.9 else 0.9)
        radius = float(radii.max())
        if radii.min() >= _NEARLY_ROUND * radius:
            return cls(array, look, radius)
        return cls(array, look, radius, (float(radii[0]) / radius, float(radii[1]) / radius))

    @property
    def narrow_radius(self) -> float:
        return self.radius * min(self.shares)

    @property
    def outer_radius(self) -> float:
        """A radius that is outside, however it is rounded."""
        return self.radius * (1 + 1e-9) + 1e-14

    @cached_property
    def _axes(self) -> Real:
        aperture = self.array.aperture
        return look_frame(self.look) if aperture.dimensions == 3 else aperture.axes

    def distances(self, directions: Real) -> Real:
        """Return how far `directions` (M, 3) are from the look direction, over the shares."""
        dimensions = self.array.aperture.dimensions
        offsets = (directions - self.look) @ self._axes[: min(dimensions, 2)].T
        distances = np.sqrt(np.square(offsets / self.shares[:dimensions]).sum(axis=1))
        return (
            np.where(directions @ self.look < 0, 2.0, distances) if dimensions == 3 else distances
        )

    def holds(self, directions: Real) -> BoolArray:
        """Mark the `directions` (M, 3) inside. The edge is outside, however it was rounded."""
        return self.distances(directions) < self.radius * (1 - 1e-12)

    @staticmethod
    def lift(cosines: Real, axes: Real) -> Real:
        """Return the directions with `cosines` (M, 2) along `axes`; none lies past the horizon."""
        u, v = cosines.T / np.maximum(np.hypot(*cosines.T), 1)
        return from_uv(u, v) @ axes

    def around(self, beyond: Real, bearings_rad: Real, side: float = 1.0) -> Real:
        """Return the directions (M, 3) that lie `beyond` (M,) the edge, on these bearings.

        A `side` of −1 gives their mirror images in the array's plane.
        """
        ways = np.column_stack([np.cos(bearings_rad), np.sin(bearings_rad)])
        reach = self.outer_radius + beyond / min(self.shares)
        cosines = self._axes[:2] @ self.look + reach[:, None] * ways * self.shares
        return self.lift(cosines, self._axes * [[1], [1], [side]])
