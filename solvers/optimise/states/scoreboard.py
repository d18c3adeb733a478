"""The settings that a search has found, judged by the true figures, and the best of them."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.controls import Controls, Setting
from solvers.model.effort import BestSoFar
from solvers.model.numerics import TINY_POWER, Complex, Real
from solvers.optimise.design import SHARP, Design
from solvers.optimise.states.null_rows import compact_nulls
from solvers.spec.requirements import Requirement, Role
from solvers.spec.spec import MET, loss_ratio

_COMMON_PHASES = 48
_NEAR_BEST = 10 ** (1 / 10)
_GIVEN_UP = 100  # missing a reachable null costs this many times as much
# How many dB of an aim one dB is worth, of a null, of a mask and of the bound on gain.
_NULL_WEIGHT = 2
_MASK_WEIGHT = 1.5
_GAIN_WEIGHT = 8


@dataclass(frozen=True, eq=False)
class Found:
    """A setting, and by what factors of power it passes each kind of limit."""

    setting: Setting
    nulls: Real  # (Q,) the point limits, and then the compact nulls
    wide_nulls: float
    masks: float
    gain: float
    aims: float  # 0 if there are none

    @property
    def makes_nulls(self) -> bool:
        return max(self.nulls.tolist(), default=0) <= MET

    @property
    def is_met(self) -> bool:
        return self.makes_nulls and max(self.wide_nulls, self.masks, self.gain) <= MET

    def is_near_best(self, mask_easing: float) -> bool:
        """Whether it is met, or misses only masks, and by little more than ideal weights do."""
        allowed = MET if mask_easing == 1 else _NEAR_BEST * mask_easing**2
        return self.makes_nulls and max(self.wide_nulls, self.gain) <= MET and self.masks <= allowed

    def shortfall(self, easing: Real | None = None) -> float:
        """Return the worst of `nulls`, over targets that have been eased by `easing` (Q,)."""
        if easing is None:
            return max(self.nulls.tolist(), default=0)
        given_up = ((self.nulls > 1) & (easing < 1)).any()
        return float((self.nulls / easing).max(initial=0)) * (_GIVEN_UP if given_up else 1)

    def rank(self, easing: Real | None = None) -> tuple[bool, bool, float]:
        """Order settings: by the nulls, then by the other limits, then by all their dB together."""
        total = max(self.shortfall(easing), self.wide_nulls, 1) ** _NULL_WEIGHT * (self.aims or 1)
        total *= max(self.masks, 1) ** _MASK_WEIGHT * min(max(self.gain, 1), 1e6) ** _GAIN_WEIGHT
        return not self.makes_nulls or self.wide_nulls > MET, not self.is_met, total


class Scoreboard:
    def __init__(self, design: Design, controls: Controls, so_far: BestSoFar[Setting]) -> None:
        self.design = design
        self.controls = controls
        self._compact = compact_nulls(design.spec)
        rounded = self._best_rounding()
        # The search may spend only so much beyond plain rounding: of the gain, or of the cost.
        share = loss_ratio(controls.max_loss_db)
        self.least_gain = design.spec.gain(rounded.weights) * share
        self._most_cost = self._cost(rounded.weights) - math.log(share) + 1e-12
        self._so_far = so_far
        so_far.offer(rounded)
        self._keep(self._judge(rounded))
        self.easing: Real | None = None  # of the nulls' targets, once out of reach

    def offer(self, weights: Complex) -> Found | None:
        """Judge the setting nearest to `weights`, and keep it if it is the best so far.

        Return None if it spends too much.
        """
        setting = self.controls.nearest(weights)
        if self._cost(setting.weights) > self._most_cost:
            return None
        found = self._judge(setting)
        if found.rank(self.easing) < self.best.rank(self.easing):
            self._keep(found)
        return found

    def _keep(self, found: Found) -> None:
        self.best = found
        self._so_far.offer(found.setting, found.rank())

    def ease(self, targets: Real) -> None:
        """Stop a hopeless one of the nulls' `targets` (Q,) from spoiling those within reach.

        The search trades dB between nulls about evenly, so it can hope for the mean level reached
        so far. Raise the deepest targets until their mean is that, and favour the others.
        """
        wanted = np.log(targets)
        hoped = np.log(np.maximum(self.best.nulls * targets, 1e-30)).mean() - 0.5
        floors = np.linspace(wanted.min(), wanted.max(), 100)
        floor = floors[np.abs(np.maximum(wanted, floors[:, None]).mean(axis=1) - hoped).argmin()]
        eased = wanted < floor
        self.easing = np.exp(np.where(eased, floor - wanted, -1.0 * eased.any()))

    def _best_rounding(self) -> Setting:
        """Return the nearest setting, at the best common phase where that matters most.

        It does where only a cost is to be kept, and where the states leave a gap in phase.
        """
        design = self.design
        controls = self.controls
        has_only_cost = design.cost_guide is not None and not design.spec.requirements
        if controls.keeps_common_phase or not (has_only_cost or controls.phase_gap_rad):
            return controls.nearest(design.weights)
        period_rad = 2 * math.pi if controls.is_measured else controls.phase_step_rad
        turns = np.exp(1j * np.linspace(0, period_rad, _COMMON_PHASES, endpoint=False))
        settings = map(controls.nearest, turns[:, None] * design.weights)
        return min(settings, key=lambda setting: self._cost(setting.weights))

    def _cost(self, weights: Complex) -> float:
        design = self.design
        if design.cost is not None and design.cost_guide is not None:
            return design.cost(weights, SHARP)[0]
        return -math.log(max(design.spec.gain(weights), TINY_POWER))

    def _judge(self, setting: Setting) -> Found:
        spec = self.design.spec
        weights = setting.weights
        nulls = spec.point_excess(weights)
        worst = dict.fromkeys(Role, 0.0)
        if spec.requirements:
            excess = spec.region_excess(weights)
            nulls = np.append(nulls, excess[self._compact])
            excess[self._compact] = 0
            for each, factor in zip(spec.requirements, excess.tolist(), strict=True):
                worst[each.role] = max(worst[each.role], _weighed(each, factor))
        gain = (
            MET * spec.least_gain / max(spec.gain(weights), TINY_POWER) if spec.least_gain else 0.0
        )
        return Found(setting, nulls, worst[Role.NULL], worst[Role.MASK], gain, worst[Role.COST])


def _weighed(each: Requirement, excess: float) -> float:
    """Count an aim's ripple against the width between its limits, and not against its level."""
    if each.role != Role.COST or not each.lower:
        return excess
    return max(1 + (math.sqrt(excess) - 1) * 2 * each.upper / (each.upper - each.lower), 0.1) ** 2
