"""The main lobe and the highest sidelobe, over the whole visible region."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage

from solvers.analysis.sky import Sky, chart
from solvers.model.directions import FRONT
from solvers.model.numerics import FLOOR_DB, TINY_POWER, BoolArray, Integer, Real, scalar_db
from solvers.model.radiators import Radiators
from solvers.model.resolution import Resolution
from solvers.operators.power import PowerPattern, power_work
from solvers.spec.maxima import Peaks, climb, connected, local_maxima

# For the highest sidelobe, and within the beam.
_MAX_CANDIDATES = 96
_FEW_CANDIDATES = 4
# Of given directions, and on the way to each.
_CLIMBED = 6
_PATH_SAMPLES = 24
_TIE = 10 ** (0.01 / 10)
# Marks directions (M, 3) that a design counts as its beam, besides the lobe about the look.
BeamRegion = Callable[[Real], BoolArray]


@dataclass(frozen=True, eq=False)
class Lobe:
    direction: Real  # (3,)
    power: float


@dataclass(frozen=True, eq=False)
class SkySurvey:
    """The samples among which the lobes were sought."""

    sky: Sky
    power: Real  # shaped as the grid
    maxima: BoolArray
    tops: BoolArray  # of the main lobe, and the maxima that a wide beam has as its ripple
    beam: BeamRegion | None

    def outside_beam(self, samples: Integer) -> Integer:
        """Return those `samples` (M,) of the flattened grid at which a maximum is no ripple."""
        if self.beam is None or not len(samples):
            return samples
        coordinates = np.column_stack(np.unravel_index(samples, self.power.shape))
        return samples[~self.beam(self.sky.directions(self.sky.points(coordinates))[:, 0])]


@dataclass(frozen=True, eq=False)
class Lobes:
    main: Lobe
    side: Lobe | None  # None when the main lobe is the only one
    ripple: Lobe | None = None  # the highest other maximum in the region of a wide beam
    survey: SkySurvey | None = None  # where the whole sky was searched

    @property
    def highest(self) -> Lobe:
        """The main lobe, unless another is higher by more than 0.01 dB."""
        others = (
            lobe
            for lobe in (self.side, self.ripple)
            if lobe and lobe.power > _TIE * self.main.power
        )
        return max(others, key=lambda lobe: lobe.power, default=self.main)


def find_lobes(pattern: PowerPattern, ratio: float = 1.0, beam: BeamRegion | None = None) -> Lobes:
    """Return the lobe that holds the look, and the highest other local maximum.

    Ripples that stay above half of the main lobe's power belong to it, unless they lie outside
    the region of a wide `beam`.
    """
    look = pattern.look.direction
    sky = chart(pattern.resolution, look, ratio)
    power = sky.survey(pattern, ratio)
    summit = _walk_uphill(power, tuple(axis[0] for axis in nearest_samples(sky, look[None])))
    in_main = connected(power >= power[summit] / 2, summit)
    maxima = distinct_maxima(power)
    peaks = Peaks(power, maxima)
    groups = [(_MAX_CANDIDATES, ~in_main)]
    in_beam = np.zeros_like(maxima)
    if beam is not None:
        in_beam[maxima] = beam(sky.directions(sky.points(np.argwhere(maxima)))[:, 0])
        if in_beam[summit]:
            in_main &= ~ndimage.maximum_filter(maxima & ~in_beam, 5)
            in_main[summit] = True
        groups = [(_MAX_CANDIDATES, ~in_main & ~in_beam), (_FEW_CANDIDATES, in_beam & ~in_main)]
    tops = peaks.candidates(_FEW_CANDIDATES, in_main)
    tops = tops if len(tops) else np.array([summit])
    starts = np.concatenate([tops, *(peaks.candidates(*group) for group in groups)])
    directions, heights = summits(sky, pattern, starts, ratio)

    def highest(among: BoolArray) -> Lobe | None:
        index = int((heights * among).argmax())
        return Lobe(directions[index], float(heights[index])) if among[index] else None

    top = int(heights[: len(tops)].argmax())
    main = Lobe(directions[top], float(heights[top]))
    # Where the top is flat, or is the look itself, the peak stays on the look.
    if pattern.power(look[None], ratio)[0] >= main.power * (1 - 1e-9):
        main = Lobe(look, main.power)
    # A sample on a ridge of the main lobe looks like a maximum, until it has climbed.
    is_other = ~in_main[nearest_samples(sky, directions)]
    is_other[: len(tops)] = False
    survey = SkySurvey(sky, power, maxima, in_main | in_beam, beam)
    if beam is None:
        return Lobes(main, highest(is_other), survey=survey)
    is_ripple = beam(directions)
    return Lobes(main, highest(is_other & ~is_ripple), highest(is_other & is_ripple), survey)


def lobes_among(pattern: PowerPattern, directions: Real, beam: BeamRegion | None = None) -> Lobes:
    """Return the lobes as `find_lobes` does, with the sidelobe sought only near `directions`."""
    look = pattern.look.direction
    sky = chart(pattern.resolution, look, 1.0)
    if beam is not None:
        directions = directions[~beam(directions)]
    strongest = np.argsort(-pattern.power(directions), kind="stable")[:_CLIMBED]
    starts = sky.locate(np.vstack([look, directions[strongest]]))
    peaks, heights = summits(sky, pattern, starts, 1.0)
    main = Lobe(peaks[0], float(heights[0]))
    # A peak belongs to the main lobe unless the pattern falls under half power on the way there.
    ends = sky.points(sky.locate(peaks))
    paths = np.linspace(ends[0], ends, _PATH_SAMPLES).reshape(-1, len(sky.shape))
    lowest = sky.highest(sky.power(pattern, paths, 1.0)).reshape(_PATH_SAMPLES, -1).min(axis=0)
    is_side = lowest < main.power / 2
    if beam is not None:
        is_side &= ~beam(peaks)
    side = int((heights * is_side).argmax())
    return Lobes(main, Lobe(peaks[side], float(heights[side])) if is_side[side] else None)


def find_peak(pattern: PowerPattern) -> Real:
    """Return the direction of the highest lobe; of equal ones, that nearest to +z."""
    sky = chart(pattern.resolution, FRONT, 1.0)
    power = sky.survey(pattern, 1.0)
    starts = [
        sky.locate(FRONT[None]),
        Peaks(power, distinct_maxima(power)).candidates(_MAX_CANDIDATES),
    ]
    directions, heights = summits(sky, pattern, np.concatenate(starts), 1.0)
    tied = heights >= heights.max() * (1 - 1e-6)
    peak: Real = directions[tied][directions[tied, 2].argmax()]
    return peak


def summits(sky: Sky, pattern: PowerPattern, starts: Real, ratio: float) -> tuple[Real, Real]:
    """Climb from grid coordinates (C, D). Return the directions reached, and their powers."""
    points, heights = climb(
        lambda points: sky.highest(sky.power(pattern, points, ratio)),
        sky.points(starts),
        # A line's grid is fine, so its starts are near their peaks and settle in one short move.
        sky.steps / 2 if len(sky.shape) == 1 else sky.steps,
    )
    directions = sky.directions(points)
    if directions.shape[1] == 1:
        return directions[:, 0], heights
    winner = (sky.power(pattern, points, ratio) >= heights[:, None] * (1 - 1e-9)).argmax(axis=1)
    return directions[np.arange(len(points)), winner], heights


def nearest_samples(sky: Sky, directions: Real) -> tuple[Integer, ...]:
    index = np.rint(sky.locate(directions)).astype(np.intp)
    return tuple(np.minimum(index, np.subtract(sky.shape, 1)).T)


def _walk_uphill(power: Real, index: tuple[int, ...]) -> tuple[int, ...]:
    for _ in range(power.size):  # no sample is visited twice
        window = tuple(slice(max(sample - 1, 0), sample + 2) for sample in index)
        around = power[window]
        if not around.max() > power[index]:
            break
        step = np.unravel_index(around.argmax(), around.shape)
        index = tuple(int(side.start + offset) for side, offset in zip(window, step, strict=True))
    return index


def distinct_maxima(power: Real) -> BoolArray:
    maxima = local_maxima(power)
    if power.ndim == 2:
        # The first and last rows are each one direction, whose neighbours are the whole next row.
        for pole, next_row in ((0, 1), (-1, -2)):
            column = power[next_row].argmax()
            maxima[pole] = False
            maxima[pole, column] = power[pole, column] >= max(power[next_row, column], TINY_POWER)
    return maxima


def survey_size(radiators: Radiators, distance: float = math.inf) -> tuple[int, int]:
    """Return the number of points on the chart, and of directions that each stands for."""
    return _chart_size(radiators.resolution(distance))


@lru_cache(32)
def _chart_size(resolution: Resolution) -> tuple[int, int]:
    sky = chart(resolution, FRONT, 1.0)
    return math.prod(sky.shape), len(sky.turns)


def survey_work(radiators: Radiators, distance: float) -> float:
    """Return the work of `find_lobes`, in the units of `power_work`. A second is about 7e9."""
    count = math.prod(survey_size(radiators, distance))
    return power_work(radiators, count, distance=distance, survey=True)


def peak_sidelobe_db(pattern: PowerPattern, beam: BeamRegion | None = None) -> float:
    """Return the highest sidelobe against the look, or `FLOOR_DB` if there is none."""
    side = find_lobes(pattern, beam=beam).side
    return scalar_db(side.power / pattern.reference()) if side else FLOOR_DB
