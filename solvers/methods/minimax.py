"""The lowest peak sidelobe outside a main lobe, under nulls and a bound on the loss of gain."""

from dataclasses import dataclass, replace
from functools import partial

from solvers.analysis.lobes import find_lobes
from solvers.methods.task import Task, least_gain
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
    """Return the weights that minimise max |F| / |F(look)| at `radius` and beyond."""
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
    solution, field_bound = task.effort.in_time(
        partial(_lowest_sidelobes, task, beam, spec, sidelobes, is_widened=is_widened),
        lambda: (task.so_far(beam.plain), 0.0),
    )
    weights = solution.setting.weights
    peak = sidelobes.worst(PowerPattern(array, weights, look))
    bound = field_bound**2
    # The bound is against one component of the look, and the level against all that is wanted.
    bound *= power_at(beam.look_row, weights) / max(float(beam.power(weights)), TINY_POWER)
    return Minimax(solution, lobe, scalar_db(peak), scalar_db(bound))


def _lowest_sidelobes(
    task: Task, beam: Beam, spec: Spec, sidelobes: Requirement, *, is_widened: bool
) -> tuple[Solution, float]:
    """Return the solution, and a ratio of fields that no weights get their sidelobes under."""
    constraints = null_mode_by_gain(task.constraints(spec), task.effort)
    constraints = replace(constraints, cost_regions=(sidelobes,))
    design = solve(Problem(constraints, LowestPeak()), task.effort)
    solution = _by_phases(task, design, beam) if is_widened else task.realise(design)
    return solution, design.bounds.get(Role.COST, 0.0)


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
