"""MVDR and LCMV: the least output power that keeps the look direction and the constraints."""

from dataclasses import replace

import numpy as np

from solvers.hardware.goal import Goal, hold_nulls
from solvers.hardware.stage import Design
from solvers.model.effort import Effort
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Complex, Real, energy, project_out, row_basis
from solvers.narrowband.interference import Interference

# The hardware may add this share to the output power, 0.5 dB, before its search stops.
_ADDED_POWER = 0.12


def constraint_tolerances(gains: Complex) -> Real:
    """Return how far each gain may be out: by 5%, and by 0.001 (−60 dB) at the least."""
    return np.maximum(0.05 * np.abs(gains), 1e-3)


def with_constraints(goal: Goal, rows: Complex, gains: Complex) -> Goal:
    """Return `goal`, and F = gain · F(look) for each of `rows` (K, N)."""
    for row, gain, tolerance in zip(rows, gains, constraint_tolerances(gains), strict=True):
        miss = row - gain * goal.look_row
        if energy(miss) > 1e-20 * energy(goal.look_row):  # otherwise any weights keep it
            goal = goal.with_group(miss[None], float(tolerance) ** 2)
    if not goal.keeps_look:
        raise InfeasibleError(
            "constraints",
            "The constraints contradict one another, the nulls or the look direction, or they "
            "are more than the working elements can hold. Ask for fewer, or move them apart.",
        )
    return goal


def adapt(
    quiet: Complex, goal: Goal, interference: Interference, loading: float, effort: Effort
) -> Design:
    """Return the weights that reject `interference`, and are `quiet` (N,) when there is none.

    With Q the loaded matrix and σ² its noise, they minimise wᴴ(Q − σ²)w + σ²‖w − quiet‖². That is
    Capon's cost, but for the pull towards `quiet`; F(look) = 1 keeps it from cancelling a signal.
    """
    look_size = energy(goal.look_row) ** 0.5
    look_row = goal.look_row / look_size
    pull = (loading + (not interference.is_noise_free)) * quiet / (look_row @ quiet)

    def solve(goal: Goal) -> Complex:
        white = interference.whiten(np.vstack([pull.conj(), look_row, goal.basis]), loading)
        basis = row_basis(white[2:])
        start, heard = project_out(project_out(white[:2].conj(), basis), basis)
        start += heard * (1 - white[1] @ start) / max(energy(heard), 1e-200)  # back to F(look) = 1
        weights = interference.whiten(start.conj()[None], loading)[0].conj()
        return project_out(weights, goal.basis)  # whitening costs the nulls their last digits

    weights, goal = hold_nulls(goal, solve, effort)
    return Design(weights, _keep_rejection(goal, weights, interference, loading))


def _keep_rejection(goal: Goal, weights: Complex, heard: Interference, loading: float) -> Goal:
    """Add a group whose power is the interference that a change of `weights` lets in."""
    excess = heard.powers / heard.noise - 1
    loud = excess > max(1, loading)
    if not loud.any():
        return goal
    rows = heard.modes[loud] * np.sqrt(excess[loud, None])
    # The design sits at a minimum, so to first order only the change in each mode adds power.
    at_look = goal.look_row @ weights
    rows -= np.outer(rows @ weights / at_look, goal.look_row)
    output = heard.output_power(weights) / heard.noise
    noise_only = min(output, 4 * energy(weights))  # a signal in the data is no yardstick
    goal = goal.with_group(rows, _ADDED_POWER * noise_only / float(abs(at_look)) ** 2, held=False)
    # One real control for each element holds at most half as many rows; leave it some to spare.
    spare = int(np.count_nonzero(weights)) // 3 - int(goal.held.sum())
    held = goal.held.copy()
    held[-len(rows) :] = np.arange(len(rows)) < spare
    return replace(goal, held=held)
