"""A region of directions and frequencies: samples that cover it, and a function's peaks in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.errors import advising
from solvers.model.lazy import cached_property
from solvers.model.memory import SMALLER_ARRAY, check_entries
from solvers.model.numerics import BoolArray, Real, squared
from solvers.model.polarisation import TOTAL
from solvers.model.probes import Probes, join
from solvers.spec.maxima import Peaks, climb, local_maxima, ridge_samples

# Marks the directions (M, 3) that belong to a region.
Contains = Callable[[Real], BoolArray]
Function = Callable[[Probes], Real]

# Samples for each step of a patch, by its number of axes. Fewer in a survey could miss a peak, and
# fewer in a solver's cover take more rounds of adding peaks.
_SURVEY_DENSITY = {0: 1, 1: 6, 2: 3, 3: 3}
_COVER_DENSITY = {0: 1, 1: 6, 2: 2, 3: 1}
_FEW_STEPS = 8  # a surface of no more has under a lobe, so one sample for each step covers it
# Samples across a lobe that a filled patch is thinned to, for a line, a plane and a volume.
_THINNED_DENSITY = {1: 6, 2: 3, 3: 2.5}
# A plane of about 16 × 16 keeps more, since its cone program then takes fewer steps.
_MIDDLING_LOBES = (60, 100)
_MIDDLING_DENSITY = 5
_CELLS_PER_CHANNEL_CYCLE = 2
# A side of few lobes has steps enough to follow the field to this share of the region's limit.
_NEGLIGIBLE_SHARE = 1e-2
USUAL_LEVEL = (
    1e-2  # −40 dB: a higher limit is sampled as this is, since levels may lie far under it
)
_LEAST_STEPS = 4
_MANY_STEPS = 32
# A flat array's patch of more steps is surveyed at only a few frequencies: so many, and more where
# the channels' own responses turn.
_LARGE_PATCH = 500
_FEW_TONES = 3
_TONES_PER_CHANNEL_CYCLE = 6
_NUMBERS_PER_SAMPLE = 6  # in memory
_MAX_PEAKS = 16_384  # that are climbed in one patch
SCREENED_SHARE = 0.5  # of the peaks that are wanted: no lower sample is the start of a climb
_TOLERANCE = 1e-6  # the share of a peak's power that a climb may miss
_ROUNDING_POWER = 1e-26  # under this only rounding error is left, and it has no peaks to refine


def crowded(places: Real) -> Real:
    """Map [0, 1] onto itself as Chebyshev's nodes do, and fold what lies outside back in.

    Even steps then crowd towards the edges as the ripple of a deep null does, no step can leave
    the region, and a maximum on an edge is a smooth one.
    """
    return np.square(np.sin(np.pi / 2 * places))


def steps_for(swing_rad: float, level: float = 0.0) -> int:
    """Return the degree of a polynomial that follows exp(j · swing · x) over −1 ≤ x ≤ 1.

    A small swing needs fewer, if fields matter only down to `level`: the terms of degree n have a
    size of at most 2 (swing / 2)ⁿ / n!.
    """
    most = math.ceil(swing_rad + 3 * math.cbrt(swing_rad)) + 5
    size = 2.0
    for degree in range(1, min(most, _MANY_STEPS)):
        size *= swing_rad / (2 * degree)
        if degree >= _LEAST_STEPS and size < _NEGLIGIBLE_SHARE * level:
            return degree
    return most


class Span(NamedTuple):
    """The values of a peak that must be known exactly."""

    low: float = 0.0
    high: float = math.inf

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def times(self, factor: float) -> "Span":
        return Span(self.low * factor, self.high * factor)


ANY_HEIGHT = Span()


@dataclass(frozen=True, eq=False)
class Patch:
    """A point, a curve or a surface of directions, as a smooth map of the unit cube."""

    locate: Callable[[Real], Real]  # places (M, D) to directions (M, 3)
    steps: tuple[int, ...]  # along each axis, about one for each lobe
    # Scales the density of a solver's samples. None thins them to a few for each lobe instead.
    density: float | None = 1.0
    ratio: float | None = None  # its one frequency, if it does not span the region's band
    is_only_for_peaks: bool = False  # whether others cover it, well enough for any other purpose
    edge: "Patch | None" = None  # the curve along it that bounds the region, if no other has that


@dataclass(frozen=True, eq=False)
class _Survey:
    patch: Patch
    sampled: BoolArray  # shaped as the grid: the places that are `near`, and their neighbours
    probes: Probes  # at those places
    inside: BoolArray  # (M,) which of the probes are in the region
    near: BoolArray  # shaped as the grid: the places that may lie next to a peak inside

    @cached_property
    def steps(self) -> Real:
        """The grid's step (D,) along each axis of the unit cube."""
        return np.asarray(1 / (np.array(self.near.shape) - 1))

    def on_grid(self, values: Real) -> Real:
        """Return the probes' `values` (M,) in the grid's shape, with zeros elsewhere."""
        if len(values) == self.sampled.size:
            return values.reshape(self.sampled.shape)
        grid = np.zeros(self.sampled.shape)
        grid[self.sampled] = values
        return grid


@dataclass(frozen=True, eq=False)
class Region:
    """The parts of `patches` that `contains` marks, at every frequency of `band`.

    The patches include the edges, so that a function's highest value in the region is a local
    maximum on one of them. A band with a width is one more axis of each patch.
    """

    array: Array
    patches: tuple[Patch, ...]
    band: Band
    contains: Contains | None = None
    field: str = "nulls"  # the request's field, for a refusal
    polarisation: str = TOTAL
    range: float = math.inf  # in wavelengths
    level: float = 0.0  # the lowest that matters, as a ratio of fields

    @property
    def remedy(self) -> str:
        """What to do if it is too large."""
        if self.field in ("nulls", "masks"):
            return f"Use fewer or narrower {self.field}, a narrower band or a smaller array."
        return "Use a narrower band or a smaller array." if self.band.width else SMALLER_ARRAY

    @cached_property
    def _band_steps(self) -> tuple[int, ...]:
        band = self.band
        if band.tones is not None:
            return (len(band.tones) - 1,) if len(band.tones) > 1 else ()
        swing_rad = math.pi * self.array.aperture.diameter * band.width / 2
        return (steps_for(swing_rad, self.level) + math.ceil(2 * band.channel_cycles),)

    @cached_property
    def _sampled_patches(self) -> tuple[Patch, ...]:
        """The patches, with a flat array's strips and large surfaces at only a few frequencies.

        There, frequency moves the lobes and hardly changes their heights. A lobe that leaves the
        region on the way crosses an edge, and the edges are sampled at every frequency.
        """
        band = self.band
        array = self.array
        if band.tones is not None or array.aperture.dimensions == 3 or self.range < math.inf:
            return self.patches
        count = _FEW_TONES + math.ceil(_TONES_PER_CHANNEL_CYCLE * band.channel_cycles)
        patches: list[Patch] = []
        for patch in self.patches:
            is_large = patch.density is None and math.prod(patch.steps) > _LARGE_PATCH
            is_strip = patch.is_only_for_peaks or patch.edge is not None
            if (is_large or is_strip) and count < _SURVEY_DENSITY[3] * self._band_steps[0]:
                patches += [replace(patch, ratio=ratio) for ratio in band.ratios(count).tolist()]
                patches += filter(None, [patch.edge])
            else:
                patches.append(patch)
        return tuple(patches)

    @property
    def _covering_patches(self) -> list[Patch]:
        return [patch for patch in self._sampled_patches if not patch.is_only_for_peaks]

    def _steps_in_band(self, patch: Patch) -> tuple[int, ...]:
        return self._band_steps if patch.ratio is None else ()

    @property
    def is_finite(self) -> bool:
        """Whether it holds only separate directions at separate frequencies."""
        return self.band.tones is not None and not any(patch.steps for patch in self.patches)

    def size(self, density: float = 1.0) -> int:
        """Return how many samples the patches have at `density`."""
        return sum(math.prod(self._shape(patch, density)) for patch in self._covering_patches)

    def grid(self, density: float = 1.0) -> Probes:
        """Return `density` samples for each step. At 1 they determine the pattern in the region."""
        grids = [self._grid(patch, self._shape(patch, density)) for patch in self._covering_patches]
        return self._inside(join(grids))

    @cached_property
    def cover(self) -> Probes:
        """Samples for a solver to start from."""
        parts = []
        for patch in self.patches:
            if patch.density is not None and not patch.is_only_for_peaks:
                steps = patch.steps + self._band_steps
                is_small = len(steps) > 1 and max(steps) <= _FEW_STEPS
                density = patch.density * (1 if is_small else _COVER_DENSITY[len(steps)])
                parts.append(self._inside(self._grid(patch, self._shape(patch, density))))
        if any(patch.density is None for patch in self.patches):
            filled = [
                survey.probes[survey.inside]
                for survey in self._surveys
                if survey.patch.density is None
            ]
            parts.append(self._thinned(join(filled)))
        return join(parts)

    @cached_property
    def survey(self) -> Probes:
        """The samples among which `peaks` looks, four or more to a lobe."""
        surveys = (each for each in self._surveys if not each.patch.is_only_for_peaks)
        return join([survey.probes[survey.inside] for survey in surveys])

    def peaks(
        self,
        function: Function,
        above: float = math.inf,
        exact: Span | None = None,
        screened: Function | None = None,
    ) -> tuple[Probes, Real]:
        """Return a positive `function`'s highest maximum and all over `above`, with its values.

        A function without poles may be given a span. Only its highest maximum is then `exact`, and
        only if it lies in that span. Otherwise it may be lower, but is on the right side of that.

        `screened` is a quicker `function`, which may give zero under `SCREENED_SHARE` of `above`.
        """
        surveyed = self._surveyed(screened or function)
        cut = SCREENED_SHARE * above
        needs_lower = screened is not None and (exact is None or exact.low < cut)
        if needs_lower and all(values[survey.inside].max() < cut for survey, values in surveyed):
            surveyed = self._surveyed(function)  # the highest may have been left out
        if self.is_finite:
            return self._kept_inside([(survey.probes, values) for survey, values in surveyed])
        if not surveyed:
            return self._kept_inside([])
        survey, values = max(surveyed, key=lambda each: each[1][each[0].inside].max())
        top = np.where(survey.inside, values, -1).argmax(0, keepdims=True)
        highest = float(values[top[0]])
        found = [(survey.probes[top], values[top])]
        least = min(above, highest if exact is None else max(highest, exact.low))
        candidates = [
            (survey, starts)
            for survey, values in surveyed
            if len(starts := self._starts(survey, values, least))
        ]
        if exact is None:
            return _joined(found + [self._climbed(*each, function, least) for each in candidates])
        if candidates and not exact.holds(highest):
            probes = join([self._probes(survey.patch, starts) for survey, starts in candidates])
            rough = self._kept_inside([*found, (probes, function(probes))])
            if not exact.holds(rough[1].max()):
                return rough
        for survey, starts in candidates:
            found.append(self._climbed(survey, starts, function, highest, only_highest=True))
            highest = float(found[-1][1].max(initial=highest))
        return _joined(found)

    def _surveyed(self, function: Function) -> list[tuple[_Survey, Real]]:
        """Return each survey's values. The largest goes first, for the others to use its tables."""
        by_size = sorted(self._surveys, key=lambda survey: -len(survey.probes))
        with advising(self.field, self.remedy):
            values = {survey: function(survey.probes) for survey in by_size}
        return [(survey, values[survey]) for survey in self._surveys]

    def _climbed(
        self,
        survey: _Survey,
        starts: Real,
        function: Function,
        least: float,
        *,
        only_highest: bool = False,
    ) -> tuple[Probes, Real]:
        """Return the peaks above `starts` (C, D). Those under `least` need not be exact."""
        contains = self.contains
        probes_at = partial(self._probes, survey.patch)
        allowed = contains and (lambda places: contains(probes_at(places).directions))
        places, heights = climb(
            lambda places: function(probes_at(places)),
            starts,
            survey.steps,
            _TOLERANCE,
            allowed,
            least=least,
            only_highest=only_highest,
        )
        return self._kept_inside([(probes_at(places), heights)])

    def _kept_inside(self, parts: list[tuple[Probes, Real]]) -> tuple[Probes, Real]:
        probes, values = _joined(parts)
        if self.contains is None:
            return probes, values
        inside = self.contains(probes.directions)
        return probes[inside], values[inside]

    def _starts(self, survey: _Survey, values: Real, above: float) -> Real:
        """Return the places (C, D) from which a peak over `above` may be reached."""
        grid = survey.on_grid(values)
        if not grid.ndim or values.max() <= _ROUNDING_POWER:
            return np.empty((0, grid.ndim))
        is_maximum = local_maxima(grid)
        if survey.patch.steps and self._steps_in_band(survey.patch):
            # A lobe crosses the band as a slanted ridge. Its highest sample may lie anywhere
            # along that, and too far from its top, which is mostly at an end.
            for end in (0, -1):
                is_maximum[..., end] = local_maxima(grid[..., end])
        elif grid.ndim == 2 and survey.patch.density is None:
            is_maximum |= ridge_samples(grid)
        if survey.patch.is_only_for_peaks:  # its two sides are the edge's and the interior's
            is_maximum[:, [0, -1]] = False
        peaks = Peaks(grid, is_maximum & survey.near)
        return peaks.candidates(_MAX_PEAKS, above=above) * survey.steps

    @cached_property
    def _surveys(self) -> list[_Survey]:
        """The grids of the patches that reach into the region."""
        surveys = []
        for patch in self._sampled_patches:
            shape = self._survey_shape(patch)
            probes = self._grid(patch, shape)
            inside = np.ones(shape, bool)
            if self.contains is not None:
                inside = self.contains(probes.directions).reshape(shape)
            if not inside.any():
                continue
            near = _widened(inside)
            sampled = _widened(near)
            probes = probes[sampled.ravel()].for_reuse()
            surveys.append(_Survey(patch, sampled, probes, inside[sampled].ravel(), near))
        return surveys

    def _survey_shape(self, patch: Patch) -> tuple[int, ...]:
        return self._shape(patch, _SURVEY_DENSITY[len(patch.steps + self._steps_in_band(patch))])

    def _shape(self, patch: Patch, density: float) -> tuple[int, ...]:
        spectral = density if self.band.tones is None else 1
        steps = [density * n for n in patch.steps]
        steps += [spectral * n for n in self._steps_in_band(patch)]
        return tuple(math.ceil(count) + 1 for count in steps)

    def _grid(self, patch: Patch, shape: tuple[int, ...]) -> Probes:
        count = math.prod(shape)
        check_entries(_NUMBERS_PER_SAMPLE * count, self.field, self.remedy)
        return self._probes(
            patch, np.indices(shape).reshape(len(shape), count).T / np.subtract(shape, 1)
        )

    def _probes(self, patch: Patch, places: Real) -> Probes:
        directions = patch.locate(places[:, : len(patch.steps)])
        band = self.band
        ratios: float | Real = band.low
        if patch.ratio is not None:
            ratios = patch.ratio
        elif band.tones is None:
            ratios = band.low + band.width * crowded(places[:, -1])
        elif self._band_steps:
            index = np.rint(places[:, -1] * self._band_steps[0]).astype(np.intp)
            ratios = band.tones.take(index, mode="clip")
        return Probes(directions, ratios, self.polarisation, self.range)

    def _inside(self, probes: Probes) -> Probes:
        return probes if self.contains is None else probes[self.contains(probes.directions)]

    def _thinned(self, probes: Probes) -> Probes:
        """Keep one probe in each small cell of the wave vectors that the aperture tells apart.

        That also merges a plane's two sides, a line's cones and a band's frequencies. The probe
        kept is the one with the strongest element, and then the one nearest the cell's middle.
        """
        array = self.array
        aperture = self.array.aperture
        added_length = array.radiators.resolution(self.range).added_length
        lobes = np.array(aperture.extents[: aperture.dimensions]) + added_length + 1
        places = probes.wave_vectors @ aperture.axes[: len(lobes)].T
        is_middling = len(lobes) == 2 and _MIDDLING_LOBES[0] < lobes.prod() < _MIDDLING_LOBES[1]
        places *= (_MIDDLING_DENSITY if is_middling else _THINNED_DENSITY[len(lobes)]) * lobes
        if self.band.channel_cycles and self._band_steps:  # the channels tell the frequencies apart
            cycles = (probes.ratios - self.band.low) / self.band.width * self.band.channel_cycles
            places = np.column_stack([places, cycles * _CELLS_PER_CHANNEL_CYCLE])
        cells = np.rint(places)
        merit = 1 - 0.01 * np.square(places - cells).sum(axis=1)
        if (element := array.radiators.shared_element) is not None:
            merit *= squared(element.field(probes.directions))
        order = np.argsort(-merit, kind="stable")
        keys = cells @ (2 * np.abs(cells).max(initial=0) + 1) ** np.arange(cells.shape[1])
        return probes[order[np.unique(keys[order], return_index=True)[1]]]


def _widened(marked: BoolArray) -> BoolArray:
    """Mark the `marked` places of a grid, and their neighbours."""
    return marked if marked.all() else ndimage.maximum_filter(marked, 3)


def _joined(parts: list[tuple[Probes, Real]]) -> tuple[Probes, Real]:
    probes = join([probes for probes, _ in parts])
    return probes, np.concatenate([[], *(values for _, values in parts)])
