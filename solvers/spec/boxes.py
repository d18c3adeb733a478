"""A rectangle in two angles: a sector, a cut or a single direction."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.directions import AnglePair
from solvers.model.numerics import BoolArray, Real
from solvers.model.resolution import Resolution
from solvers.spec.regions import Patch, crowded, steps_for

EDGE_DEG = 1e-7  # a direction this near an edge is on it
_POLE_DEG = 1e-8  # and one this near a pole is on that
_ACROSS = np.linspace(0, 1, 9)  # where a side's speed is sampled


@dataclass(frozen=True, eq=False)
class Box:
    pair: AnglePair
    low_deg: Real  # (2,)
    high_deg: Real  # (2,)

    @property
    def sides(self) -> list[int]:
        """Which of the two angles have a length."""
        return [side for side in (0, 1) if self.high_deg[side] > self.low_deg[side]]

    def at(self, shares: Real) -> Real:
        """Return the directions (M, 3) that lie `shares` (M, D) of the way along the D sides."""
        spans_deg = np.diag(self.high_deg - self.low_deg)[self.sides]
        return self.pair.directions(*(self.low_deg + shares @ spans_deg).T)

    def angles(self, directions: Real) -> Real:
        """Return the angles (2, M) of `directions` (M, 3), in the turn nearest to the box."""
        angles_deg = np.array(self.pair.angles(directions))
        side = self.pair.periodic
        middle_deg = (self.low_deg[side] + self.high_deg[side]) / 2
        offsets_deg = (angles_deg[side] - middle_deg + 180) % 360 - 180
        # At a pole, every value of the periodic angle names the same direction.
        is_pole = np.abs(angles_deg[1 - side] - self.pair.equator_deg) > 90 - _POLE_DEG
        angles_deg[side] = middle_deg + np.where(is_pole, 0, offsets_deg)
        return angles_deg

    def contains(self, directions: Real) -> BoolArray:
        angles_deg = self.angles(directions).T
        inside = (angles_deg >= self.low_deg - EDGE_DEG) & (angles_deg <= self.high_deg + EDGE_DEG)
        return np.asarray(inside.all(axis=1))

    def patch(
        self,
        resolution: Resolution,
        top_ratio: float,
        density: float | None = 1.0,
        level: float = 0.0,
    ) -> Patch:
        """Return the box, with steps enough up to the frequency `top_ratio` and down to `level`."""
        swings_rad = (self._swing_rad(resolution, top_ratio, side) for side in self.sides)
        steps = tuple(steps_for(swing_rad, level) for swing_rad in swings_rad)
        return Patch(lambda places: self.at(crowded(places)), steps, density)

    def _swing_rad(self, resolution: Resolution, top_ratio: float, side: int) -> float:
        """Bound how far any element's phase moves from the middle of a side to its end."""
        aperture = resolution.aperture
        spans_deg = self.high_deg - self.low_deg
        angles_deg = [
            self.low_deg[0] + spans_deg[0] * _ACROSS[:, None],
            self.low_deg[1] + spans_deg[1] * _ACROSS,
        ]
        # The tangent is a quarter turn on: along the equator, for the angle that runs round.
        angles_deg[side] = angles_deg[side] + 90
        if side == self.pair.periodic:
            angles_deg[1 - side] = np.full(1, self.pair.equator_deg)
        tangents = self.pair.directions(*angles_deg)
        projected = float((np.abs(tangents @ aperture.axes.T) @ aperture.extents).max())
        length = min(projected, aperture.diameter) * top_ratio + resolution.added_length
        return math.pi * length * math.radians(spans_deg[side] / 2)
