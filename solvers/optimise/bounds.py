"""Dual bounds: proofs that no weights within the loss bound get under a level.

For any multipliers y, and g = Aᴴy, weights with F(look) = 1 that keep |F| ≤ m at every sample have
Re gᴴw ≤ Σ|y| m. So a bound holds however far from the optimum the multipliers are.
"""

import math

import numpy as np

from solvers.model.numerics import TINY_FIELD, Complex, energy, project_out, row_basis, squared
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples
from solvers.spec.spec import Spec


def loss_ball(spec: Spec, least_gain: float) -> tuple[Complex, Complex, float]:
    """Return a centre (N,), a basis (R, N) and a radius.

    The weights with F(look) = 1, the exact rows at zero and at least `least_gain` are those
    within the radius of the centre, on the side that the basis maps to zero.
    """
    best = spec.best_gain_weights
    centre = best / energy(best)
    basis = row_basis(np.vstack([spec.basis, best.conj()]))
    return centre, basis, math.sqrt(max(1 / least_gain - energy(centre), 0))


def least_pull(pull: Complex, centre: Complex, basis: Complex, radius: float) -> float:
    """Return the least Re gᴴw over a ball of weights, for g = `pull` (N,)."""
    return float(np.vdot(pull, centre).real) - radius * math.sqrt(energy(project_out(pull, basis)))


def level_bound(samples: Samples, multipliers: Complex, role: Role) -> float:
    """Return a factor on the upper limits of `role` that no weights get under."""
    centre, basis, radius = ball = loss_ball(samples.spec, samples.spec.least_gain)
    limits = samples.upper.copy()
    if not (isinstance(samples.probes.ratios, float) and samples.probes.ratios == 1):
        # At another frequency a limit is against another field, which the ball bounds too.
        probes, which = samples.spec.look.references(samples.probes)
        rows = samples.spec.array.rows(probes)
        free = np.sqrt(squared(project_out(rows.conj(), basis)).sum(axis=1))
        limits *= (np.abs(rows @ centre) + radius * free)[which]
    sizes = np.abs(multipliers) * np.where(multipliers == 0, 0, limits)
    lowered = samples.roles == role
    fixed = sizes[~lowered] @ samples.spec.easing[samples.owner[~lowered]]
    least = least_pull(samples.operator.adjoint(multipliers), *ball) - fixed
    return max(float(least / max(sizes[lowered].sum(), TINY_FIELD)), 0.0)
