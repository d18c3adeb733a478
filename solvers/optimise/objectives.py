"""What a method minimises. Each objective knows which optimiser suits it, and relaxes nothing."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from solvers.model.effort import Effort
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Complex, power_at, project_out
from solvers.optimise import cutting_planes
from solvers.optimise.cone import least_change as cone
from solvers.optimise.costs import EUCLIDEAN, ChangeCost, Cost, Metric, cost_ratio
from solvers.optimise.descent.multistart import descend
from solvers.optimise.descent.rounds import DESCENT_MARGIN, Descent
from solvers.optimise.descent.variables import AmplitudeRange
from solvers.optimise.design import Design
from solvers.optimise.lowest import lowest_limits
from solvers.optimise.ranking import CLEARLY_BETTER, EXCHANGE_RATE, MASK_CONCESSION
from solvers.optimise.starts import spread_starts, unsquinted_starts
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role
from solvers.spec.spare_margin import affordable_margin
from solvers.spec.spec import LEAST_LOOK_SHARE

_BLEND_STEPS = 20
# From a start (N,), its constraints, a metric and the most squared change, to the nearest design.
_Projection = Callable[[Complex, Constraints, Metric, float, Effort], Design]


class Objective(Protocol):
    @property
    def amplitudes(self) -> AmplitudeRange | None:
        """The range that the weights' amplitudes must keep, or None if they are free."""

    @property
    def worthwhile_saving(self) -> float:
        """The factor on `cost_ratio` that loose point nulls must save, to replace exact ones."""

    def minimise(
        self, constraints: Constraints, effort: Effort, start: Complex | None = None
    ) -> Design:
        """Return the design of least cost within the constraints, or else an infeasible one.

        A `start` (N,) that keeps them replaces the objective's own starts.
        """

    def starting_from(self, weights: Complex) -> "Objective":
        """Return the objective for limits like those whose optimum was `weights` (N,)."""

    def gain_without_regions(self, constraints: Constraints) -> float:
        """Return about the gain that the method's weights have under the exact rows alone."""

    def cost_ratio(self, constraints: Constraints, weights: Complex) -> float:
        """Return the power ratio by which exact and loose point nulls are compared."""

    def most_saved_by_loose_points(self, exact: Design) -> float:
        """Return the most by which that ratio could fall, if the point nulls were not exact."""


@dataclass(frozen=True, eq=False)
class LeastChange:
    """Minimise ‖w − w₀‖ in a metric, with F(look) held and free amplitudes."""

    unconstrained: Complex  # (N,) w₀
    metric: Metric = EUCLIDEAN
    # The optimum under the exact rows alone, if that is not the orthogonal projection of w₀.
    on_exact_rows: Callable[[Constraints], Complex] | None = None
    amplitudes = None
    worthwhile_saving = CLEARLY_BETTER

    def minimise(
        self, constraints: Constraints, effort: Effort, start: Complex | None = None
    ) -> Design:
        cost = ChangeCost(self.unconstrained, constraints.look_row, self.metric)
        held = self._held(constraints)
        if held is None:
            return Design(self.unconstrained, constraints, cost, is_feasible=False)
        if constraints.relaxation.exact_points:
            effort.best_weights.offer(held)
        if not constraints.requirements:
            is_feasible = not constraints.least_gain or _has_gain(constraints, held)
            return Design(
                held, constraints, cost, is_feasible=is_feasible, unconstrained=self.unconstrained
            )
        design = self._with_regions(cost, held, start, constraints, effort)
        return replace(design, cost=cost, unconstrained=self.unconstrained)

    def starting_from(self, weights: Complex) -> Objective:
        return self

    def gain_without_regions(self, constraints: Constraints) -> float:
        held = self._held(constraints)
        if held is None:
            raise InfeasibleError(
                "nulls",
                "With this taper the nulls cancel the look direction. Move them, or change it.",
            )
        return constraints.spec.gain(held)

    def cost_ratio(self, constraints: Constraints, weights: Complex) -> float:
        """Return the metric's norm over |F(look)|²: the inverse of the gain, or of the SINR."""
        return self.metric.norm(weights) ** 2 / power_at(constraints.look_row, weights)

    def most_saved_by_loose_points(self, exact: Design) -> float:
        constraints = exact.constraints
        weights = exact.weights if exact.is_feasible else None
        # A large solve is not repeated for point nulls that cost little by themselves.
        if constraints.requirements and not cutting_planes.is_small(constraints):
            weights = self._held(constraints)
        if weights is None:
            return np.inf
        least = self.cost_ratio(constraints, self.unconstrained)
        return self.cost_ratio(constraints, weights) / least

    def _held(self, constraints: Constraints) -> Complex | None:
        """Return the optimum (N,) under the exact rows alone, or None if they cancel the look."""
        if not constraints.keeps_look:
            return None
        if self.on_exact_rows is None:
            held = project_out(self.unconstrained, constraints.basis)
        else:
            held = self.on_exact_rows(constraints)
        least = LEAST_LOOK_SHARE * abs(constraints.look_row @ self.unconstrained)
        return held if abs(constraints.look_row @ held) > least else None

    def _with_regions(
        self,
        cost: Cost,
        held: Complex,
        start: Complex | None,
        constraints: Constraints,
        effort: Effort,
    ) -> Design:
        """Choose the optimiser. The cone program takes over where limits can barely be met."""
        widened = unsquinted_starts(held, constraints)
        suits_cone = not widened and cone.is_suited(constraints)
        by_cone = partial(self._within_gain_bound, cone.least_change, held, constraints, effort)
        if suits_cone and start is not None:  # which is given only after a first try has failed
            return by_cone()
        if not widened and cutting_planes.is_small(constraints):
            with suppress(cutting_planes.UnsettledError):
                return self._within_gain_bound(
                    cutting_planes.least_change, held, constraints, effort
                )
            if suits_cone:
                return by_cone()

        def starts() -> Sequence[Complex]:
            return spread_starts(held, constraints, effort) + widened

        first = (starts() or [held]) if start is None else [start]
        most_cost = _most_useful_cost(cost, constraints, start)
        descent = Descent(constraints, cost, metric=self.metric, most_cost=most_cost)
        design = descend(descent, first, effort)
        if suits_cone and _has_dear_margin(design) and (exact := by_cone()).is_feasible:
            return exact
        return replace(design, starts=starts)

    def _within_gain_bound(
        self, least_change: _Projection, held: Complex, constraints: Constraints, effort: Effort
    ) -> Design:
        """Return the `least_change`, or if that lacks the gain, its blend with the most gain."""
        nearest = least_change(held, constraints, self.metric, 1 / LEAST_LOOK_SHARE, effort)
        if not nearest.is_feasible or _has_gain(constraints, nearest.weights):
            return nearest
        best = constraints.best_gain_weights
        max_change = constraints.spec.gain(best) / constraints.least_gain - 1
        if max_change < 0:
            return replace(nearest, weights=held, is_feasible=False)
        strongest = least_change(best, constraints, EUCLIDEAN, max_change, effort)
        rounds = nearest.iterations + strongest.iterations
        if not strongest.is_feasible:
            return replace(strongest, weights=held, iterations=rounds)
        # Both keep the limits, which are convex, and so does every blend of them.
        ends = [
            each.weights / (constraints.look_row @ each.weights) for each in (nearest, strongest)
        ]
        shares = np.linspace(0, 1, _BLEND_STEPS + 1)
        blends = ((1 - share) * ends[0] + share * ends[1] for share in shares)
        enough = (blend for blend in blends if _has_gain(constraints, blend))
        return replace(nearest, weights=next(enough, strongest.weights), iterations=rounds)


def _most_useful_cost(cost: Cost, constraints: Constraints, start: Complex | None) -> float:
    """Return the highest cost at which weights could replace a `start` (N,) that keeps the limits.

    Masks that are missed have conceded more than that start needs, which must be repaid.
    """
    if start is None or constraints.relaxation.mask_factor == 1:
        return math.inf
    return cost_ratio(cost, start) / math.pow(MASK_CONCESSION, 2 / EXCHANGE_RATE)


def _has_dear_margin(design: Design) -> bool:
    """Whether a descent's `design` has paid too much for its least margin."""
    affordable = affordable_margin(design.constraints, sum(design.prices.values()))
    return design.is_feasible and 2 * affordable < DESCENT_MARGIN


def _has_gain(constraints: Constraints, weights: Complex) -> bool:
    return constraints.spec.gain(weights) >= constraints.least_gain


@dataclass(frozen=True, eq=False)
class SmoothCost:
    """Minimise any `Cost` by descent, from the best of several starts."""

    cost: Cost
    starts: Sequence[Complex]  # (N,) each
    amplitudes: AmplitudeRange | None = None
    metric: Metric = EUCLIDEAN  # for free amplitudes: one in which the cost is about round
    nearby: Complex | None = None  # (N,) the optimum of a like problem, in place of the starts
    worthwhile_saving = CLEARLY_BETTER

    def minimise(
        self, constraints: Constraints, effort: Effort, start: Complex | None = None
    ) -> Design:
        constraints = constraints.without_cost_regions()
        most_cost = _most_useful_cost(self.cost, constraints, start)
        descent = Descent(constraints, self.cost, None, self.amplitudes, self.metric, most_cost)
        start = self.nearby if start is None else start
        design = descend(descent, self.starts if start is None else [start], effort)
        strongest = max(self.starts, key=constraints.spec.gain)
        return replace(design, unconstrained=strongest, starts=lambda: self.starts)

    def starting_from(self, weights: Complex) -> Objective:
        return replace(self, nearby=weights)

    def gain_without_regions(self, constraints: Constraints) -> float:
        return max(map(constraints.spec.gain, self.starts))

    def cost_ratio(self, constraints: Constraints, weights: Complex) -> float:
        return cost_ratio(self.cost, weights)

    def most_saved_by_loose_points(self, exact: Design) -> float:
        if not exact.is_feasible:
            return np.inf
        # Bounded amplitudes can make exact nulls dear, where free ones had them cheaply. With
        # masks, those would be what the cost has risen for.
        if self.amplitudes is None or exact.constraints.masks:
            return 1.0
        least = min(cost_ratio(self.cost, start) for start in self.starts)
        return cost_ratio(self.cost, exact.weights) / least


def most_gain(
    constraints: Constraints,
    starts: Sequence[Complex] = (),
    amplitudes: AmplitudeRange | None = None,
) -> Objective:
    """Return the objective of the highest gain. Only bounded amplitudes need `starts`."""
    best = constraints.look_row.conj()
    if amplitudes is None:
        return LeastChange(best)
    return SmoothCost(ChangeCost(best, constraints.look_row), starts, amplitudes)


@dataclass(frozen=True, eq=False)
class LowestPeak:
    """Minimise the peak level of the cost regions. Without any, maximise the gain."""

    starts: Sequence[Complex] = ()  # (N,) each, for bounded amplitudes
    amplitudes: AmplitudeRange | None = None
    worthwhile_saving = CLEARLY_BETTER

    def minimise(
        self, constraints: Constraints, effort: Effort, start: Complex | None = None
    ) -> Design:
        strongest = most_gain(constraints, self.starts, self.amplitudes)
        if not constraints.cost_regions:
            return replace(strongest.minimise(constraints, effort, start), cost=None)
        if start is not None or self.amplitudes is not None:
            starts = self.starts if start is None else [start]
            return lowest_limits(constraints, Role.COST, starts, self.amplitudes, effort)
        # The weights of most gain show quickly whether any weights keep the limits.
        feasible = strongest.minimise(constraints.without_cost_regions(), effort)
        feasible = replace(feasible, constraints=constraints, cost=None, starts=tuple)
        if not feasible.is_feasible:
            return feasible
        lowest = lowest_limits(constraints, Role.COST, [feasible.weights], None, effort)
        if not lowest.is_feasible:
            return replace(feasible, bounds=lowest.bounds, is_settled=False)
        return replace(lowest, unconstrained=feasible.unconstrained)

    def starting_from(self, weights: Complex) -> Objective:
        return self

    def gain_without_regions(self, constraints: Constraints) -> float:
        strongest = most_gain(constraints, self.starts, self.amplitudes)
        return strongest.gain_without_regions(constraints)

    def cost_ratio(self, constraints: Constraints, weights: Complex) -> float:
        return 1.0

    def most_saved_by_loose_points(self, exact: Design) -> float:
        """A peak hardly depends on that, so the gain decides: see `null_mode_by_gain`."""
        return 1.0 if exact.is_feasible else np.inf
