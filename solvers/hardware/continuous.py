"""Restoring nulls with one continuous control: the phases alone, or the amplitudes alone."""

import numpy as np

from solvers.hardware.descent import descend_phases
from solvers.hardware.goal import LEAST_LOOK_SHARE, Goal
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real, energy

_MAX_NEWTON_STEPS = 40
_MAX_STEP_RAD = 0.5
_RESTARTS = 5
_EXACT = 1e-29  # leak over Σ|w|²: rounding error


def smallest_change(sensitivity: Complex, residual: Complex) -> Real:
    """Return the least real x (..., N) with sensitivity (R, N) @ x = −residual (..., R)."""
    jacobian = np.concatenate([sensitivity.real, sensitivity.imag])
    gram = jacobian @ jacobian.T
    # Symmetric problems make the Gram matrix singular; a trace of damping keeps it solvable.
    gram.flat[:: len(gram) + 1] += 1e-13 * gram.trace() + 1e-300
    wanted = np.concatenate([residual.real, residual.imag], axis=-1)
    return np.asarray(-np.linalg.solve(gram, wanted.T).T @ jacobian)


def newton_phases(weights: Complex, basis: Complex, leak: float = _EXACT) -> tuple[Complex, bool]:
    """Turn the phases until `basis` (R, N) passes under `leak` of Σ|w|²; say if it does."""
    enough, floor = leak * energy(weights), 1e6 * _EXACT * energy(weights)
    last = np.inf
    for _ in range(_MAX_NEWTON_STEPS):
        residual = basis @ weights
        left = energy(residual)
        # Near rounding error, a step that gains little marks the floor.
        if left <= enough or (left > last / 4 and left < floor):
            return weights, True
        step = smallest_change(1j * basis * weights, residual)
        largest = np.abs(step).max()
        weights = weights * np.exp(1j * min(1, _MAX_STEP_RAD / max(largest, 1e-300)) * step)
        last = left
    return weights, False


def restore_with_phases(
    weights: Complex, goal: Goal, effort: Effort, leak: float = _EXACT
) -> Complex:
    """Return weights of the same amplitudes that hold the goal's rows, or come nearest to it."""
    best, exact = newton_phases(weights, goal.basis, leak)
    if exact and goal.gain(best) > 0.8 * goal.gain(weights):
        return best
    # Newton stalled on a saddle or wandered off. Approach the nulls gently instead, trading
    # gain for them: first from the start itself, then from ones that break its symmetry.
    best_gain = goal.gain(best) if exact else 0.0
    near_misses = [best]
    generator = effort.generator()
    for restart in range(_RESTARTS):
        if effort.out_of_time():
            break
        trial = weights * np.exp(0.2j * restart * generator.normal(size=len(weights)))
        for stiffness in (1, 10, 100, 1000):
            trial = _trade(trial, goal.look_row, goal.basis * np.sqrt(stiffness), effort)
        polished, exact = newton_phases(trial, goal.basis, leak)
        # Only a clear gain counts, so that the result does not hang on the seed.
        if exact and goal.gain(polished) > 1.02 * best_gain:
            best, best_gain = polished, goal.gain(polished)
        elif not best_gain:
            near_misses.append(_least_leak(trial, goal, effort))
    if best_gain > LEAST_LOOK_SHARE * goal.gain(weights):
        return best
    return min(near_misses, key=goal.shortfall)


def _least_leak(weights: Complex, goal: Goal, effort: Effort) -> Complex:
    """With no exact solution, weigh every row by its target instead of holding some at zero."""
    rows = goal.rows / np.sqrt(goal.targets[goal.owner, None])
    for _ in range(3):
        leak = max(energy(rows @ weights) / energy(weights), 1e-30)
        weights = _trade(weights, goal.look_row, rows * np.sqrt(30 / leak), effort)
    return weights


def _trade(weights: Complex, look_row: Complex, rows: Complex, effort: Effort) -> Complex:
    """Minimise leak · (gain at the start / gain) − log gain over the phases."""
    if effort.out_of_time():
        return weights
    total = energy(weights)
    start_power = max(float(abs(look_row @ weights)) ** 2, 1e-200)

    def cost(trial: Complex) -> tuple[float, Complex]:
        at_look, residual = complex(look_row @ trial), rows @ trial
        power = max(abs(at_look) ** 2, 1e-12 * start_power)
        scale = start_power / (total * power)
        leak = scale * energy(residual)
        pull = (
            scale * (residual.conj() @ rows) - (1 + leak) * at_look.conjugate() / power * look_row
        )
        return len(weights) * (leak - np.log(power)), len(weights) * pull.conj()

    return descend_phases(weights, cost, 100, effort)[0]


def restore_with_amplitudes(weights: Complex, basis: Complex) -> Complex:
    """Return weights of the same phases that `basis` (R, N) maps to zero, or as near as may be."""
    amplitudes = np.abs(weights)
    turns = np.exp(1j * np.angle(weights))
    sensitivity, free = basis * turns, amplitudes > 0
    for _ in range(8):
        amplitudes = amplitudes + smallest_change(sensitivity * free, sensitivity @ amplitudes)
        negative = amplitudes < 0
        # An amplitude cannot pass zero: pin it there, and let the others make up for it.
        amplitudes[negative], free = 0, free & ~negative
        if not negative.any() and energy(sensitivity @ amplitudes) <= _EXACT * energy(weights):
            break
    # With too little freedom, the only solution is no weights at all.
    return amplitudes * turns if amplitudes.max() > 1e-3 * np.abs(weights).max() else weights
