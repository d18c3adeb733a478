"""The main lobe and the highest sidelobe, over the whole visible region."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage

from solvers.analysis.far_field import FarField
from solvers.analysis.maxima import climb, likeliest, local_maxima
from solvers.analysis.sky import Sky, chart
from solvers.model.array import Array
from solvers.model.numerics import Integer, Mask, Real

_MAX_CANDIDATES = 96
_FRONT = np.array([0.0, 0.0, 1.0])
# Marks directions (M, 3) that a design counts as its beam, besides the lobe about the look.
BeamRegion = Callable[[Real], Mask]


@dataclass(frozen=True, eq=False)
class Lobe:
    direction: Real  # (3,)
    power: float


@dataclass(frozen=True, eq=False)
class Lobes:
    main: Lobe
    side: Lobe | None  # None when the main lobe is the only one

    @property
    def highest(self) -> Lobe:
        """The main lobe, unless another is higher by more than 0.01 dB."""
        higher = self.side is not None and self.side.power > 1.0023 * self.main.power
        return self.side if self.side is not None and higher else self.main


def find_lobes(
    far_field: FarField, look: Real, ratio: float = 1.0, beam: BeamRegion | None = None
) -> Lobes:
    """Return the lobe that holds `look`, and the highest other local maximum.

    Ripples that stay above half of the main lobe's power belong to it.
    """
    sky = chart(far_field.array, look, ratio)
    power = sky.survey(far_field, ratio)
    summit = _walk_uphill(power, tuple(axis[0] for axis in _nearest(sky, look[None])))
    patches = ndimage.label(power >= power[summit] / 2, np.ones((3,) * power.ndim))[0]
    in_main = patches == patches[summit]
    maxima = _distinct_maxima(power)
    others = maxima & ~in_main
    if beam is not None and others.any():
        points = np.argwhere(others) * sky.steps + sky.origin
        others[others] = ~beam(sky.directions(points)[:, 0])

    tops = likeliest(power, maxima & in_main, 4)
    starts = [tops if len(tops) else np.array([summit]), likeliest(power, others, _MAX_CANDIDATES)]
    directions, heights = _summits(sky, far_field, np.concatenate(starts), ratio)

    main_count = len(starts[0])
    main = Lobe(directions[heights[:main_count].argmax()], float(heights[:main_count].max()))
    # Where the top is flat, or is the look itself, the peak stays on the look.
    if far_field.power(look[None], ratio)[0] >= main.power * (1 - 1e-9):
        main = Lobe(look, main.power)
    # A sample on a ridge of the main lobe looks like a maximum, until it has climbed.
    outside = ~in_main[_nearest(sky, directions)]
    outside[:main_count] = False
    if beam is not None:
        outside &= ~beam(directions)
    side = int((heights * outside).argmax())
    return Lobes(main, Lobe(directions[side], float(heights[side])) if outside[side] else None)


def find_peak(far_field: FarField) -> Real:
    """Return the direction of the highest lobe; of equal ones, that nearest to +z."""
    sky = chart(far_field.array, _FRONT, 1.0)
    power = sky.survey(far_field, 1.0)
    starts = [sky.locate(_FRONT[None]), likeliest(power, _distinct_maxima(power), _MAX_CANDIDATES)]
    directions, heights = _summits(sky, far_field, np.concatenate(starts), 1.0)
    tied = heights >= heights.max() * (1 - 1e-6)
    peak: Real = directions[tied][directions[tied, 2].argmax()]
    return peak


def _summits(sky: Sky, far_field: FarField, starts: Real, ratio: float) -> tuple[Real, Real]:
    """Climb from grid coordinates (C, D). Return the directions reached, and their powers."""
    points, heights = climb(
        lambda points: sky.power(far_field, points, ratio).max(axis=1),
        starts * sky.steps + sky.origin,
        sky.steps,
    )
    directions = sky.directions(points)
    if directions.shape[1] == 1:
        return directions[:, 0], heights
    winner = (sky.power(far_field, points, ratio) >= heights[:, None] * (1 - 1e-9)).argmax(axis=1)
    return directions[np.arange(len(points)), winner], heights


def _nearest(sky: Sky, directions: Real) -> tuple[Integer, ...]:
    index = np.rint(sky.locate(directions)).astype(np.intp)
    return tuple(np.minimum(index, np.subtract(sky.shape, 1)).T)


def _walk_uphill(power: Real, index: tuple[int, ...]) -> tuple[int, ...]:
    while True:
        window = tuple(slice(max(at - 1, 0), at + 2) for at in index)
        around = power[window]
        if around.max() <= power[index]:
            return index
        step = np.unravel_index(around.argmax(), around.shape)
        index = tuple(int(side.start + at) for side, at in zip(window, step, strict=True))


def _distinct_maxima(power: Real) -> Mask:
    maxima = local_maxima(power)
    if power.ndim == 2:
        # The first and last rows are each one direction, whose neighbours are the whole next row.
        for pole, next_row in ((0, 1), (-1, -2)):
            column = power[next_row].argmax()
            maxima[pole] = False
            maxima[pole, column] = power[pole, column] >= max(power[next_row, column], 1e-300)
    return maxima


@lru_cache(16)
def survey_size(array: Array, ratio: float = 1.0) -> tuple[int, int]:
    """Return the number of points on the chart, and of directions that each stands for."""
    sky = chart(array, _FRONT, ratio)
    return math.prod(sky.shape), len(sky.turns)
