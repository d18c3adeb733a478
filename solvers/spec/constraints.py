"""The limits that an optimiser must keep: a specification, less what has given way."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.model.array import Array
from solvers.model.lazy import cached_property
from solvers.model.levels import squared_level
from solvers.model.look import Look
from solvers.model.numerics import (
    Complex,
    Integer,
    Real,
    energy,
    power_at,
    project_out,
    row_basis,
    squared,
)
from solvers.model.polarisation import TOTAL
from solvers.operators.power import PowerPattern
from solvers.spec.nulls import NullSet
from solvers.spec.regions import ANY_HEIGHT, Span
from solvers.spec.requirements import NEAR_LIMIT, Requirement, Role
from solvers.spec.spec import LEAST_LOOK_SHARE, RowLimit, Spec

_TYPICAL_EFFICIENCY = 0.75  # of a tapered aperture, for an estimate made before there are weights
_GAIN_RESERVE = 1.005  # beyond rounding's mean loss, so that an unlucky rounding passes too


@dataclass(frozen=True, eq=False)
class Relaxation:
    """What has given way. By default nothing has. Only `optimise` decides this."""

    exact_points: bool = True  # False holds each point null to its depth, and not at zero
    null_floor: float = 0.0  # the level that the limits of `eased_nulls` have risen to
    eased_nulls: frozenset[Requirement] = frozenset()
    least_gain: float | None = None  # in place of the specification's
    mask_factor: float = 1.0  # by which every mask's limits have widened; inf leaves them out
    cost_row_factor: float = 1.0  # the same for the limits of the cost rows


@dataclass(frozen=True, eq=False)
class Constraints:
    """A specification and its relaxation, with what a method adds for the sake of its cost."""

    spec: Spec
    rounding_variance: float = 0.0  # of a weight's relative error, which designs leave room for
    cost_regions: tuple[Requirement, ...] = ()  # whose peak level is the cost
    cost_rows: tuple[RowLimit, ...] = ()  # which keep the cost low while they are within limits
    relaxation: Relaxation = Relaxation()
    _latest: list[PowerPattern] = field(default_factory=list, init=False)

    def relaxed(self, relaxation: Relaxation) -> "Constraints":
        return self if relaxation is self.relaxation else replace(self, relaxation=relaxation)

    def with_loose_points(self) -> "Constraints":
        return self.relaxed(replace(self.relaxation, exact_points=False))

    def with_null_floor(self, floor: float, nulls: frozenset[Requirement]) -> "Constraints":
        return self.relaxed(replace(self.relaxation, null_floor=floor, eased_nulls=nulls))

    def with_least_gain(self, gain: float) -> "Constraints":
        return self.relaxed(replace(self.relaxation, least_gain=gain))

    def with_mask_factor(self, factor: float) -> "Constraints":
        return self.relaxed(replace(self.relaxation, mask_factor=factor))

    def with_cost_row_factor(self, factor: float) -> "Constraints":
        return self.relaxed(replace(self.relaxation, cost_row_factor=factor))

    def conceding(self, factor: float) -> "Constraints":
        """Return the constraints with the limits that have given way widened by `factor` more."""
        relaxation = self.relaxation
        if relaxation.eased_nulls:
            relaxation = replace(relaxation, null_floor=relaxation.null_floor * factor)
        if 1 < relaxation.mask_factor < math.inf:
            relaxation = replace(relaxation, mask_factor=relaxation.mask_factor * factor)
        return self.relaxed(relaxation)

    def without_cost_regions(self) -> "Constraints":
        return replace(self, cost_regions=()) if self.cost_regions else self

    @property
    def nulls(self) -> NullSet:
        return self.spec.nulls

    @property
    def array(self) -> Array:
        return self.spec.array

    @property
    def look(self) -> Look:
        return self.spec.look

    @property
    def look_row(self) -> Complex:
        return self.spec.look_row

    @property
    def masks(self) -> tuple[Requirement, ...]:
        return () if self.relaxation.mask_factor == math.inf else self.spec.masks

    @property
    def least_gain(self) -> float:
        relaxed = self.relaxation.least_gain
        return self.spec.least_gain if relaxed is None else relaxed

    @property
    def has_exact_points(self) -> bool:
        """Whether there are point nulls that are held at zero."""
        return self.relaxation.exact_points and len(self.nulls.points[0]) > 0

    @property
    def has_cost_rows(self) -> bool:
        return bool(self.cost_rows) and self.relaxation.cost_row_factor < math.inf

    @property
    def has_lower_limits(self) -> bool:
        """Whether any limit is a lower one, which is not convex in the weights."""
        return any(each.lower for each in self.requirements)

    @property
    def rounding_level(self) -> float:
        """About the RMS level that rounding adds in every direction."""
        return math.sqrt(self.rounding_variance / (_TYPICAL_EFFICIENCY * self.array.working_count))

    @property
    def reserved_gain(self) -> float:
        """The gain that a design needs, to have `least_gain` left after rounding."""
        if not self.rounding_variance:
            return self.least_gain
        wanted = self.least_gain * _GAIN_RESERVE * math.exp(self.rounding_variance)
        most = energy(self.best_gain_weights)
        return min(wanted, max(most, self.least_gain))

    @cached_property
    def requirements(self) -> tuple[Requirement, ...]:
        """The Q regions that have limits. Exact point nulls are rows, and not among them."""
        is_exact = self.relaxation.exact_points
        nulls = self.nulls.regions.values() if is_exact else self.nulls.requirements
        return (*nulls, *self.masks, *self.cost_regions)

    @cached_property
    def roles(self) -> Integer:
        """Each requirement's role, (Q,)."""
        return np.array([each.role for each in self.requirements], np.intp)

    @cached_property
    def easing(self) -> Real:
        """The factor (Q,) by which each requirement's limits have given way."""
        relaxation = self.relaxation
        factors = np.where(self.roles == Role.MASK, relaxation.mask_factor, 1.0)
        for index, each in enumerate(self.requirements):
            if each in relaxation.eased_nulls:
                factors[index] = max(relaxation.null_floor / each.upper, 1)
        return factors

    @property
    def deepest_limit(self) -> float:
        """The lowest of the requirements' upper limits, as they have been eased."""
        limits = np.array([each.upper for each in self.requirements]) * self.easing
        return float(limits.min(initial=math.inf))

    @cached_property
    def has_components(self) -> bool:
        """Whether samples of the requirements must each say which component they take."""
        patterns = self.array.radiators.patterns
        if not patterns.is_vector:
            return False
        regions = [each.region for each in self.requirements]
        is_plain = all(each.polarisation == TOTAL and each.range == math.inf for each in regions)
        return not (patterns.is_parallel and is_plain)

    @cached_property
    def compact_rows(self) -> Complex:
        """The modes (K, N) of all the compact requirements, each over its eased limit."""
        parts = zip(self.requirements, self.easing.tolist(), strict=True)
        return self._stack(
            [each.modes / (each.upper * easing) for each, easing in parts if each.is_compact]
        )

    @cached_property
    def basis(self) -> Complex:
        """Orthonormal rows (R, N) that span those which are held at zero."""
        rows = [each.rows[: each.exact] for each in self._row_limits]
        if not self.relaxation.exact_points:
            return row_basis(self._stack(rows))
        if not rows:
            return self.nulls.point_basis  # which the beams of a table share
        return row_basis(self._stack([self.nulls.points[0], *rows]))

    @cached_property
    def point_limits(self) -> tuple[RowLimit, ...]:
        """The P limits on rows: the exact point nulls at their depths, and then the others."""
        if self.nulls.band is not None or not self.relaxation.exact_points:
            return self._row_limits
        limits = self.nulls.limits.tolist()
        groups = self.nulls.point_groups
        points = (RowLimit(rows, limits[index], len(rows)) for index, rows in groups)
        return (*points, *self._row_limits)

    @property
    def keeps_look(self) -> bool:
        """Whether any weights can hold the exact rows at zero and still respond to the look."""
        lost = energy(self.basis @ self.look_row.conj())
        return lost < (1 - LEAST_LOOK_SHARE) * energy(self.look_row)

    @property
    def best_gain_weights(self) -> Complex:
        """The weights (N,) of most gain that hold the exact rows at zero."""
        return project_out(self.look_row.conj(), self.basis)

    def pattern(self, weights: Complex) -> PowerPattern:
        """Return the pattern of `weights` (N,). The latest is kept, for the sake of its tables."""
        if not self._latest or not np.array_equal(self._latest[0].weights, weights):
            self._latest[:] = [PowerPattern(self.array, weights.copy(), self.look)]
        return self._latest[0]

    def point_excess(self, weights: Complex) -> Real:
        """Return the power (P,) of each of `point_limits` over what it may be."""
        rows, owners, squared_limits = self._stacked_points
        powers = np.bincount(owners, squared(rows @ weights), len(squared_limits)).astype(float)
        return squared_level(powers, power_at(self.look_row, weights)) / squared_limits

    def region_excess(self, weights: Complex, most: float = math.inf) -> Real:
        """Return each requirement's true worst power (Q,) over its limit, before any easing.

        One that is well within its limit may be low, since its size then decides nothing. So may
        one that is over `most` times its eased limit.
        """
        if not self.requirements:
            return np.empty(0)
        pattern = self.pattern(weights)
        excess = []
        for each, easing in zip(self.requirements, self.easing.tolist(), strict=True):
            exact = ANY_HEIGHT if each.role == Role.COST else Span(NEAR_LIMIT.low, most * easing**2)
            excess.append(each.worst(pattern, exact))
        return np.array(excess)

    @property
    def _row_limits(self) -> tuple[RowLimit, ...]:
        if not self.has_cost_rows:
            return self.spec.row_limits
        factor = self.relaxation.cost_row_factor
        eased = (replace(each, limit=each.limit * factor) for each in self.cost_rows)
        return (*self.spec.row_limits, *eased)

    @cached_property
    def _stacked_points(self) -> tuple[Complex, Integer, Real]:
        """The rows (K, N) of `point_limits`, the limit of each (K,), and limit² (P,)."""
        groups = self.point_limits
        owners = [index for index, group in enumerate(groups) for _ in range(len(group.rows))]
        return (
            self._stack([group.rows for group in groups]),
            np.array(owners, np.intp),
            np.array([group.limit**2 for group in groups]),
        )

    def _stack(self, rows: list[Complex]) -> Complex:
        return np.concatenate([np.empty((0, self.array.count), np.complex128), *rows])
