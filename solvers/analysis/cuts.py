"""The highest sidelobe in each of the two principal cuts through a beam."""

import math
from collections.abc import Callable

import numpy as np

from solvers.model.directions import from_az_el, to_az_el
from solvers.model.numerics import Real, scalar_db
from solvers.operators.power import PowerPattern
from solvers.spec.maxima import Peaks, climb, connected, local_maxima

_SAMPLES_PER_LOBE = 5


def cut_sidelobes_db(pattern: PowerPattern, peak: Real) -> tuple[float, float]:
    """Return the levels against the look in the azimuth and elevation cuts through it.

    `peak` is the top of the main lobe. Behind a flat array lies its mirror beam, so there the
    azimuth cut keeps to the look's side.
    """
    look = pattern.look.direction
    az_deg, el_deg = to_az_el(look)
    count = math.ceil(_SAMPLES_PER_LOBE * math.pi * (pattern.resolution.length() + 2))
    if pattern.array.aperture.dimensions == 3:
        azimuths_deg = az_deg + np.linspace(-180, 180, 2 * count)
    else:
        azimuths_deg = np.linspace(-90, 90, count) + 180 * (look[2] < -1e-9)
    reference = pattern.reference()
    along_az = _highest_other(
        pattern, lambda angles: from_az_el(angles, el_deg), azimuths_deg, peak
    )
    elevations_deg = np.linspace(-90, 90, count)
    along_el = _highest_other(
        pattern, lambda angles: from_az_el(az_deg, angles), elevations_deg, peak
    )
    return scalar_db(along_az / reference), scalar_db(along_el / reference)


def _highest_other(
    pattern: PowerPattern, cut: Callable[[Real], Real], angles_deg: Real, peak: Real
) -> float:
    """Return the power of the highest local maximum along `cut` outside the main lobe, or 0."""
    directions = cut(angles_deg)
    power = pattern.power(directions)
    summit = int((directions @ peak).argmax())
    in_main = connected(power >= power[summit] / 2, (summit,))
    starts = Peaks(power, local_maxima(power)).candidates(8, ~in_main)
    if not len(starts):
        return 0.0
    first = angles_deg[0]
    step = angles_deg[1:2] - angles_deg[0]
    last = angles_deg[-1]

    def power_at(points: Real) -> Real:
        return pattern.power(cut(np.clip(points[:, 0], first, last)))

    return float(climb(power_at, first + starts * step, step)[1].max())
