"""One known pattern, in the other ways that programs and people write it."""

import numpy as np
import pytest

from tests.support import oracle, pattern_files
from tests.support.calls import warning_codes
from tests.support.pattern_files import true_field
from tests.support.uploads import field_at, gain_dbi, imported, unreadable

GRID = [(theta, phi) for phi in range(0, 360, 45) for theta in range(0, 181, 30)]
DIRECTIONS = oracle.theta_phi(*np.transpose(GRID))
FIELD = true_field(*np.transpose(GRID))
FIELD_DB = 20 * np.log10(np.abs(FIELD))


def table(header, row):
    values = zip(GRID, FIELD.tolist(), FIELD_DB.tolist(), strict=True)
    return "\n".join([header, *(row(*angles, field, db) for angles, field, db in values)])


def in_db(theta, phi, _, db):
    return f"{theta},{phi},{db}"


def in_radians(theta, phi, _, db):
    return f"{np.radians(theta):.4f},{np.radians(phi):.4f},{db}"


def cst_cuts(phis):
    header, rule, *rows = pattern_files.cst().split("\n")
    cuts = ([header, rule, *(row for row in rows if row.split()[1] == str(phi))] for phi in phis)
    return "\n\n".join(map("\n".join, cuts))


NAMES = ("G_dBi", "D (dBi)", "pattern_db", "RSSI (dBm)", "Simulated gain (dBi)", "Co-pol (dB)")
GAINS = {
    **{name: table(f"theta,phi,{name}", in_db) for name in NAMES},
    "zenith": table("zenith,azimuth,gain_db", in_db),
    "radians": table("theta_rad,phi_rad,gain_db", in_radians),
    "radians with no unit": table("theta,phi,gain_db", in_radians),
    "no header": table("", in_db),
    "no header, phi first": table("", lambda t, p, _, db: f"{p} {t} {db}"),
    "milliwatts": table("theta,phi,Power (mW)", lambda t, p, f, _: f"{t},{p},{abs(f) ** 2}"),
    "co and cross": table(
        "theta,phi,Co-pol,X-pol", lambda t, p, _, db: f"{t},{p},{db - 3.0103},{db - 3.0103}"
    ),
    "a component of zeros": table(
        "theta,phi,Etheta_mag,Ephi_mag", lambda t, p, f, _: f"{t},{p},{abs(f)},0"
    ),
    "measured beside simulated": table(
        "theta,phi,Simulated gain (dB),Measured gain (dB)", lambda t, p, _, db: f"{t},{p},3,{db}"
    ),
    "a distance called d": table("theta,phi,d,amplitude", lambda t, p, f, _: f"{t},{p},3,{abs(f)}"),
    "hfss abs": table(
        "Theta [deg],Phi [deg],abs(rETotal) [mV]", lambda t, p, f, _: f"{t},{p},{1e3 * abs(f)}"
    ),
    "cst, phi first": table(
        "Phi   [deg.]  Theta [deg.]  Abs(Gain)[dBi   ]", lambda t, p, _, db: f"{p} {t} {db}"
    ),
}
POWERS = "// Radiated/Accepted/Stimulated Power , Frequency\n0.4\n0.45\n0.5\n"
FIELDS = {
    "python cells": table("theta,phi,field", lambda t, p, f, _: f"{t},{p},{f}"),
    "hfss cells": table(
        "Theta [deg],Phi [deg],rEL3X [mV],rEL3Y [mV]",
        lambda t, p, f, _: f"{t},{p},{1e3 * f.real} + {1e3 * f.imag}i,0 + 0i".replace("+ -", "- "),
    ),
    "cst cuts": cst_cuts(range(0, 360, 45)),
    "ffs with a frequency apart": pattern_files.ffs().replace(
        POWERS, "// Position\n0 0 0 // in m\n// Radiated Power\n0.4\n// Frequency\n"
    ),
    "grasp with no E": pattern_files.grasp().replace(" 0.0 0.0", " 0.1234-100 0.0"),
}


@pytest.mark.parametrize("form", GAINS)
def test_the_gain_is_kept(form):
    response = imported("element", GAINS[form])
    np.testing.assert_allclose(gain_dbi(response["element"], DIRECTIONS), FIELD_DB, atol=1e-4)
    assert "partial_sphere" not in warning_codes(response)


@pytest.mark.parametrize("form", FIELDS)
def test_the_field_is_kept(form):
    element = imported("element", FIELDS[form])["element"]
    np.testing.assert_allclose(field_at(element, DIRECTIONS), FIELD, atol=1e-6)


def test_a_gain_between_0_and_1_is_a_normalised_power():
    response = imported("element", "theta,gain\n0,1\n90,0.25\n180,0")
    assert field_at(response["element"], [1, 0, 0]) == pytest.approx(0.5)
    assert "unit_assumed" in warning_codes(response)


def test_a_cross_polar_column_beside_the_total_is_named_as_unused():
    text = table("theta,phi,Gain (dB),Cross-pol (dB)", lambda t, p, _, db: f"{t},{p},{db},-30")
    assert warning_codes(imported("element", text)) == {"columns_unused"}


def test_a_swept_variable_tells_patterns_apart():
    text = table(
        "w [mm],Phi [deg],Theta [deg],dB(GainTotal) []",
        lambda t, p, _, db: f"1.5,{p},{t},{db - 1}\n2.5,{p},{t},{db}",
    )
    assert "w [mm]=2.5" in imported("element", text)["warnings"][0]["message"]
    element = imported("element", text, pattern_number=2)["element"]
    np.testing.assert_allclose(gain_dbi(element, DIRECTIONS), FIELD_DB, atol=1e-6)


def test_cst_in_azimuth_and_elevation_is_refused_for_its_axes():
    text = pattern_files.cst().replace("Theta [", "Elev. [", 1).replace("Phi   [", "Azim. [", 1)
    assert "spherical" in unreadable("element", text)


def test_ffs_axes_may_have_a_hyphen():
    text = pattern_files.ffs().replace(POWERS, f"// z-Axis\n1 0 0\n// x-Axis\n0 1 0\n{POWERS}")
    assert warning_codes(imported("element", text)) == {"rotated_frame"}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("GAIN 5 dBd", "GAIN dBi 7.15"),
        ("GAIN 5 dBd", "GAIN_dBi 7.15"),
        ("GAIN 5 dBd", "GAIN_UNIT dBi\r\nGAIN 7.15"),
        ("VERTICAL", "360 0\r\nVERTICAL"),
    ],
)
def test_planet_dialects_keep_the_peak_gain(old, new):
    element = imported("element", pattern_files.msi().replace(old, new))["element"]
    assert gain_dbi(element, [0, 0, 1]) == pytest.approx(7.15)
