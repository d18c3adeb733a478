"""The search for discrete states that keep the nulls, where plain rounding ruins them."""

import math
from dataclasses import dataclass, field

import numpy as np

from solvers.hardware.controls import Controls, Setting
from solvers.hardware.goal import Goal
from solvers.hardware.neighbours import Neighbourhood
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Mask, Real

# The rounds get dearer. Most requests are met by one tabu chain, and more would only delay them.
# Many chains come next, then tournaments, and after that whichever of the two has done better.
_MANY_CHAINS_FROM, _TOURNAMENTS_FROM, _CHOICE_FROM, _MAX_ROUNDS = 2, 4, 6, 48
_MET = 1 - 1e-9  # so that rounding error in the report cannot turn a hit into a miss


@dataclass
class _Best:
    """The best setting so far, of those within the bound on gain."""

    goal: Goal
    least_gain: float
    setting: Setting
    levels: Real = field(init=False)
    # What the levels are weighed against: the targets, until those prove out of reach.
    aims: Real = field(init=False)

    def __post_init__(self) -> None:
        self.levels, self.aims = self.goal.levels(self.setting.weights), self.goal.targets

    @property
    def is_met(self) -> bool:
        return bool((self.levels <= _MET * self.goal.targets).all())

    @property
    def shortfall(self) -> float:
        return self._shortfall(self.levels)

    def _shortfall(self, levels: Real) -> float:
        # No depth in a hopeless null makes up for missing one that is within reach.
        given_up = (self.aims < self.goal.targets) & (levels > self.goal.targets)
        return float((levels / self.aims).max()) * (100 if given_up.any() else 1)

    def offer(self, setting: Setting) -> float:
        """Keep `setting` if it is better, and return its shortfall."""
        if self.goal.gain(setting.weights) < self.least_gain:
            return math.inf
        levels = self.goal.levels(setting.weights)
        shortfall = self._shortfall(levels)
        if shortfall < self.shortfall or (levels <= _MET * self.goal.targets).all():
            self.setting, self.levels = setting, levels
        return shortfall

    def ease_aims(self) -> None:
        """Stop a hopeless target from spoiling the nulls that are within reach.

        The search trades dB between nulls about evenly, so it can hope for the mean level
        reached so far. Raise the deepest aims until their mean is that, and favour the others.
        """
        targets = np.log(self.goal.targets)
        hoped = np.log(np.maximum(self.levels, 1e-30)).mean() - 0.5
        floors = np.linspace(targets.min(), targets.max(), 100)
        means = np.maximum(targets, floors[:, None]).mean(axis=1)
        floor = floors[np.abs(means - hoped).argmin()]
        eased = targets < floor
        self.aims = np.exp(np.where(eased, floor, targets - eased.any()))


def search_states(
    design: Complex, goal: Goal, controls: Controls, working: Mask, effort: Effort
) -> tuple[Setting, int]:
    """Return the first setting that meets `goal`, or else the best found, and the steps taken."""
    rounded = controls.round(design, working)
    least_gain = goal.gain(rounded.weights) * 10 ** (-controls.max_loss_db / 10)
    best = _Best(goal, least_gain, rounded)
    if best.is_met or not len(goal.rows) or least_gain == 0:
        return rounded, 0

    states = Neighbourhood(goal, controls, working, effort, least_gain)
    good_enough, tabu_score, tournament_score = _MET, math.inf, math.inf
    for turn in range(_MAX_ROUNDS):
        if best.is_met or states.exhausted():
            break
        if turn >= _TOURNAMENTS_FROM:
            best.ease_aims()
        competes = _TOURNAMENTS_FROM <= turn < _CHOICE_FROM or tournament_score < tabu_score
        chains = 1 if competes or turn < _MANY_CHAINS_FROM else states.many_chains
        ideals = states.dither(design, chains, turn / _MAX_ROUNDS)
        # A continuous control may have restored the nulls already.
        ready = ideals if states.has_continuous_control and turn <= _MANY_CHAINS_FROM else ()
        if any(best.offer(controls.round(ideal, working)) <= _MET for ideal in ready):
            break
        stop_at = good_enough * float((goal.targets / best.aims).min())
        if competes:
            weights, score = states.compete(ideals, best.aims)
            tournament_score = min(tournament_score, score * best.aims.min())
        else:
            weights, score = states.descend(ideals, best.aims, stop_at)
            tabu_score = min(tabu_score, score * best.aims.min())
        if score < best.shortfall:
            shortfall = best.offer(controls.round(weights, working))
            if score <= stop_at:
                # Unless that was a hit, the true levels are worse than the score says. Aim lower.
                good_enough *= 0.9 * max(score / stop_at, 0.25) / min(max(shortfall, 1), 4)
    return best.setting, states.steps
