"""The lowest peak sidelobe outside a main lobe, under nulls and a bound on the loss of gain."""

from dataclasses import dataclass, replace
from functools import partial

from solvers.analysis.lobes import find_lobes
from solvers.methods.task import Task, least_gain
from solvers.model.array import Array
from solvers.model.beams import Beam
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, Complex, power_at, scalar_db
from solvers.operators.power import PowerPattern
from solvers.optimise.design import Design
from solvers.optimise.easing import bound_beside_nulls, lowest_limits
from solvers.optimise.projection import project
from solvers.optimise.realise import Solution
from solvers.spec.main_lobe import MainLobe
from solvers.spec.requirements import Requirement, Role
from solvers.spec.sidelobes import sidelobe_region
from solvers.spec.spec import Spec

# Sector nulls come before the bound on gain, until they would leave only this share of it.
_RUINOUS = 0.25
# Fixed amplitudes cannot widen the main lobe, and would put a sidelobe inside the usual radius.
_PHASE_ONLY_WIDTH = 1.2
_MASK_ROOM = 10 ** (0.1 / 20)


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
    feasible = _most_gain(spec, task)
    # Masks that have given way leave the sidelobes a little room.
    easing = feasible.spec.mask_easing * (_MASK_ROOM if feasible.spec.mask_easing > 1 else 1)
    spec = replace(feasible.spec, aims=(sidelobes,), mask_easing=easing)
    lowest = lowest_limits(spec, Role.COST, [feasible.weights], None, task.effort)
    design = replace(lowest, bound=feasible.bound)
    if not lowest.converged and spec.shortfall(lowest.weights) > max(
        1.01 * spec.shortfall(feasible.weights), 1
    ):
        design = replace(design, weights=feasible.weights)
    solution = _by_phases(task, design, beam) if is_widened else task.realise(design)
    return solution, lowest.bound or 0.0


def _sidelobes(array: Array, lobe: MainLobe, look: Look) -> Requirement:
    return Requirement(sidelobe_region(array, lobe, look.range), 1.0, role=Role.COST)


def _most_gain(spec: Spec, task: Task) -> Design:
    """Return the weights of most gain, with the limits eased and the gain bounded to suit them."""
    best = spec.look_row.conj()
    effort = task.effort
    design = project(best, replace(spec, masks=(), least_gain=0.0), effort)
    reachable = min(spec.least_gain, 0.9 * spec.gain(design.spec.best_gain_weights))
    is_ruinous = design.spec.exact_points and spec.gain(design.weights) < _RUINOUS * reachable
    if is_ruinous or design.spec.null_floor:
        design = project(
            best, replace(design.spec, null_floor=0.0, least_gain=1.05 * reachable), effort
        )
    spec = bound_beside_nulls(
        replace(design.spec, masks=spec.masks, least_gain=spec.least_gain), design.weights
    )
    return project(best, spec, effort) if spec.masks else replace(design, spec=spec)


def _by_phases(task: Task, design: Design, beam: Beam) -> Solution:
    """Return the better of the search and the plain beam with its nulls, by true sidelobes."""
    narrow = _sidelobes(
        task.array,
        MainLobe.natural(task.array.radiators, beam.look.direction, _PHASE_ONLY_WIDTH),
        beam.look,
    )
    found = task.realise(replace(design, spec=replace(design.spec, aims=(narrow,))))
    plain = task.realise(project(beam.plain, replace(design.spec, aims=()), task.effort))

    def rank(weights: Complex) -> tuple[bool, float]:
        spec = design.spec
        side = find_lobes(PowerPattern(task.array, weights, beam.look)).side
        at_look = power_at(beam.look_row, weights)
        misses = spec.shortfall(weights) > 1 or spec.gain(weights) < spec.least_gain
        return misses, side.power / at_look if side else 0.0

    return min(found, plain, key=lambda solution: rank(solution.setting.weights))
