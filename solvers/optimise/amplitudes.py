"""The design within the amplitudes that the hardware can set, with its phases still continuous."""

import math
from dataclasses import replace

import numpy as np

from solvers.model.controls import Controls
from solvers.model.effort import Effort
from solvers.model.errors import check_weights
from solvers.model.numerics import Complex
from solvers.optimise.design import Design
from solvers.optimise.newton import EXACT, anchored, held_rows, newton_phases
from solvers.optimise.objectives import LowestPeak, Objective, SmoothCost
from solvers.optimise.ranking import measure
from solvers.optimise.solve import Problem, solve
from solvers.optimise.starts import NUDGE_RAD, nudged
from solvers.spec.constraints import Constraints

# Newton's method is a hundred times faster than the descent, and is trusted while it keeps this
# share of the gain: with point nulls alone, and with regions.
_NEWTON_GAIN = 0.8
_NEWTON_REGION_GAIN = 0.93
_NUDGES_RAD = (NUDGE_RAD, 0.2, 0.4, 0.6)  # each is one more start
_CLEAR_SAVING = math.exp(0.02)  # a smaller one would make the result hang on the seed
_ROUNDED_LEAK = 1e-3  # of a phase step's square, which the rounding to come will hide


def is_in_range(weights: Complex, controls: Controls) -> bool:
    """Whether the hardware can set the amplitudes of `weights` (N,), to within its rounding."""
    return _is_scaled_copy(controls.in_range(weights), weights)


def _is_scaled_copy(scaled: Complex, weights: Complex) -> bool:
    return bool(np.abs(scaled - weights / np.abs(weights).max()).max() < 1e-9)


def within_range(design: Design, controls: Controls, effort: Effort) -> Design:
    """Return the design solved again, with amplitudes that the hardware can set."""
    constraints = design.constraints
    gain = constraints.spec.gain
    weights = design.weights * controls.working
    check_weights(weights)
    start = controls.in_range(weights)
    effort.best_weights.restart(start)
    if _is_scaled_copy(start, weights):
        return replace(design, weights=start)
    starts = list(design.starts())
    turned = _by_newton(design, start, controls) if design.cost and not starts else None
    share = _NEWTON_REGION_GAIN if constraints.requirements else _NEWTON_GAIN
    if turned is not None and gain(turned) > share * gain(start):
        return replace(design, weights=turned)

    starts += nudged(start, _NUDGES_RAD if controls.phase_only else _NUDGES_RAD[:1], effort)
    found = solve(Problem(constraints, within_amplitudes(design, starts, controls)), effort)
    if turned is not None:
        by_descent = measure(constraints, found.weights, design.cost)
        by_newton = measure(constraints, turned, design.cost)
        if not (by_descent.is_met and by_descent.cost * _CLEAR_SAVING < by_newton.cost):
            return replace(design, weights=turned)
    return replace(
        design,
        weights=found.weights,
        constraints=_with_cost_rows_again(found),
        iterations=design.iterations + found.iterations,
    )


def within_amplitudes(design: Design, starts: list[Complex], controls: Controls) -> Objective:
    """Return the design's objective, for the hardware's amplitudes and from `starts` (N,)."""
    if design.cost is None:
        return LowestPeak(starts, controls.amplitude_range)
    return SmoothCost(design.cost, starts, controls.amplitude_range)


def _with_cost_rows_again(design: Design) -> Constraints:
    """Return the constraints, with any cost rows that gave way held at their new levels.

    The search of states then still keeps the cost from rising further.
    """
    constraints = design.constraints
    if constraints.has_cost_rows or not constraints.cost_rows:
        return constraints
    rows = tuple(
        replace(each, rows=anchored(each.rows, constraints.look_row, design.weights))
        for each in constraints.cost_rows
    )
    return replace(constraints, cost_rows=rows).with_cost_row_factor(1.0)


def _by_newton(design: Design, start: Complex, controls: Controls) -> Complex | None:
    """Return the least turn of the phases that restores the nulls, if it keeps the limits."""
    constraints = design.constraints
    leak = EXACT
    if not constraints.requirements:
        leak = max(leak, _ROUNDED_LEAK * controls.phase_step_rad**2 / len(start))
    weights = newton_phases(start, held_rows(constraints, design.weights), leak)
    if weights is None or constraints.spec.gain(weights) < constraints.least_gain:
        return None
    if constraints.requirements and not measure(constraints, weights).is_met:
        return None
    return weights
