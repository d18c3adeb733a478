"""The stage that any solver's result passes through on its way to the hardware."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.hardware.continuous import restore_with_phases
from solvers.hardware.controls import Controls, Setting
from solvers.hardware.discrete import search_states
from solvers.hardware.goal import Goal, hold_nulls
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Mask, Real


@dataclass(frozen=True, eq=False)
class Design:
    """A solver's continuous weights, and what they must keep."""

    weights: Complex  # (N,)
    goal: Goal
    iterations: int = 1
    converged: bool = True


def realise(
    design: Design, controls: Controls, taper: Real, working: Mask, effort: Effort
) -> tuple[Setting, int]:
    """Return a setting that keeps the design's goal, and the iterations of both stages.

    With phase-only control the amplitudes are `taper` (N,). The largest weight is 1.
    """
    weights, goal, steps = design.weights * working, design.goal, 0
    if controls.phase_only:
        start = controls.fixed_amplitudes(taper, working) * np.exp(1j * np.angle(weights))
        # Phases that are about to be rounded need be no better than a fraction of a step.
        leak = max(1e-3 * controls.phase_step_rad**2 / len(start), 1e-29)
        weights, goal = hold_nulls(
            goal, lambda goal: restore_with_phases(start, goal, effort, leak), effort
        )
    if controls.phase_bits is not None or (controls.is_discrete and not controls.phase_only):
        setting, steps = search_states(weights, goal, controls, working, effort)
    elif controls.is_discrete:
        setting = controls.round(weights, working)
    else:
        setting = Setting(weights / np.abs(weights).max())
    if not design.converged:
        setting = replace(setting, converged=False)
    return setting, design.iterations + steps
