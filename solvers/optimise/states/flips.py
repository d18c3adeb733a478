"""The search for deep nulls: round a design, and choose for each element between two states.

Every element chooses between its state and the next one across its continuous value. The weights
so stay close to the design, and the choice is a subset of moves whose sum cancels a residual.
"""

import math

import numpy as np

from solvers.model.controls import Controls
from solvers.model.effort import Effort
from solvers.model.numerics import (
    BLOCK_SIZE,
    TINY_FIELD,
    Complex,
    Integer,
    Real,
    energy,
    row_basis,
    squared,
)
from solvers.optimise.design import Design
from solvers.optimise.newton import held_rows, restored, smallest_change
from solvers.optimise.states import tournament, tree_search
from solvers.optimise.states.null_rows import NullRows
from solvers.optimise.states.tabu import best_flips

# The tabu search weighs the pairs of this many elements at once, in a time that grows as their
# square. It stops after 2 passes in a row that lower the score by under 3%.
_SUBSET = 96
_TABU_STEPS = 48
_MAX_STALLS = 2
_PROGRESS = 0.97
_MAX_CHAINS = 64
# A tree search decides this many elements, among states this many phase steps away. More of either
# reaches deeper, in proportionally more time.
_TREE_ELEMENTS = 192
_TREE_REACH = 2
_TREE_SPENDING = 0.6  # the share of the gain allowed that it expects to spend
_DEEPEST_TARGET = 1e-8  # −80 dB. Deeper, the covariances of a tree search lose all their digits.
_OFFSET_STEPS = 8
_OFFSET_DAMPING = 0.9  # of each step against the last, so that the offset settles
# Work is counted in pairs of moves weighed, never by a clock, so that every run does the same.
_WORK = 2.5e8
_WORK_PER_ENTRY = 1e3
_STEP_WORK = 6e4
_RESTORING_WORK = 3e5
_TOURNAMENT_WORK = 1.2e6
_TREE_WORK = 3e4  # for each state that an element may take
_ROUNDING_WORK = 200  # for each weight, on measured states


class Flips:
    """The states about a design, and the work that is left to search them."""

    def __init__(
        self, design: Design, nulls: NullRows, controls: Controls, least_gain: float, effort: Effort
    ) -> None:
        self.design = design
        self.nulls = nulls
        self.controls = controls
        self.effort = effort
        self.least_gain = least_gain
        self.look_row = design.constraints.look_row
        self.movable = np.flatnonzero(controls.working)
        self.subset = min(len(self.movable), _SUBSET)
        self.steps = 0
        self.work_left = _WORK + _WORK_PER_ENTRY * nulls.rows.size
        self._generator: np.random.Generator | None = None
        self._held: Complex | None = None

    @property
    def many_chains(self) -> int:
        """As many tabu chains as keep a step within the cache."""
        by_pairs = 2 * BLOCK_SIZE // self.subset**2
        return max(min(by_pairs, BLOCK_SIZE // (2 * len(self.look_row)), _MAX_CHAINS), 1)

    @property
    def generator(self) -> np.random.Generator:
        # Seeding takes as long as a step, and the first round of a small array draws nothing.
        self._generator = self._generator or self.effort.generator()
        return self._generator

    @property
    def held(self) -> Complex:
        """The rows (R, N) that keep the design's nulls."""
        if self._held is None:
            self._held = held_rows(self.design.constraints, self.design.weights)
        return self._held

    def is_exhausted(self) -> bool:
        return self.work_left <= 0 or self.effort.out_of_time()

    def dither(self, chains: int, wander: float) -> Complex:
        """Return continuous solutions (B, N) that round differently from one another.

        A common phase is free. Small arrays soon run out of those, so they also `wander`, from
        0 to 1, along the nulls, spending up to a quarter of the gain allowed.
        """
        design = self.design.weights
        if not wander:
            return design[None]
        allowed = self.controls.max_loss_db * math.log(10) / 10
        reach_rad = wander * min(self.controls.phase_step_rad, math.sqrt(allowed / 4))
        phases = self.generator.normal(0, reach_rad, (chains, len(design)))
        if len(self.held):
            sensitivity = 1j * self.held * design
            phases += smallest_change(sensitivity, phases @ sensitivity.T)
        most_rad = self.controls.phase_step_rad / 2 if self.controls.keeps_common_phase else np.pi
        if self.controls.phase_row is None:
            phases += self.generator.uniform(-most_rad, most_rad, (chains, 1))
        ideals: Complex = design * np.exp(1j * phases)
        return self._offset(ideals) if self.controls.is_measured and len(self.held) else ideals

    def _offset(self, ideals: Complex) -> Complex:
        """Shift `ideals` (B, N) along the null rows until their rounding itself makes the nulls.

        Uneven states round with a bias, which is more than a flip of each element can undo. This
        is dual ascent on the least change to states that the rows map to zero.
        """
        basis = row_basis(self.held)
        best = ideals.copy()
        least = np.full(len(ideals), np.inf)
        for step in range(_OFFSET_STEPS):
            rounded = self.controls.nearest(ideals).weights
            rounded *= np.abs(ideals).sum(axis=1, keepdims=True) / np.abs(rounded).sum(1)[:, None]
            leaks = rounded @ basis.T
            sizes = squared(leaks).sum(axis=1)
            better = sizes < least
            best[better] = ideals[better]
            least[better] = sizes[better]
            ideals = ideals - leaks @ basis.conj() * _OFFSET_DAMPING**step
        self.work_left -= _OFFSET_STEPS * (_STEP_WORK + _ROUNDING_WORK * ideals.size)
        return best

    def restored(self, ideals: Complex) -> Complex:
        """Round the coarser of phase and amplitude, and restore the nulls with the finer."""
        controls = self.controls
        if controls.phase_only or not len(self.held):
            return ideals
        self.work_left -= len(ideals) * (_RESTORING_WORK + 10 * self.held.size * len(self.held))
        pairs = zip(ideals, controls.nearest(ideals).weights, strict=True)
        return np.array([restored(*pair, self.held, controls) for pair in pairs])

    def by_tabu(self, ideals: Complex, targets: Real, good_enough: float) -> tuple[Complex, float]:
        """Round `ideals` (B, N) and search by tabu. Return the best, and its likely shortfall."""
        weights = self.controls.nearest(ideals).weights
        best = np.inf
        stalls = 0
        while True:  # each pass uses up some of `work_left`
            chosen = self._choose(self.subset)
            moves, problem = self._moves(weights, ideals, chosen, targets)
            flips, scores, steps = best_flips(
                *problem, self.nulls.score, steps=_TABU_STEPS, good_enough=good_enough
            )
            weights[:, chosen] += moves * flips
            self.steps += steps
            pairs = len(weights) * self.subset**2
            self.work_left -= steps * (_STEP_WORK + pairs * (1 + len(self.nulls.rows) / 10))
            stalls = 0 if scores.min() < _PROGRESS * best else stalls + 1
            best = float(scores.min())
            is_whole = len(chosen) == len(self.movable)
            if is_whole or stalls > _MAX_STALLS or best <= good_enough or self.is_exhausted():
                return weights[scores.argmin()], best

    def by_tournament(self, ideal: Complex, targets: Real) -> tuple[Complex, float]:
        """Round `ideal` (1, N) and search by tournament. Return the same as `by_tabu`."""
        chosen = self.generator.permutation(self._choose(tournament.capacity(len(self.movable))))
        if len(self.movable) > 2 * len(chosen):
            # The errors of so many others would be more than these can make up for.
            weights = self.by_tabu(ideal, targets, 0.0)[0][None]
        else:
            weights = self.controls.nearest(ideal).weights
        moves, (residuals, changes, gains, slack) = self._moves(weights, ideal, chosen, targets)
        flips, score = tournament.winning_flips(
            residuals[0], changes[0], gains[0], slack[0], self.nulls.score
        )
        weights[:, chosen] += moves * flips
        self.steps += 1
        self.work_left -= (
            tournament.group_count(len(chosen)) * _TOURNAMENT_WORK * (1 + residuals.size / 60)
        )
        return weights[0], score

    def by_tree(self, ideal: Complex, targets: Real) -> tuple[Complex, float]:
        """Search the states about `ideal` (1, N) one element at a time. Return as `by_tabu`."""
        chosen = self._choose(min(len(self.movable), _TREE_ELEMENTS))
        weights = self.controls.nearest(ideal[0]).weights
        if len(chosen) < len(self.movable):
            # The errors of so many others would be more than these can make up for.
            weights = self.by_tabu(ideal, targets, 0.0)[0]
        # A move's relative size costs gain as its square.
        allowed = self.controls.max_loss_db * math.log(10) / 10 * len(self.movable) / len(chosen)
        variance = min((_TREE_REACH * self.controls.phase_step_rad) ** 2, _TREE_SPENDING * allowed)
        states, scores, gains = self._survivors(ideal[0], weights, chosen, targets, variance)
        scores[gains < self.least_gain] = np.inf
        weights[chosen] = states[scores.argmin()]
        return weights, float(scores.min())

    def strongest_by_tree(self, ideal: Complex, variance: float) -> Complex | None:
        """Return the states with most gain that seem to make the nulls, if there are any.

        They lie about `ideal` (N,), with about that relative `variance`.
        """
        if len(self.movable) > _TREE_ELEMENTS or self.nulls.targets.min() < _DEEPEST_TARGET:
            return None
        gain = self.design.constraints.spec.gain
        weights = self.controls.nearest(ideal).weights
        targets = self.nulls.targets
        states, scores, gains = self._survivors(ideal, weights, self.movable, targets, variance)
        # The scores are against the field that `ideal` has at the look.
        gains[scores * gain(ideal) > gains] = 0
        weights[self.movable] = states[gains.argmax()]
        return weights if gains.any() else None

    def _survivors(
        self, ideal: Complex, weights: Complex, chosen: Integer, targets: Real, variance: float
    ) -> tuple[Complex, Real, Real]:
        """Return the M-algorithm's states (M, n) for `chosen`, with their scores and gains (M,).

        The other elements keep their `weights` (N,). A state's prior is Gaussian about `ideal`
        (N,), with that relative `variance`.
        """
        controls = self.controls
        rows = self.nulls.rows
        turns = np.arange(-_TREE_REACH, _TREE_REACH + 1)[:, None] * controls.phase_step_rad
        turned = controls.nearest(ideal * np.exp(1j * turns)).weights
        nearest = turned[_TREE_REACH]
        states = turned[:, chosen].T  # (n, K)
        if not controls.phase_only:
            states = np.hstack([states, controls.neighbours(nearest[chosen], chosen)])
        centres = ideal[chosen] * np.abs(nearest).sum() / np.abs(ideal).sum()
        weights = weights.copy()
        weights[chosen] = centres
        moves = states - centres[:, None]
        penalties = squared(moves) / ((variance + 1e-9) * squared(centres).mean())
        is_repeat = np.tril(np.isclose(states[:, :, None], states[:, None]), -1).any(axis=2)
        at_look = weights @ self.look_row + TINY_FIELD
        scaled = rows / (np.sqrt(targets[self.nulls.owner, None]) * at_look)
        changes = np.ascontiguousarray(moves[:, :, None] * scaled[:, chosen].T[:, None])
        sequences, residuals = tree_search.best_sequences(
            (scaled @ weights).view(np.float64),
            changes.view(np.float64),
            np.where(is_repeat, np.inf, penalties),
        )
        found = states[np.arange(len(chosen)), sequences]
        look_fields = at_look + (found - centres) @ self.look_row[chosen]
        totals = energy(weights) - energy(centres) + squared(found).sum(axis=1)
        self.steps += 1
        self.work_left -= _TREE_WORK * states.size * (1 + len(rows) / 10)
        return found, self.nulls.score(residuals), squared(look_fields) / (totals + TINY_FIELD)

    def _choose(self, count: int) -> Integer:
        if count < len(self.movable):
            return self.generator.choice(self.movable, count, replace=False)
        return self.movable

    def _moves(
        self, weights: Complex, ideals: Complex, chosen: Integer, targets: Real
    ) -> tuple[Complex, tuple[Real, Real, Real, Real]]:
        """Return each chosen element's move (B, n), and the problem as `best_flips` takes it."""
        rows = self.nulls.rows
        current = weights[:, chosen]
        draws = np.zeros(1) if self.controls.phase_only else self.generator.random(current.shape)
        moves = self.controls.across(current, ideals[:, chosen], chosen, draws) - current
        at_look = (weights @ self.look_row)[:, None] + TINY_FIELD
        scales = 1 / (np.sqrt(targets[self.nulls.owner]) * at_look)
        changes = moves[:, :, None] * rows[:, chosen].T * scales[:, None]
        total = squared(weights).sum(axis=1, keepdims=True)
        look_changes = squared(1 + moves * self.look_row[chosen] / at_look)
        total_changes = 1 + (squared(current + moves) - squared(current)) / total
        self.work_left -= 2 * len(weights) * rows.size
        return moves, (
            (weights @ rows.T * scales).view(np.float64),
            np.ascontiguousarray(changes).view(np.float64),
            np.log(np.maximum(look_changes, TINY_FIELD) / np.maximum(total_changes, TINY_FIELD)),
            np.log(squared(at_look) / total / self.least_gain)[:, 0] + 1e-12,
        )
