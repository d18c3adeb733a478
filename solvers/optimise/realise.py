"""The stage that every design passes through on its way to the hardware."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.model.controls import Controls, Setting
from solvers.model.effort import Effort
from solvers.model.errors import check_weights
from solvers.optimise.amplitudes import within_range
from solvers.optimise.costs import PeakDriveCost, cost_ratio
from solvers.optimise.design import Design
from solvers.optimise.states.scoreboard import Found
from solvers.optimise.states.search import in_phase, search_states
from solvers.optimise.states.second_searches import SecondSearches
from solvers.optimise.updates.nearest_optimum import nearest_optimum
from solvers.optimise.updates.update import Loaded, update

_NEAR_DESIGN = 10 ** (0.1 / 10)  # a setting that costs so little more is worth no second search


@dataclass(frozen=True, eq=False)
class Solution:
    setting: Setting
    iterations: int = 0
    converged: bool = True  # False if the method gave up before it settled
    design: Design | None = None  # before the hardware; None if no optimiser chose the setting
    mask_bound: float | None = None  # a factor on missed masks that no weights get under
    cost_bound: float = 0.0  # the same for the peak of the cost regions
    phase_step_rad: float = 0.0  # at the look, from the setting that was loaded before


def realise(
    design: Design, controls: Controls, effort: Effort, loaded: Loaded | None = None
) -> Solution:
    """Return a setting that keeps the design's constraints. Its largest weight is 1.

    It is in phase with any that is `loaded` already, and differs from that on few channels.
    """
    if controls.is_ideal:
        check_weights(design.weights)
    settable = design if controls.is_ideal else within_range(design, controls, effort)
    steps = 0
    if not controls.is_searched:
        weights = (
            settable if loaded is None else in_phase(settable, controls, loaded.phase_row)
        ).weights
        if controls.is_ideal:
            weights = weights * controls.working
            setting = Setting(weights / np.abs(weights).max())
        else:
            setting = controls.nearest(weights)
    elif loaded is None:
        setting, steps = _search(design, settable, controls, effort)
    else:
        settable = nearest_optimum(settable, loaded.setting.weights, controls, effort)
        search = partial(_search, design, settable)
        setting, steps = update(settable, loaded, controls, effort, search)
    is_converged = design.is_feasible and design.is_settled
    solution = Solution(setting, steps + settable.iterations, is_converged, design)
    if loaded is None:
        return solution
    return replace(solution, phase_step_rad=float(np.angle(loaded.phase_row @ setting.weights)))


def _search(
    design: Design, settable: Design, controls: Controls, effort: Effort
) -> tuple[Setting, int]:
    """Return the best setting of the searches that are worth making, and the steps taken."""
    found, steps = _first_search(settable, controls, effort)
    if found.is_met:
        return found.setting, steps
    more = SecondSearches(design, settable, found.setting, controls, effort)
    return more.run(), steps + more.steps


def _first_search(design: Design, controls: Controls, effort: Effort) -> tuple[Found, int]:
    """Search the states about the design.

    Where its cost is the peak drive, the phases alone come first: one amplitude that a search
    raises lowers all the others.
    """
    has_both = controls.phase_step_rad and not controls.phase_only
    if not (has_both and isinstance(design.cost, PeakDriveCost)):
        return search_states(design, controls, effort)
    by_phases, first_steps = search_states(
        design, controls.with_amplitudes_of(design.weights), effort
    )
    is_near = by_phases.excess.cost <= _NEAR_DESIGN * cost_ratio(design.cost, design.weights)
    if (by_phases.is_met and is_near) or effort.out_of_time():
        return by_phases, first_steps
    by_both, steps = search_states(design, controls, effort)
    return min(by_phases, by_both, key=Found.rank), first_steps + steps
