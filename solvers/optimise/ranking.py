"""The order of priorities, and the one ranking of candidates that follows from it.

1. The look. Every level is counted against it, and nulls that would cancel it are refused.
2. The nulls.
3. The masks, within the bound on gain.
4. The method's own cost: the gain, the SINR, the sidelobe level or a shape's error.
5. Spare margin, which `spec.spare_margin` buys with a few hundredths of a dB of that cost.

Of two candidates, the better is the one that first misses a later priority. If that is the same
one, their dB are added up, and each priority counts a tenth as much as the one before. So a mask
that is missed anyway does not spend a dB of gain to come a hundredth of a dB nearer.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.effort import Effort, Rank
from solvers.model.numerics import TINY_POWER, Complex, Real
from solvers.optimise.costs import Cost, cost_ratio
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role
from solvers.spec.samples import TOLERANCE, Samples

# What a dB of one priority is worth in dB of the priority before it.
EXCHANGE_RATE = 0.1
CLEARLY_BETTER = 10 ** (1 / 10)  # 1 dB, the least that a second, dearer answer must gain to count
# Masks that are missed anyway offer this much more, 0.1 dB, for what it saves of the cost.
MASK_CONCESSION = 10 ** (0.1 / 20)
_UNMEASURED = 1e12  # the excess of limits that a stage of the solve has left out


class Excess(NamedTuple):
    """By what factor of power a candidate passes each kind of limit. At most 1 is within it."""

    nulls: float
    gain: float
    masks: float
    cost: float = 1.0  # which has no limit

    @property
    def worst(self) -> float:
        return max(self.nulls, self.gain, self.masks)

    @property
    def is_met(self) -> bool:
        return self.worst <= 1

    @property
    def rank(self) -> Rank:
        """The candidate's place in the order of priorities. The lower is the better."""
        nulls, gain, masks, cost = self
        later = math.log(max(masks, 1)) + EXCHANGE_RATE * math.log(cost + TINY_POWER)
        total = math.log(max(nulls, 1)) + math.log(max(gain, 1)) + EXCHANGE_RATE * later
        # A candidate that misses one priority gets no credit for meeting the later ones.
        return nulls > 1, max(nulls, gain) > 1, max(nulls, gain, masks) > 1, total


def gain_excess(constraints: Constraints, weights: Complex) -> float:
    """Return the least gain over the gain of `weights`."""
    return constraints.least_gain / (constraints.spec.gain(weights) + TINY_POWER) / TOLERANCE


def measure(constraints: Constraints, weights: Complex, cost: Cost | None = None) -> Excess:
    """Return the true excess of `weights` (N,) over the constraints as they have been eased.

    Where there are cost regions, their peak stands for `cost`.
    """
    regions = constraints.region_excess(weights) / np.square(constraints.easing * TOLERANCE)
    nulls, masks, peak = (float(regions[constraints.roles == role].max(initial=0)) for role in Role)
    points = float(constraints.point_excess(weights).max(initial=0))
    return Excess(
        max(nulls, points),
        gain_excess(constraints, weights),
        masks,
        peak if constraints.cost_regions else cost_ratio(cost, weights),
    )


def excess_at_peaks(weights: Complex, peaks: Samples, factors: Real) -> Excess:
    """Return the excess of `weights`, whose levels pass the limits at `peaks` by `factors` (M,).

    The exact rows are taken to hold, and the cost is the peak of the cost regions.
    """
    powers = np.square(factors / TOLERANCE)
    nulls, masks, peak = (float(powers[peaks.roles == role].max(initial=0)) for role in Role)
    return Excess(nulls, gain_excess(peaks.constraints, weights), masks, peak or 1.0)


def offer_round(effort: Effort, weights: Complex, peaks: Samples, levels: Real) -> None:
    """Offer a round's `weights` as the answer, in case time runs out before the solve ends.

    Their pattern has the `levels` (M,) at its true `peaks`. The stages of a solve ease different
    limits, so their offers are ranked against the limits as asked.
    """
    if effort.cut_off is None:
        return
    constraints = peaks.constraints
    found = excess_at_peaks(weights, peaks, peaks.excess(levels) * constraints.easing[peaks.owner])
    points = float(constraints.point_excess(weights).max(initial=0))
    has_left_masks_out = constraints.relaxation.mask_factor == math.inf
    as_asked = Excess(
        max(found.nulls, points),
        found.gain,
        _UNMEASURED if has_left_masks_out and constraints.spec.masks else found.masks,
        found.cost if constraints.cost_regions else _UNMEASURED,
    )
    effort.best_weights.offer(weights, as_asked.rank)
