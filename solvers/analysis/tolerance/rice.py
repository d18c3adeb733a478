"""The level at one place, where a fixed field and a Gaussian one add: Rice's distribution."""

import numpy as np
from scipy import special

from solvers.model.numerics import Real

# From a fixed field of so many deviations, the level is Gaussian, and Rice's series is slow.
_GAUSSIAN_FROM = 6.0
_TABLE_SIZE = 61  # of the quantiles under that, which are slower still. It is good to 0.01 dB.
_FAR = 40.0  # deviations, beyond which no chance is left


def chance_over(fixed: Real, room: Real) -> Real:
    """Return P(|F + E| > |F| + room · s), where E has the deviation s and |F| is fixed · s.

    This is Marcum's Q₁(fixed, fixed + room). Both have the same shape.
    """
    room = np.minimum(np.maximum(room, -_FAR), _FAR)
    reached = np.maximum(fixed + room, 0)
    is_weak = fixed < _GAUSSIAN_FROM
    if is_weak.all():
        return np.asarray(1 - special.chndtr(reached**2, 2, fixed**2))
    chances = special.ndtr(1 / np.maximum(fixed + reached, 1) - room)
    chances[is_weak] = 1 - special.chndtr(reached[is_weak] ** 2, 2, fixed[is_weak] ** 2)
    return np.asarray(chances)


def level_at(quantile: float, levels: Real, deviations: Real) -> Real:
    """Return the level (M,) that |F + E| stays under with the chance `quantile`."""
    fixed = levels / deviations
    room = special.ndtri(quantile)
    found = levels + deviations * (room + 1 / np.maximum(2 * fixed + room, 1))
    nodes = np.linspace(0, _GAUSSIAN_FROM, _TABLE_SIZE)
    weak = np.interp(fixed, nodes, np.sqrt(special.chndtrix(quantile, 2, nodes**2)))
    return np.where(fixed < _GAUSSIAN_FROM, deviations * weak, found)
