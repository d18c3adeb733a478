"""A chart of the visible region that suits the array's shape."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.analysis.far_field import FarField
from solvers.model.array import Array
from solvers.model.directions import from_az_el
from solvers.model.elements import Cosine
from solvers.model.numerics import Real, blocks

# Samples across a sidelobe, for a line, a plane and a volume.
_DENSITY = {1: 8, 2: 4, 3: 3}
_LEAST_STEPS = 36  # across 90°: a small array has shallow lobes on the shoulders of wide ones


def chart_directions(array: Array, latitude_deg: Real, longitude_deg: Real) -> Real:
    """Return directions on the globe whose poles lie along the aperture's longest side.

    Longitude 0 on the equator is the normal of a flat array.
    """
    on_globe = from_az_el(longitude_deg, latitude_deg)
    axes = array.aperture.axes.take((1, 0, 2), axis=0)
    return (on_globe.reshape(-1, 3) @ axes).reshape(on_globe.shape)


def chart_lengths(array: Array, ratio: float) -> tuple[float, float]:
    """Return the apertures, in wavelengths, that set the detail in latitude and in longitude."""
    aperture = array.aperture
    across = min(math.hypot(*aperture.extents[1:]), aperture.diameter)
    return aperture.diameter * ratio + array.element_size, across * ratio + array.element_size


@dataclass(frozen=True, eq=False)
class Sky:
    """Points are (latitude,) for a line, and (latitude, longitude) otherwise, in degrees.

    A point stands for every direction that the array's shape cannot tell apart: a cone about a
    line, or the two sides of a plane. Its power is the highest among them, so that a beam and
    its mirror image are one lobe.
    """

    array: Array
    shape: tuple[int, ...]
    origin: Real  # (D,) the first sample
    steps: Real  # (D,)
    # A point's directions have the longitudes `turns` + `signs` · its own. The first wins a tie.
    turns: Real
    signs: Real

    def directions(self, points: Real) -> Real:
        """Return the directions (M, C, 3) of `points` (M, D)."""
        longitude = self.turns + self.signs * points[:, 1:] if len(self.shape) > 1 else self.turns
        return chart_directions(self.array, points[:, :1], longitude)

    def locate(self, directions: Real) -> Real:
        """Return the grid coordinates (M, D) of `directions` (M, 3)."""
        along, across, normal = self.array.aperture.axes @ directions.T
        points = [np.arctan2(along, np.hypot(across, normal))]
        if len(self.shape) > 1:
            flat = self.array.aperture.dimensions == 2
            points.append(np.arctan2(across, np.abs(normal) if flat else normal))
        # The small lead keeps a point that rounding put just before the origin from wrapping.
        return np.asarray(((np.degrees(points).T - self.origin + 1e-6) % 360 - 1e-6) / self.steps)

    def power(self, far_field: FarField, points: Real, ratio: float) -> Real:
        """Return the power (M, C) in each direction of `points`."""
        directions = self.directions(points).reshape(-1, 3)
        return far_field.power(directions, ratio).reshape(len(points), -1)

    def survey(self, far_field: FarField, ratio: float) -> Real:
        """Return the power at every point of the grid."""
        count = math.prod(self.shape)
        power = np.empty(count)
        for block in blocks(count, len(self.turns)):
            index = np.unravel_index(np.arange(*block.indices(count)), self.shape)
            directions = self.directions(np.transpose(index) * self.steps + self.origin)
            values = far_field.survey(directions.reshape(-1, 3), ratio, count * len(self.turns))
            power[block] = values.reshape(len(directions), -1).max(axis=1)
        return power.reshape(self.shape)


def chart(array: Array, look: Real, ratio: float) -> Sky:
    """Return the chart in which, of directions with equal power, the one nearest `look` wins."""
    aperture = array.aperture
    _, across, normal = (aperture.axes @ look).tolist()
    longitude_deg = math.degrees(math.atan2(across, normal))
    density = _DENSITY[aperture.dimensions]
    counts = [
        2 * max(math.ceil(math.pi / 2 * density * (length + 2)), _LEAST_STEPS) + 1
        for length in chart_lengths(array, ratio)
    ]
    steps = [180 / (count - 1) for count in counts]
    exact = aperture.extents[min(aperture.dimensions, 2)] < 1e-10
    symmetric = exact and array.is_isotropic
    front_only = exact and isinstance(array.shared_element, Cosine) and aperture.axes[2, 2] == 1

    shape, origin, turns, signs = counts, [-90.0, -90.0], [0.0], [1.0]
    if aperture.dimensions == 3:
        shape, origin = [counts[0], 2 * counts[1] - 1], [-90.0, longitude_deg - 180]
    elif aperture.dimensions == 2 and not front_only:
        sides = [(0.0, 1.0), (180.0, -1.0)][:: 1 if normal >= 0 else -1][: 1 if symmetric else 2]
        turns, signs = [side[0] for side in sides], [side[1] for side in sides]
    elif aperture.dimensions == 1:
        shape = counts[:1]
        if not front_only:
            around = 0 if symmetric else 72 * math.ceil(0.1 + array.element_size / 3)
            turns = [longitude_deg, *(360 * step / around for step in range(around))]
    size = len(shape)
    grid = tuple(shape), np.array(origin[:size]), np.array(steps[:size])
    return Sky(array, *grid, np.array(turns), np.array(signs))
