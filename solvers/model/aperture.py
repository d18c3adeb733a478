"""The size and shape of a cloud of elements, which set how finely its pattern is sampled."""

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from solvers.model.directions import from_az_el
from solvers.model.lazy import cached_property
from solvers.model.numerics import Real

# Thinner than this, in wavelengths, and the mirror beam is as strong as the beam itself.
THIN = 0.05
_SAMPLED = 16  # elements whose neighbours stand for the spacing of all
_NEIGHBOURS = 2
ROUNDING_LENGTH = 1e-10  # wavelengths: places nearer than this are the same for every purpose


@dataclass(frozen=True, eq=False)
class Aperture:
    """The box around the elements, in wavelengths."""

    axes: Real  # (3, 3) rows: the longest side, the middle one, the thinnest
    extents: tuple[float, float, float]  # along those axes
    centre: Real  # (3,)
    diameter: float  # of the sphere about `centre` that holds every element

    @cached_property
    def dimensions(self) -> int:
        """1 for a line or a single element, 2 for a flat array, 3 for any other."""
        return 1 + (self.extents[1] > THIN) + (self.extents[2] > THIN)

    @property
    def lies_in_xy(self) -> bool:
        """Whether it is a line or a plane whose normal is +z."""
        return self.dimensions < 3 and bool(self.axes[2, 2] > 1 - 1e-9)

    @property
    def is_exactly_flat(self) -> bool:
        """Whether the thickness is only rounding error."""
        return self.extents[2] < ROUNDING_LENGTH

    @property
    def is_exactly_straight(self) -> bool:
        return self.extents[1] < ROUNDING_LENGTH

    def globe(self, latitude_deg: Real, longitude_deg: Real) -> Real:
        """Return directions on the globe whose poles lie along the longest side.

        Longitude 0 on the equator is the normal of a flat array.
        """
        on_globe = from_az_el(longitude_deg, latitude_deg)
        return (on_globe.reshape(-1, 3) @ self.axes.take((1, 0, 2), axis=0)).reshape(on_globe.shape)


def enclose(positions: Real) -> Aperture:
    """Return the aperture of `positions` (N, 3), on the frame's own axes unless it is tilted."""
    offsets = positions - positions.mean(axis=0)
    principal = np.linalg.eigh(offsets.T @ offsets)[1].T

    def volume(axes: Real) -> float:
        return float(np.prod(np.ptp(offsets @ axes.T, axis=0) + THIN / 10))

    axes = principal if volume(principal) < 0.7 * volume(np.eye(3)) else np.eye(3)
    axes = axes[np.argsort(-np.ptp(offsets @ axes.T, axis=0), kind="stable")]
    if axes[2, 2] < 0:
        axes = -axes
    along = positions @ axes.T
    low = along.min(axis=0)
    high = along.max(axis=0)
    centre = (low + high) / 2 @ axes
    long, middle, thin = (high - low).tolist()
    diameter = 2 * float(np.linalg.norm(positions - centre, axis=1).max())
    return Aperture(axes, (long, middle, thin), centre, diameter)


def neighbour_offsets(positions: Real) -> Real:
    """Return the vectors (K, 3) from some of `positions` (N, 3) to the few nearest to each."""
    sample = positions[np.unique(np.linspace(0, len(positions) - 1, _SAMPLED).astype(np.intp))]
    distances = spatial.distance.cdist(sample, positions)
    distances[distances < THIN] = np.inf  # an element itself, and others in its place
    count = min(_NEIGHBOURS, len(positions) - 1)
    nearest = np.argpartition(distances, count, axis=1)[:, :count]
    is_apart = np.isfinite(np.take_along_axis(distances, nearest, axis=1))
    return np.asarray((positions[nearest] - sample[:, None])[is_apart])
