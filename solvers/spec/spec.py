"""Everything that one beam must keep, from its design to its codes."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.model.array import Array
from solvers.model.look import Look
from solvers.model.numerics import (
    TINY_POWER,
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
from solvers.spec.requirements import Requirement, Role

# Limits that would leave the look direction this share of its power, −60 dB, take it with them.
LEAST_LOOK_SHARE = 1e-6
MET = 1 - 1e-9  # of a limit's power, so that rounding in the report cannot turn a hit into a miss
_TYPICAL_EFFICIENCY = 0.75
_GAIN_RESERVE = 1.005


@dataclass(frozen=True, eq=False)
class RowLimit:
    """‖rows @ w‖ ≤ limit · |F(look)|, such as a boresight null or an LCMV constraint."""

    rows: Complex  # (K, N)
    limit: float
    exact: int  # how many of the first rows continuous weights hold at zero


@dataclass(frozen=True, eq=False)
class Spec:
    """Levels are ratios of fields to that at the look, and gain is |F(look)|² / Σ|w|²."""

    nulls: NullSet
    look: Look
    look_row: Complex  # (N,)
    masks: tuple[Requirement, ...] = ()
    row_limits: tuple[RowLimit, ...] = ()
    aims: tuple[Requirement, ...] = ()
    least_gain: float = 0.0
    rounding_variance: float = 0.0  # of the hardware's states, which designs leave room for
    exact_points: bool = True  # False holds point nulls only to their depths
    # Where the limits cannot be met: no null's is under the floor, and the masks give way alike.
    null_floor: float = 0.0
    spared_nulls: frozenset[Requirement] = frozenset()  # which keep their own limits all the same
    mask_easing: float = 1.0

    @property
    def array(self) -> Array:
        return self.nulls.array

    @property
    def rounding_level(self) -> float:
        """About the RMS level that rounding adds in every direction."""
        return math.sqrt(self.rounding_variance / (_TYPICAL_EFFICIENCY * self.array.working_count))

    @property
    def reserved_gain(self) -> float:
        """The gain that a design needs, to have `least_gain` left after rounding."""
        reserve = _GAIN_RESERVE * math.exp(self.rounding_variance) if self.rounding_variance else 1
        return min(self.least_gain * reserve, max(energy(self.best_gain_weights), self.least_gain))

    @cached_property
    def requirements(self) -> tuple[Requirement, ...]:
        """The regions that have limits. Exact point nulls are rows, and not among them."""
        nulls = self.nulls.regions.values() if self.exact_points else self.nulls.requirements
        return (*nulls, *self.masks, *self.aims)

    @cached_property
    def has_components(self) -> bool:
        """Whether samples of the requirements must each say which component they take."""
        array = self.array
        regions = [each.region for each in self.requirements]
        return array.radiators.patterns.is_vector and not (
            array.radiators.patterns.is_parallel
            and all(at.polarisation == TOTAL and at.range == math.inf for at in regions)
        )

    @cached_property
    def easing(self) -> Real:
        """The factor by which each requirement's limits have given way."""
        factors = {Role.MASK: self.mask_easing, Role.COST: 1.0}
        floors = [0 if at in self.spared_nulls else self.null_floor for at in self.requirements]
        pairs = zip(self.requirements, floors, strict=True)
        return np.array([factors.get(at.role, max(floor / at.upper, 1)) for at, floor in pairs])

    @cached_property
    def basis(self) -> Complex:
        """Orthonormal rows (R, N) that span those which are held at zero."""
        if self.exact_points and not self.row_limits:
            return self.nulls.point_basis
        rows = self.nulls.points[0][: None if self.exact_points else 0]
        if self.row_limits:
            rows = np.concatenate([rows, *(at.rows[: at.exact] for at in self.row_limits)])
        return row_basis(rows)

    @cached_property
    def point_limits(self) -> tuple[RowLimit, ...]:
        """The exact point nulls at their depths, and then `row_limits`."""
        if self.nulls.band is not None or not self.exact_points:
            return self.row_limits
        limits = self.nulls.limits.tolist()
        points = (RowLimit(rows, limits[at], len(rows)) for at, rows in self.nulls.point_groups)
        return (*points, *self.row_limits)

    @property
    def keeps_look(self) -> bool:
        """Whether any weights can hold the exact rows at zero and still respond to the look."""
        lost = energy(self.basis @ self.look_row.conj())
        return lost < (1 - LEAST_LOOK_SHARE) * energy(self.look_row)

    @property
    def best_gain_weights(self) -> Complex:
        """The weights (N,) of most gain that hold the exact rows at zero."""
        return project_out(self.look_row.conj(), self.basis)

    def with_rows(self, rows: Complex, limit: float, exact: int = 1) -> "Spec":
        return replace(self, row_limits=(*self.row_limits, RowLimit(rows, limit, exact)))

    def gain(self, weights: Complex) -> float:
        return float(abs(self.look_row @ weights)) ** 2 / max(energy(weights), TINY_POWER)

    def point_excess(self, weights: Complex) -> Real:
        """Return the power of each of `point_limits` over what it may be."""
        rows, starts, powers = self._stacked_points
        at_look = power_at(self.look_row, weights)
        return np.add.reduceat(squared(rows @ weights), starts) / (at_look * powers)

    def region_excess(self, weights: Complex) -> Real:
        """Return each requirement's true worst power over its limit, before any easing."""
        pattern = PowerPattern(self.array, weights, self.look)
        return np.array([each.worst(pattern) for each in self.requirements])

    def shortfall(self, weights: Complex) -> float:
        """Return the worst power over its limit: at most 1 when all but the aims are met."""
        pattern = PowerPattern(self.array, weights, self.look)
        worst = [at.worst(pattern) for at in self.requirements if at.role != Role.COST]
        return max([*worst, *self.point_excess(weights).tolist()], default=0.0)

    @cached_property
    def _stacked_points(self) -> tuple[Complex, Integer, Real]:
        groups = self.point_limits
        rows = np.concatenate([self.look_row[None][:0], *(group.rows for group in groups)])
        starts = [0, *itertools.accumulate(len(group.rows) for group in groups)][:-1]
        return rows, np.array(starts, np.intp), np.array([group.limit**2 for group in groups])

    @cached_property
    def compact_rows(self) -> Complex:
        """The modes (K, N) of all the compact requirements, each over its eased limit."""
        parts = zip(self.requirements, self.easing.tolist(), strict=True)
        rows = [at.modes / (at.upper * easing) for at, easing in parts if at.is_compact]
        return np.concatenate([self.look_row[None][:0], *rows])


def loss_ratio(loss_db: float) -> float:
    """Return the share of gain that a loss leaves."""
    return math.pow(10, -loss_db / 10)
