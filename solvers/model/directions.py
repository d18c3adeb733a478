"""Directions as unit vectors (u, v, w) along x, y and z, on a last axis of length 3."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from solvers.model.numerics import Real, phasors

FRONT = np.array([0.0, 0.0, 1.0])
# East, up and north in the north-east-down frame, as rows.
_EAST_UP_NORTH = np.array([[0.0, 1.0, 0.0], [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]])
# The array's x, y and z in its mount's forward-right-down frame, as columns: left, up and forward.
_ARRAY_AXES = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


def _join(u: Real, v: Real, w: Real) -> Real:
    directions = np.empty((*np.broadcast(u, v).shape, 3))
    directions[..., 0] = u
    directions[..., 1] = v
    directions[..., 2] = w
    return directions


def from_az_el(az_deg: Real, el_deg: Real) -> Real:
    """Return directions with u = cos el · sin az and v = sin el. The angles broadcast."""
    az = phasors(az_deg / 360)
    el = phasors(el_deg / 360)
    return _join(el.real * az.imag, el.imag, el.real * az.real)


def from_theta_phi(theta_deg: Real, phi_deg: Real) -> Real:
    """Return directions θ from +z and φ from +x. The angles broadcast."""
    theta = phasors(theta_deg / 360)
    phi = phasors(phi_deg / 360)
    return _join(theta.imag * phi.real, theta.imag * phi.imag, theta.real)


def from_uv(u: Real, v: Real) -> Real:
    """Return directions in front of the x–y plane. Outside the unit circle, w is 0."""
    return _join(u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0)))


def on_circles(angles_deg: Real, radii: Real) -> Real:
    """Return cos · a + sin · b, (..., K, 3), for `angles_deg` (..., K) and `radii` (..., 2, 3)."""
    return phasors(angles_deg / 360.0)[..., None].view(np.float64) @ radii


def to_az_el(directions: Real) -> tuple[Real, Real]:
    """Return azimuth in [−180, 180] and elevation in [−90, 90], in degrees."""
    u = directions[..., 0]
    v = directions[..., 1]
    w = directions[..., 2]
    return np.degrees(np.arctan2(u, w)), np.degrees(np.arctan2(v, np.hypot(u, w)))


def to_theta_phi(directions: Real) -> tuple[Real, Real]:
    """Return θ in [0, 180] and φ in [−180, 180], in degrees."""
    u = directions[..., 0]
    v = directions[..., 1]
    w = directions[..., 2]
    return np.degrees(np.arctan2(np.hypot(u, v), w)), np.degrees(np.arctan2(v, u))


@dataclass(frozen=True, eq=False)
class AnglePair:
    """One way to name a direction by two angles in degrees, about axes that may be turned.

    One angle runs round the pair's poles, and the other from pole to pole.
    """

    names: tuple[str, str]  # as in a request
    from_angles: Callable[[Real, Real], Real]  # in the pair's own axes
    to_angles: Callable[[Real], tuple[Real, Real]]
    periodic: int  # which of the two angles runs round the poles
    poles_deg: tuple[float, float]  # the other angle at each pole
    axes: Real | None = None  # (3, 3) the pair's x, y and z as rows; None if they are the array's

    def directions(self, first_deg: Real, second_deg: Real) -> Real:
        """Return directions (..., 3) in the array's frame. The angles broadcast."""
        directions = self.from_angles(first_deg, second_deg)
        return directions if self.axes is None else directions @ self.axes

    def angles(self, directions: Real) -> tuple[Real, Real]:
        """Return the two angles of `directions` (..., 3)."""
        return self.to_angles(directions if self.axes is None else directions @ self.axes.T)

    @property
    def is_turned(self) -> bool:
        return self.axes is not None

    @property
    def equator_deg(self) -> float:
        return sum(self.poles_deg) / 2


AZ_EL = AnglePair(("az_deg", "el_deg"), from_az_el, to_az_el, 0, (-90.0, 90.0))
THETA_PHI = AnglePair(("theta_deg", "phi_deg"), from_theta_phi, to_theta_phi, 1, (0.0, 180.0))


def earth_pair(attitude_deg: Sequence[float], mount_deg: Sequence[float]) -> AnglePair:
    """Return bearing and elevation, for an array that is mounted on a platform.

    Each argument is a heading, a pitch and a roll. Its rotation is Rz(heading) Ry(pitch) Rx(roll).
    The pair is azimuth and elevation about east, up and north. Those axes are left-handed, which is
    why bearing turns against azimuth.
    """
    attitude, mount = Rotation.from_euler("ZYX", np.radians([attitude_deg, mount_deg])).as_matrix()
    axes = _EAST_UP_NORTH @ attitude @ mount @ _ARRAY_AXES
    return AnglePair(("bearing_deg", "elevation_deg"), from_az_el, to_az_el, 0, (-90.0, 90.0), axes)
