"""Wider nulls from measured data, by a taper on the covariance."""

import math
from dataclasses import replace

import numpy as np

from solvers.model.aperture import ROUNDING_LENGTH
from solvers.model.array import Array
from solvers.model.interference import Interference
from solvers.model.memory import check_entries
from solvers.model.numerics import phasors, strongest_modes
from solvers.model.patches import ball_samples

_NEGLIGIBLE_FIELD = 1e-6  # of the strongest mode of the patch
_NARROWER = "Give a smaller width, or use a smaller array."


def widened(interference: Interference, array: Array, radius_rad: float) -> Interference:
    """Return the interference with every source spread over the directions within `radius_rad`.

    A move δ of any direction multiplies channel n by exp(j k rₙ·δ). So entry (m, n) of the
    covariance is multiplied by the mean of exp(j k (rₘ − rₙ)·δ) over the patch. This needs no
    directions, and keeps each source's true signature.
    """
    excess = interference.powers - interference.floor
    rows = (interference.modes * np.sqrt(np.maximum(excess, 0))[:, None])[excess > 0]
    if not len(rows):
        return interference
    aperture = array.aperture
    lengths = [extent * (extent > ROUNDING_LENGTH) for extent in aperture.extents]
    moves = ball_samples(2 * math.sin(radius_rad / 2), lengths) @ aperture.axes
    check_entries(len(moves) * array.count, "null_width_deg", _NARROWER)
    turns = phasors(moves @ (array.positions - aperture.centre).T) / math.sqrt(len(moves))
    turns = strongest_modes(turns, _NEGLIGIBLE_FIELD)
    spread = rows[:0]
    check_entries(min(len(turns) * len(rows), 2 * array.count) * array.count, "null_width_deg")
    for turn in turns:
        spread = np.vstack([spread, rows * turn])
        if len(spread) > array.count:
            spread = np.asarray(np.linalg.qr(spread, mode="r"))
    _, strengths, modes = np.linalg.svd(spread, full_matrices=False)
    kept = strengths > 1e-7 * strengths[0]
    powers = strengths[kept] ** 2 + interference.floor
    return replace(interference, modes=modes[kept], powers=powers)
