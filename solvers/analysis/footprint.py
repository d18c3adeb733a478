"""The outline of a beam at a level."""

import math

import numpy as np

from solvers.model.numerics import Real
from solvers.model.patches import moved, tangents
from solvers.operators.power import PowerPattern

FOOTPRINT_POINTS = 24
# Along each ray, angles from a fiftieth of a lobe to half a turn rise by this ratio. A smaller one
# is surer to find the first crossing, in proportionally more time.
_STEP_RATIO = 1.25
_FIRST_LOBES = 0.02
_BISECTIONS = 8  # which leave a thousandth of the radius


def footprint(pattern: PowerPattern, level: float) -> Real:
    """Return directions (K, 3) round the look at which |F|² / |F(look)|² first falls to `level`.

    A ray that stays over it ends at a flat array's horizon, or else opposite the look.
    """
    look = pattern.look.direction
    aperture = pattern.array.aperture
    rays = _rays(pattern)
    side = math.copysign(1, aperture.axes[2] @ look) if aperture.dimensions < 3 else 0.0

    def is_inside(angles_rad: Real) -> Real:
        directions = moved(look, rays[:, None] * angles_rad[:, :, None]).reshape(-1, 3)
        is_high = pattern.levels(pattern.probes(directions)) >= level
        is_in_front = side * (directions @ aperture.axes[2]) >= -1e-12
        return np.asarray(is_high & is_in_front).reshape(angles_rad.shape)

    first_rad = _FIRST_LOBES / (aperture.diameter + 1)
    count = math.ceil(math.log(math.pi / first_rad, _STEP_RATIO))
    scan_rad = np.append(0, np.geomspace(first_rad, math.pi, count))
    inside = is_inside(np.tile(scan_rad[1:], (len(rays), 1)))
    last = np.cumprod(inside, axis=1, dtype=np.intp).sum(axis=1, keepdims=True)
    low_rad = scan_rad[last]
    high_rad = scan_rad[np.minimum(last + 1, count)]
    for _ in range(_BISECTIONS):
        middle_rad = (low_rad + high_rad) / 2
        inside = is_inside(middle_rad)
        low_rad = np.where(inside, middle_rad, low_rad)
        high_rad = np.where(inside, high_rad, middle_rad)
    return moved(look, rays * (low_rad + high_rad) / 2)


def _rays(pattern: PowerPattern) -> Real:
    """Return unit tangents (K, 3) at the look: all round it, or the two across a line's cone."""
    aperture = pattern.array.aperture
    axes = tangents(pattern.look.direction[None])[0]
    if aperture.dimensions == 1:
        along_az, along_el = axes @ aperture.axes[0]
        angles_rad = math.atan2(along_el, along_az) + np.array([math.pi, 0])
    else:
        angles_rad = np.linspace(0, 2 * math.pi, FOOTPRINT_POINTS, endpoint=False)
    return np.asarray(np.column_stack([np.cos(angles_rad), np.sin(angles_rad)]) @ axes)
