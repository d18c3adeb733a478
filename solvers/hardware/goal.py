"""What a design must keep through every later stage: its gain and its nulls."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from solvers.analysis.depths import null_levels
from solvers.analysis.grating import region_likeness
from solvers.model.array import Array
from solvers.model.effort import Effort
from solvers.model.errors import InfeasibleError
from solvers.model.null_set import NullSet
from solvers.model.numerics import (
    Complex,
    Integer,
    Mask,
    Real,
    energy,
    project_out,
    row_basis,
    squared,
)

# Nulls that would leave the look direction 60 dB down have taken it with them.
LEAST_LOOK_SHARE = 1e-6
_MAX_TIGHTENINGS = 40


@dataclass(frozen=True, eq=False)
class Goal:
    """Groups of rows, each to be kept under its target relative to `look_row`.

    Continuous solvers hold some of the rows at zero. The discrete search weighs them all.
    """

    look_row: Complex  # (N,) the response that levels and gain loss are counted against
    rows: Complex  # (K, N) within a group, orthogonal and strongest first
    owner: Integer  # (K,) each row's group
    held: Mask  # (K,)
    targets: Real  # (Q,) power ratios
    # The true worst levels of the first groups, where their mean power is only a guide.
    measure: Callable[[Complex], Real] | None = None

    @cached_property
    def basis(self) -> Complex:
        """Orthonormal rows (R, N) that span the held ones."""
        return row_basis(self.rows[self.held])

    @property
    def keeps_look(self) -> bool:
        """Whether any weights can hold the rows at zero and still hear the look direction."""
        left = project_out(self.look_row.conj(), self.basis)
        return energy(left) > LEAST_LOOK_SHARE * energy(self.look_row)

    def gain(self, weights: Complex) -> float:
        """Return |F(look)|² / Σ|w|²."""
        return float(abs(self.look_row @ weights)) ** 2 / max(energy(weights), 1e-300)

    def levels(self, weights: Complex) -> Real:
        """Return each group's power relative to the look direction, (Q,)."""
        power = np.bincount(self.owner, squared(self.rows @ weights), len(self.targets))
        levels = power / max(float(abs(self.look_row @ weights)) ** 2, 1e-200)
        if self.measure is not None:
            measured = self.measure(weights)
            levels[: len(measured)] = measured
        return levels

    def shortfall(self, weights: Complex) -> float:
        """Return the worst level over its target; at most 1 when every target is met."""
        return float((self.levels(weights) / self.targets).max(initial=0))

    def with_group(self, rows: Complex, target: float, *, held: bool = True) -> "Goal":
        """Return this goal with one more group: Σ|rows @ w|² ≤ target · |F(look)|²."""
        return replace(
            self,
            rows=np.concatenate([self.rows, rows]),
            owner=np.append(self.owner, np.full(len(rows), len(self.targets))),
            held=np.append(self.held, np.full(len(rows), held)),
            targets=np.append(self.targets, target),
        )


def null_goal(nulls: NullSet, look: Real, look_row: Complex, start: Complex) -> Goal:
    """Return the goal of `nulls`, holding as few rows as the weights `start` seem to need."""
    modes = nulls.modes
    goal = Goal(look_row, modes.rows, modes.owner, np.ones(len(modes.owner), bool), nulls.targets)
    if nulls.regions:
        _refuse_covered_look(nulls, look)
        strongest = np.diff(modes.owner, prepend=-1) > 0
        goal = replace(goal, held=strongest, measure=partial(null_levels, nulls, look))
        likely = replace(goal, held=strongest | _needed_rows(goal, start))
        if likely.keeps_look:
            return likely
    if not goal.keeps_look:
        raise _infeasible(goal, nulls.array)
    return goal


def _needed_rows(goal: Goal, start: Complex) -> Mask:
    """Mark the rows that, with the weaker ones of their group, leak more than its target."""
    leaks = squared(goal.rows @ start) / abs(goal.look_row @ start) ** 2
    needed = np.empty(len(leaks), bool)
    for group, target in enumerate(goal.targets):
        members = goal.owner == group
        needed[members] = np.cumsum(leaks[members][::-1])[::-1] > target / 2
    return needed


def _refuse_covered_look(nulls: NullSet, look: Real) -> None:
    for index, region in nulls.regions.items():
        if region_likeness(nulls.array, look, region) > 1 - LEAST_LOOK_SHARE:
            raise InfeasibleError(
                f"nulls[{index}]",
                f"nulls[{index}] covers the look direction, or a grating lobe or mirror image "
                "of it. Move or narrow the null, or narrow the band.",
            )


def _infeasible(goal: Goal, array: Array) -> InfeasibleError:
    for row, index in zip(goal.rows[goal.held], goal.owner[goal.held], strict=True):
        likeness = abs(np.vdot(row, goal.look_row)) ** 2 / (energy(row) * energy(goal.look_row))
        if likeness > 1 - LEAST_LOOK_SHARE and array.working_count > 1:
            return InfeasibleError(
                f"nulls[{index}]",
                f"The array cannot tell nulls[{index}] from the look direction: it lies on the "
                "look, or on a grating lobe or mirror image of it. Move the null or the look.",
            )
    if len(goal.basis) >= array.working_count:
        return InfeasibleError(
            "nulls",
            f"{array.working_count} working elements can hold at most {array.working_count - 1} "
            "independent nulls. Ask for fewer.",
        )
    return InfeasibleError(
        "nulls",
        "Together the nulls cancel the look direction by more than 60 dB. "
        "Ask for fewer, or move them away from the look.",
    )


def hold_nulls(
    goal: Goal, solve: Callable[[Goal], Complex], effort: Effort
) -> tuple[Complex, Goal]:
    """Call `solve`, holding more rows of each region until its weights meet the targets.

    Return the best weights, and the goal that they were solved for.
    """
    weights = solve(goal)
    if goal.held.all():
        return weights, goal
    best, least = (weights, goal), np.inf
    for _ in range(_MAX_TIGHTENINGS):
        shortfalls = goal.levels(weights) / goal.targets
        if shortfalls.max() < least:
            best, least = (weights, goal), shortfalls.max()
        tighter = _tightened(goal, shortfalls)
        if tighter is None or not tighter.keeps_look or effort.out_of_time():
            break
        goal, weights = tighter, solve(tighter)
    return best


def _tightened(goal: Goal, shortfalls: Real) -> Goal | None:
    strengths = squared(goal.rows).sum(axis=1)
    held = goal.held.copy()
    for group in np.flatnonzero(shortfalls > 1):
        spare = (goal.owner == group) & ~goal.held
        if spare.any():
            # Half of the shortfall, in dB: every needless row costs gain.
            held |= spare & (strengths >= strengths[spare].max() / np.sqrt(shortfalls[group]))
    return replace(goal, held=held) if (held != goal.held).any() else None
