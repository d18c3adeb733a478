"""The lowest peak sidelobe outside a main lobe, under nulls and a bound on the loss of gain."""

from dataclasses import dataclass, replace
from functools import partial

from solvers.analysis.lobes import find_lobes
from solvers.methods.task import Task, least_gain
from solvers.methods.yields.sidelobes import least_at_quantile, level_at_quantile, useful_width
from solvers.model.array import Array
from solvers.model.beams import Beam
from solvers.model.effort import Rank
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, power_at, scalar_db
from solvers.operators.power import PowerPattern
from solvers.optimise.design import Design
from solvers.optimise.null_mode import null_mode_by_gain
from solvers.optimise.objectives import LeastChange, LowestPeak
from solvers.optimise.ranking import measure
from solvers.optimise.realise import Solution
from solvers.optimise.solve import Problem, solve
from solvers.spec.main_lobe import MainLobe
from solvers.spec.requirements import Requirement, Role
from solvers.spec.sidelobes import sidelobe_region
from solvers.spec.spec import Spec

# Fixed amplitudes cannot widen the main lobe, and would put a sidelobe inside the usual radius.
_PHASE_ONLY_WIDTH = 1.2


@dataclass(frozen=True, eq=False)
class Minimax:
    solution: Solution
    main_lobe: MainLobe
    sidelobe_db: float
    bound_db: float  # that no weights get under


def minimax(task: Task, beam: Beam, radius: float | None, max_loss_db: float) -> Minimax:
    """Return the weights that minimise max |F| / |F(look)| at `radius` and beyond.

    That is a second-order cone program. It minimises t, where F(look) = 1 and |F| ≤ t outside the
    main lobe, while the nulls and the masks hold and the gain loss is at most `max_loss_db`.
    """
    array = task.array
    look = beam.look
    spec = task.spec(beam)
    if radius is None:
        lobe = MainLobe.natural(array.radiators, look.direction)
    else:
        lobe = MainLobe(array.aperture, look.direction, radius)
    sidelobes = _sidelobes(array, lobe, look)
    spec = replace(spec, least_gain=least_gain(beam, max_loss_db))
    is_widened = radius is None and task.controls.phase_only
    solve_spec = partial(_lowest_sidelobes, task, beam, sidelobes, is_widened=is_widened)
    # Fixed amplitudes scatter alike whatever their phases, so they have nothing to trade.
    if task.tolerances.min_yield is not None and not task.controls.phase_only:
        solve_spec = partial(_lowest_at_quantile, task, beam, sidelobes, lobe)
    solution = task.in_time(partial(task.for_yield, spec, solve_spec, beam.plain), beam.plain)
    weights = solution.setting.weights
    peak = sidelobes.worst(PowerPattern(array, weights, look))
    bound = _field_bound(task, spec, solution, sidelobes) ** 2
    # The bound is against one component of the look, and the level against all that is wanted.
    bound *= power_at(beam.look_row, weights) / max(float(beam.power(weights)), TINY_POWER)
    return Minimax(solution, lobe, scalar_db(peak), scalar_db(bound))


def _lowest_sidelobes(
    task: Task, beam: Beam, sidelobes: Requirement, spec: Spec, *, is_widened: bool
) -> Solution:
    design = _lowest_design(task, spec, sidelobes)
    solution = _by_phases(task, design, beam) if is_widened else task.realise(design)
    return replace(solution, cost_bound=design.bounds.get(Role.COST, 0.0))


def _lowest_at_quantile(
    task: Task, beam: Beam, sidelobes: Requirement, lobe: MainLobe, spec: Spec
) -> Solution:
    """Return the better in the built arrays of the described array's optimum and their own."""
    array = task.array
    tolerances = task.tolerances
    lowest = _lowest_design(task, spec, sidelobes)
    solutions = [task.realise(lowest)]
    width = useful_width(tolerances.scattered(array, beam.plain, beam.look))
    useful = MainLobe.natural(array.radiators, beam.look.direction, width)
    lowered = _sidelobes(array, useful, beam.look) if useful.radius < lobe.radius else sidelobes
    if traded := least_at_quantile(lowest, lowered, tolerances, task.effort):
        solutions.append(task.realise(traded))
    limits = lowest.constraints.without_cost_regions()

    def rank(solution: Solution) -> Rank:
        weights = solution.setting.weights
        field = tolerances.scattered(array, weights, beam.look)
        level = level_at_quantile(field, sidelobes, tolerances.quantile)
        return measure(limits, weights)._replace(cost=level**2).rank

    return replace(min(solutions, key=rank), cost_bound=lowest.bounds.get(Role.COST, 0.0))


def _lowest_design(task: Task, spec: Spec, sidelobes: Requirement) -> Design:
    constraints = null_mode_by_gain(task.constraints(spec), task.effort)
    constraints = replace(constraints, cost_regions=(sidelobes,))
    return solve(Problem(constraints, LowestPeak()), task.effort)


def _field_bound(task: Task, spec: Spec, solution: Solution, sidelobes: Requirement) -> float:
    """Return a ratio of fields that no weights get their sidelobes under, within `spec`."""
    if task.tolerances.min_yield is None or not (spec.masks or spec.nulls.regions):
        return solution.cost_bound
    # The solution's own bound is for limits that were drawn in.
    return task.effort.in_time(
        lambda: _lowest_design(task, spec, sidelobes).bounds.get(Role.COST, 0.0), lambda: 0.0
    )


def _sidelobes(array: Array, lobe: MainLobe, look: Look) -> Requirement:
    return Requirement(sidelobe_region(array, lobe, look.range), 1.0, role=Role.COST)


def _by_phases(task: Task, design: Design, beam: Beam) -> Solution:
    """Return the better of the search and the plain beam with its nulls, by true sidelobes."""
    array = task.array
    lobe = MainLobe.natural(array.radiators, beam.look.direction, _PHASE_ONLY_WIDTH)
    limits = design.constraints.without_cost_regions()
    narrow = replace(limits, cost_regions=(_sidelobes(array, lobe, beam.look),))
    found = task.realise(replace(design, constraints=narrow))
    plain = task.realise(solve(Problem(limits, LeastChange(beam.plain)), task.effort))

    def rank(solution: Solution) -> Rank:
        weights = solution.setting.weights
        side = find_lobes(PowerPattern(array, weights, beam.look)).side
        sidelobe = side.power / power_at(beam.look_row, weights) if side else 0.0
        return measure(limits.with_mask_factor(1.0), weights)._replace(cost=sidelobe).rank

    return min(found, plain, key=rank)
