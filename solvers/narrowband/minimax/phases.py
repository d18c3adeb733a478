"""Low sidelobes from the phases alone. The problem is not convex, so this is a local search."""

import numpy as np

from solvers.hardware.descent import descend_phases
from solvers.hardware.goal import Goal
from solvers.hardware.stage import Design
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real, energy, squared
from solvers.narrowband.minimax.exchange import Problem
from solvers.narrowband.minimax.samples import Samples, sample

_STARTS = 4
_SHARPNESS = (2, 8, 32)  # the norms that stand in for the peak, in turn
_STEPS = 60


def lowest_by_phases(problem: Problem, start: Complex, goal: Goal, effort: Effort) -> Design:
    """Return weights with the amplitudes of `start` (N,), near to holding the goal's rows."""
    array, sidelobes = problem.sidelobes.array, problem.sidelobes
    cover, scale = sidelobes.cover(start), energy(goal.look_row) ** -0.5
    if not len(cover):
        return Design(start, goal)
    samples, generator = sample(array, cover, scale), effort.generator()
    least_power = problem.least_gain * problem.gain_reserve * scale**2 * energy(start)
    rows = np.vstack([goal.look_row * scale, goal.basis])[:, array.working]
    best, least, steps = start, np.inf, 0
    for _ in range(_STARTS):
        # The steered beam is a saddle point, which a nudge leaves.
        weights = start * np.exp(0.3j * generator.normal(size=len(start)))
        for sharpness in _SHARPNESS:
            cost = _SoftPeak(samples, rows, least_power, sharpness)
            part, taken = descend_phases(weights[array.working], cost, _STEPS, effort)
            weights[array.working], steps = part, steps + taken
        if (value := cost(part)[0]) < least:
            best, least = weights, value
    return Design(best, goal, steps)


class _SoftPeak:
    """The log of a norm of the sidelobes' power, with penalties on leaks and on lost gain."""

    def __init__(self, samples: Samples, rows: Complex, least_power: float, sharpness: int) -> None:
        self._samples, self._look_row, self._basis = samples, rows[0], rows[1:]
        self._least_power, self._sharpness = least_power, sharpness

    def __call__(self, weights: Complex) -> tuple[float, Complex]:
        fields, at_look = self._samples.fields(weights), complex(self._look_row @ weights)
        power: Real = squared(fields) + 1e-100
        shares = np.maximum(power / power.max(), 1e-6) ** self._sharpness
        look_power = abs(at_look) ** 2 + 1e-100
        lost = max(np.log(self._least_power / look_power), 0)
        leaks, stiffness = self._basis @ weights, 100 * self._sharpness / len(weights)
        value = np.log(power.max() / look_power) + np.log(shares.sum()) / self._sharpness
        value += 100 * self._sharpness * lost**2 + stiffness * energy(leaks)
        slope = self._samples.adjoint(fields * shares / (power * shares.sum()))
        slope -= (1 + 200 * self._sharpness * lost) * at_look / look_power * self._look_row.conj()
        return float(value), slope + stiffness * leaks @ self._basis.conj()
