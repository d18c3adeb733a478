"""What a solve's own record says about why its result is poor. Warnings name no other causes."""

from typing import NamedTuple

import numpy as np

from solvers.model.numerics import TINY_POWER, Complex, energy, project_out, scalar_db, squared
from solvers.optimise.design import Design
from solvers.spec.spec import loss_ratio

_LEAST_SHARE = 0.1  # of the highest price, under which a limit is not worth naming
_NEAR_BOUND_DB = 0.3  # the optimisers keep about this far inside a bound on gain that binds


class GainLosses(NamedTuple):
    """The dB of gain that each stage lost, after the method's own weights without limits."""

    point_nulls: float
    regions: float  # sector nulls, loose point nulls and masks
    hardware: float


def gain_losses(design: Design, weights: Complex) -> GainLosses:
    """Return the losses on the way to the hardware's `weights` (N,)."""
    constraints = design.constraints

    def gain_db(weights: Complex) -> float:
        return scalar_db(constraints.spec.gain(weights))

    designed_db = gain_db(design.weights)
    hardware_db = designed_db - gain_db(weights)
    if design.unconstrained is None:
        # Without those weights, all that is known is what the exact rows cost any weights.
        most_db = gain_db(constraints.look_row.conj())
        return GainLosses(most_db - gain_db(constraints.best_gain_weights), 0.0, hardware_db)
    held_db = gain_db(project_out(design.unconstrained, constraints.basis))
    if not constraints.requirements:
        held_db = designed_db
    return GainLosses(gain_db(design.unconstrained) - held_db, held_db - designed_db, hardware_db)


def binding_limits(design: Design) -> list[str]:
    """Return the names of the regions whose limits have a price, in the request's order."""
    highest = max(design.prices.values(), default=0)
    return [name for name, price in design.prices.items() if price > _LEAST_SHARE * highest]


def binding_point_nulls(design: Design) -> list[str]:
    """Return the names of the exact point nulls that take most of the look's gain with them."""
    constraints = design.constraints
    if not constraints.has_exact_points:
        return []
    rows, owner = constraints.nulls.points
    look_row = constraints.look_row
    shares = squared(rows @ look_row.conj()) / (squared(rows).sum(axis=1) * energy(look_row))
    shares = np.bincount(owner, shares)
    indices = np.flatnonzero(shares > _LEAST_SHARE * shares.max() + TINY_POWER)
    return [constraints.nulls.requirements[index].name for index in indices]


def gain_bound_binds(design: Design) -> bool:
    """Whether the design has spent all the gain that it may."""
    constraints = design.constraints
    return (
        constraints.spec.gain(design.weights) * loss_ratio(_NEAR_BOUND_DB) < constraints.least_gain
    )
