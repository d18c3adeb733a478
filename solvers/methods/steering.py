"""Null steering by projection: the smallest change to the plain beam that meets the limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.methods.task import Task
from solvers.model.beams import Beam, beam_with
from solvers.model.controls import Setting
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.look import Look
from solvers.model.numerics import Integer, project_out, squared
from solvers.optimise.null_mode import exact_nulls_too_costly
from solvers.optimise.objectives import LeastChange
from solvers.optimise.realise import Solution
from solvers.spec.spec import Spec

_LEAST_KEPT = 1e-3  # of the look's power: a beam that keeps less is solved by itself

# From a task and one plain beam to its weights.
Method = Callable[[Task, Beam], Solution]


def steer(task: Task, beam: Beam) -> Solution:
    # Under masks, a uniform taper asks for the most gain. That drives weaker channels less.
    wants_gain = bool(task.masks) and not (task.controls.phase_only or np.ptp(task.taper))
    start = beam.look_row.conj() if wants_gain else beam.plain

    def solve(spec: Spec) -> Solution:
        return task.realise(task.solve(spec, LeastChange(start)))

    return task.in_time(partial(task.for_yield, task.spec(beam), solve, beam.plain), beam.plain)


@dataclass(frozen=True, eq=False)
class TableEntry:
    """Some beams of a table, stacked along a first axis, or one that is solved by itself."""

    indices: Integer
    beam: Beam
    solution: Solution
    refusal: str | None = None  # why it is impossible, and so is the plain beam
    is_reached: bool = True  # False if time ran out first, so that it is the plain beam


def is_one_projection(task: Task, method: Method) -> bool:
    """Whether the same projection solves most beams, so that they can be solved together."""
    has_regions = bool(task.nulls.regions or task.masks)
    return method is steer and task.controls.is_ideal and not (has_regions or task.array.feed)


def steer_table(task: Task, looks: Look, method: Method) -> Iterator[TableEntry]:
    """Yield the beam that `method` gives for each direction (B, 3) of `looks`, in any order."""
    left = np.ones(len(looks.direction), bool)
    # That is no slower than the plain beams, so a time limit does not stop it.
    if is_one_projection(task, method) and (entry := _projected_together(task, looks)):
        left[entry.indices] = False
        yield entry
    for index in np.flatnonzero(left).tolist():
        is_reached = not task.effort.out_of_time()
        found = _one_beam(
            task, looks.turned_to(looks.direction[index]), method if is_reached else _plain_solution
        )
        yield TableEntry(np.array([index]), *found, is_reached)


def _plain_solution(task: Task, beam: Beam) -> Solution:
    return Solution(task.at_full_scale(task.controls.nearest(beam.plain)))


def _one_beam(task: Task, look: Look, method: Method) -> tuple[Beam, Solution, str | None]:
    """Return the method's solution, or else the plain beam and the reason for that."""
    controls = task.controls
    beam = None
    try:
        beam = task.aim(look)
        return beam, method(task, beam), None
    except InfeasibleError as refusal:
        reason = refusal.message
    except InvalidInputError as refusal:  # a mask that makes no sense for this look
        reason = f"{refusal.field}: {refusal.message}."
    if beam is None:  # it cannot even be steered there
        beam = beam_with(
            task.array, look, (controls.taper * controls.working).astype(np.complex128)
        )
    return beam, _plain_solution(task, beam), reason


def _projected_together(task: Task, looks: Look) -> TableEntry | None:
    """Return the beams whose point nulls are cheap, if there are any."""
    try:
        beams = task.aim(looks)
    except InfeasibleError:
        return None
    weights = project_out(beams.plain, task.nulls.point_basis)
    kept = squared((beams.look_row * weights).sum(axis=1))
    plain = squared((beams.look_row * beams.plain).sum(axis=1))
    # Each cost is Σ|w|² / |F(look)|², multiplied here by both fields' powers.
    exact_costs = squared(weights).sum(axis=1) * plain
    least_costs = squared(beams.plain).sum(axis=1) * kept
    is_dear = exact_nulls_too_costly(exact_costs, least_costs)
    cheap = np.logical_not(is_dear) & (kept > _LEAST_KEPT * plain)
    if not cheap.any():
        return None
    setting = Setting(weights[cheap] / np.abs(weights[cheap]).max(axis=1, keepdims=True))
    vector_rows = None if beams.vector_rows is None else beams.vector_rows[:, cheap]
    beams = Beam(
        looks.turned_to(looks.direction[cheap]),
        beams.look_row[cheap],
        beams.plain[cheap],
        vector_rows,
    )
    return TableEntry(np.flatnonzero(cheap), beams, Solution(setting, 1))
