"""One asymmetric, x-polarised element, written in each solver's format."""

import numpy as np

from tests.support import oracle


def true_field(theta_deg, phi_deg):
    u, v, w = np.moveaxis(oracle.theta_phi(theta_deg, phi_deg), -1, 0)
    return (1.4 + w + 0.3 * u) * np.exp(0.6j * v)


def field_rows(thetas=range(0, 181, 30), phis=range(0, 360, 45)):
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
        f"{t} {p} {_db(a, b)} {_db(a)} {_deg(a)} {_db(b)} {_deg(b)} 40"
        for t, p, a, b in field_rows()
    )
    return "\n".join([header, *lines])


def ffd():
    """With θ from −180°, and so only half of the circle in φ."""
    rows = field_rows(range(-180, 181, 30), range(0, 180, 45))
    lines = [f"{a.real} {a.imag} {b.real} {b.imag}" for _, _, a, b in rows]
    return "\n".join(["-180 180 13", "0 135 4", "Frequencies 1", "Frequency 2.4e9", *lines])


def nec(frequency_mhz=300.0):
    head = f"FREQUENCY : {frequency_mhz:.4E} MHz\n--- RADIATION PATTERNS ---\nTHETA PHI\n"
    lines = (
        f"{t} {p} 0 0 {_db(a, b)} 0 0 {'LINEAR' * bool(t)} "
        f"{abs(a) / 7} {_deg(a)} {abs(b) / 7} {_deg(b)}"
        for t, p, a, b in field_rows()
    )
    return head + "\n".join(lines) + "\n\nDATA CARD No: 6 EN 0 0 0 0 0 0 0 0 0 0\n"


def table():
    lines = (
        f"{p};{t};{_db(true_field(t, p))};{_deg(true_field(t, p))}" for t, p, *_ in field_rows()
    )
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


def ffs(frequencies_hz=(2.4e9,)):
    """At each further frequency, the field is as large again."""
    lines = ["// CST Farfield Source File", "// Version:", "3.0", "// #Frequencies"]
    lines += [str(len(frequencies_hz)), "// Radiated/Accepted/Stimulated Power , Frequency"]
    lines += [f"0.4\n0.45\n0.5\n{frequency_hz}\n" for frequency_hz in frequencies_hz]
    for scale in range(1, len(frequencies_hz) + 1):
        lines += ["// >> Total #phi samples, total #theta samples", "8 7", "// >> Phi, Theta, …"]
        lines += [f"{p} {t} {_parts(scale * a, scale * b)}" for t, p, a, b in field_rows()]
    return "\n".join(lines)


def ffe(frequency_hz=2.4e9, rows=None, counts=(7, 8)):
    """The fields have a scale of their own, and the gain is the true one."""
    head = (
        f"#Request Name: FarField1\n#Frequency: {frequency_hz:.8E}\n** a comment\n"
        f"#No. of Theta Samples: {counts[0]}\n#No. of Phi Samples: {counts[1]}\n"
        '#Result Type: Gain\n#No. of Header Lines: 1\n# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" '
        '"Re(Ephi)" "Im(Ephi)" "Gain(Theta)" "Gain(Phi)" "Gain(Total)"'
    )
    lines = (
        f"{t} {p} {_parts(a / 7, b / 7)} {_db(a)} {_db(b)} {_db(a, b)}"
        for t, p, a, b in rows or field_rows()
    )
    return "\n".join([head, *lines, ""])


def grasp(icomp=3, conical=False):
    """Polar cuts run through the pole, and conical ones round it."""
    lines = []
    for constant in range(0, 181, 30) if conical else range(0, 180, 45):
        sweep = "0 45 8" if conical else "-180 30 13"
        lines += ["Field data in cuts", f"{sweep} {constant} {icomp} {1 + conical} 2"]
        rows = field_rows([constant]) if conical else field_rows(range(-180, 181, 30), [constant])
        for t, p, a, b in rows:
            x = true_field(t, p)
            lines.append(_parts(*{1: (a, b), 2: (x / 2**0.5, x / 2**0.5), 3: (x, 0j)}[icomp]))
    return "\n".join(lines)


def report():
    header = "Phi[deg],Theta[deg],im(rEPhi)[mV],re(rEPhi)[V],re(rETheta)[mV],im(rETheta)[mV]"
    lines = (
        f"{p},{t},{b.imag * 1e3},{b.real},{a.real * 1e3},{a.imag * 1e3}"
        for t, p, a, b in field_rows()
    )
    return "\n".join([header, *lines])


def wide_report():
    names = ("mag(rETheta) [V]", "ang_deg(rETheta) [deg]", "dB20(rEPhi) []", "ang_rad(rEPhi) [rad]")
    header = [
        f"\"{name} - Freq='2.4GHz' Phi='{phi}deg'\"" for phi in range(0, 360, 45) for name in names
    ]
    lines = [",".join(['"Theta [deg]"', *header])]
    for theta in range(0, 181, 30):
        cells = (f"{abs(a)},{_deg(a)},{_db(b)},{np.angle(b)}" for _, _, a, b in field_rows([theta]))
        lines.append(",".join([str(theta), *cells]))
    return "\n".join(lines)


def _parts(*values):
    return " ".join(f"{value.real} {value.imag}" for value in values)
