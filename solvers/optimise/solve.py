"""The one way from a problem to a design, and the one place that decides what gives way.

If the problem cannot be solved as asked, it is solved again one priority at a time, in the order
of `ranking`. Each stage gives way as little as it must, and the later stages keep what it reached.
"""

import math
from dataclasses import dataclass, replace

from solvers.model.effort import Effort
from solvers.model.numerics import Complex
from solvers.operators.power import PowerPattern
from solvers.optimise.costs import cost_ratio
from solvers.optimise.design import Design
from solvers.optimise.lowest import lowest_limits
from solvers.optimise.null_floor import ease_nulls
from solvers.optimise.null_mode import (
    check_feasible,
    choose_null_mode,
    exact_nulls_too_costly,
    loose_points_may_lower_masks,
)
from solvers.optimise.objectives import Objective, most_gain
from solvers.optimise.ranking import EXCHANGE_RATE, MASK_CONCESSION, measure
from solvers.spec.constraints import Constraints
from solvers.spec.masks import DEFAULT_LOSS_DB
from solvers.spec.requirements import Role
from solvers.spec.spec import loss_ratio

_BEYOND_NULLS_DB = 0.5  # what the rest may spend, where the nulls alone pass the bound on gain


@dataclass(frozen=True, eq=False)
class Problem:
    constraints: Constraints
    objective: Objective


def solve(problem: Problem, effort: Effort) -> Design:
    """Return the design of least cost within the constraints, or else the best by their ranking.

    Its `constraints.relaxation` says what gave way. Nulls that no weights can make are refused.
    """
    constraints = problem.constraints
    design = choose_null_mode(constraints, problem.objective, effort)
    if not design.is_feasible and constraints.has_cost_rows:
        design = choose_null_mode(
            constraints.with_cost_row_factor(math.inf), problem.objective, effort
        )
    if not design.is_feasible:
        design = _by_priorities(design, problem.objective, constraints, effort)
    if design.constraints is constraints and not constraints.masks:
        return design
    return replace(
        design,
        constraints=constraints.relaxed(design.constraints.relaxation),
        solve_again=lambda other: solve(
            Problem(other, problem.objective), effort.for_side_question()
        ),
    )


def _by_priorities(
    missed: Design, objective: Objective, asked: Constraints, effort: Effort
) -> Design:
    """Return the best design for constraints that `missed` could not keep."""
    constraints = missed.constraints.without_cost_regions()
    if constraints.nulls.nulls and not check_feasible(constraints.spec, effort):
        constraints = constraints.with_loose_points()
    free_gain = objective.gain_without_regions(constraints)
    if effort.out_of_time():
        return missed
    design = _keep_nulls(missed, constraints, objective, free_gain, effort)
    design = _keep_gain_bound(design, constraints, objective, effort)
    if constraints.spec.masks:
        design = _keep_masks(design, objective, missed, effort)
    design = replace(design, constraints=asked.relaxed(design.constraints.relaxation))
    if constraints.spec.masks or asked.cost_regions:
        design = _lower_cost(design, objective, effort)
    # Each stage starts afresh, so one that is cut short may be worse than an earlier one.
    if effort.out_of_time() and effort.best_weights.value is not None:
        return replace(design, weights=effort.best_weights.value, is_feasible=False)
    return design


def _keep_nulls(
    missed: Design, constraints: Constraints, objective: Objective, free_gain: float, effort: Effort
) -> Design:
    """Return the design for the nulls alone, with the hardest eased if they cannot all be met."""
    # The caller's bound on gain, as far as the exact rows leave any gain to spend.
    reachable_gain = min(constraints.least_gain, 0.9 * free_gain)
    is_exact = constraints.relaxation.exact_points
    # A beam that has lost its look has no sidelobes to speak of.
    guards_look = missed.constraints.cost_regions and constraints.nulls.regions and is_exact
    least_gain = reachable_gain * loss_ratio(DEFAULT_LOSS_DB) if guards_look else 0.0
    alone = constraints.with_mask_factor(math.inf).with_least_gain(least_gain)
    has_other_limits = bool(constraints.masks or constraints.least_gain)
    if has_other_limits or is_exact != missed.constraints.relaxation.exact_points:
        design = choose_null_mode(alone, objective, effort)
        if design.is_feasible:
            return design
    if objective.amplitudes is not None:
        alone = alone.with_loose_points()
    bounded = alone.with_least_gain(max(reachable_gain, free_gain * loss_ratio(DEFAULT_LOSS_DB)))
    # A floor that spends the last of the gain would leave no states that keep both.
    return ease_nulls(bounded.with_least_gain(bounded.reserved_gain), objective, effort)


def _keep_gain_bound(
    nulled: Design, constraints: Constraints, objective: Objective, effort: Effort
) -> Design:
    """Return the design for the nulls under the bound on gain, lowered if they need that."""
    spec = constraints.spec
    alone = constraints.relaxed(nulled.constraints.relaxation)
    if spec.gain(nulled.weights) < constraints.least_gain and not effort.out_of_time():
        # The method's own cost may be what spent the gain, and that comes after the bound.
        strongest = most_gain(alone, [nulled.weights], objective.amplitudes)
        stronger = strongest.minimise(alone.with_least_gain(0.0), effort)
        if stronger.is_feasible and spec.gain(stronger.weights) > spec.gain(nulled.weights):
            nulled = replace(nulled, weights=stronger.weights, prices=stronger.prices)
    bounded = relax_gain_bound(alone.with_least_gain(constraints.least_gain), nulled.weights)
    if not spec.masks:
        bounded = bounded.with_mask_factor(1.0)
    return replace(nulled, constraints=bounded)


def relax_gain_bound(constraints: Constraints, weights: Complex) -> Constraints:
    """Return the constraints with a bound on gain that `weights`, which make the nulls, keep."""
    gain = constraints.spec.gain(weights)
    if gain >= constraints.least_gain * (1 - 1e-9):
        return constraints
    return constraints.with_least_gain(gain * loss_ratio(_BEYOND_NULLS_DB))


def _keep_masks(nulled: Design, objective: Objective, missed: Design, effort: Effort) -> Design:
    """Return the design whose masks give way by the least common factor, beside the nulls."""
    constraints = nulled.constraints.with_mask_factor(1.0)
    has_gain = constraints.spec.gain(missed.weights) > constraints.least_gain / 4
    starts = [missed.weights if has_gain else nulled.weights, *missed.starts()]

    def lowest(constraints: Constraints) -> Design:
        design = lowest_limits(constraints, Role.MASK, starts, objective.amplitudes, effort)
        # The nulls' own design is the better where this one has lost a null, or where a grating
        # lobe decides the margin.
        weights, excess = min(
            (
                (each, measure(constraints, each, nulled.cost))
                for each in (design.weights, nulled.weights)
            ),
            key=lambda candidate: candidate[1].rank,
        )
        return replace(
            design,
            weights=weights,
            constraints=constraints.with_mask_factor(math.sqrt(max(excess.masks, 1))),
            cost=nulled.cost,
            is_feasible=max(excess.nulls, excess.gain) <= 1,
            unconstrained=nulled.unconstrained,
            starts=missed.starts,
        )

    exact = lowest(constraints)
    # Behind subarrays, say, an exact null can put a zero inside a lower limit.
    exact_excess = exact.constraints.relaxation.mask_factor**2
    if not (constraints.has_exact_points and exact_nulls_too_costly(exact_excess, 1.0)):
        return exact
    if not loose_points_may_lower_masks(exact):
        return exact
    loose = lowest(constraints.with_loose_points())
    loose_excess = loose.constraints.relaxation.mask_factor**2
    return loose if exact_nulls_too_costly(exact_excess, loose_excess) else exact


def _lower_cost(feasible: Design, objective: Objective, effort: Effort) -> Design:
    """Return the design of least cost within the limits that `feasible` has reached.

    That is `feasible` itself, unless the other ranks before it.
    """
    constraints = feasible.constraints
    factor = constraints.relaxation.mask_factor
    conceded = constraints
    if factor > 1:
        conceded = constraints.with_mask_factor(factor * MASK_CONCESSION)
    if effort.out_of_time() or (factor > 1 and not _may_repay_concession(feasible)):
        return feasible
    cheaper = objective.minimise(conceded, effort, feasible.weights)
    as_asked = constraints.with_mask_factor(1.0)
    before, after = (measure(as_asked, each.weights, feasible.cost) for each in (feasible, cheaper))
    # Where masks are missed, the prices that matter are those of their margin. Where they are met,
    # that margin has no price, and the cost's own tell which limits bind.
    prices = feasible.prices if factor > 1 else cheaper.prices
    design = replace(
        feasible,
        iterations=feasible.iterations + cheaper.iterations,
        bounds={**cheaper.bounds, **feasible.bounds},
        prices=prices or feasible.prices,
    )
    if before.rank <= after.rank:
        return design
    return replace(
        design,
        weights=cheaper.weights,
        constraints=constraints.with_mask_factor(math.sqrt(max(after.masks, 1))),
        is_feasible=max(after.nulls, after.gain) <= 1,
    )


def _may_repay_concession(design: Design) -> bool:
    """Whether the cost is so far over its least that the masks' concession could pay."""
    if design.cost is None or design.unconstrained is None:
        return True
    costs = [cost_ratio(design.cost, each) for each in (design.weights, design.unconstrained)]
    return bool((costs[0] / costs[1]) ** EXCHANGE_RATE > MASK_CONCESSION**2)


def mask_bound(design: Design, weights: Complex, effort: Effort) -> float | None:
    """Return a factor on the masks that no continuous weights get under, if `weights` miss one.

    The masks must have upper limits alone.
    """
    relaxation = replace(design.constraints.relaxation, mask_factor=1.0)
    constraints = Constraints(design.constraints.spec, relaxation=relaxation)
    pattern = PowerPattern(constraints.array, weights, constraints.look)
    if all(mask.worst(pattern) <= 1 for mask in constraints.masks) or effort.out_of_time():
        return None
    constraints = relax_gain_bound(constraints, design.weights)
    side_effort = effort.for_side_question()
    lowest = lowest_limits(constraints, Role.MASK, [design.weights], None, side_effort)
    return lowest.bounds.get(Role.MASK)
