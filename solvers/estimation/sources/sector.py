"""The directions in which the wanted signal may lie: a cone about the look."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.estimation.sources.steering import MAIN_LOBE, Steering, overlaps
from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Real, in_blocks
from solvers.model.patches import ball_samples, moved, nearest_within, tangents
from solvers.spec.maxima import climb

_TOLERANCE = 1e-4  # of a maximum's height
_OVERSAMPLING = 3.0  # over the samples that would only follow the responses


@dataclass(frozen=True, eq=False)
class Sector:
    steering: Steering
    radius_rad: float

    @property
    def centre(self) -> Real:
        return self.steering.look.direction

    def most_like(self, direction: Real, row: Complex) -> tuple[Real, float]:
        """Return the direction within whose response overlaps most with `row` (n,), and how much.

        That is the response of `direction` (3,). Where the array can hardly tell an angle, the
        best match may be far from the nearest place.
        """
        if direction @ self.centre >= np.cos(self.radius_rad):
            return direction, 1.0

        def likeness(rows: Complex) -> Real:
            return overlaps(rows, row[None])[:, 0]

        nearest = nearest_within(direction[None], self.centre, self.radius_rad)
        overlap = float(likeness(self.steering.rows(nearest))[0])
        if overlap < MAIN_LOBE:
            return nearest[0], overlap
        best, height = self.maximise(likeness)
        return (best, height) if height > overlap else (nearest[0], overlap)

    def maximise(self, function: Callable[[Complex], Real]) -> tuple[Real, float]:
        """Return where a `function` of responses (P, n) is highest, and its value there."""
        steering = self.steering

        def values(moves_rad: Real) -> Real:
            return function(steering.rows(self._towards(moves_rad)))

        samples = self._samples
        heights = in_blocks(lambda part: values(samples[part]), len(samples), steering.array.count)
        start_rad = samples[heights.argmax()]
        steps_rad = np.full(2, min(self.radius_rad, steering.lobe_width_rad))
        best_rad, highest = climb(values, start_rad[None], steps_rad, _TOLERANCE)
        return self._towards(best_rad)[0], float(highest[0])

    @cached_property
    def _axes(self) -> Real:
        """The axes (2, 3) of a move. A line tells only the first, so its signal stays on that."""
        aperture = self.steering.array.aperture
        axes = tangents(self.centre[None])[0]
        along = axes @ aperture.axes[0]
        if aperture.dimensions > 1 or not along.any():
            return np.asarray(axes)
        return np.array([along @ axes / np.linalg.norm(along), np.zeros(3)])

    @cached_property
    def _samples(self) -> Real:
        """Moves (P, 2) that are about a third of a lobe apart, or less."""
        length = _OVERSAMPLING / self.steering.lobe_width_rad
        return ball_samples(self.radius_rad, [length, length * self._axes[1].any()])

    def _towards(self, moves_rad: Real) -> Real:
        directions = moved(self.centre, moves_rad @ self._axes)
        return nearest_within(directions, self.centre, self.radius_rad)
