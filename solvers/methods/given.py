"""Weights of the caller's own, which are only measured."""

import numpy as np

from solvers.analysis.lobes import find_peak
from solvers.methods.task import Task
from solvers.model.array import Array
from solvers.model.beams import Beam
from solvers.model.directions import FRONT
from solvers.model.errors import InfeasibleError, advising
from solvers.model.look import Look
from solvers.model.numerics import TINY_FIELD, Complex, Real
from solvers.operators.power import PowerPattern


def peak_of(array: Array, weights: Complex, polarisation: str) -> Real:
    """Return the direction (3,) in which `weights` (N,) give most of a component."""
    with advising("look", "Give `look`, which saves the search for the peak."):
        return find_peak(
            PowerPattern.wanted(array, _at_unit_scale(weights), Look(FRONT, polarisation))
        )


def _at_unit_scale(weights: Complex) -> Complex:
    scale = np.abs(weights).max()
    if scale < TINY_FIELD:
        raise InfeasibleError("weights", "Every working element has a zero weight.")
    return np.asarray(weights / scale)


def beam_of(task: Task, weights: Complex, look: Look) -> Beam:
    """Return the plain beam that `weights` (N,) are measured against."""
    weights = _at_unit_scale(weights)
    beam = task.aim(look)
    if beam.power(weights) ** 0.5 <= 1e-13 * np.abs(beam.component_rows * weights).sum():
        raise InfeasibleError(
            "look",
            "The weights have an exact null in the look direction, so no level can be "
            "measured against it. Leave `look` out to use the peak.",
        )
    task.spec(beam)  # refuses masks that make no sense for this look
    return beam
