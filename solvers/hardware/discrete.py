"""The search for discrete states that keep the nulls, where plain rounding ruins them.

Each round dithers the continuous solution, rounds it, and lets every element choose between
that state and the next one across the continuous value. The weights so stay close to the
design, and keep its sidelobes.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from solvers.hardware.continuous import newton_phases, restore_with_amplitudes, smallest_change
from solvers.hardware.controls import Controls, Setting
from solvers.hardware.goal import Goal
from solvers.hardware.tabu import best_flips
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Mask, Real, squared

_SUBSET = 96  # elements whose pairs are weighed at once
_STEPS = 48
_SOLO_ROUNDS = 2  # most requests are met by one chain, and more would only delay them
_MAX_ROUNDS = 48
_MET = 1 - 1e-9  # so that rounding error in the report cannot turn a hit into a miss


def search_cost_s(count: int, rows: int) -> float:
    """Return the work after which a search gives up, as an estimated time."""
    return 0.25 + 1e-6 * count * rows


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

    search = _Search(goal, controls, working, effort, least_gain)
    good_enough = _MET
    for round_index in range(_MAX_ROUNDS):
        if round_index >= _SOLO_ROUNDS + 2:
            best.ease_aims()
        if search.exhausted():
            break
        ideals = search.dither(design, round_index)
        if search.has_continuous_control and round_index < _SOLO_ROUNDS + 1:
            for ideal in ideals:
                if not best.is_met:
                    best.offer(controls.round(ideal, working))
            if best.is_met:
                break
        stop_at = good_enough * float((goal.targets / best.aims).min())
        weights, score = search.descend(ideals, best.aims, stop_at)
        if score < best.shortfall:
            shortfall = best.offer(controls.round(weights, working))
            if best.is_met:
                break
            if score <= stop_at:
                # The true levels were worse than the search's guide to them. Aim lower.
                good_enough *= 0.9 * max(score / stop_at, 0.25) / min(max(shortfall, 1), 4)
    return best.setting, search.steps


class _Search:
    def __init__(
        self, goal: Goal, controls: Controls, working: Mask, effort: Effort, least_gain: float
    ) -> None:
        self.goal, self.controls, self.working, self.effort = goal, controls, working, effort
        self.least_gain = least_gain
        self.phase_step = controls.phase_step_rad
        self.amplitude_step = controls.amplitude_step_nepers
        self.has_continuous_control = not (self.phase_step and self.amplitude_step)
        self.movable = np.flatnonzero(working)
        self.subset = min(len(self.movable), _SUBSET)
        self.grouping = np.eye(len(goal.targets))[np.repeat(goal.owner, 2)]
        self.steps = 0
        self.work_left_s = search_cost_s(len(working), len(goal.rows))
        self._generator: np.random.Generator | None = None

    @property
    def generator(self) -> np.random.Generator:
        # Seeding takes as long as a step, and the first round of a small array draws nothing.
        if self._generator is None:
            self._generator = self.effort.generator()
        return self._generator

    def exhausted(self) -> bool:
        return self.work_left_s <= 0 or self.effort.out_of_time()

    def dither(self, design: Complex, round_index: int) -> Complex:
        """Return continuous solutions (B, N) that round differently from one another."""
        ideals = design[None]
        if round_index:
            many = min(65_536 // self.subset**2, 16_384 // len(design), 64)
            chains = 1 if round_index < _SOLO_ROUNDS else max(many, 1)
            # A common phase is free. Small arrays soon run out of those, so later rounds also
            # wander along the nulls, spending up to a quarter of the gain allowed.
            reach_rad = min(self.phase_step, math.sqrt(0.25 * 0.23 * self.controls.max_loss_db))
            shape = chains, len(design)
            phases = self.generator.normal(0, reach_rad * round_index / _MAX_ROUNDS, shape)
            if len(self.goal.basis):
                sensitivity = 1j * self.goal.basis * design
                phases += smallest_change(sensitivity, phases @ sensitivity.T)
            ideals = design * np.exp(1j * (phases + self.generator.uniform(0, 7, (chains, 1))))
        if self.controls.phase_only or not len(self.goal.basis):
            return ideals
        self.work_left_s -= len(ideals) * (
            3e-4 + 1e-8 * self.goal.basis.size * len(self.goal.basis)
        )
        return np.array([self._round_coarser_control(ideal) for ideal in ideals])

    def _round_coarser_control(self, ideal: Complex) -> Complex:
        """Round the coarser of phase and amplitude, and restore the nulls with the finer."""
        rounded = self.controls.round(ideal, self.working).weights
        if self.phase_step > self.amplitude_step:
            start = np.abs(ideal) * np.exp(1j * np.angle(rounded))
            return restore_with_amplitudes(start, self.goal.basis)
        start = np.abs(rounded) * np.exp(1j * np.angle(ideal))
        restored, exact = newton_phases(start, self.goal.basis)
        return restored if exact else start

    def descend(self, ideals: Complex, aims: Real, good_enough: float) -> tuple[Complex, float]:
        """Round `ideals` (B, N) and improve them. Return the best, and its estimated shortfall."""
        goal = self.goal
        ideals = ideals / np.abs(ideals).max(axis=1, keepdims=True)
        weights = self.controls.round(ideals, self.working).weights
        rows = goal.rows / np.sqrt(aims[goal.owner, None])
        scores, stalls = np.full(len(weights), np.inf), 0
        while True:
            last = scores.min()
            scores = self._improve_subset(weights, ideals, rows, good_enough)
            stalls = 0 if scores.min() < 0.97 * last else stalls + 1
            whole = self.subset == len(self.movable)
            if whole or stalls > 2 or scores.min() <= good_enough or self.exhausted():
                return weights[scores.argmin()], float(scores.min())

    def _improve_subset(
        self, weights: Complex, ideals: Complex, rows: Complex, good_enough: float
    ) -> Real:
        """Change `weights` (B, N) in place on some of the elements, and return their scores."""
        chosen = self.movable
        if self.subset < len(chosen):
            chosen = self.generator.choice(chosen, self.subset, replace=False)
        current = weights[:, chosen]
        moves = self._other_states(current, ideals[:, chosen]) - current
        at_look = (weights @ self.goal.look_row)[:, None] + 1e-100
        total = squared(weights).sum(axis=1, keepdims=True)
        look_changes = squared(1 + moves * self.goal.look_row[chosen] / at_look)
        total_changes = 1 + (squared(current + moves) - squared(current)) / total
        changes = np.ascontiguousarray((moves / at_look)[:, :, None] * rows[:, chosen].T)
        flips, scores, steps = best_flips(
            (weights @ rows.T / at_look).view(np.float64),
            changes.view(np.float64),
            np.log(np.maximum(look_changes, 1e-100) / total_changes),
            np.log(squared(at_look) / total / self.least_gain)[:, 0] + 1e-12,
            self.grouping,
            steps=_STEPS,
            good_enough=good_enough,
        )
        weights[:, chosen] += moves * flips
        self.steps += steps
        pair_s = 1e-9 + 1e-10 * len(rows)
        self.work_left_s -= steps * (6e-5 + len(weights) * self.subset**2 * pair_s)
        self.work_left_s -= 2e-9 * len(weights) * rows.size
        return scores

    def _other_states(self, current: Complex, ideals: Complex) -> Complex:
        """Return for each element the neighbouring state on the far side of its ideal value."""
        ahead = (ideals * current.conj()).imag >= 0
        turn = complex(math.cos(self.phase_step), math.sin(self.phase_step))
        turned = current * np.where(ahead, turn, turn.conjugate())
        attenuator = self.controls.attenuator
        if attenuator is None or self.controls.phase_only:
            return turned
        codes = np.rint(-np.log(np.abs(current)) / attenuator.step_nepers)
        louder = np.where(codes == 0, False, np.abs(ideals) > np.abs(current))
        louder |= codes == attenuator.top_code
        scaled = current * np.exp(np.where(louder, 1, -1) * attenuator.step_nepers)
        # Mostly the finer control moves, since the coarser one's errors are already made up for.
        phase_share = 0.75 if self.phase_step < self.amplitude_step else 0.25
        turns = self.generator.random(current.shape) < phase_share * bool(self.phase_step)
        return np.where(turns, turned, scaled)
