"""A specification's requirements at finitely many probes, which is what the optimisers work on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.model.array import Array
from solvers.model.components import component_vectors, scalar_probes
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    BoolArray,
    Complex,
    Integer,
    Real,
    squared,
)
from solvers.model.polarisation import polarisation_of
from solvers.model.probes import Probes, join
from solvers.operators.fields import operator_at, vector_fields
from solvers.operators.kernels import Operator
from solvers.operators.power import PowerPattern
from solvers.spec.requirements import Role
from solvers.spec.spec import Spec

# Solvers aim inside the limits, so that the peaks between their samples pass too. The margin, in
# nepers, is as wide as it can be for a small price in the logarithm of the cost.
LEAST_MARGIN = 0.02 * math.log(10) / 20
_IDEAL_MARGIN = 1.0 * math.log(10) / 20
_IDEAL_PRICE = 0.025 * math.log(10) / 10
_DISCRETE_PRICE = 0.15 * math.log(10) / 10
_ROUNDING_PEAK = 1.5  # the room left for rounding, in its RMS levels
_MOST_ROOM = 0.75  # of a limit
# A solve is done when every peak keeps this share of its margin, to within the tolerance.
KEPT_MARGIN = 0.25
TOLERANCE = 1 + 1e-9
_GAP_SHARE = 0.1  # of the gap between two limits, the most that each margin takes
_LEAST_INTERPOLATED = 3e-5  # the non-uniform FFT is too coarse for limits under this


@dataclass(frozen=True, eq=False)
class Samples:
    spec: Spec
    probes: Probes
    owner: Integer  # (M,) each probe's requirement
    lower: Real  # (M,) before any easing
    upper: Real

    @classmethod
    def at(cls, spec: Spec, parts: list[Probes]) -> "Samples":
        """Return the samples at one set of probes for each requirement."""
        limits = [each.limits(part) for each, part in zip(spec.requirements, parts, strict=True)]
        lower, upper = np.concatenate([np.empty((2, 0)), *limits], axis=1)
        owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return cls(spec, join(parts), owner, lower, upper)

    @classmethod
    def covering(cls, spec: Spec) -> "Samples":
        """Return samples to start from.

        A limit on a total field holds for each of its components, and a lower one for the beam's.
        """
        parts = [each.region.cover for each in spec.requirements]
        if spec.has_components:
            parts = [
                join(
                    scalar_probes(spec.array.radiators.patterns, part, spec.look)[
                        : 1 if each.lower else None
                    ]
                )
                for each, part in zip(spec.requirements, parts, strict=True)
            ]
        return cls.at(spec, parts)

    @classmethod
    def at_peaks(cls, spec: Spec, weights: Complex, above: Real) -> tuple["Samples", Real]:
        """Return the true peaks that pass a limit by `above` (Q,), and the level at each.

        `above` is a ratio of fields. Each requirement's highest peak is returned in any case.
        """
        pattern = PowerPattern(spec.array, weights, spec.look)
        parts = []
        levels = [np.empty(0)]
        level = pattern.levels
        for each, least in zip(spec.requirements, np.square(above).tolist(), strict=True):
            probes, values = each.peaks(pattern, least)
            parts.append(probes[(values > least) | (values == values.max(initial=0))])
            levels.append(np.sqrt(level(parts[-1])))
        if not spec.has_components:
            return cls.at(spec, parts), np.concatenate(levels)
        peaks = cls.at(spec, [_along_field(spec.array, weights, part) for part in parts])
        # Solvers count levels against one component of the look, and a lower limit must make up
        # for the rest of it.
        references = spec.look.references(peaks.probes)
        held = squared(spec.array.rows(references[0]) @ weights)
        shares = np.sqrt(pattern.at(references[0]) / np.maximum(held, TINY_POWER))[references[1]]
        shares = np.where(peaks.lower > 0, shares, 1.0)
        peaks = replace(peaks, lower=peaks.lower * shares, upper=peaks.upper * shares)
        return peaks, np.concatenate(levels) * shares

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, index: slice | Integer | BoolArray) -> "Samples":
        parts = self.probes[index], self.owner[index], self.lower[index], self.upper[index]
        return Samples(self.spec, *parts)

    def __add__(self, other: "Samples") -> "Samples":
        return Samples(
            self.spec,
            join([self.probes, other.probes]),
            np.append(self.owner, other.owner),
            np.append(self.lower, other.lower),
            np.append(self.upper, other.upper),
        )

    @cached_property
    def roles(self) -> Integer:
        return np.array([each.role for each in self.spec.requirements], np.intp)[self.owner]

    @cached_property
    def operator(self) -> Operator:
        exact = self.upper.min(initial=1) < _LEAST_INTERPOLATED
        return operator_at(self.spec.array, self.probes, exact=exact)

    @cached_property
    def references(self) -> tuple[Operator, Integer]:
        """The look direction at the U distinct frequencies, and each sample's frequency (M,)."""
        probes, which = self.spec.look.references(self.probes)
        return operator_at(self.spec.array, probes), which

    def fields(self, weights: Complex) -> tuple[Complex, Complex]:
        """Return the fields (M,) at the samples, and at the look at each one's frequency.

        Where all have one frequency, the latter is (1,).
        """
        at_look, which = self.references
        references = at_look.forward(weights)
        fields = self.operator.forward(weights)
        return fields, references if len(references) == 1 else references[which]

    def gradient(self, by_fields: Complex, by_references: Complex) -> Complex:
        """Return the adjoint of `fields`: a cost's derivative by the conjugate weights (N,)."""
        at_look, which = self.references
        if isinstance(self.probes.ratios, float):
            summed = by_references.sum(keepdims=True)
        else:
            real = by_references.real
            imaginary = by_references.imag
            summed = np.bincount(which, real) + 1j * np.bincount(which, imaginary)
        return self.operator.adjoint(by_fields) + at_look.adjoint(summed)

    def rows(self, span: Complex | None = None) -> tuple[Complex, Complex]:
        """Return the two matrices (M, N) of `fields`, or their fields (M, R) for `span` (R, N)."""
        array = self.spec.array
        (at_look, which) = self.spec.look.references(self.probes)
        rows = array.rows(self.probes)
        references = array.rows(at_look)
        if span is not None:
            rows = rows @ span.T
            references = references @ span.T
        return rows, references[which]

    @cached_property
    def margins(self) -> Real:
        """How far inside each limit (M,) it is of use to aim, in nepers."""
        nearest = np.where(self.lower > 0, self.lower, self.upper)
        rounding = np.minimum(_ROUNDING_PEAK * self.spec.rounding_level / nearest, _MOST_ROOM)
        margins = np.maximum(-np.log1p(-rounding), _IDEAL_MARGIN)
        with np.errstate(divide="ignore"):
            to_limits = np.log([self.upper, 1 / self.lower])
        # The look's own level is 1, whatever the weights, so no margin may cross that.
        margins = np.minimum(margins, np.where(to_limits >= 0, to_limits, np.inf).min(axis=0))
        margins = np.minimum(margins, _GAP_SHARE * to_limits.sum(axis=0))
        return np.where(self.roles == Role.COST, 0, margins)

    def limits(self, widest: float, share: float = 1.0) -> tuple[Real, Real]:
        """Return the eased limits (M,), drawn in by a `share` of margins no wider than `widest`."""
        factors = self.spec.easing[self.owner] * np.exp(-share * np.minimum(self.margins, widest))
        return self.lower / factors, self.upper * factors

    def excess(self, levels: Real, widest: float, share: float = 1.0) -> Real:
        """Return by what factor (M,) `levels` pass those limits."""
        lower, upper = self.limits(widest, share)
        return np.maximum(levels / upper, lower / np.maximum(levels, TINY_FIELD))


def _along_field(array: Array, weights: Complex, probes: Probes) -> Probes:
    """Return scalar probes that have all the power of these for `weights`."""
    if array.is_scalar(probes):
        return probes.along(component_vectors(array.radiators.patterns, probes))
    return probes.along(polarisation_of(vector_fields(array, weights, probes), probes.directions))


def affordable_margin(spec: Spec, sensitivity: float) -> float:
    """Return the widest margin, where a neper of it raises the cost's log by `sensitivity`."""
    price = _DISCRETE_PRICE if spec.rounding_level else _IDEAL_PRICE
    return max(price / max(sensitivity, 1e-12), LEAST_MARGIN)
