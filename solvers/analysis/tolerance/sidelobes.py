"""The places at which a built array may have its highest sidelobe."""

import itertools
import math

import numpy as np

from solvers.analysis.lobes import SkySurvey, nearest_samples, summits
from solvers.analysis.tolerance.places import REACH, Places, cautious_errors, unit_places
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.model.numerics import BoolArray, Real
from solvers.spec.maxima import Peaks

# Under so many deviations, the errors make lobes of their own on the main lobe's skirt.
_SKIRT = 1.5
# The highest lobes are refined. Where there are more that count, the errors hide their shapes.
_MOST_CLIMBED = 4096


def sidelobe_places(field: ScatteredField, survey: SkySurvey) -> Places:
    """Return the samples and the true peaks outside the main lobe, with an upper limit of 1."""
    pattern = field.pattern
    sky = survey.sky
    levels = np.sqrt(survey.power / pattern.reference())
    deviation = field.look_deviation
    is_outside = ~_slopes_below(survey.tops, levels, _SKIRT * deviation)
    reach = REACH * math.sqrt(cautious_errors(field).scatter) * field.look_spread
    least = levels[is_outside].max(initial=0) - reach

    points = np.argwhere(is_outside & (levels >= least)) * sky.steps + sky.origin
    directions = sky.directions(points)
    strongest = np.zeros(len(points), np.intp)
    if directions.shape[1] > 1 and len(points):
        strongest = sky.power(pattern, points, 1.0).argmax(axis=1)
    found = [directions[np.arange(len(points)), strongest]]

    climbed = max(least, deviation) ** 2 * pattern.reference()
    starts = Peaks(survey.power, survey.maxima & is_outside).candidates(
        _MOST_CLIMBED, above=climbed
    )
    if len(starts):
        peaks = summits(sky, pattern, starts, 1.0)[0]
        found.append(peaks[is_outside[nearest_samples(sky, peaks)]])
    probes = pattern.probes(np.concatenate(found))
    return unit_places(field, probes)


def _slopes_below(tops: BoolArray, levels: Real, least: float) -> BoolArray:
    """Mark the samples over `least` that are reached from `tops` by steps that never rise."""
    reached = tops.copy()
    steps = np.array(list(itertools.product((-1, 0, 1), repeat=levels.ndim)))
    last = np.subtract(levels.shape, 1)
    front = np.argwhere(tops)
    for _ in range(levels.size):  # each pass marks a new sample
        beside = np.clip(front[:, None] + steps, 0, last)
        flat = np.ravel_multi_index(tuple(np.moveaxis(beside, 2, 0)), levels.shape)
        heights = levels.take(flat)
        falls = (heights <= levels[tuple(front.T)][:, None]) & (heights > least)
        new = np.unique(flat[falls & ~reached.take(flat)])
        if not len(new):
            break
        reached.put(new, True)
        front = np.column_stack(np.unravel_index(new, levels.shape))
    return reached
