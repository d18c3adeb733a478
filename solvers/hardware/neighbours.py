"""One round of the discrete search: dither the design, round it, and choose among neighbours.

Every element chooses between its state and the next one across its continuous value. The
weights so stay close to the design, and keep its sidelobes.
"""

import math

import numpy as np

from solvers.hardware import tournament
from solvers.hardware.continuous import newton_phases, restore_with_amplitudes, smallest_change
from solvers.hardware.controls import Controls
from solvers.hardware.goal import Goal
from solvers.hardware.tabu import best_flips
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Integer, Mask, Real, squared

_SUBSET = 96  # elements whose pairs the tabu search weighs at once
_TABU_STEPS = 48


class Neighbourhood:
    """The states about a design, and the work that is left to search them."""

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
        # Counted from estimates, never from a clock, so that every run does the same work.
        self.work_left_s = 0.25 + 1e-6 * goal.rows.size
        self._generator: np.random.Generator | None = None

    @property
    def many_chains(self) -> int:
        """As many tabu chains as keep a step within the cache."""
        return max(min(65_536 // self.subset**2, 16_384 // len(self.working), 64), 1)

    @property
    def generator(self) -> np.random.Generator:
        # Seeding takes as long as a step, and the first round of a small array draws nothing.
        if self._generator is None:
            self._generator = self.effort.generator()
        return self._generator

    def exhausted(self) -> bool:
        return self.work_left_s <= 0 or self.effort.out_of_time()

    def dither(self, design: Complex, chains: int, wander: float) -> Complex:
        """Return continuous solutions (B, N) that round differently from one another.

        A common phase is free. Small arrays soon run out of those, so they also `wander`, from
        0 to 1, along the nulls, spending up to a quarter of the gain allowed.
        """
        ideals = design[None]
        if wander:
            allowed = self.controls.max_loss_db * math.log(10) / 10
            reach_rad = wander * min(self.phase_step, math.sqrt(allowed / 4))
            phases = self.generator.normal(0, reach_rad, (chains, len(design)))
            if len(self.goal.basis):
                sensitivity = 1j * self.goal.basis * design
                phases += smallest_change(sensitivity, phases @ sensitivity.T)
            phases += self.generator.uniform(0, 2 * np.pi, (chains, 1))
            ideals = design * np.exp(1j * phases)
        if not self.controls.phase_only and (rank := len(self.goal.basis)):
            self.work_left_s -= len(ideals) * (3e-4 + 1e-8 * len(design) * rank**2)
            ideals = np.array([self._round_coarser_control(ideal) for ideal in ideals])
        return np.asarray(ideals / np.abs(ideals).max(axis=1, keepdims=True))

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
        """Round `ideals` (B, N) and search by tabu. Return the best, and its likely shortfall."""
        weights = self.controls.round(ideals, self.working).weights
        best, stalls = np.inf, 0
        while True:
            chosen = self._choose(self.subset)
            moves, problem = self._moves(weights, ideals, chosen, aims)
            flips, scores, steps = best_flips(
                *problem, self.grouping, steps=_TABU_STEPS, good_enough=good_enough
            )
            weights[:, chosen] += moves * flips
            self.steps += steps
            pair_s = 1e-9 + 1e-10 * len(self.goal.rows)
            self.work_left_s -= steps * (6e-5 + len(weights) * self.subset**2 * pair_s)
            stalls, best = 0 if scores.min() < 0.97 * best else stalls + 1, float(scores.min())
            if (
                len(chosen) == len(self.movable)
                or stalls > 2
                or best <= good_enough
                or self.exhausted()
            ):
                return weights[scores.argmin()], best

    def compete(self, ideal: Complex, aims: Real) -> tuple[Complex, float]:
        """Round `ideal` (1, N) and search by tournament. Return the same as `descend`."""
        chosen = self.generator.permutation(self._choose(tournament.capacity(len(self.movable))))
        if len(self.movable) > 2 * len(chosen):
            # The errors of so many others would be more than these can make up for.
            weights = self.descend(ideal, aims, 0.0)[0][None]
        else:
            weights = self.controls.round(ideal, self.working).weights
        moves, (residuals, changes, gains, slack) = self._moves(weights, ideal, chosen, aims)
        flips, score = tournament.winning_flips(
            residuals[0], changes[0], gains[0], slack[0], self.grouping
        )
        weights[:, chosen] += moves * flips
        self.steps += 1
        self.work_left_s -= tournament.cost_s(len(chosen), residuals.size)
        return weights[0], score

    def _choose(self, count: int) -> Integer:
        if count < len(self.movable):
            return self.generator.choice(self.movable, count, replace=False)
        return self.movable

    def _moves(
        self, weights: Complex, ideals: Complex, chosen: Integer, aims: Real
    ) -> tuple[Complex, tuple[Real, Real, Real, Real]]:
        """Return each chosen element's move (B, n), and the problem as `best_flips` takes it."""
        goal, current = self.goal, weights[:, chosen]
        moves = self._other_states(current, ideals[:, chosen]) - current
        at_look = (weights @ goal.look_row)[:, None] + 1e-100
        scales = 1 / (np.sqrt(aims[goal.owner]) * at_look)
        changes = moves[:, :, None] * goal.rows[:, chosen].T * scales[:, None]
        total = squared(weights).sum(axis=1, keepdims=True)
        look_changes = squared(1 + moves * goal.look_row[chosen] / at_look)
        total_changes = 1 + (squared(current + moves) - squared(current)) / total
        self.work_left_s -= 2e-9 * len(weights) * goal.rows.size
        return moves, (
            (weights @ goal.rows.T * scales).view(np.float64),
            np.ascontiguousarray(changes).view(np.float64),
            np.log(np.maximum(look_changes, 1e-100) / np.maximum(total_changes, 1e-100)),
            np.log(squared(at_look) / total / self.least_gain)[:, 0] + 1e-12,
        )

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
