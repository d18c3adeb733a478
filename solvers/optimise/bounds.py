"""Dual bounds: proofs that no weights within the bound on gain get under a level.

Take any multipliers y (M,), and let g = Aᴴy, where A has the samples' rows. Weights with
F(look) = 1 that keep |F| ≤ m at every sample have Re gᴴw ≤ Σ|y| m. They also lie in a ball, over
which the least Re gᴴw is known. So a bound holds however far from the optimum y is.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import (
    TINY_FIELD,
    BoolArray,
    Complex,
    energy,
    project_out,
    row_basis,
    squared,
)
from solvers.operators.fields import operator_at
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples


@dataclass(frozen=True, eq=False)
class Ball:
    """The weights w = centre + x, where basis @ x = 0 and ‖x‖ ≤ radius."""

    centre: Complex  # (N,)
    basis: Complex  # (R, N) orthonormal
    radius: float

    @classmethod
    def of(cls, constraints: Constraints, least_gain: float) -> "Ball":
        """Return the weights with F(look) = 1, the exact rows at zero and at least that gain."""
        best = constraints.best_gain_weights
        centre = best / energy(best)
        basis = row_basis(np.vstack([constraints.basis, best.conj()]))
        return cls(centre, basis, math.sqrt(max(1 / least_gain - energy(centre), 0)))

    def on(self, working: BoolArray, unit: float) -> "Ball":
        """Return the ball of the `working` channels alone, in a `unit` of weight, and not empty."""
        radius = max(self.radius, 1e-7 * energy(self.centre) ** 0.5)
        basis = np.ascontiguousarray(self.basis[:, working])
        return Ball(self.centre[working] / unit, basis, radius / unit)

    def free_length(self, direction: Complex) -> float:
        """Return the length of the part of `direction` (N,) along which the weights may move."""
        return math.sqrt(energy(project_out(direction, self.basis)))

    def least_product(self, direction: Complex) -> float:
        """Return the least Re gᴴw over the ball, for g = `direction` (N,)."""
        at_centre = float(np.vdot(direction, self.centre).real)
        return at_centre - self.radius * self.free_length(direction)


def level_bound(samples: Samples, multipliers: Complex, role: Role) -> float:
    """Return a factor on the upper limits of `role` that no weights get under.

    The other limits hold as they have been eased. `multipliers` is y (M,).
    """
    constraints = samples.constraints
    ball = Ball.of(constraints, constraints.least_gain)
    limits = samples.upper.copy()
    if not samples.probes.is_at_reference:
        # At another frequency a limit is against another field, which the ball bounds too.
        probes, which = constraints.look.references(samples.probes)
        rows = constraints.array.rows(probes)
        free_lengths = np.sqrt(squared(project_out(rows.conj(), ball.basis)).sum(axis=1))
        limits *= (np.abs(rows @ ball.centre) + ball.radius * free_lengths)[which]
    terms = np.abs(multipliers) * np.where(multipliers == 0, 0, limits)
    is_lowered = samples.roles == role
    of_fixed = terms[~is_lowered] @ constraints.easing[samples.owner[~is_lowered]]
    used = np.flatnonzero(multipliers)
    direction = operator_at(constraints.array, samples.probes[used]).adjoint(multipliers[used])
    least = ball.least_product(direction) - of_fixed
    return max(float(least / (terms[is_lowered].sum() + TINY_FIELD)), 0.0)
