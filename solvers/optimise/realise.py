"""The stage that every design passes through on its way to the hardware."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.model.controls import Controls, Setting
from solvers.model.effort import Effort
from solvers.model.errors import check_weights
from solvers.model.numerics import TINY_POWER, Complex, scalar_db
from solvers.optimise.descent import Problem
from solvers.optimise.design import SHARP, Design
from solvers.optimise.minimise import minimise
from solvers.optimise.newton import EXACT, held_rows, newton_phases
from solvers.optimise.starts import nudged
from solvers.optimise.states.scoreboard import Found
from solvers.optimise.states.search import search_states

# Newton's method is trusted while it keeps this share of the gain: with point nulls, and regions.
_NEWTON_GAIN = 0.8
_NEWTON_REGION_GAIN = 0.93
_NUDGES_RAD = (0.05, 0.2, 0.4, 0.6)
_CLEAR_GAIN = 0.02  # in the log of the cost
_ROUNDED_LEAK = 1e-3  # of a step's square


@dataclass(frozen=True, eq=False)
class Solution:
    setting: Setting
    iterations: int = 0
    converged: bool = True  # False if the method gave up before it settled
    bound: float | None = None  # as in `Design`
    hardware_loss_db: float = 0.0  # the gain that the setting has lost against the design
    mask_easing: float = 1.0  # by which the design missed its masks, before the hardware


def realise(design: Design, controls: Controls, effort: Effort) -> Solution:
    """Return a setting that keeps the design's specification. Its largest weight is 1."""
    easing = design.spec.mask_easing
    if controls.is_ideal:
        check_weights(design.weights)
        weights = design.weights * controls.working
        setting = Setting(weights / np.abs(weights).max())
        return Solution(setting, design.iterations, design.converged, design.bound, 0.0, easing)
    setting, steps = _on_hardware(design, controls, effort)
    designed, kept = (design.spec.gain(at) + TINY_POWER for at in (design.weights, setting.weights))
    loss_db = scalar_db(designed / kept)
    return Solution(setting, steps, design.converged, design.bound, loss_db, easing)


def _on_hardware(design: Design, controls: Controls, effort: Effort) -> tuple[Setting, int]:
    settable = within_range(design, controls, effort)
    if not controls.is_searched:
        return controls.nearest(settable.weights), settable.iterations
    found, steps = search_states(settable, controls, effort)
    has_both = controls.phase_step_rad and not controls.phase_only
    if has_both and design.converged and not found.is_near_best(design.spec.mask_easing):
        # This hardware can set all that phase shifters alone can, so it must do no worse.
        poorer = controls.with_fixed_amplitudes()
        other, more = search_states(within_range(design, poorer, effort), poorer, effort)
        found = min(found, other, key=Found.rank)
        steps = steps + more
    return found.setting, settable.iterations + steps


def is_in_range(weights: Complex, controls: Controls) -> bool:
    """Whether the hardware can set the amplitudes of `weights` (N,), to within its rounding."""
    return _is_scaled_copy(controls.in_range(weights), weights)


def _is_scaled_copy(scaled: Complex, weights: Complex) -> bool:
    return bool(np.abs(scaled - weights / np.abs(weights).max()).max() < 1e-9)


def within_range(design: Design, controls: Controls, effort: Effort) -> Design:
    """Return the design with amplitudes that the hardware can set, and continuous phases."""
    spec = design.spec
    weights = design.weights * controls.working
    check_weights(weights)
    start = controls.in_range(weights)
    effort.best_weights.restart(start)
    if _is_scaled_copy(start, weights):
        return replace(design, weights=start)
    starts = list(design.starts())
    turned = _by_newton(design, start, controls) if design.cost and not starts else None
    share = _NEWTON_REGION_GAIN if spec.requirements else _NEWTON_GAIN
    if turned is not None and spec.gain(turned) > share * spec.gain(start):
        return replace(design, weights=turned)
    starts += nudged(start, _NUDGES_RAD if controls.phase_only else _NUDGES_RAD[:1], effort)
    found = minimise(Problem(spec, design.cost, None, controls.amplitude_range), starts, effort)
    # Only a clear gain counts, so that the result does not hang on the seed.
    if turned is not None and design.cost is not None:
        saved = design.cost(turned, SHARP)[0] - design.cost(found.weights, SHARP)[0]
        if saved < _CLEAR_GAIN or spec.shortfall(found.weights) > 1:
            return replace(design, weights=turned)
    iterations = design.iterations + found.iterations
    return replace(design, weights=found.weights, spec=found.spec, iterations=iterations)


def _by_newton(design: Design, start: Complex, controls: Controls) -> Complex | None:
    """Return the least turn of the phases that restores the nulls, if it keeps the limits."""
    spec = design.spec
    # Phases that are about to be rounded need be no better than a fraction of a step.
    leak = _ROUNDED_LEAK * controls.phase_step_rad**2 / len(start) * (not spec.requirements)
    weights = newton_phases(start, held_rows(spec, design.weights), max(leak, EXACT))
    if weights is None or spec.gain(weights) < spec.least_gain:
        return None
    return weights if not spec.requirements or spec.shortfall(weights) <= 1 else None
