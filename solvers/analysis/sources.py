"""The directions of the strongest sources in measured data, from Capon's spectrum.

With modes eₖ of power λₖ over noise σ², that spectrum rises with

    g(d) = Σₖ (1 − σ²/λₖ) |a(d)·eₖ*|² / |a(d)|²,

which is near 1 towards a strong source. The powers are a least-squares fit to the modes.
"""

from dataclasses import dataclass

import numpy as np

from solvers.analysis.lobes import distinct_maxima
from solvers.analysis.sky import chart
from solvers.model.array import Array
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, Complex, Real, energy, scalar_db, squared
from solvers.operators.power import PowerPattern
from solvers.spec.maxima import Peaks, climb

MAX_SOURCES = 8
_MAX_CANDIDATES = 3 * MAX_SOURCES
# A peak of g under the first, or under that share of the highest, is a sidelobe of some source.
_LEAST_PEAK = 0.04
_LEAST_SHARE = 0.25
_SIDE_TIE = 0.9  # a nearly flat array cannot tell its two sides apart by less
_ALIKE = 0.98  # two responses that overlap more are one source and its grating lobe


@dataclass(frozen=True, eq=False)
class Source:
    direction: Real  # (3,)
    level_db: float  # over the noise, in a channel whose gain and element field are 1


def find_sources(array: Array, look: Look, modes: Complex, powers: Real) -> list[Source]:
    """Return at most one source for each of `modes` (R, N), strongest first.

    `powers` (R,) are over the noise, and all above 1. Of directions that the array cannot tell
    apart, the one on the side of `look` is taken.
    """
    modes = modes[:MAX_SOURCES]
    powers = powers[:MAX_SOURCES]
    if not len(modes) or array.aperture.diameter == 0:
        return []
    sky = chart(array.radiators.resolution(look.range), look.direction, 1.0)
    beams = modes.conj() * np.sqrt(1 - 1 / powers[:, None])

    def shares(points: Real) -> Real:
        directions = sky.directions(points)
        rows = array.rows(look.towards(directions.reshape(-1, 3)))
        found = squared(rows @ beams.T).sum(axis=1) / (squared(rows).sum(axis=1) + TINY_POWER)
        return np.asarray(found.reshape(directions.shape[:2]))

    survey = np.sum([sky.survey(PowerPattern(array, beam, look), 1.0) for beam in beams], axis=0)
    starts = Peaks(survey, distinct_maxima(survey)).candidates(
        _MAX_CANDIDATES, above=survey.max() / 10
    )
    if not len(starts):
        return []
    points, heights = climb(
        lambda points: shares(points).max(axis=1), sky.points(starts), sky.steps
    )
    sides = (shares(points) >= heights[:, None] * _SIDE_TIE).argmax(axis=1)
    directions = sky.directions(points)[np.arange(len(points)), sides]
    order = np.lexsort((-directions @ look.direction, -heights.round(6)))
    directions = directions[order[heights[order] > max(_LEAST_PEAK, _LEAST_SHARE * heights.max())]]
    if not len(directions):
        return []
    rows = array.rows(look.towards(directions))
    kept = _distinct(rows)[: len(modes)]
    fitted = (powers - 1) @ squared(modes @ np.linalg.pinv(rows[kept]))
    found = [Source(*pair) for pair in zip(directions[kept], map(scalar_db, fitted), strict=True)]
    return sorted(found, key=lambda source: -source.level_db)


def _distinct(rows: Complex) -> list[int]:
    """Return the indices of the `rows` (K, N) that are unlike every one before them."""
    kept: list[int] = []
    for index, row in enumerate(rows):
        overlaps = squared(rows[kept] @ row.conj()) / squared(rows[kept]).sum(axis=1)
        if (overlaps < _ALIKE * energy(row)).all():
            kept.append(index)
    return kept
