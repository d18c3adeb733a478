"""The main lobe's skirt, where errors may raise lobes that the described array does not have.

A high level there is a sidelobe only if it is a local maximum, which each built array decides.
Samples of the survey go by their flat indices.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from solvers.analysis.lobes import SkySurvey
from solvers.analysis.tolerance.places import REACH, cautious_deviation
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.analysis.tolerance.simulation import Draws
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_FIELD, BoolArray, Integer, Real
from solvers.model.probes import Probes


@dataclass(frozen=True, eq=False)
class Skirt:
    field: ScatteredField
    survey: SkySurvey
    levels: Real  # of the described array, shaped as the survey
    samples: Integer  # (K,)

    @cached_property
    def _around(self) -> Integer:
        """Each sample and its neighbours (K, 3ᴰ), with the highest first."""
        around = _neighbours(self.samples, self.levels.shape)
        by_height = np.argsort(-self.levels.take(around), axis=1, kind="stable")
        return np.take_along_axis(around, by_height, axis=1)

    @cached_property
    def summed(self) -> Integer:
        """The samples at which `highest_peaks` needs the field, in order."""
        return np.unique(self._around)

    def able_to_peak_over(self, level: float) -> "Skirt":
        """Return the samples that errors can make a local maximum over `level`.

        Errors of deviation s must both lift a sample that far, and undo the rise to its highest
        neighbour. At a distance h in `field.coordinates`, that rise has the deviation h s. The two
        are independent, so their sizes in deviations add as squares.
        """
        uphill = self._around[:, 0]
        here = self.field.coordinates(survey_probes(self.field, self.survey, self.samples))
        above = self.field.coordinates(survey_probes(self.field, self.survey, uphill))
        distances = np.linalg.norm(above - here, axis=1) + TINY_FIELD
        heights = self.levels.take(self.samples)
        slopes = (self.levels.take(uphill) - heights) / distances
        lifts = np.maximum(level - heights, 0)
        is_in_reach = np.hypot(lifts, slopes) < REACH * cautious_deviation(self.field)
        return replace(self, samples=self.samples[is_in_reach])

    def highest_peaks(self, draws: Draws, least: float) -> Real:
        """Return each built array's highest local maximum (D,) over the level `least`, or 0."""
        samples = self.summed.searchsorted(self.samples)
        around = self.summed.searchsorted(self._around)
        found = []
        for levels in draws.levels(survey_probes(self.field, self.survey, self.summed)):
            # Few samples pass their highest neighbour, so only those are set against the others.
            to_pass = np.maximum(levels.take(around[:, 0], axis=1), least)
            rows, columns = np.nonzero(levels.take(samples, axis=1) >= to_pass)
            heights = levels[rows, samples[columns]]
            is_peak = heights >= levels[rows[:, None], around[columns]].max(axis=1)
            highest = np.zeros(len(levels))
            np.maximum.at(highest, rows[is_peak], heights[is_peak])
            found.append(highest)
        return np.concatenate(found)


def survey_probes(field: ScatteredField, survey: SkySurvey, samples: Integer) -> Probes:
    """Return the probes of the survey's `samples` (M,), each in its strongest direction."""
    sky = survey.sky
    points = sky.points(np.column_stack(np.unravel_index(samples, sky.shape)))
    directions = sky.directions(points)
    strongest = np.zeros(len(points), np.intp)
    if directions.shape[1] > 1 and len(points):
        strongest = sky.power(field.pattern, points, 1.0).argmax(axis=1)
    return field.pattern.probes(directions[np.arange(len(points)), strongest])


def slopes_below(tops: BoolArray, levels: Real) -> BoolArray:
    """Mark the samples that are reached from `tops` by steps that never rise."""
    reached = tops.copy()
    front = np.flatnonzero(tops)
    for _ in range(levels.size):  # each pass marks a new sample
        beside = _neighbours(front, levels.shape)
        falls = levels.take(beside) <= levels.take(front)[:, None]
        front = np.unique(beside[falls & ~reached.take(beside)])
        if not len(front):
            break
        reached.put(front, True)
    return reached


def _neighbours(samples: Integer, shape: tuple[int, ...]) -> Integer:
    """Return each of the `samples` (M,) with those around it (M, 3ᴰ)."""
    steps = np.array(list(itertools.product((-1, 0, 1), repeat=len(shape))))
    around = np.column_stack(np.unravel_index(samples, shape))[:, None] + steps
    return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(around, 2, 0)), shape, mode="clip"))
