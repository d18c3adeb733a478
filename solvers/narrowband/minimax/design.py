"""From a goal to minimax weights: which nulls are masks, and which are held at zero."""

import math
from dataclasses import replace

import numpy as np

from solvers.hardware.goal import Goal, hold_nulls
from solvers.hardware.stage import Design
from solvers.model.effort import Effort
from solvers.model.null_set import NullSet
from solvers.model.numerics import Complex, energy, project_out, squared
from solvers.narrowband.minimax.exchange import Problem, Solution, solve

_DEEPEST_MASK = 1e-6  # as a field. A deeper one is too stiff for the normal equations.
# The nulls come before the bound on gain, until they would take this share of it.
_RUINOUS = 0.25


def lowest_sidelobes(
    problem: Problem, nulls: NullSet, goal: Goal, effort: Effort
) -> tuple[Design, float]:
    """Return the design, and a field level that no weights with these nulls and gain get under."""
    points = replace(goal, held=~np.isin(goal.owner, list(nulls.regions)))
    masked = _solve_masked(problem, nulls, points, 0.0, effort)
    if not nulls.regions or goal.shortfall(masked.weights) <= 1:
        return _as_design(masked, points), masked.bound

    # A band, a very deep sector, or one that the gain allowed cannot buy. Holding its modes at
    # zero asks more than the request does, so only a looser problem gives a true bound.
    looser = masked if masked.converged or nulls.band else solve(problem, points, effort)
    design = _hold_modes(problem, goal, effort)
    if nulls.band is None and goal.gain(design.weights) < _RUINOUS * _reachable(problem, points):
        for floor in np.logspace(-5, 0, 11).tolist():
            if floor**2 > nulls.targets.min() and not effort.out_of_time():
                eased = _solve_masked(problem, nulls, points, floor, effort)
                if eased.converged:
                    return _as_design(eased, points), looser.bound
    return design, looser.bound


def _solve_masked(
    problem: Problem, nulls: NullSet, points: Goal, floor: float, effort: Effort
) -> Solution:
    masks = tuple(
        (region, max(math.sqrt(nulls.targets[index]), floor, _DEEPEST_MASK))
        for index, region in nulls.regions.items()
        if nulls.band is None
    )
    return solve(replace(problem, masks=masks), points, effort)


def _reachable(problem: Problem, points: Goal) -> float:
    return min(problem.least_gain, energy(project_out(points.look_row.conj(), points.basis)))


def _hold_modes(problem: Problem, goal: Goal, effort: Effort) -> Design:
    solutions: list[Solution] = []

    def solve_held(goal: Goal) -> Complex:
        solutions.append(solve(problem, goal, effort))
        return solutions[-1].weights

    weights, goal = hold_nulls(goal, solve_held, effort)
    chosen = next(solution for solution in solutions if solution.weights is weights)
    return Design(weights, goal, sum(solution.steps for solution in solutions), chosen.converged)


def _as_design(solution: Solution, points: Goal) -> Design:
    """Also hold the masks' rows that the hardware stage can zero without spoiling the sidelobes."""
    weights, rows = solution.weights, points.rows
    nearly_zero = squared(rows @ weights) < 1e-4 * energy(weights) * squared(rows).sum(axis=1)
    goal = replace(points, held=points.held | nearly_zero)
    return Design(weights, goal, solution.steps, solution.converged)
