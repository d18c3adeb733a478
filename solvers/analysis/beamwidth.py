"""Half-power widths of a lobe, along azimuth and along elevation."""

import math
from collections.abc import Sequence

import numpy as np

from solvers.analysis.lobes import Lobe
from solvers.model.directions import on_circles
from solvers.model.numerics import TINY_POWER, Integer, Real
from solvers.model.resolution import Resolution
from solvers.operators.power import PowerPattern

Vector = Sequence[float]
# A cut is a circle through the peak: its centre, and its radius a quarter turn on from the peak.
Circle = tuple[Vector, Vector]

_ORIGIN = (0.0, 0.0, 0.0)
_FRACTIONS = np.linspace(0, 1, 13)
_GROWTH = 1.2
_NEAR_POLE_DEG = 60.0
_SMOOTH_LOBES = 1.3  # a beam that falls within so many lobes has no room for a ripple
_SAMPLES_PER_LOBE = 16
_MOST_PARTS = 1000


def beamwidths_deg(pattern: PowerPattern, lobe: Lobe, ratio: float = 1.0) -> tuple[float, float]:
    """Return the widths in azimuth and elevation; 360 for a cut that stays above half power.

    A circle of azimuth can lie wholly within a lobe about the y axis. The cuts are then great
    circles: the first towards x, and the second across that.
    """
    u, v, w = lobe.direction.tolist()
    az_rad = math.atan2(u, w)
    cos_el = math.hypot(u, w)
    along_az = (0.0, v, 0.0), (w, 0.0, -u)
    along_el = _ORIGIN, (-v * math.sin(az_rad), cos_el, -v * math.cos(az_rad))
    widths_deg = _widths_deg(pattern, lobe, (along_az, along_el), ratio)
    el_deg = math.degrees(math.atan2(v, cos_el))
    if widths_deg[0] < 360 or abs(el_deg) < _NEAR_POLE_DEG:
        return widths_deg
    towards_x = np.eye(3)[0] - u * lobe.direction
    towards_x /= np.linalg.norm(towards_x)
    tangents = towards_x, np.cross(lobe.direction, towards_x)
    across_deg = _widths_deg(
        pattern, lobe, [(_ORIGIN, tangent.tolist()) for tangent in tangents], ratio
    )
    is_on_pole = 90 - abs(el_deg) < min(across_deg) / 2
    return across_deg if is_on_pole and min(across_deg) < 360 else widths_deg


def polar_widths_deg(pattern: PowerPattern, lobe: Lobe) -> tuple[float, float]:
    """Return the widths in θ and in φ; 360 for a cut that stays above half power."""
    u, v, w = lobe.direction.tolist()
    phi_rad = math.atan2(v, u)
    along_theta = _ORIGIN, (w * math.cos(phi_rad), w * math.sin(phi_rad), -math.hypot(u, v))
    return _widths_deg(pattern, lobe, (along_theta, ((0.0, 0.0, w), (-v, u, 0.0))), 1.0)


def _widths_deg(
    pattern: PowerPattern, lobe: Lobe, cuts: Sequence[Circle], ratio: float
) -> tuple[float, float]:
    """Return the widths along two `cuts`, each of which is searched both ways from the peak."""
    ways = np.array(
        [(origin, [sign * x for x in ahead]) for origin, ahead in cuts for sign in (-1, 1)]
    )
    centres = ways[:, :1].copy()
    ways[:, :1] = lobe.direction - centres

    def excess(offsets_deg: Real) -> Real:
        directions = on_circles(offsets_deg, ways) + centres
        return pattern.power(directions.reshape(-1, 3), ratio).reshape(4, -1) - lobe.power / 2

    # Steps grow with the distance: a beam that is wide along a cut also falls slowly along it.
    resolution = pattern.resolution
    first_deg = 8 / (resolution.length(ratio) + 1)
    count = math.ceil(math.log(360 / first_deg, _GROWTH))
    offsets_deg = np.minimum(first_deg * _GROWTH ** np.arange(-1.0, count + 1), 360.0)
    offsets_deg[0] = 0
    outer = _first_below(excess(offsets_deg))
    if (parts := _parts_needed(resolution, ways, offsets_deg, outer, ratio)) > 1:
        end = outer.max() if outer.all() else len(offsets_deg) - 1
        places = np.linspace(0, end, end * parts + 1)
        offsets_deg = np.interp(places, np.arange(len(offsets_deg)), offsets_deg)
        outer = _first_below(excess(offsets_deg))

    inner_deg = offsets_deg[outer - 1, None]
    fine_deg = inner_deg + (offsets_deg[outer, None] - inner_deg) * _FRACTIONS
    down, up, second_down, second_up = (
        _first_zero(*each) if falls else 360.0
        for falls, *each in zip(
            outer.tolist(), fine_deg.tolist(), excess(fine_deg).tolist(), strict=True
        )
    )
    return min(down + up, 360.0), min(second_down + second_up, 360.0)


def _first_below(excess: Real) -> Integer:
    """Return each way's first sample under half power, or 0 where there is none."""
    below = excess < 0.0
    below[:, 0] = False
    return np.asarray(below.argmax(axis=1))


def _parts_needed(
    resolution: Resolution, ways: Real, offsets_deg: Real, outer: Integer, ratio: float
) -> int:
    """Return into how many parts to cut the steps, so that none passes over a ripple."""
    aperture = resolution.aperture
    points = on_circles(offsets_deg, ways)
    lengths = [extent * ratio + resolution.added_length for extent in aperture.extents]
    steps = np.abs((points[:, 1:] - points[:, :-1]) @ aperture.axes.T) @ lengths  # in lobes
    taken = [way[: end or None] for way, end in zip(steps.tolist(), outer.tolist(), strict=True)]
    longest = max((max(way) for way in taken if sum(way) > _SMOOTH_LOBES), default=0)
    return min(math.ceil(_SAMPLES_PER_LOBE * longest), _MOST_PARTS)


def _first_zero(places: list[float], values: list[float]) -> float:
    """Return where the straight lines between the samples first fall through zero."""
    after = next((index for index in range(1, len(values)) if values[index] < 0), len(values) - 1)
    high = max(values[after - 1], 0.0)
    fall = max(values[after - 1] - values[after], TINY_POWER)
    return places[after - 1] + (places[after] - places[after - 1]) * min(high / fall, 1.0)
