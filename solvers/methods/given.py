"""Weights of the caller's own, which are only measured."""

import numpy as np

from solvers.analysis.lobes import find_peak
from solvers.methods.task import Task
from solvers.model.array import Array
from solvers.model.errors import InfeasibleError, advising
from solvers.model.numerics import TINY_FIELD, Complex, Real
from solvers.model.polarisation import WANTED
from solvers.model.tapers import Beam
from solvers.operators.power import PowerPattern


def peak_of(array: Array, weights: Complex) -> Real:
    """Return the direction (3,) in which `weights` (N,) give most of the wanted component."""
    with advising("look", "Give `look`, which saves the search for the peak."):
        return find_peak(PowerPattern(array, _at_unit_scale(weights), WANTED))


def _at_unit_scale(weights: Complex) -> Complex:
    scale = np.abs(weights).max()
    if scale < TINY_FIELD:
        raise InfeasibleError("weights", "Every working element has a zero weight.")
    return np.asarray(weights / scale)


def beam_of(task: Task, weights: Complex, look: Real) -> Beam:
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
