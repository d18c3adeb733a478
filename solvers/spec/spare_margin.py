"""Spare margin, the last of the priorities: how far inside its limits an optimiser aims.

A margin lets the peaks between the samples pass too, and leaves room for rounding. It is measured
in nepers of level, and is bought with the method's own cost.
"""

import math

import numpy as np

from solvers.model.numerics import TINY_FIELD, Integer, Real
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role

NEPERS_PER_DB = math.log(10) / 20
# What a margin may cost, in dB. More would end a solve in fewer rounds.
_CONTINUOUS_PRICE_DB = 0.025
_DISCRETE_PRICE_DB = 0.15
# A solve is done when every peak keeps this share of its margin. More would take more rounds.
KEPT_SHARE = 0.25
# The narrowest margin, however dear it is: 0.0007 dB. Under it, the rounds hardly converge.
LEAST_MARGIN = 8e-5
GAIN_MARGIN = 1.002  # by which an optimiser aims over the bound on gain

# The widest margin of any use, unless rounding's own level asks for more. A wider one saves rounds.
_WIDEST = 1.0 * NEPERS_PER_DB
# On continuous hardware a mask has less, or its reported margin would wander as it is eased.
_WIDEST_OF_MASK = 0.3 * NEPERS_PER_DB
_ROUNDING_PEAK = 1.5  # the room left for rounding, in its RMS levels; the search does the rest
_MOST_ROUNDING_ROOM = 0.75  # of a limit
_GAP_SHARE = 0.1  # of the gap between a lower and an upper limit, the most that each margin takes


def useful_margins(constraints: Constraints, roles: Integer, lower: Real, upper: Real) -> Real:
    """Return how far inside the limits `lower` and `upper` of M samples it is of use to aim."""
    margins = np.where(roles == Role.MASK, _WIDEST_OF_MASK, _WIDEST)
    if constraints.rounding_variance:
        nearest = np.where(lower > 0, lower, upper)
        room = np.minimum(
            _ROUNDING_PEAK * constraints.rounding_level / nearest, _MOST_ROUNDING_ROOM
        )
        margins = np.maximum(-np.log1p(-room), _WIDEST)
    with np.errstate(divide="ignore"):
        to_limits = np.log([upper, 1 / lower])
    # The look's own level is 1, whatever the weights, so no margin may cross that.
    margins = np.minimum(margins, np.where(to_limits >= 0, to_limits, np.inf).min(axis=0))
    margins = np.minimum(margins, _GAP_SHARE * to_limits.sum(axis=0))
    return np.where(roles == Role.COST, 0, margins)


def affordable_margin(constraints: Constraints, price: float) -> float:
    """Return the widest margin that may be bought, where one dB of it costs `price` dB."""
    allowed_db = _DISCRETE_PRICE_DB if constraints.rounding_variance else _CONTINUOUS_PRICE_DB
    return max(allowed_db * NEPERS_PER_DB / (price + TINY_FIELD), LEAST_MARGIN)
