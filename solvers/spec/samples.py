"""The constraints at finitely many probes, which is what the optimisers work on."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.model.array import Array
from solvers.model.components import component_vectors, scalar_probes
from solvers.model.lazy import cached_property
from solvers.model.levels import excess, level, squared_level
from solvers.model.numerics import BoolArray, Complex, Integer, Real, squared
from solvers.model.polarisation import polarisation_of
from solvers.model.probes import Probes, join
from solvers.operators.fields import operator_at, vector_fields
from solvers.operators.kernels import Operator
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import NEAR_LIMIT, Requirement, Role
from solvers.spec.spare_margin import useful_margins

# A level may pass a limit by this factor. It is for 0 dB at the look, which can have no margin.
TOLERANCE = 1 + 1e-9
NEAR_PEAK = 0.9  # peaks over this share of their limit are worth a sample; more slow each step
_LEAST_INTERPOLATED = (
    3e-5  # single precision and the non-uniform FFT are too coarse for limits under this
)


@dataclass(frozen=True, eq=False)
class Samples:
    """lower ≤ |F| / |F(look)| ≤ upper at each of M probes, every one of a single component."""

    constraints: Constraints
    probes: Probes
    owner: Integer  # (M,) each probe's index in `constraints.requirements`
    lower: Real  # (M,) before any easing
    upper: Real

    @classmethod
    def at(cls, constraints: Constraints, parts: list[Probes]) -> "Samples":
        """Return the samples at one set of probes for each requirement."""
        pairs = zip(constraints.requirements, parts, strict=True)
        limits = [each.limits(part) for each, part in pairs]
        lower, upper = np.concatenate([np.empty((2, 0)), *limits], axis=1)
        owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return cls(constraints, join(parts), owner, lower, upper)

    @classmethod
    def covering(cls, constraints: Constraints) -> "Samples":
        """Return samples to start from, a few to each lobe of the pattern."""
        return cls.at(constraints, [_cover(constraints, each) for each in constraints.requirements])

    @classmethod
    def at_peaks(
        cls, constraints: Constraints, weights: Complex, above: Real, aimed: Real
    ) -> tuple["Samples", Real]:
        """Return samples at the true peaks of `weights` (N,), and the level (M,) at each.

        They are each requirement's worst peak, and all whose excess over its limits as asked is
        more than `above` (Q,), a ratio of fields. A solver has `aimed` (Q,) at some such ratio.
        Where it is clearly over or under that, rough peaks will do.
        """
        pattern = constraints.pattern(weights)
        parts = []
        powers = np.square([above, aimed]).T.tolist()
        for each, (least, wanted) in zip(constraints.requirements, powers, strict=True):
            probes, values = each.peaks(pattern, least, NEAR_LIMIT.times(wanted))
            parts.append(probes[(values > least) | (values == values.max(initial=0))])
        levels = np.sqrt(np.concatenate([np.empty(0), *map(pattern.levels, parts)]))
        if not constraints.has_components:
            return cls.at(constraints, parts), levels
        array = constraints.array
        peaks = cls.at(constraints, [_along_field(array, weights, part) for part in parts])
        # The optimisers count levels against one component of the look, and a lower limit must
        # make up for the rest of it.
        at_look, which = constraints.look.references(peaks.probes)
        whole_over_part = squared_level(pattern.at(at_look), squared(array.rows(at_look) @ weights))
        factors = np.where(peaks.lower > 0, np.sqrt(whole_over_part)[which], 1.0)
        peaks = replace(peaks, lower=peaks.lower * factors, upper=peaks.upper * factors)
        return peaks, levels * factors

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, index: slice | Integer | BoolArray) -> "Samples":
        return Samples(
            self.constraints,
            self.probes[index],
            self.owner[index],
            self.lower[index],
            self.upper[index],
        )

    def __add__(self, other: "Samples") -> "Samples":
        return Samples(
            self.constraints,
            join([self.probes, other.probes]),
            np.append(self.owner, other.owner),
            np.append(self.lower, other.lower),
            np.append(self.upper, other.upper),
        )

    @cached_property
    def roles(self) -> Integer:
        return self.constraints.roles[self.owner]

    @cached_property
    def operator(self) -> Operator:
        is_deep = self.upper.min(initial=1) < _LEAST_INTERPOLATED
        return operator_at(self.constraints.array, self.probes, exact=is_deep)

    @cached_property
    def references(self) -> tuple[Operator, Integer]:
        """The look at the U distinct frequencies, and the index (M,) of each sample's frequency."""
        probes, which = self.constraints.look.references(self.probes)
        return operator_at(self.constraints.array, probes), which

    def fields(self, weights: Complex) -> tuple[Complex, Complex]:
        """Return the fields (M,) at the samples, and at the look at each one's frequency.

        Where all have one frequency, the latter is (1,).
        """
        at_look, which = self.references
        look_fields = at_look.forward(weights)
        if len(look_fields) > 1:
            look_fields = look_fields[which]
        return self.operator.forward(weights), look_fields

    def look_sizes(self, weights: Complex) -> Real:
        """Return |F(look)| (M,) at each sample's frequency."""
        at_look, which = self.references
        return np.asarray(np.abs(at_look.forward(weights))[which])

    def gradient(self, by_fields: Complex, by_look_fields: Complex) -> Complex:
        """Return the adjoint of `fields`: a cost's derivative by the conjugate weights (N,)."""
        at_look, which = self.references
        summed = by_look_fields
        if len(by_look_fields) == len(self):
            real = np.bincount(which, by_look_fields.real)
            summed = real + 1j * np.bincount(which, by_look_fields.imag)
        return self.operator.adjoint(by_fields) + at_look.adjoint(summed)

    def rows(self, span: Complex | None = None) -> tuple[Complex, Complex]:
        """Return the two matrices (M, N) of `fields`, or their fields (M, R) for `span` (R, N)."""
        array = self.constraints.array
        at_look, which = self.constraints.look.references(self.probes)
        rows = array.rows(self.probes)
        look_rows = array.rows(at_look)
        if span is not None:
            rows = rows @ span.T
            look_rows = look_rows @ span.T
        return rows, look_rows[which]

    @cached_property
    def margins(self) -> Real:
        """How far inside each limit (M,) it is of use to aim, in nepers."""
        return useful_margins(self.constraints, self.roles, self.lower, self.upper)

    def limits(self, margin: float = 0.0, share: float = 1.0) -> tuple[Real, Real]:
        """Return the eased limits (M,), drawn in by a `share` of `margins` up to `margin`."""
        factors = self.constraints.easing[self.owner]
        if margin:
            factors = factors * np.exp(-share * np.minimum(self.margins, margin))
        return self.lower / factors, self.upper * factors

    def excess(self, levels: Real, margin: float = 0.0, share: float = 1.0) -> Real:
        """Return by what factor (M,) the `levels` (M,) pass those limits."""
        return excess(levels, *self.limits(margin, share))

    def nearest_to_limits(
        self, weights: Complex, count: int, factors: Real | None = None
    ) -> "Samples":
        """Return the `count` samples at which `weights` (N,) have the least slack.

        The limits are widened by `factors` (Q,). With none, a cost region's limit is its own peak.
        Slack is a difference of levels and not a ratio, since a move changes all levels alike.
        """
        if len(self) <= count:
            return self
        levels = level(*self.fields(weights))
        lower, upper = self.limits()
        if factors is None:
            is_cost = self.roles == Role.COST
            upper = np.where(is_cost, (levels / upper)[is_cost].max(initial=0) * upper, upper)
        else:
            lower = lower / factors[self.owner]
            upper = upper * factors[self.owner]
        slack = np.where(lower > 0, np.minimum(upper - levels, levels - lower), upper - levels)
        return self[np.argsort(slack, kind="stable")[:count]]

    def by_name(self, values: Real, index: Integer | None = None) -> dict[str, float]:
        """Return the positive sums of `values` over each named requirement.

        There is a value for each sample, or else for each sample in `index`.
        """
        owner = self.owner if index is None else self.owner[index]
        requirements = self.constraints.requirements
        sums = np.bincount(owner, values, len(requirements)).tolist()
        pairs = zip(requirements, sums, strict=True)
        return {each.name: total for each, total in pairs if each.name and total > 0}


def _cover(constraints: Constraints, requirement: Requirement) -> Probes:
    """Return a region's cover as scalar probes.

    An upper limit on a total field holds for each component, and a lower one for the beam's own.
    """
    cover = requirement.region.cover
    if not constraints.has_components:
        return cover
    components = scalar_probes(constraints.array.radiators.patterns, cover, constraints.look)
    return components[0] if requirement.lower else join(components)


def _along_field(array: Array, weights: Complex, probes: Probes) -> Probes:
    """Return scalar probes that have all the power of these for `weights`."""
    if array.is_scalar(probes):
        return probes.along(component_vectors(array.radiators.patterns, probes))
    return probes.along(polarisation_of(vector_fields(array, weights, probes), probes.directions))
