"""The frequencies at which the look's own gain nearly vanishes.

A level is counted against that gain, so it has a spike at each such dip, far narrower than the
pattern's own ripple. A beam that squints by more than its width has them.
"""

from collections.abc import Callable

import numpy as np

from solvers.model.band import Band
from solvers.model.numerics import TINY_POWER, Real

_SAMPLES_PER_CYCLE = 8
_LEAST_SAMPLES = 9
_SHALLOW = 0.1  # of the highest gain: a dip that stays above it is no narrower than a ripple
# Each refinement fits a parabola over this share of the last one's reach.
_REFINEMENTS = 5
_ZOOM = 0.2
_LEAST_WIDTH = 1e-10  # under this, a frequency's own rounding error shows
# Across a dip of half-width ε the level goes round a circle, evenly in the angle atan(Δf / ε).
_ACROSS = np.tan(np.linspace(-1, 1, 17)[1:-1] * np.pi / 2)


def dip_ratios(power: Callable[[Real], Real], band: Band, length: float) -> Real:
    """Return frequencies across each narrow dip in `band` of the look's `power`, rising.

    `length` is how far the paths from the look differ, in wavelengths.
    """
    ratios = band.ratios(band.size(length, _SAMPLES_PER_CYCLE, _LEAST_SAMPLES))
    values = power(ratios)
    step = float(ratios[1] - ratios[0])
    padded = np.concatenate([[np.inf], values, [np.inf]])
    is_dip = (values <= padded[:-2]) & (values < padded[2:]) & (values < _SHALLOW * values.max())
    centres = ratios[is_dip]
    reach = step
    if not len(centres):
        return np.empty(0)
    # Near a zero of the field, its power is a parabola.
    for _ in range(_REFINEMENTS):
        reach *= _ZOOM
        around = (centres + reach * np.array([[-1], [0], [1]])).ravel()
        before, lowest, after = power(around).reshape(3, -1)
        bend = np.maximum(before + after - 2 * lowest, TINY_POWER)
        centres = centres + np.clip(reach * (before - after) / (2 * bend), -step, step)
    widths = np.maximum(reach * np.sqrt(2 * lowest / bend), _LEAST_WIDTH)
    across = (centres[:, None] + widths[:, None] * _ACROSS)[widths < step]
    return np.unique(across[(across >= band.low) & (across <= band.high)])
