"""The highest sidelobe of the built arrays."""

import numpy as np

from solvers.analysis.lobes import SkySurvey, nearest_samples, summits
from solvers.analysis.tolerance.built import BuiltArrays
from solvers.analysis.tolerance.places import (
    REACH,
    Places,
    cautious_deviation,
    pooled,
    riskiest,
    unit_places,
)
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.analysis.tolerance.skirt import Skirt, slopes_below, survey_probes
from solvers.model.numerics import BoolArray, Real
from solvers.spec.maxima import Peaks

# The highest lobes are refined. Where there are more that count, the errors hide their shapes.
_MOST_CLIMBED = 4096
_MANY_PLACES = 100
# A built main lobe may spread over levels under so many deviations, within so many correlation
# lengths of the look. That takes in the first null. A wider skirt would take longer.
_HIDDEN = 2.0
_BESIDE = 3.0


def sidelobe_level(built: BuiltArrays, survey: SkySurvey) -> float:
    """Return the level that the quantile's arrays keep every lobe but the main one under."""
    field = built.field
    levels, is_pole = _levels_and_poles(field, survey)
    in_main = slopes_below(survey.tops, levels)
    deviation = cautious_deviation(field)
    least = float(levels[~in_main].max(initial=0)) - REACH * deviation
    is_high = levels >= least

    outside = np.flatnonzero(is_high & ~in_main)
    sampled = unit_places(field, survey_probes(field, survey, outside), levels.take(outside))
    is_beside = np.linalg.norm(field.coordinates(sampled.probes), axis=1) < _BESIDE
    is_beside &= sampled.levels < _HIDDEN * deviation
    peaks = _true_peaks(field, survey, ~in_main, max(least, field.look_deviation))
    places = pooled([sampled[~is_beside], unit_places(field, field.pattern.probes(peaks))])

    on_skirt = is_high & in_main & ~survey.tops
    on_skirt.put(outside[is_beside], True)
    # A pole's samples lack most of its neighbours, so they would pass for peaks.
    skirt = Skirt(field, survey, levels, survey.outside_beam(np.flatnonzero(on_skirt & ~is_pole)))
    return peak_level(built, places, skirt)


def peak_level(built: BuiltArrays, places: Places, skirt: Skirt | None = None) -> float:
    """Return the level that the quantile's arrays stay under, at all `places` with a limit of 1.

    Their local maxima on the `skirt` count too, unless that is too large to draw.
    """
    risky = riskiest(places, built.field, 1.0)
    # The highest of many lobes varies less than one does, so fewer draws find it as well. A
    # failure moves them all at once.
    is_steady = len(risky) > _MANY_PLACES and not built.field.errors.failure_rate
    count = built.draw_count // 2 if is_steady else 0
    if draws := built.draws(len(risky), count=count):
        highest = draws.worst_excess(risky)
    else:
        highest = np.full(built.draw_count, built.estimate([risky]).excess_at(built.quantile, [0]))
    level = float(np.quantile(highest, built.quantile))
    if skirt is None:
        return level
    skirt = skirt.able_to_peak_over(level)
    if not len(skirt.samples) or not (draws := built.draws(len(skirt.summed), count=count)):
        return level
    # The first draws are the same arrays, however many are made.
    common = min(len(highest), draws.count)
    highest = np.maximum(highest[:common], skirt.highest_peaks(draws, level)[:common])
    return max(level, float(np.quantile(highest, built.quantile)))


def _levels_and_poles(field: ScatteredField, survey: SkySurvey) -> tuple[Real, BoolArray]:
    """Return the survey's levels, and mark its first and last rows, which are each one direction.

    Their levels are made equal, so that a slope that reaches a pole takes in the whole row.
    """
    levels = np.sqrt(survey.power / field.pattern.reference())
    is_pole = np.zeros(levels.shape, bool)
    if levels.ndim == 2:
        is_pole[[0, -1]] = True
        levels[[0, -1]] = levels[[0, -1], :1]
    return levels, is_pole


def _true_peaks(field: ScatteredField, survey: SkySurvey, among: BoolArray, least: float) -> Real:
    """Return the directions (M, 3) of the described lobes `among` that may pass `least`."""
    above = least**2 * field.pattern.reference()
    starts = Peaks(survey.power, survey.maxima & among).candidates(_MOST_CLIMBED, above=above)
    if not len(starts):
        return np.empty((0, 3))
    peaks = summits(survey.sky, field.pattern, starts, 1.0)[0]
    return peaks[among[nearest_samples(survey.sky, peaks)]]
