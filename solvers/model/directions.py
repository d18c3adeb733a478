"""Directions as unit vectors (u, v, w) along x, y and z, on a last axis of length 3."""

import numpy as np

from solvers.model.numerics import Real, phasors


def _join(u: Real, v: Real, w: Real) -> Real:
    directions = np.empty((*np.broadcast(u, v).shape, 3))
    directions[..., 0], directions[..., 1], directions[..., 2] = u, v, w
    return directions


def from_az_el(az_deg: Real, el_deg: Real) -> Real:
    """Return directions with u = cos el · sin az and v = sin el. The angles broadcast."""
    az, el = phasors(az_deg / 360), phasors(el_deg / 360)
    return _join(el.real * az.imag, el.imag, el.real * az.real)


def from_theta_phi(theta_deg: Real, phi_deg: Real) -> Real:
    """Return directions θ from +z and φ from +x. The angles broadcast."""
    theta, phi = phasors(theta_deg / 360), phasors(phi_deg / 360)
    return _join(theta.imag * phi.real, theta.imag * phi.imag, theta.real)


def from_uv(u: Real, v: Real) -> Real:
    """Return directions in front of the x–y plane. Outside the unit circle, w is 0."""
    return _join(u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0)))


def to_az_el(directions: Real) -> tuple[Real, Real]:
    """Return azimuth in [−180, 180] and elevation in [−90, 90], in degrees."""
    u, v, w = directions[..., 0], directions[..., 1], directions[..., 2]
    return np.degrees(np.arctan2(u, w)), np.degrees(np.arctan2(v, np.hypot(u, w)))


def to_theta_phi(directions: Real) -> tuple[Real, Real]:
    """Return θ in [0, 180] and φ in [−180, 180], in degrees."""
    u, v, w = directions[..., 0], directions[..., 1], directions[..., 2]
    return np.degrees(np.arctan2(np.hypot(u, v), w)), np.degrees(np.arctan2(v, u))
