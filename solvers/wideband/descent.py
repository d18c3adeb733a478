"""Descent on a cost across the band, with nulls held: on whole weights, or on phases alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.hardware.continuous import newton_phases
from solvers.hardware.descent import descend_phases, minimise
from solvers.hardware.goal import Goal, hold_nulls
from solvers.hardware.stage import Design
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real, energy, project_out, row_basis

# From weights (N,) and a sharpness to a log power ratio, and its derivative by their conjugates.
# Scaling the weights does not change it.
Cost = Callable[[Complex, float], tuple[float, Complex]]
_Smooth = Callable[[Complex], tuple[float, Complex]]

_SHARPNESS = (4.0, 16.0, 64.0, 256.0)
_SCOUTING_STEPS = 25
_STAGE_STEPS = 60
_TOLERANCE = 1e-7


def most_steps(starts: int) -> int:
    """Return the steps of a descent that has to tighten its nulls twice."""
    return starts * _SCOUTING_STEPS + 3 * (len(_SHARPNESS) - 1) * _STAGE_STEPS


@dataclass
class Descent:
    cost: Cost
    scale: Real  # (N,) the channels' gains, which would otherwise spoil the conditioning
    phase_only: bool
    effort: Effort
    steps: int = 0

    def run(self, starts: Sequence[Complex], goal: Goal) -> Design:
        """Try each of `starts` briefly, and take the best to the end."""
        scouted = []
        for start in starts:
            scouted.append(self._stage(start, goal, _SHARPNESS[0], _SCOUTING_STEPS))
            if self.effort.out_of_time():
                break
        latest = min(scouted, key=lambda found: found[0])[1]

        def solve(goal: Goal) -> Complex:
            nonlocal latest
            latest = self._sharpen(latest, goal)
            return latest

        weights, goal = hold_nulls(goal, solve, self.effort)
        if self.phase_only and goal.shortfall(weights) > 1:
            weights = min(weights, self._least_leak(weights, goal), key=goal.shortfall)
        return Design(weights, goal, self.steps)

    def _sharpen(self, weights: Complex, goal: Goal) -> Complex:
        # Phases alone cannot be projected onto the nulls. An augmented Lagrangian brings them
        # so near that Newton's last steps cost no gain.
        pull = np.zeros(len(goal.basis), np.complex128)
        for sharpness in _SHARPNESS[1:]:
            weights = self._stage(weights, goal, sharpness, _STAGE_STEPS, pull / sharpness)[1]
            pull = pull + sharpness * (goal.basis @ weights)
        if not self.phase_only:
            return weights
        polished, exact = newton_phases(weights, goal.basis)
        return polished if exact else weights

    def _stage(
        self, start: Complex, goal: Goal, sharpness: float, steps: int, shift: Complex | float = 0.0
    ) -> tuple[float, Complex]:
        if not self.phase_only:
            basis = row_basis(goal.rows[goal.held] / self.scale)
            return self._move(start, lambda weights: self.cost(weights, sharpness), basis, steps)
        stiffness = sharpness / energy(start)

        def penalised(weights: Complex) -> tuple[float, Complex]:
            value, slope = self.cost(weights, sharpness)
            leak = goal.basis @ weights + shift
            return value + stiffness * energy(leak), slope + stiffness * leak @ goal.basis.conj()

        return self._turn(start, penalised, steps)

    def _least_leak(self, start: Complex, goal: Goal) -> Complex:
        """With no exact solution, trade a dB of gain for a dB of the nulls' shortfall."""
        at_look = max(float(abs(goal.look_row @ start)), 1e-100)
        rows = goal.rows / (at_look * np.sqrt(goal.targets[goal.owner, None]))

        def traded(weights: Complex) -> tuple[float, Complex]:
            value, slope = self.cost(weights, _SHARPNESS[1])
            leak = rows @ weights
            total = 0.1 + energy(leak)
            return value + np.log(total), slope + leak @ rows.conj() / total

        return self._turn(start, traded, 5 * _STAGE_STEPS)[1]

    def _move(
        self, start: Complex, cost: _Smooth, basis: Complex, steps: int
    ) -> tuple[float, Complex]:
        def weights_at(parts: Real) -> Complex:
            return project_out(parts.view(np.complex128), basis) / self.scale

        def by_parts(parts: Real) -> tuple[float, Real]:
            value, slope = cost(weights_at(parts))
            return value, 2 * project_out(slope / self.scale, basis).view(np.float64)

        currents = project_out(start * self.scale, basis)
        # The first step has length 1, which is then a small change.
        currents *= 10 / max(np.sqrt(energy(currents)), 1e-300)
        parts, taken = minimise(by_parts, currents.view(np.float64), steps, self.effort, _TOLERANCE)
        self.steps += taken
        return by_parts(parts)[0], weights_at(parts)

    def _turn(self, start: Complex, cost: _Smooth, steps: int) -> tuple[float, Complex]:
        weights, taken = descend_phases(start, cost, steps, self.effort, _TOLERANCE)
        self.steps += taken
        return cost(weights)[0], weights
