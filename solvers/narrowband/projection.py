"""Null steering by projection: the smallest change to a beam that makes the nulls."""

from solvers.hardware.goal import LEAST_LOOK_SHARE, Goal, hold_nulls
from solvers.hardware.stage import Design
from solvers.model.effort import Effort
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Complex, Mask, project_out, squared


def project_nulls(start: Complex, goal: Goal, effort: Effort) -> Design:
    """Return the weights nearest to `start` (N,) that meet `goal`."""
    weights, goal = hold_nulls(goal, lambda goal: project_out(start, goal.basis), effort)
    if abs(goal.look_row @ weights) <= LEAST_LOOK_SHARE * abs(goal.look_row @ start):
        raise InfeasibleError(
            "nulls", "With this taper the nulls cancel the look direction. Move them, or change it."
        )
    return Design(weights, goal)


def project_many(starts: Complex, look_rows: Complex, basis: Complex) -> tuple[Complex, Mask]:
    """Project beams (B, N) off one `basis`, and mark those that are well clear of infeasible."""
    weights = project_out(starts, basis)
    kept = squared((look_rows * weights).sum(axis=1) / (look_rows * starts).sum(axis=1))
    lost = squared(look_rows @ basis.conj().T).sum(axis=1) / squared(look_rows).sum(axis=1)
    return weights, (kept > 10 * LEAST_LOOK_SHARE) & (1 - lost > 10 * LEAST_LOOK_SHARE)
