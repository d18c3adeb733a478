"""A rectangle in two angles: a sector, a cut or a single direction."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array
from solvers.model.directions import AnglePair
from solvers.model.numerics import BoolArray, Real
from solvers.spec.regions import Patch, crowded, steps_for

EDGE_DEG = 1e-7  # a direction this near an edge is on it
_ACROSS = np.linspace(0, 1, 9)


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
        """Return the directions (M, 3) that lie `shares` (M, D) of the way along the sides."""
        spans_deg = np.diag(self.high_deg - self.low_deg)[self.sides]
        return self.pair.directions(*(self.low_deg + shares @ spans_deg).T)

    def angles(self, directions: Real) -> Real:
        """Return the angles (2, M) of `directions` (M, 3), in the turn nearest to the box."""
        angles = np.array(self.pair.angles(directions))
        side = self.pair.periodic
        middle = (self.low_deg[side] + self.high_deg[side]) / 2
        # At a pole every turn names the same direction.
        at_pole = np.square(np.delete(directions, 1 + side, axis=1)).sum(axis=1) < 1e-20
        angles[side] = middle + ((angles[side] - middle + 180) % 360 - 180) * ~at_pole
        return angles

    def contains(self, directions: Real) -> BoolArray:
        angles = self.angles(directions).T
        inside = (angles >= self.low_deg - EDGE_DEG) & (angles <= self.high_deg + EDGE_DEG)
        return np.asarray(inside.all(axis=1))

    def patch(self, array: Array, top_ratio: float, cover: float | None = 1.0) -> Patch:
        """Return the box, with steps enough for the array's pattern up to `top_ratio`."""
        steps = tuple(steps_for(self._swing_rad(array, top_ratio, side)) for side in self.sides)
        return Patch(lambda places: self.at(crowded(places)), steps, cover)

    def _swing_rad(self, array: Array, top_ratio: float, side: int) -> float:
        """Bound how far any element's phase moves from the middle of a side to its end."""
        aperture = array.aperture
        spans_deg = self.high_deg - self.low_deg
        angles = [
            self.low_deg[0] + spans_deg[0] * _ACROSS[:, None],
            self.low_deg[1] + spans_deg[1] * _ACROSS,
        ]
        # The tangent is a quarter turn on: along the equator, for the angle that runs round.
        angles[side] = angles[side] + 90
        if side == self.pair.periodic:
            angles[1 - side] = np.full(1, 90.0 * side)
        tangents = self.pair.directions(*angles)
        seen = float((np.abs(tangents @ aperture.axes.T) @ aperture.extents).max())
        length = min(seen, aperture.diameter) * top_ratio + array.element_size
        return math.pi * length * math.radians(spans_deg[side] / 2)
