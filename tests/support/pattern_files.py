"""One asymmetric, x-polarised element, written in each solver's format."""

import numpy as np

from tests.support import oracle


def true_field(theta_deg, phi_deg):
    u, v, w = np.moveaxis(oracle.theta_phi(theta_deg, phi_deg), -1, 0)
    return (1.4 + w + 0.3 * u) * np.exp(0.6j * v)


def _rows(thetas=range(0, 181, 30), phis=range(0, 360, 45)):
    for theta in thetas:
        for phi in phis:
            field = true_field(theta, phi)
            yield theta, phi, field * np.cos(np.radians(phi)), -field * np.sin(np.radians(phi))


def _db(*parts):
    return 20 * np.log10(max(np.linalg.norm(parts), 1e-10))


def _deg(part):
    return np.angle(part, deg=True)


def cst():
    header = (
        "Theta [deg.]  Phi   [deg.]  Abs(Gain)[dBi   ]  Abs(Theta)[dBi   ]  Phase(Theta)[deg.]  "
        "Abs(Phi  )[dBi   ]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]\n" + "-" * 40
    )
    lines = (
        f"{t} {p} {_db(a, b)} {_db(a)} {_deg(a)} {_db(b)} {_deg(b)} 40" for t, p, a, b in _rows()
    )
    return "\n".join([header, *lines])


def ffd():
    """With θ from −180°, and so only half of the circle in φ."""
    rows = _rows(range(-180, 181, 30), range(0, 180, 45))
    lines = [f"{a.real} {a.imag} {b.real} {b.imag}" for _, _, a, b in rows]
    return "\n".join(["-180 180 13", "0 135 4", "Frequencies 1", "Frequency 2.4e9", *lines])


def nec(frequency_mhz=300.0):
    head = f"FREQUENCY : {frequency_mhz:.4E} MHz\n--- RADIATION PATTERNS ---\nTHETA PHI\n"
    lines = (
        f"{t} {p} 0 0 {_db(a, b)} 0 0 {'LINEAR' * bool(t)} "
        f"{abs(a) / 7} {_deg(a)} {abs(b) / 7} {_deg(b)}"
        for t, p, a, b in _rows()
    )
    return head + "\n".join(lines) + "\n\nDATA CARD No: 6 EN 0 0 0 0 0 0 0 0 0 0\n"


def table():
    lines = (f"{p};{t};{_db(true_field(t, p))};{_deg(true_field(t, p))}" for t, p, *_ in _rows())
    return "Phi;Theta;Gain (dBi);Phase (°)\n" + "\n".join(lines).replace(".", ",")


def msi():
    horizontal = [
        f"{angle} {min(angle, 360 - angle) / 10 + angle / 100}" for angle in range(0, 360, 10)
    ]
    vertical = [
        f"{angle} {min(angle, 360 - angle) / 5 + angle / 100}" for angle in range(0, 360, 10)
    ]
    return "\r\n".join(
        ["NAME x", "GAIN 5 dBd", "HORIZONTAL 36", *horizontal, "VERTICAL 36", *vertical]
    )
