"""Discrete states with low sidelobes. The hardware stage alone looks only at the nulls."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.hardware.controls import Controls, Setting
from solvers.hardware.stage import Design
from solvers.model.effort import Effort
from solvers.model.numerics import squared
from solvers.narrowband.minimax.exchange import Problem

# From a design to the hardware's setting for it, and the iterations that took.
Realise = Callable[[Design], tuple[Setting, int]]

ROUNDINGS = 16


def quietest_setting(
    problem: Problem, design: Design, realise: Realise, controls: Controls, effort: Effort
) -> tuple[Setting, int]:
    """Realise `design` at several common phases, and keep the setting with the lowest peak.

    A common phase changes no level, but each rounds differently. Settings that miss a null are
    out, and those that lose too much gain come last.
    """
    goal = design.goal

    def rank(setting: Setting) -> tuple[bool, float]:
        peak = problem.sidelobes.peaks(setting.weights, rough=True)[1].max(initial=0)
        at_look = max(float(squared(goal.look_row @ setting.weights)), 1e-200)
        return goal.gain(setting.weights) < problem.least_gain, float(peak) / at_look

    best, total = realise(design)
    if not controls.phase_bits or goal.shortfall(best.weights) > 1:
        return best, total
    least = rank(best)
    for turn in np.arange(1, ROUNDINGS) * controls.phase_step_rad / ROUNDINGS:
        if effort.out_of_time():
            break
        setting, iterations = realise(replace(design, weights=design.weights * np.exp(1j * turn)))
        total += iterations
        if goal.shortfall(setting.weights) > 1:
            break  # a search that fails is a long one, and the next would be too
        if (value := rank(setting)) < least:
            best, least = setting, value
    return best, total
