"""A chart of the visible region that suits the array's shape."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.aperture import Aperture
from solvers.model.array import Array
from solvers.model.directions import on_circles
from solvers.model.lazy import cached_property
from solvers.model.memory import check_entries
from solvers.model.numerics import BLOCK_SIZE, Integer, Real, blocks, squared
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.model.radiators import Radiators, per_radiators
from solvers.model.resolution import Resolution
from solvers.operators.fields import operator_at, row_size
from solvers.operators.kernels import Operator
from solvers.operators.power import PowerPattern, power_work

# Samples across a sidelobe, for a line, a plane and a volume.
_DENSITY = {1: 8, 2: 4, 3: 3}
BRIEF = 'Ask for "report": "brief", which leaves out the metrics.'
_USUAL_WORK = 1e5  # of one direction, up to which a whole block takes under half a second
_LEAST_STEPS = 36  # across 90°: a small array has shallow lobes on the shoulders of wide ones


@dataclass(frozen=True, eq=False)
class Sky:
    """Points are (latitude,) for a line, and (latitude, longitude) otherwise, in degrees.

    A point stands for every direction that the array's shape cannot tell apart: a cone about a
    line, or the two sides of a plane. Its power is the highest among them, so that a beam and
    its mirror image are one lobe.
    """

    aperture: Aperture
    shape: tuple[int, ...]
    origin: Real  # (D,) the first sample
    steps: Real  # (D,)
    # A point's directions have the longitudes `turns` + `signs` · its own. The first wins a tie.
    turns: Real
    signs: Real

    def points(self, coordinates: Integer | Real) -> Real:
        """Return the points (M, D) at the grid `coordinates` (M, D)."""
        return coordinates * self.steps + self.origin

    def directions(self, points: Real) -> Real:
        """Return the directions (M, C, 3) of `points` (M, D)."""
        if len(self.shape) == 1:
            return on_circles(points[:, 0], self._meridians).swapaxes(0, 1)
        return self.aperture.globe(points[:, :1], self.turns + self.signs * points[:, 1:])

    @cached_property
    def _meridians(self) -> Real:
        """For each of a line's longitudes, the directions (C, 2, 3) of its equator and its pole."""
        along, across, normal = self.aperture.axes
        meridians = np.empty((len(self.turns), 2, 3))
        meridians[:, 0] = on_circles(self.turns, np.array([normal, across]))
        meridians[:, 1] = along
        return meridians

    def locate(self, directions: Real) -> Real:
        """Return the grid coordinates (M, D) of `directions` (M, 3)."""
        along, across, normal = self.aperture.axes @ directions.T
        points = [np.arctan2(along, np.hypot(across, normal))]
        if len(self.shape) > 1:
            flat = self.aperture.dimensions == 2
            points.append(np.arctan2(across, np.abs(normal) if flat else normal))
        # The small lead keeps a point that rounding put just before the origin from wrapping.
        return np.asarray(((np.degrees(points).T - self.origin + 1e-6) % 360 - 1e-6) / self.steps)

    def power(self, pattern: PowerPattern, points: Real, ratio: float) -> Real:
        """Return the power (M, C) in each direction of `points`."""
        directions = self.directions(points).reshape(-1, 3)
        return pattern.power(directions, ratio).reshape(len(points), -1)

    def highest(self, power: Real) -> Real:
        """Return each point's power (M,), from that in each of its directions."""
        if len(self.turns) == 1:
            return power.ravel()
        return np.asarray(power.reshape(-1, len(self.turns)).max(axis=1))

    def survey(self, pattern: PowerPattern, ratio: float) -> Real:
        """Return the power at every point of the grid."""
        count = math.prod(self.shape)
        check_entries(count)
        radiators = pattern.array.radiators
        if self._is_fixed(pattern, ratio):
            return squared(_line_survey(radiators).forward(pattern.array.currents(pattern.weights)))
        power = np.empty(count)
        total = count * len(self.turns)
        # Where a direction takes long, smaller blocks show sooner whether the whole is too slow.
        work = power_work(radiators, total, ratio, pattern.range, survey=True)
        slowness = work / (total * _USUAL_WORK)
        for block in paced(blocks(count, len(self.turns) * math.ceil(slowness))):
            index = np.unravel_index(np.arange(*block.indices(count)), self.shape)
            directions = self.directions(self.points(np.array(index).T))
            values = pattern.survey(directions.reshape(-1, 3), ratio, total)
            power[block] = self.highest(values)
        return power.reshape(self.shape)

    def _is_fixed(self, pattern: PowerPattern, ratio: float) -> bool:
        """Whether the grid's fields are the same for every look, and its operator small."""
        is_bare_line = len(self.shape) == 1 and pattern.resolution.is_symmetric
        is_small = self.shape[0] * row_size(pattern.array.radiators) <= BLOCK_SIZE
        return is_bare_line and is_small and ratio == 1 and pattern.range == math.inf


@per_radiators
def _line_survey(radiators: Radiators) -> Operator:
    """Return the map from a line's currents to its fields on the grid, for every request."""
    sky = chart(radiators.resolution(), radiators.aperture.axes[2], 1.0)
    points = sky.points(np.arange(sky.shape[0])[:, None])
    alone = Array(radiators, np.ones(radiators.count, np.complex128))
    return operator_at(alone, Probes(sky.directions(points)[:, 0]))


def chart(resolution: Resolution, look: Real, ratio: float) -> Sky:
    """Return the chart in which, of directions with equal power, the one nearest `look` wins."""
    aperture = resolution.aperture
    _, across, normal = (aperture.axes @ look).tolist()
    longitude_deg = math.degrees(math.atan2(across, normal))
    density = _DENSITY[aperture.dimensions]
    counts = [
        2 * max(math.ceil(math.pi / 2 * density * (length + 2)), _LEAST_STEPS) + 1
        for length in resolution.globe_lengths(ratio)
    ]
    steps = [180 / (count - 1) for count in counts]
    symmetric = resolution.is_symmetric
    front_only = resolution.faces_front

    shape = counts
    origin = [-90.0, -90.0]
    turns = [0.0]
    signs = [1.0]
    if aperture.dimensions == 3:
        shape = [counts[0], 2 * counts[1] - 1]
        origin = [-90.0, longitude_deg - 180]
    elif aperture.dimensions == 2 and not front_only:
        sides = [(0.0, 1.0), (180.0, -1.0)][:: 1 if normal >= 0 else -1][: 1 if symmetric else 2]
        turns = [side[0] for side in sides]
        signs = [side[1] for side in sides]
    elif aperture.dimensions == 1:
        shape = counts[:1]
        if not front_only:
            around = 0 if symmetric else 72 * math.ceil(0.1 + resolution.added_length / 3)
            turns = [longitude_deg, *(360 * step / around for step in range(around))]
    size = len(shape)
    grid = tuple(shape), np.array(origin[:size]), np.array(steps[:size])
    return Sky(aperture, *grid, np.array(turns), np.array(signs))
