"""A disc or an ellipse in direction cosines about the look, which a design counts as its beam."""

from dataclasses import dataclass

import numpy as np

from solvers.model.aperture import Aperture
from solvers.model.directions import from_az_el, from_uv, to_az_el
from solvers.model.lazy import cached_property
from solvers.model.numerics import BoolArray, Real
from solvers.model.radiators import Radiators

_NEARLY_ROUND = 0.8  # a lobe whose radii are in at least this ratio is taken as a disc
# The radius, over that of a uniform beam, that lets sidelobes reach about −33 dB.
TAPERED_WIDTH = 1.5
_MAX_RADIUS = 0.9  # so that some direction remains a sidelobe
_WHOLE_SKY = 2.0  # the greatest distance between two directions' cosines


def look_frame(direction: Real) -> Real:
    """Return the unit vectors (3, 3) of rising azimuth, of rising elevation, and `direction`."""
    az_deg, el_deg = to_az_el(direction)
    azimuths_deg = np.array([az_deg + 90, az_deg, az_deg])
    return from_az_el(azimuths_deg, np.array([0, el_deg + 90, el_deg]))


def on_hemisphere(cosines: Real, axes: Real) -> Real:
    """Return the directions (M, 3) with `cosines` (M, 2) along the first two `axes` (3, 3).

    They lie on the side of the third axis. Those past the horizon are moved in to it.
    """
    u, v = cosines.T / np.maximum(np.hypot(*cosines.T), 1)
    return from_uv(u, v) @ axes


@dataclass(frozen=True, eq=False)
class MainLobe:
    """Distances are in u along a line, and in u and v on a plane, whichever way those lie.

    Any other array has no plane of its own, and takes the one that faces the look direction.
    """

    aperture: Aperture
    centre: Real  # (3,)
    radius: float
    shares: tuple[float, float] = (1.0, 1.0)  # of the radius, along each of the plane's axes

    @classmethod
    def natural(
        cls, radiators: Radiators, centre: Real, width: float = TAPERED_WIDTH
    ) -> "MainLobe":
        """Return the lobe whose radius along each side is `width` over the aperture's length.

        A disc about an oblong aperture's beam would leave sidelobes inside it, free to grow.
        """
        aperture = radiators.aperture
        radii = width / _side_lengths(radiators, centre)
        # Across a strip the beam may fill the sky, since sidelobes remain along it.
        is_strip = aperture.dimensions == 2 and radii.min() < _MAX_RADIUS
        radii = np.minimum(radii, _WHOLE_SKY if is_strip else _MAX_RADIUS)
        radius = float(radii.max())
        if radii.min() >= _NEARLY_ROUND * radius:
            return cls(aperture, centre, radius)
        return cls(aperture, centre, radius, (float(radii[0]) / radius, float(radii[1]) / radius))

    @classmethod
    def of_beamwidths(cls, radiators: Radiators, centre: Real, beamwidths: float) -> "MainLobe":
        """Return the ellipse whose radius along each side is `beamwidths` over that side's length.

        Unlike the natural lobe it is never rounded to a disc, nor cut down to leave a sidelobe.
        """
        radii = beamwidths / _side_lengths(radiators, centre)
        radius = float(radii.max())
        shares = float(radii[0]) / radius, float(radii[-1]) / radius
        # A lobe that covers the sky need be no larger, and its edge would take more samples.
        return cls(radiators.aperture, centre, min(radius, _WHOLE_SKY / min(shares)), shares)

    @property
    def narrow_radius(self) -> float:
        return self.radius * min(self.shares)

    @property
    def outer_radius(self) -> float:
        """A radius that is outside, however it is rounded."""
        return self.radius * (1 + 1e-9) + 1e-14

    @cached_property
    def axes(self) -> Real:
        """The two axes of the plane that distances are measured in, and its normal, (3, 3)."""
        return look_frame(self.centre) if self.aperture.dimensions == 3 else self.aperture.axes

    def distances(self, directions: Real) -> Real:
        """Return how far `directions` (M, 3) are from the centre, over the shares."""
        dimensions = self.aperture.dimensions
        offsets = (directions - self.centre) @ self.axes[: min(dimensions, 2)].T
        distances = np.sqrt(np.square(offsets / self.shares[:dimensions]).sum(axis=1))
        if dimensions == 3:
            return np.where(directions @ self.centre < 0, max(self.radius, _WHOLE_SKY), distances)
        return np.asarray(distances)

    def holds(self, directions: Real) -> BoolArray:
        """Mark the `directions` (M, 3) inside. The edge is outside, however it was rounded."""
        return self.distances(directions) < self.radius * (1 - 1e-12)

    def around(self, beyond: Real, bearings_rad: Real, side: float = 1.0) -> Real:
        """Return the directions (M, 3) that lie `beyond` (M,) the edge, on these bearings.

        A `side` of −1 gives their mirror images in the array's plane.
        """
        outward = np.column_stack([np.cos(bearings_rad), np.sin(bearings_rad)])
        radii = self.outer_radius + beyond / min(self.shares)
        cosines = self.axes[:2] @ self.centre + radii[:, None] * outward * self.shares
        return on_hemisphere(cosines, self.axes * [[1], [1], [side]])


def _side_lengths(radiators: Radiators, centre: Real) -> Real:
    """Return the aperture's lengths (1,) or (2,) in wavelengths, along the axes of its lobe."""
    aperture = radiators.aperture
    axes = MainLobe(aperture, centre, 0).axes[: min(aperture.dimensions, 2)]
    # The aperture ends half a spacing beyond its outermost elements.
    return np.asarray(np.ptp(radiators.active_positions @ axes.T, axis=0) + 0.5)
