"""About the beam that a look will get, without the cost of solving for it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers.analysis.tolerance.tolerances import NO_TOLERANCES
from solvers.methods.steering import Method
from solvers.methods.task import Task
from solvers.model.beams import plain_beam
from solvers.model.controls import Controls
from solvers.model.effort import Effort
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.look import Look
from solvers.model.numerics import Real, project_out
from solvers.operators.power import PowerPattern
from solvers.spec.nulls import NullSet

# Point nulls are counted in while they leave the look this share of its power. Nearer ones make a
# hole that no beam can fill.
_LEAST_KEPT = 0.9
# The share of the crossover's dB that is kept spare for what the solves will change. More leaves
# fewer gaps, and costs about as large a share of beams.
_SPARE_SHARE = 0.05


def spare_db(task: Task, hardware: Controls, crossover_db: float, *, is_eirp: bool) -> float:
    """Return how far over the crossover to plan, where the beams will not be the expected ones."""
    is_solved = bool(task.masks or task.nulls.regions or (is_eirp and task.nulls.nulls))
    return -_SPARE_SHARE * crossover_db if is_solved or not hardware.is_ideal else 0.0


def expected_taper(task: Task, look: Look, method: Method, *, is_eirp: bool) -> Real | None:
    """Return the amplitudes (N,) that the beams will have, if they are not the taper's.

    Masks that move with the look taper every beam alike, so one beam is solved for those.
    """
    array = task.array
    if task.controls.phase_only or array.feed:
        return None
    masks = tuple(mask for mask in task.masks if mask.outline.follows_look)
    if masks and array.aperture.dimensions < 3:
        alone = replace(
            task,
            nulls=NullSet(array, ()),
            masks=masks,
            effort=Effort(task.effort.seed),
            tolerances=NO_TOLERANCES,
        )
        with suppress(InfeasibleError, InvalidInputError):
            return np.abs(method(alone, alone.aim(look)).setting.weights * array.gains)
    return np.abs(array.gains) if is_eirp else None


def expected_pattern(task: Task, look: Look, taper: Real | None) -> PowerPattern:
    """Return the pattern of the plain beam, with any other `taper` (N,) and the point nulls."""
    array = task.array
    beam = task.aim(look) if taper is None else plain_beam(array, taper, look)
    nulled = project_out(beam.plain, task.nulls.point_basis)
    keeps_look = beam.power(nulled) >= _LEAST_KEPT * beam.power(beam.plain)
    weights = array.element_weights(nulled if keeps_look else beam.plain)
    return PowerPattern.wanted(array.by_elements, weights, look)
