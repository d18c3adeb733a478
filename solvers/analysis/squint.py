"""How far the beam's peak lies from the look at each frequency."""

import math

import numpy as np

from solvers.model.aperture import Aperture
from solvers.model.numerics import TIE_SHARE, Real
from solvers.operators.power import PowerPattern
from solvers.spec.maxima import climb

_STARTS_PER_LOBE = 3
# All frequencies climb at once, each in its own stretch of the first angle, this many radians long.
_STRETCH = 64.0


def squints_deg(pattern: PowerPattern, ratios: Real) -> Real:
    """Return the angle (K,) from the look to the peak of its beam at each of `ratios` (K,).

    Phases that steer to sin θ at one frequency steer to sin θ / f at another, and delays do not
    move the beam. The climb starts from the highest of the directions between those.
    """
    look = pattern.look.direction
    ways, sine = _ways(pattern.array.aperture, look)
    length = pattern.resolution.length(float(ratios.max())) + 1
    low = min(float(ratios.min()), 1)
    high = max(float(ratios.max()), 1)
    count = math.ceil(_STARTS_PER_LOBE * length * min(sine * (high - low) / low, 1)) + 2
    reach = np.minimum(sine * np.array([low, high]) / ratios[:, None], 1)
    sines = reach[:, :1] + np.diff(reach) * np.linspace(0, 1, count)
    starts = np.zeros((len(ratios), count + 1, len(ways)))
    starts[:, 1:, 0] = np.arcsin(sines) - math.asin(sine)
    stretches = _STRETCH * np.arange(len(ratios))[:, None] * np.eye(1, len(ways))
    starts += stretches[:, None]

    def power(points: Real) -> Real:
        tone = np.rint(points[:, 0] / _STRETCH).astype(np.intp).clip(0, len(ratios) - 1)
        offsets = (points - stretches[tone]) @ ways
        angles = np.linalg.norm(offsets, axis=1, keepdims=True)
        directions = look * np.cos(angles) + offsets * np.sinc(angles / np.pi)
        return pattern.power(directions, ratios[tone])

    heights = power(starts.reshape(-1, len(ways))).reshape(len(ratios), -1)
    best = starts[np.arange(len(ratios)), heights.argmax(axis=1)]
    peaks, tops = climb(power, best, np.full(len(ways), 0.25 / length), 1e-10)
    angles_deg = np.degrees(np.linalg.norm(peaks - stretches, axis=1))
    # Where the top is flat, or is the look itself, the peak stays on the look.
    return np.where(heights[:, 0] >= tops * (1 - TIE_SHARE), 0.0, angles_deg)


def _ways(aperture: Aperture, look: Real) -> tuple[Real, float]:
    """Return the ways (D, 3) across `look` that a peak may move, and the sine of the scan angle.

    The first leads away from broadside. A line's beam is a cone, and has only that one.
    """
    axes = aperture.axes[: min(aperture.dimensions, 2)]
    along = axes @ look @ axes
    sine = min(float(np.linalg.norm(along)), 1.0)
    outward = along / sine if sine > 1e-9 else axes[0]
    across = look - along
    normal = across / np.linalg.norm(across) if sine < 1 - 1e-12 else aperture.axes[2]
    first = outward * math.sqrt(1 - sine**2) - normal * sine
    return np.array([first, np.cross(look, first)])[: len(axes)], sine
