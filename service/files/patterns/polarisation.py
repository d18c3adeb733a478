"""Changes of polarisation basis. Time goes as exp(+jωt).

`x` and `y` are Ludwig's third definition: x̂ = θ̂ cos φ − φ̂ sin φ and ŷ = θ̂ sin φ + φ̂ cos φ.
`rhcp` is the component along (x̂ − jŷ)/√2, and `lhcp` that along its conjugate.
"""

from collections.abc import Mapping

import numpy as np

from solvers.model.numerics import Complex, Real

CARTESIAN = ("cartesian x", "cartesian y", "cartesian z")
CO_AND_CROSS = ("copolar", "crosspolar")
# Each set determines the whole field.
BASES = (("theta", "phi"), ("x", "y"), ("rhcp", "lhcp"), CARTESIAN)
# The powers of each set add up to the total, even where its directions are not known.
ORTHOGONAL_SETS = (*BASES, CO_AND_CROSS)


def to_vector(theta_deg: Real, phi_deg: Real, parts: Mapping[str, Complex]) -> Complex | None:
    """Return Eθ and Eφ (2, M), or None if `parts` hold no whole basis."""
    basis = next((basis for basis in BASES if set(basis) <= parts.keys()), None)
    if basis is None:
        return None
    if basis == ("theta", "phi"):
        return np.array([parts["theta"], parts["phi"]])
    x = parts[basis[0]]
    y = parts[basis[1]]
    if basis == ("rhcp", "lhcp"):
        x, y = (x + y) / np.sqrt(2), (x - y) / (1j * np.sqrt(2))
    cos = np.cos(np.radians(phi_deg))
    sin = np.sin(np.radians(phi_deg))
    e_theta = x * cos + y * sin
    e_phi = y * cos - x * sin
    if basis == CARTESIAN:
        theta = np.radians(theta_deg)
        e_theta = e_theta * np.cos(theta) - parts[basis[2]] * np.sin(theta)
    return np.array([e_theta, e_phi])


def from_vector(theta_deg: Real, phi_deg: Real, vector: Complex) -> dict[str, Complex]:
    """Return every component. Those that are smooth through the pole come first, to win a tie."""
    e_theta, e_phi = vector
    cos = np.cos(np.radians(phi_deg))
    sin = np.sin(np.radians(phi_deg))
    x = e_theta * cos - e_phi * sin
    y = e_theta * sin + e_phi * cos
    circular = {"rhcp": (x + 1j * y) / np.sqrt(2), "lhcp": (x - 1j * y) / np.sqrt(2)}
    sign = sign_past_pole(theta_deg)
    return {"x": x, "y": y, **circular, "theta": sign * e_theta, "phi": sign * e_phi}


def sign_past_pole(theta_deg: Real) -> Real:
    """Return −1 where θ̂ and φ̂ point against those of the same direction's usual angles, else 1."""
    return np.where(theta_deg % 360 > 180, -1.0, 1.0)


def with_ludwig_hands(
    theta_deg: Real, phi_deg: Real, parts: Mapping[str, Complex]
) -> dict[str, Complex]:
    """Return `parts` with the phases of `rhcp` and `lhcp` counted from x̂, as ours are.

    CST and HFSS can count them from θ̂, which turns them by ∓φ. On the axis, a component that is
    counted from x̂ is the same at every φ, which tells the two apart.
    """
    turn = np.exp(1j * np.radians(phi_deg))
    turns = {"rhcp": turn, "lhcp": turn.conj()}
    turned = {name: parts[name] * turns[name] for name in turns if name in parts}
    on_axis = theta_deg == 0
    as_given = sum(abs(parts[name][on_axis].sum()) for name in turned)
    when_turned = sum(abs(values[on_axis].sum()) for values in turned.values())
    return dict(parts) if as_given > 1.001 * when_turned else {**parts, **turned}
