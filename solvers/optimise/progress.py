"""How the optimisers rank the weights of each round, in case time runs out before their end."""

import math

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import TINY_FIELD, Complex, Real
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples


def offer_round(effort: Effort, weights: Complex, peaks: Samples, levels: Real) -> None:
    """Offer `weights` (N,), whose pattern has the `levels` (M,) at its true `peaks`.

    They rank by how far they pass the limits as asked: of the nulls, then of the masks and the
    gain, then of the aims. Limits that this stage leaves out count as missed without bound.
    """
    if effort.cut_off is None:
        return
    spec = peaks.spec
    excess = np.maximum(levels / peaks.upper, peaks.lower / np.maximum(levels, TINY_FIELD))
    worst = {role: float(excess[peaks.roles == role].max(initial=0)) for role in Role}
    of_points = math.sqrt(spec.point_excess(weights).max(initial=0))
    of_gain = math.sqrt(spec.least_gain / max(spec.gain(weights), TINY_FIELD))
    nulls = max(worst[Role.NULL], of_points, 1)
    masks = max(worst[Role.MASK], of_gain, 1) if spec.masks else math.inf
    aims = worst[Role.COST] if spec.aims else math.inf
    effort.best_weights.offer(weights, (nulls, masks, aims))
