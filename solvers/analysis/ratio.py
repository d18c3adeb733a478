"""The monopulse ratio across the main lobe."""

import numpy as np

from solvers.model.array import Array
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, Complex, Real, squared

_EDGE_POWER = 10 ** (-12 / 10)  # of the look's: past it, the ratio runs off towards the first null
_STEPS = 64  # across the lobe
_SEARCH_STEPS = 128  # on each side, growing by equal factors
_FIRST_STEP = 0.01  # of a lobe's width


def ratio_curve(
    array: Array, look: Look, total: Complex, difference: Complex, axis: int
) -> tuple[Real, Real]:
    """Return offsets (K,) in degrees, of azimuth (`axis` 0) or elevation (1), and Re(Δ/Σ) there.

    The offsets are evenly spaced and include 0. They end where the sum beam `total` (N,) has fallen
    by 12 dB, or starts to rise towards another lobe.
    """
    angles_deg = np.array(to_az_el(look.direction))

    def rows_at(offsets_deg: Real) -> Complex:
        moved_deg = angles_deg + np.outer(offsets_deg, np.eye(2)[axis])
        return array.rows(look.towards(from_az_el(*moved_deg.T)))

    lobe_deg = np.degrees(1 / (array.radiators.resolution(look.range).length() + 1))
    reaches_deg = np.geomspace(_FIRST_STEP * lobe_deg, 90, _SEARCH_STEPS)
    at_look = max(float(squared(rows_at(np.zeros(1)) @ total)[0]), TINY_POWER)
    below_deg, above_deg = (
        reaches_deg[_last_in_lobe(squared(rows_at(side * reaches_deg) @ total) / at_look)]
        for side in (-1, 1)
    )
    step_deg = (below_deg + above_deg) / _STEPS
    offsets_deg = step_deg * np.arange(-int(below_deg / step_deg), int(above_deg / step_deg) + 1)
    rows = rows_at(offsets_deg)
    sums = rows @ total
    return offsets_deg, (rows @ difference * sums.conj()).real / (squared(sums) + TINY_POWER)


def _last_in_lobe(levels: Real) -> int:
    """Return the index of the last of `levels` (K,), going out from the look, in the main lobe."""
    rises_again = (np.diff(levels) > 0) & (levels[:-1] < 0.5)
    is_past = np.append((levels[1:] < _EDGE_POWER) | rises_again, True)
    return int(is_past.argmax())
