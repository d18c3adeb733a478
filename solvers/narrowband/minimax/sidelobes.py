"""The directions outside a main lobe: samples that cover them, and the pattern's peaks there."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.analysis.far_field import FarField
from solvers.analysis.maxima import climb, likeliest, local_maxima
from solvers.analysis.sky import Sky, chart
from solvers.model.array import Array
from solvers.model.numerics import Complex, Mask, Real, blocks
from solvers.narrowband.main_lobe import MainLobe

# Samples across a sidelobe at the start, for a line, a plane and a volume.
_DENSITY = {1: 6, 2: 3, 3: 2.5}
# The first sidelobes are far narrower than the rest. They get a finer chart of their own, a
# collar this many ordinary lobes wide.
_COLLAR_LOBES = 1.5
_COLLAR_STEPS = 16


def summits(
    power: Callable[[Real], Real] | None, grid: Real, values: Real, wanted: Mask | bool = True
) -> Real:
    """Return the points (C, D) of the high maxima of `power`, from its `values` on `grid`.

    With no `power` to climb, they are those of parabolas through the values.
    """
    candidates = local_maxima(values) & wanted
    candidates &= values > values[candidates].max(initial=0) / 4
    starts = grid[candidates]
    if not len(starts):
        return starts
    steps = grid[(1,) * values.ndim] - grid[(0,) * values.ndim]
    if power is None:
        return np.asarray(
            grid[(0,) * values.ndim] + likeliest(values, candidates, len(starts)) * steps
        )
    return climb(power, starts, steps)[0]


def _mesh(*axes: Real) -> Real:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def _lobes_per_unit(array: Array) -> list[float]:
    aperture = array.aperture
    lengths = [aperture.diameter] * 2 if aperture.dimensions == 3 else aperture.extents[:2]
    return [length + array.element_size + 1 for length in lengths]


def cover_size(array: Array) -> int:
    """Estimate how many samples a solve ends with."""
    dimensions = array.aperture.dimensions
    long, short = (_DENSITY[dimensions] * lobes for lobes in _lobes_per_unit(array))
    covering = (2 * long, math.pi * long * short + 30 * long, 4 * math.pi * long * short)
    return math.ceil(1.5 * covering[dimensions - 1]) + 50


@dataclass(frozen=True, eq=False)
class Sidelobes:
    main_lobe: MainLobe

    @property
    def array(self) -> Array:
        return self.main_lobe.array

    @cached_property
    def _sky(self) -> Sky:
        return chart(self.array, self.main_lobe.look, 1.0)

    def cover(self, weights: Complex) -> Real:
        """Return directions (M, 3) spread over the region, its edge and the horizon."""
        collar = self._collar_grid[:: 2 if self.array.aperture.dimensions == 1 else 4]
        if collar.ndim == 3:
            collar = collar[:3, ::2]
        around = self._collar(collar.reshape(-1, collar.shape[-1]))
        points = self._chart_points(np.concatenate([self._spread(), around]))
        return self._strongest(FarField(self.array, weights), points)

    def peaks(self, weights: Complex, *, rough: bool = False) -> tuple[Real, Real]:
        """Return the directions (C, 3) of the region's high maxima, and the power at each."""
        far_field, sky = FarField(self.array, weights), self._sky

        def power(points: Real) -> Real:
            return np.asarray(sky.power(far_field, points, 1.0).max(axis=1))

        def collar_power(at: Real) -> Real:
            directions = self._collar(at)
            return power(self._chart_points(directions)) * ~self.main_lobe.holds(directions)

        grid, outside = self._survey_grid
        points = summits(None if rough else power, grid, sky.survey(far_field, 1.0), outside)
        grid = self._collar_grid
        values = collar_power(grid.reshape(-1, grid.shape[-1])).reshape(grid.shape[:-1])
        inner = np.sin(grid[..., 0]) ** 2 < 0.9  # further out, the first chart is fine enough
        near = self._collar(summits(None if rough else collar_power, grid, values, inner))
        directions = self._strongest(far_field, np.concatenate([points, self._chart_points(near)]))
        return directions, far_field.power(directions)

    @cached_property
    def _survey_grid(self) -> tuple[Real, Mask]:
        sky = self._sky
        grid = _mesh(*(np.arange(float(count)) for count in sky.shape)) * sky.steps + sky.origin
        points = grid.reshape(-1, grid.shape[-1])
        inside = [
            self.main_lobe.holds(sky.directions(points[block])[:, 0])
            for block in blocks(len(points), len(sky.turns))
        ]
        return grid, ~np.concatenate(inside).reshape(sky.shape)

    def _chart_points(self, directions: Real) -> Real:
        return self._sky.locate(directions) * self._sky.steps + self._sky.origin

    def _strongest(self, far_field: FarField, points: Real) -> Real:
        """Return the strongest direction that each point stands for, if it is in the region."""
        directions = self._sky.directions(points)
        best = np.zeros(len(points), np.intp)
        if directions.shape[1] > 1 and len(points):
            best = self._sky.power(far_field, points, 1.0).argmax(axis=1)
        chosen = directions[np.arange(len(points)), best]
        return np.asarray(chosen[~self.main_lobe.holds(chosen)])

    @cached_property
    def _collar_grid(self) -> Real:
        """Angles t, for the radius + width · sin² t, and bearings: the edge is a smooth maximum."""
        if self.array.aperture.dimensions == 1:  # one side about t = 0, and the other about π
            return _mesh(np.linspace(-0.5, 1.5, 4 * _COLLAR_STEPS + 1)[2:-2] * np.pi)
        inner = self.main_lobe.narrow_radius * _lobes_per_unit(self.array)[0]
        lobes = 2 * np.pi * (inner + _COLLAR_LOBES)
        bearings = np.linspace(0, 2 * np.pi, math.ceil(6 * lobes))
        return _mesh(np.linspace(0, np.pi / 2, _COLLAR_STEPS, endpoint=False), bearings)

    def _collar(self, at: Real) -> Real:
        width = _COLLAR_LOBES / _lobes_per_unit(self.array)[0]
        bearings = at[:, 1] if at.shape[1] > 1 else np.where(np.cos(at[:, 0]) < 0, np.pi, 0.0)
        return self.main_lobe.around(width * np.sin(at[:, 0]) ** 2, bearings)

    def _spread(self) -> Real:
        aperture = self.array.aperture
        long, short = (
            math.ceil(_DENSITY[aperture.dimensions] * lobes)
            for lobes in _lobes_per_unit(self.array)
        )
        if aperture.dimensions == 3:  # a Fibonacci spiral
            index = np.arange(math.ceil(4 * np.pi * long * short)) + 0.5
            height, turn = 1 - 2 * index / len(index), np.pi * (1 + np.sqrt(5)) * index
            across = np.sqrt(1 - height**2)
            return np.column_stack([across * np.cos(turn), across * np.sin(turn), height])
        along = np.linspace(-1, 1, 2 * long + 1)
        if aperture.dimensions == 1:
            return self.main_lobe.lift(np.column_stack([along, np.zeros(len(along))]))
        square = _mesh(along, np.linspace(-1, 1, 2 * short + 1)).reshape(-1, 2)
        turn = np.linspace(0, 2 * np.pi, 8 * long, endpoint=False)
        horizon = np.column_stack([np.cos(turn), np.sin(turn)])
        return self.main_lobe.lift(np.concatenate([square[np.hypot(*square.T) < 1], horizon]))
