"""Half-power widths of a lobe, along azimuth and along elevation."""

import math

import numpy as np

from solvers.analysis.far_field import FarField
from solvers.analysis.lobes import Lobe
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.numerics import Real

# The four ways out from the peak: down and up in azimuth, then in elevation.
_AZ_SIGNS = np.array([[-1.0], [1.0], [0.0], [0.0]])
_EL_SIGNS = np.array([[0.0], [0.0], [-1.0], [1.0]])
_WAYS = np.arange(4)
_FRACTIONS = np.linspace(0, 1, 13)
_GROWTH = 1.2


def beamwidths_deg(far_field: FarField, lobe: Lobe, ratio: float = 1.0) -> tuple[float, float]:
    """Return the widths in azimuth and elevation; 360 for a cut that stays above half power."""
    az_deg, el_deg = to_az_el(lobe.direction)

    def excess(offsets_deg: Real) -> Real:
        directions = from_az_el(az_deg + _AZ_SIGNS * offsets_deg, el_deg + _EL_SIGNS * offsets_deg)
        return far_field.power(directions.reshape(-1, 3), ratio).reshape(4, -1) - lobe.power / 2

    # Steps grow with the distance: a beam that is wide along a cut also falls slowly along it.
    array = far_field.array
    first_deg = 8 / (array.aperture.diameter * ratio + array.element_size + 1)
    count = math.ceil(math.log(360 / first_deg, _GROWTH))
    offsets_deg = np.minimum(first_deg * _GROWTH ** np.arange(-1.0, count + 1), 360)
    offsets_deg[0] = 0
    below = excess(offsets_deg) < 0
    outer = np.maximum(below.argmax(axis=1), 1)

    inner_deg, span_deg = offsets_deg[outer - 1], offsets_deg[outer] - offsets_deg[outer - 1]
    fine = excess(inner_deg[:, None] + span_deg[:, None] * _FRACTIONS)
    after = np.maximum((fine < 0).argmax(axis=1), 1)
    high, low = fine[_WAYS, after - 1], fine[_WAYS, after]
    fall = np.maximum(high - low, 1e-300)
    crossing = after - 1 + np.clip(high, 0, fall) / fall
    reach_deg = np.where(below.any(axis=1), inner_deg + span_deg * crossing * _FRACTIONS[1], 360)
    down_az, up_az, down_el, up_el = reach_deg.tolist()
    return min(down_az + up_az, 360.0), min(down_el + up_el, 360.0)
