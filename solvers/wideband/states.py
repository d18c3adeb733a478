"""Discrete states that keep the gain across the band, as well as the nulls."""

import math
from dataclasses import replace

import numpy as np

from solvers.hardware.controls import Controls, Setting
from solvers.hardware.discrete import search_states
from solvers.hardware.goal import Goal
from solvers.hardware.stage import Design
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real, energy, phasors
from solvers.wideband.descent import Cost
from solvers.wideband.scene import Scene

_SHARP = 1e4  # a soft minimum that is within 0.003 dB of the true one
_COMMON_PHASES = 48
_MOST_SHAPE_ROWS = 24


def settle(
    design: Design, scene: Scene, cost: Cost, controls: Controls, effort: Effort
) -> tuple[Setting, int]:
    """Return the design as the hardware can set it, and the iterations of both stages.

    The shared stage would restore the phases for the gain at one frequency, and undo the
    compromise. Here they are final already, so only its discrete search runs.
    """
    working = scene.array.working
    weights = design.weights * working
    rounded = controls.round(weights, working)
    if controls.phase_bits is None and (controls.phase_only or controls.is_ideal):
        return rounded, design.iterations
    if not len(design.goal.rows):
        # A common phase is free, and each one rounds differently.
        turns = np.arange(_COMMON_PHASES) / _COMMON_PHASES / 2 ** (controls.phase_bits or 0)
        settings = (controls.round(weights * turn, working) for turn in phasors(turns))
        return min(settings, key=lambda trial: cost(trial.weights, _SHARP)[0]), design.iterations
    goal = _band_goal(design, scene, cost, rounded.weights, controls.max_loss_db)
    setting, steps = search_states(weights, goal, controls, working, effort)
    return setting, design.iterations + steps


def _band_goal(
    design: Design, scene: Scene, cost: Cost, rounded: Complex, max_loss_db: float
) -> Goal:
    """Return the nulls, and one more group: the look's response departing from the design's."""
    rows = scene.look_rows / math.sqrt(scene.count)
    fields = rows @ design.weights
    fields /= max(math.sqrt(energy(fields)), 1e-200)
    matched = fields.conj() @ rows  # its gain is the band's mean
    _, strengths, modes = np.linalg.svd(rows - np.outer(fields, matched), full_matrices=False)
    kept = strengths >= 0.1 * strengths[0]
    shape = (strengths[:, None] * modes)[kept][:_MOST_SHAPE_ROWS]
    by_rounding = energy(shape @ rounded) / max(float(abs(matched @ rounded)) ** 2, 1e-200)
    # An RMS departure of σ costs the worst frequency about 12 σ dB.
    target = by_rounding + (max_loss_db / 12) ** 2 + 1e-12
    most_cost = cost(rounded, _SHARP)[0] + max_loss_db * math.log(10) / 10 + 1e-12

    def measure(weights: Complex) -> Real:
        # The group only guides the search. The bound is on the cost itself, and no null buys it.
        within = cost(weights, _SHARP)[0] <= most_cost
        return np.append(design.goal.levels(weights), target / 2 if within else 1e100)

    goal = replace(design.goal, look_row=matched, measure=measure)
    return goal.with_group(shape, target, held=False)
