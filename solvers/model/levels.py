"""A level, and how far it passes its limits. The solvers and the judge all use these."""

import numpy as np

from solvers.model.numerics import TINY_FIELD, TINY_POWER, Complex, Real


def level(fields: Complex, look_fields: Complex | complex) -> Real:
    """Return |F| / |F(look)|, where each field and its look are at the same frequency."""
    return np.asarray(np.abs(fields) / (np.abs(look_fields) + TINY_FIELD))


def squared_level(powers: Real, look_powers: Real | float) -> Real:
    """Return the square of that level, from powers, which may be sums over components."""
    return powers / np.maximum(look_powers, TINY_POWER)


def excess(levels: Real, lower: Real | float, upper: Real | float) -> Real:
    """Return max(level / upper, lower / level), which is at most 1 within the limits.

    It holds for squared levels too, against squared limits.
    """
    return np.maximum(levels / upper, lower / np.maximum(levels, TINY_FIELD))
