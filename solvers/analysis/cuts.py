"""The highest sidelobe in each of the two principal cuts through a beam."""

import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage

from solvers.analysis.far_field import FarField, power_cost_s
from solvers.analysis.maxima import climb, likeliest, local_maxima
from solvers.model.array import Array
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.numerics import Real, scalar_db

_SAMPLES_PER_LOBE = 5


def cut_sidelobes_db(far_field: FarField, look: Real, peak: Real) -> tuple[float, float]:
    """Return the levels against `look` in the azimuth and elevation cuts through it.

    `peak` is the top of the main lobe. Behind a flat array lies its mirror beam, so there the
    azimuth cut keeps to the look's side.
    """
    az_deg, el_deg = to_az_el(look)
    count = _half_circle_samples(far_field.array)
    if far_field.array.aperture.dimensions == 3:
        azimuths_deg = az_deg + np.linspace(-180, 180, 2 * count)
    else:
        azimuths_deg = np.linspace(-90, 90, count) + 180 * (look[2] < -1e-9)
    reference = max(float(far_field.power(look[None])[0]), 1e-200)
    along_az = _highest_other(far_field, lambda at: from_az_el(at, el_deg), azimuths_deg, peak)
    elevations_deg = np.linspace(-90, 90, count)
    along_el = _highest_other(far_field, lambda at: from_az_el(az_deg, at), elevations_deg, peak)
    return scalar_db(along_az / reference), scalar_db(along_el / reference)


def _highest_other(
    far_field: FarField, cut: Callable[[Real], Real], angles_deg: Real, peak: Real
) -> float:
    """Return the power of the highest local maximum along `cut` outside the main lobe, or 0."""
    directions = cut(angles_deg)
    power = far_field.power(directions)
    summit = (directions @ peak).argmax()
    patches = ndimage.label(power >= power[summit] / 2)[0]
    starts = likeliest(power, local_maxima(power) & (patches != patches[summit]), 8)
    if not len(starts):
        return 0.0
    first, step, last = angles_deg[0], angles_deg[1:2] - angles_deg[0], angles_deg[-1]

    def power_at(points: Real) -> Real:
        return far_field.power(cut(np.clip(points[:, 0], first, last)))

    return float(climb(power_at, first + starts * step, step)[1].max())


def _half_circle_samples(array: Array) -> int:
    lobes = math.pi * (array.aperture.diameter + array.element_size + 2)
    return math.ceil(_SAMPLES_PER_LOBE * lobes)


def cuts_cost_s(array: Array) -> float:
    """Estimate the time of `cut_sidelobes_db`."""
    return 1e-3 + power_cost_s(array, 3 * _half_circle_samples(array) + 200)
