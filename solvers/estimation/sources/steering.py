"""The working channels' responses to a source, and the directions in which to seek one."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.analysis.lobes import distinct_maxima, survey_work
from solvers.analysis.sky import Sky, chart
from solvers.model.array import Array
from solvers.model.directions import on_circles
from solvers.model.interference import on_all_channels
from solvers.model.lazy import cached_property
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, Complex, Real, squared
from solvers.model.patches import moved, spiral_directions, tangents
from solvers.operators.power import PowerPattern
from solvers.spec.maxima import Peaks

ALIKE = 0.98  # two responses that overlap more are one source, or a source and its alias
MAIN_LOBE = 0.5  # a response that overlaps the look's by this much lies in the main lobe
_AFFORDABLE_WORK = 4e9  # more would find more sources on wide, sparse arrays, and take longer
_FEW_CHANNELS = 16
_MOST_GRID_ENTRIES = 2**18  # some milliseconds for each source
_MOST_CANDIDATES = 24
_LEAST_PEAK_SHARE = 0.02  # of a beam's highest peak, for a peak to be a candidate
_SKY_SAMPLES = 64
_RING_SAMPLES = 15
_RING_LOBES = 2.0  # the ring's radius
_SEEN_SHARE = 0.1  # of the most power that the channels receive from any direction
_DIFFERENCE_STEP = 1e-7  # of a lobe's width, for the derivatives


@dataclass(frozen=True, eq=False)
class Steering:
    """A source has the range and the polarisation of the `look`."""

    array: Array
    look: Look

    @cached_property
    def lobe_width_rad(self) -> float:
        return 1 / (self.array.radiators.resolution(self.look.range).length() + 1)

    @cached_property
    def affordable_surveys(self) -> int:
        """How many signatures `candidates` can take in about a second."""
        return int(_AFFORDABLE_WORK // survey_work(self.array.radiators, self.look.range))

    @cached_property
    def _sky(self) -> Sky:
        return chart(self.array.radiators.resolution(self.look.range), self.look.direction, 1.0)

    @cached_property
    def whole_grid(self) -> tuple[Real, Complex] | None:
        """All the directions (P, 3) of a survey and their responses (P, n), for a few channels.

        There, sources' responses overlap so much that the peaks of a beam may lie at none of them.
        """
        sky = self._sky
        channels = self.array.working_count
        entries = math.prod(sky.shape) * len(sky.turns) * self.array.radiators.count
        if channels > _FEW_CHANNELS or entries > _MOST_GRID_ENTRIES:
            return None
        coordinates = np.argwhere(np.ones(sky.shape, bool))
        directions = sky.directions(sky.points(coordinates)).reshape(-1, 3)
        return directions, self.rows(directions)

    def rows(self, directions: Real) -> Complex:
        """Return the responses (M, n) to sources in `directions` (M, 3)."""
        rows = self.array.rows(self.look.towards(directions))
        return rows if rows.shape[1] == self.array.working_count else rows[:, self.array.working]

    def rows_and_slopes(self, directions: Real) -> tuple[Complex, Complex, Real]:
        """Return those responses, their change (M, 2, n) per radian, and the `tangents` of that."""
        step_rad = _DIFFERENCE_STEP * self.lobe_width_rad
        axes = tangents(directions)
        beside = moved(directions[:, None], step_rad * axes)
        all_directions = np.concatenate([directions[:, None], beside], axis=1)
        rows = self.rows(all_directions.reshape(-1, 3)).reshape(len(directions), 3, -1)
        return rows[:, 0], (rows[:, 1:] - rows[:, :1]) / step_rad, axes

    def rows_all_round(self) -> Complex:
        """Return unit responses (P, n) from all the directions that the array sees."""
        return _seen(self.rows(spiral_directions(_SKY_SAMPLES)))

    def rows_round_look(self) -> Complex:
        """Return unit responses (P, n) from the directions on a ring just outside the main lobe."""
        look = self.look.direction
        angles_deg = np.linspace(0, 360, _RING_SAMPLES, endpoint=False)
        moves_rad = (
            _RING_LOBES * self.lobe_width_rad * on_circles(angles_deg, tangents(look[None])[0])
        )
        rows = _seen(self.rows(moved(look, moves_rad)))
        return rows[overlaps(rows, self.rows(look[None]))[:, 0] < MAIN_LOBE]

    def candidates(self, signatures: Complex) -> Real:
        """Return directions (C, 3) whose responses may hold the most of `signatures` (K, n)."""
        sky = self._sky
        beams = on_all_channels(signatures.conj(), self.array.working)
        patterns = [PowerPattern(self.array, weights, self.look) for weights in beams]
        survey = np.sum([sky.survey(pattern, 1.0) for pattern in patterns], axis=0)
        peaks = Peaks(survey, distinct_maxima(survey))
        coordinates = peaks.candidates(_MOST_CANDIDATES, above=_LEAST_PEAK_SHARE * survey.max())
        if not len(coordinates):
            return np.empty((0, 3))
        return sky.directions(sky.points(coordinates)).reshape(-1, 3)

    def nearest_alias(self, directions: Real, rows: Complex, index: int) -> Real:
        """Of `directions` with `rows` like that at `index`, return the one nearest the look."""
        aliases = directions[overlaps(rows[[index]], rows)[0] > ALIKE]
        return np.asarray(aliases[(aliases @ self.look.direction).round(9).argmax()])

    def turned_to(self, direction: Real) -> "Steering":
        return Steering(self.array, self.look.turned_to(direction))


def overlaps(rows: Complex, others: Complex) -> Real:
    """Return |a·b*|² / (|a|² |b|²), (M, K), for each a of `rows` and b of `others`."""
    sizes = np.outer(squared(rows).sum(axis=1), squared(others).sum(axis=1))
    return np.asarray(squared(rows @ others.conj().T) / (sizes + TINY_POWER))


def _seen(rows: Complex) -> Complex:
    """Return those of `rows` (P, n) that are not faint, scaled to a power of 1."""
    sizes = squared(rows).sum(axis=1)
    is_seen = sizes > _SEEN_SHARE * sizes.max()
    return np.asarray(rows[is_seen] / np.sqrt(sizes[is_seen, None]))
