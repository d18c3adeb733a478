"""From a design and the codes that are loaded now to the next setting.

A few changes are tried first. If they fall short, a fresh search shows what can be had, and they
are tried again for that. The last resort is a fresh search at the phase that is to be held.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.controls import Controls, Setting
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, squared
from solvers.optimise.design import Design
from solvers.optimise.newton import held_rows, restored
from solvers.optimise.ranking import CLEARLY_BETTER, Excess, measure
from solvers.optimise.states.search import CONCESSION, in_phase
from solvers.optimise.updates.allowance import Allowance, best_scale, distance
from solvers.optimise.updates.greedy import with_few_changes

# From the hardware's controls and an effort to a fresh setting, and the steps that it took.
Search = Callable[[Controls, Effort], tuple[Setting, int]]

_RESET_SHARE = 0.9  # of the distance allowed, that a setting which is too far is brought back to
_MOST_RESET = 0.4  # the share of the channels, past which a fresh setting changes hardly more
# A setting is another beam's at so many times the distance allowed, and at least at so much.
_FAR = 6.0
_FAR_DISTANCE = 0.05
_MOST_RESCALING = 10 ** (1 / 20)  # by which the loaded setting may be weaker or stronger overall


@dataclass(frozen=True, eq=False)
class Loaded:
    """The setting that the hardware has now."""

    setting: Setting  # with the design's values for any continuous control
    phase_row: Complex  # (N,), on which the next setting's field is to be real and positive


def update(
    design: Design, loaded: Loaded, controls: Controls, effort: Effort, search: Search
) -> tuple[Setting, int]:
    """Return a setting for a `design` within the hardware's range, and the steps taken."""
    design = replace(
        in_phase(design, controls, loaded.phase_row),
        constraints=design.constraints.conceding(CONCESSION),
    )
    return _Update(design, loaded, controls, effort, search).run()


@dataclass(eq=False)
class _Update:
    design: Design
    loaded: Loaded
    controls: Controls
    effort: Effort
    search: Search
    steps: int = 0

    def run(self) -> tuple[Setting, int]:
        return self._setting(), self.steps

    def _setting(self) -> Setting:
        design = self.design
        constraints = design.constraints
        rounded = self.controls.nearest(design.weights)
        self.effort.best_setting.offer(rounded)
        allowance = self._allowance(rounded)
        free = None
        if self._is_near(allowance):
            # Only a search shows how low a method's own cost can be.
            has_open_cost = constraints.cost_regions or design.cost_guide is not None
            if not has_open_cost and (found := self._changed(self.loaded.setting, allowance)):
                return found
            free = self._fresh(self.controls)
            as_fresh = self._allowance(free).conceding_to(free.weights)
            if found := self._changed(self.loaded.setting, as_fresh):
                return found
        held = self._fresh(replace(self.controls, phase_row=self.loaded.phase_row))
        excess = self._measure(held)
        if not excess.is_met:  # the targets come before the phase
            free = free or self._fresh(self.controls)
            if _is_clearly_better(self._measure(free), excess):
                held = free
        return self._in_phase(held)

    def _allowance(self, reference: Setting) -> Allowance:
        return Allowance.about(self.design, self.controls, self.loaded.phase_row, reference.weights)

    def _is_near(self, allowance: Allowance) -> bool:
        """Whether the loaded setting is still about the beam that is wanted."""
        constraints = self.design.constraints
        weights = self.loaded.setting.weights
        scale = best_scale(constraints, allowance.ideal, weights)
        far = max(_FAR * allowance.most_distance, _FAR_DISTANCE)
        return distance(constraints, allowance.ideal * abs(scale), weights) < far

    def _fresh(self, controls: Controls) -> Setting:
        # A setting at any other phase is no answer, if time runs out.
        effort = self.effort.for_side_question() if controls.phase_row is None else self.effort
        setting, steps = self.search(controls, effort)
        self.steps += steps
        return setting

    def _measure(self, setting: Setting) -> Excess:
        return measure(self.design.constraints, setting.weights, self.design.cost)

    def _changed(self, start: Setting, allowance: Allowance) -> Setting | None:
        """Return `start` with few changes that keep the allowance, if they can be found."""
        controls = self.controls
        scale = abs(best_scale(allowance.constraints, allowance.ideal, start.weights))
        allowance = replace(
            allowance, ideal=allowance.ideal * min(max(scale, 1 / _MOST_RESCALING), _MOST_RESCALING)
        )
        reset = self._reset(start, allowance)
        if reset is None:
            return None
        is_mixed = controls.has_continuous_control and not controls.phase_only
        if is_mixed:
            rows = held_rows(allowance.constraints, allowance.ideal)
            reset = controls.nearest(restored(reset.weights, reset.weights, rows, controls))
            scale = abs(best_scale(allowance.constraints, allowance.ideal, reset.weights))
            allowance = replace(allowance, ideal=allowance.ideal * scale)
        found, steps = with_few_changes(reset, allowance, controls, self.effort)
        self.steps += steps
        return controls.nearest(found.weights) if found and is_mixed else found

    def _reset(self, start: Setting, allowance: Allowance) -> Setting | None:
        """Round the design afresh on the channels furthest from it, until the rest are allowed.

        Return None if those are too many.
        """
        ideal = allowance.ideal
        now = distance(allowance.constraints, ideal, start.weights)
        if now <= allowance.most_distance:
            return start
        rounded = self.controls.rounded(ideal, np.arange(len(ideal)))
        powers = squared(allowance.constraints.array.gains)
        savings = powers * (squared(start.weights - ideal) - squared(rounded.weights - ideal))
        savings[np.abs(start.weights).argmax()] = 0  # which keeps the full scale
        order = np.argsort(-savings, kind="stable")
        left = now - savings[order].cumsum() / (powers @ squared(ideal))
        count = int((left > _RESET_SHARE * allowance.most_distance).sum()) + 1
        if count > _MOST_RESET * len(ideal):
            return None
        reset = start.copy()
        reset.put(order[:count], rounded, order[:count])
        return reset

    def _in_phase(self, fresh: Setting) -> Setting:
        """Turn a fresh setting, and change a few channels if its phase is still too far off."""
        if not self.controls.is_measured:
            error_rad = float(np.angle(self.loaded.phase_row @ fresh.weights))
            fresh = self.controls.turned(fresh, -error_rad)
        allowance = self._allowance(fresh)
        if abs(allowance.phase_error_rad(fresh.weights)) <= allowance.most_phase_rad:
            return fresh
        return self._changed(fresh, allowance.conceding_to(fresh.weights)) or fresh


def _is_clearly_better(first: Excess, second: Excess) -> bool:
    """Whether `first` meets a priority that `second` misses, or misses it by a dB less."""
    *misses, total = first.rank
    *other_misses, other_total = second.rank
    if misses != other_misses:
        return misses < other_misses
    return total + math.log(CLEARLY_BETTER) < other_total
