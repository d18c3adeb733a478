"""The levels of built arrays that are drawn at random, by plain sums.

The sums are in single precision, which takes half the time. That rounds only the scattered field,
since the described array's own field is added afterwards.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from solvers.analysis.tolerance.draws import (
    MOST_ELEMENTS,
    NO_ERRORS_REMEDY,
    grouped_error_parts,
    part_count,
    stated_error_parts,
)
from solvers.analysis.tolerance.places import Places
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_FIELD, TINY_POWER, Complex, Real, Single, blocks, squared
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.spec.spec import WITHIN_LIMIT

_BLOCK_ENTRIES = 2**17  # of the fields that are held at once
_LOST_LOOK = 1e-5  # of the described field: under this, only rounding error is left at the look
_LARGE_LEVEL = 1e10
_ROW_WORK = 500  # multiply-adds, in the time of one element's term


class Sample:
    """The elements whose errors are drawn: all that are driven, or one of each `group` of them."""

    def __init__(self, field: ScatteredField) -> None:
        self.field = field
        weights = field.pattern.weights
        self.group = 1
        self.indices = np.arange(len(weights))
        if len(weights) > MOST_ELEMENTS:
            driven = np.random.default_rng(0).permutation(np.flatnonzero(weights))
            self.group = math.ceil(len(driven) / MOST_ELEMENTS)
            # Evenly from the weakest to the strongest, so that they have the aperture's taper.
            by_size = driven[np.argsort(field.shares[driven].round(12), kind="stable")]
            self.indices = by_size[self.group // 2 :: self.group]

    def work(self, places: int, draws: int) -> int:
        """Return the multiply-adds of so many `draws` at so many `places`."""
        array = self.field.pattern.array
        components = 1 if array.radiators.patterns.is_parallel else 3
        in_sums = 2 * draws * part_count(self.field.errors) * len(self.indices)
        return components * places * (in_sums + _ROW_WORK * array.count)

    def terms(self, probes: Probes) -> tuple[Complex, Complex]:
        """Return terms (C, M, K) that scatter as much as the whole array's do, and F (C, M)."""
        drawn = []
        fields = []
        for block in blocks(len(probes), self.field.pattern.array.count, at_least=16):
            terms = self.field.terms(probes[block])
            kept = terms[:, :, self.indices]
            if self.group > 1:
                whole, part = (squared(each).sum(axis=(0, 2)) for each in (terms, kept))
                kept *= np.sqrt(whole / np.maximum(part, TINY_POWER))[:, None]
            drawn.append(kept)
            fields.append(terms.sum(axis=2))
        return np.concatenate(drawn, axis=1), np.concatenate(fields, axis=1)


class Draws:
    """The first `count` of `available` built arrays, at `scale` times the errors."""

    def __init__(self, sample: Sample, scale: float, count: int, available: int) -> None:
        self.sample = sample
        self.field = sample.field
        self.scale = scale
        self.errors = sample.field.errors.scaled(scale)
        self.count = count
        draw = stated_error_parts if scale == 1 else grouped_error_parts
        self._parts = draw(self.errors, count, available, len(sample.indices), sample.group)

    def _matrix(self, probes: Probes, scales: Real) -> tuple[Single, Complex]:
        """Return the map (P·N, 2·C·M) from `_parts` to E, and F (C, M), both times `scales` (M,).

        A displacement δ multiplies a term by exp(j k δ·d). Against its mean, that is taken as
        1 + j g δ·d, where g gives the true variance, so that the sum stays linear.
        """
        terms, fields = self.sample.terms(probes)
        # Against a look that has no field, the levels would overflow.
        scales = np.minimum(scales, _LARGE_LEVEL / (np.abs(terms).max(axis=(0, 2)) + TINY_FIELD))
        terms *= scales[:, None]
        by_element = np.ascontiguousarray(terms.transpose(2, 0, 1), np.complex64)
        factors = np.ones((part_count(self.errors), len(probes)), np.complex64)
        factors[1] = 1j
        if self.errors.position:
            slopes = np.sqrt(np.expm1(self.errors.path_variance(probes.ratios)))
            factors[2:] = 1j * slopes * probes.directions.T
        matrix = factors[:, None, None, :] * by_element
        real_matrix = matrix.view(np.float32).reshape(len(factors) * len(by_element), -1)
        return real_matrix, fields * scales

    def _sizes(self, probes: Probes, scales: Real) -> Iterator[Single]:
        """Yield |F + E| times `scales`, for a block of draws (B, M) at a time."""
        matrix, described = self._matrix(probes, scales)
        fields = described.astype(np.complex64)
        parts = self._parts.reshape(self.count, -1)
        size = max(_BLOCK_ENTRIES // max(described.size, 1), 64)
        for first in paced(range(0, self.count, size), "hardware", NO_ERRORS_REMEDY):
            built = (parts[first : first + size] @ matrix).view(np.complex64)
            built = built.reshape(len(built), *fields.shape)
            built += fields
            sizes = np.abs(built)
            yield sizes[:, 0] if len(fields) == 1 else np.hypot.reduce(sizes, axis=1)

    def _look_scales(self, references: Probes) -> Real:
        return 1 / np.sqrt(np.maximum(self.field.pattern.at(references), TINY_POWER))

    def _look_sizes(self, references: Probes) -> Single:
        """Return the built looks' fields (D, U), against the described array's."""
        return np.concatenate(list(self._sizes(references, self._look_scales(references))))

    @cached_property
    def _at_look(self) -> Single:
        return self._look_sizes(self.field.pattern.look.probes())

    def levels(self, probes: Probes) -> Iterator[Single]:
        """Yield the levels against each built array's own look, a block (B, M) at a time."""
        references, which = self.field.pattern.look.references(probes)
        at_look = self._at_look if probes.is_at_reference else self._look_sizes(references)
        is_lost = at_look < _LOST_LOOK
        inverses = 1 / np.maximum(at_look, _LOST_LOOK)
        first = 0
        for sizes in self._sizes(probes, self._look_scales(references)[which]):
            block = slice(first, first + len(sizes))
            first += len(sizes)
            sizes *= inverses[block] if len(references) == 1 else inverses[block][:, which]
            sizes[is_lost[block].any(axis=1)] = _LARGE_LEVEL
            yield sizes

    def worst_excess(self, places: Places) -> Real:
        """Return each built array's worst excess (D,) over the limits of `places`."""
        if not len(places):
            return np.zeros(self.count)
        # Limits span more decades than single precision does, so each is set against the least.
        least_upper = float(places.upper.min())
        over_upper = (
            (least_upper / places.upper).astype(np.float32) if least_upper < math.inf else 0
        )
        has_lower = places.lower.any()
        worst = []
        for levels in self.levels(places.probes):
            found = (levels * over_upper).max(axis=1).astype(np.float64) / least_upper
            if has_lower:
                under_lower = places.lower / (levels.astype(np.float64) + TINY_FIELD)
                found = np.maximum(found, under_lower.max(axis=1))
            worst.append(found)
        return np.concatenate(worst)

    def gains(self) -> Real:
        """Return each built array's |F(look)|² / Σ|w e|² (D,), over the described array's.

        The sample must be the whole array.
        """
        powers = squared(self.field.pattern.weights[self.sample.indices])
        factors = np.square(self._parts[:, 0] + 1) + np.square(self._parts[:, 1])
        norms = factors @ (powers / powers.sum()).astype(np.float32)
        kept = math.exp(-float(self.errors.path_variance(1.0)))  # which the linear form leaves out
        at_look = self._at_look[:, 0].astype(np.float64)
        return np.where(
            at_look < _LOST_LOOK, 0, kept * at_look**2 / np.maximum(norms, _LOST_LOOK**2)
        )


class Simulated:
    """The `Outcome` of drawing arrays, for targets that each have their places."""

    def __init__(self, draws: Draws, targets: Sequence[Places]) -> None:
        self.excesses = np.array([draws.worst_excess(places) for places in targets])  # (Q, D)
        self._nominal = np.array([[places.nominal_excess] for places in targets])
        self._scale = draws.scale

    def share_meeting(self, among: Sequence[int]) -> float:
        return float((self.excesses[list(among)] <= WITHIN_LIMIT).all(axis=0).mean())

    def excess_at(self, quantile: float, among: Sequence[int]) -> float:
        return float(np.quantile(self.excesses[list(among)].max(axis=0), quantile))

    def scale_for(self, quantile: float) -> float:
        """Take each draw's excess as linear in the scale, and find where it reaches its limit."""
        rises = np.maximum(self.excesses - self._nominal, TINY_FIELD)
        scales = (np.maximum(WITHIN_LIMIT - self._nominal, 0) / rises).min(axis=0)
        return self._scale * float(np.quantile(scales, 1 - quantile))
