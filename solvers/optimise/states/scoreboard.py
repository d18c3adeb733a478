"""The settings that a search has found, judged by their true figures, and the best of them."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.controls import Controls, Setting
from solvers.model.effort import BestSoFar, Rank
from solvers.model.numerics import ROUNDING_SHARE, TINY_POWER, Complex, Real
from solvers.optimise.costs import SHARP, cost_ratio
from solvers.optimise.design import Design
from solvers.optimise.ranking import Excess, gain_excess
from solvers.optimise.states.null_rows import compact_nulls
from solvers.spec.requirements import Requirement, Role
from solvers.spec.spec import MET, loss_ratio

_COMMON_PHASES = 48  # that plain rounding is tried at, where it matters
_FILLED_NULL_GAIN = 10 ** (0.5 / 10)  # rounding that gains more has filled a null in the main lobe
_SURE_TO_BE_BEATEN = 1.1  # plain rounding that misses by more needs no exact figure
_REACHABLE_NULL_WEIGHT = 100  # to miss a null within reach counts as 20 dB more of a hopeless one


@dataclass(frozen=True, eq=False)
class Found:
    """A setting, and by what factors of power it passes the design's limits."""

    setting: Setting
    row_excess: Real  # (Q,) of the groups of `NullRows`, without the guide
    excess: Excess  # whose nulls are the other ones, which are too wide to be rows

    @property
    def makes_nulls(self) -> bool:
        """Whether it keeps all the groups of rows."""
        return self.worst_rows() <= 1

    @property
    def is_met(self) -> bool:
        return self.makes_nulls and self.excess.is_met

    def worst_rows(self, easing: Real | None = None) -> float:
        """Return the worst of `row_excess`, over targets that have been eased by `easing` (Q,)."""
        if easing is None:
            return max(self.row_excess.tolist(), default=0)
        worst = float((self.row_excess / easing).max(initial=0))
        misses_reachable_null = ((self.row_excess > 1) & (easing < 1)).any()
        return worst * _REACHABLE_NULL_WEIGHT if misses_reachable_null else worst

    def rank(self, easing: Real | None = None) -> Rank:
        # An eased target that is reached is still a miss.
        rows = 0.0 if self.makes_nulls else max(self.worst_rows(easing), 1 / MET)
        return self.excess._replace(nulls=max(rows, self.excess.nulls)).rank


class Scoreboard:
    def __init__(self, design: Design, controls: Controls, so_far: BestSoFar[Setting]) -> None:
        self.design = design
        self.controls = controls
        self.easing: Real | None = None  # (Q,) of the rows' targets, once they are out of reach
        self._compact = compact_nulls(design.constraints)
        self._so_far = so_far
        rounded = self._best_rounding()
        # The search may spend only so much beyond plain rounding: of the gain, or of the cost.
        self.least_gain = self._gain_of_rounding(rounded) * loss_ratio(controls.max_loss_db)
        self._most_spent = -math.log(self.least_gain + TINY_POWER) + ROUNDING_SHARE
        if design.cost_guide is not None:
            allowed = -math.log(loss_ratio(controls.max_loss_db))
            self._most_spent = self._spent(rounded.weights) + allowed + ROUNDING_SHARE
        so_far.offer(rounded)
        self._keep(self._judge(rounded, _SURE_TO_BE_BEATEN))

    def offer(self, weights: Complex) -> Found | None:
        """Judge the setting nearest to `weights`, and keep it if it is the best so far.

        Return None if it spends too much.
        """
        setting = self.controls.nearest(weights)
        if self._spent(setting.weights) > self._most_spent:
            return None
        found = self._judge(setting)
        if found.rank(self.easing) < self.best.rank(self.easing):
            self._keep(found)
        return found

    def ease(self, targets: Real) -> None:
        """Stop a hopeless one of the rows' `targets` (Q,) from spoiling those within reach.

        The search trades dB between nulls about evenly, so it can hope for a little under the mean
        level reached so far. Raise the deepest targets until their mean is that, and favour the
        others.
        """
        wanted = np.log(targets)
        hoped = np.log(np.maximum(self.best.row_excess * targets, 1e-30)).mean() - 0.5
        floors = np.linspace(wanted.min(), wanted.max(), 100)
        means = np.maximum(wanted, floors[:, None]).mean(axis=1)
        floor = floors[np.abs(means - hoped).argmin()]
        is_eased = wanted < floor
        favour = -1.0 if is_eased.any() else 0.0
        self.easing = np.exp(np.where(is_eased, floor - wanted, favour))

    def _keep(self, found: Found) -> None:
        self.best = found
        self._so_far.offer(found.setting, found.rank())

    def _best_rounding(self) -> Setting:
        """Return the nearest setting, at the best common phase where that matters most.

        It does where only a cost is to be kept, and where the states leave a gap in phase.
        """
        design = self.design
        controls = self.controls
        has_only_cost = design.cost_guide is not None and not design.constraints.requirements
        if not controls.may_turn or not (has_only_cost or controls.phase_gap_rad):
            return controls.nearest(design.weights)
        period_rad = 2 * math.pi if controls.is_measured else controls.phase_step_rad
        turns = np.exp(1j * np.linspace(0, period_rad, _COMMON_PHASES, endpoint=False))
        settings = map(controls.nearest, turns[:, None] * design.weights)
        return min(settings, key=lambda setting: self._spent(setting.weights))

    def _gain_of_rounding(self, rounded: Setting) -> float:
        """Return the gain that the search's spending is counted from.

        Rounding can gain much by filling a null in the main lobe. No setting that makes the null
        comes near that, so the gain that rounding leaves on average is taken instead.
        """
        gain = self.design.constraints.spec.gain
        designed = gain(self.design.weights)
        if gain(rounded.weights) > _FILLED_NULL_GAIN * designed:
            return designed * math.exp(-self.controls.rounding_variance)
        return gain(rounded.weights)

    def _spent(self, weights: Complex) -> float:
        """Return the log of what `hardware.max_loss_db` bounds."""
        design = self.design
        if design.cost is not None and design.cost_guide is not None:
            return design.cost(weights, SHARP)[0]
        return -math.log(design.constraints.spec.gain(weights) + TINY_POWER)

    def _judge(self, setting: Setting, most: float = math.inf) -> Found:
        """Measure a setting, only roughly where it passes a limit by over `most`."""
        constraints = self.design.constraints
        weights = setting.weights
        rows = constraints.point_excess(weights) / MET
        worst = dict.fromkeys(Role, 0.0)
        if constraints.requirements:
            regions = constraints.region_excess(weights, most) / (
                MET * np.square(constraints.easing)
            )
            rows = np.append(rows, regions[self._compact])
            regions[self._compact] = 0
            for each, excess in zip(constraints.requirements, regions.tolist(), strict=True):
                worst[each.role] = max(worst[each.role], _against_width(each, excess))
        cost = worst[Role.COST] or cost_ratio(self.design.cost, weights)
        gain = gain_excess(constraints, weights)
        return Found(setting, rows, Excess(worst[Role.NULL], gain, worst[Role.MASK], cost))


def _against_width(requirement: Requirement, excess: float) -> float:
    """Count a cost region's ripple against the width between its limits, and not its level."""
    if requirement.role != Role.COST or not requirement.lower:
        return excess
    relative_half_width = (requirement.upper - requirement.lower) / (2 * requirement.upper)
    return max(1 + (math.sqrt(excess) - 1) / relative_half_width, 0.1) ** 2
