import numpy as np
import pytest

from tests.support import oracle, pattern_files
from tests.support.calls import call, line, outside_file, warning_codes
from tests.support.uploads import imported, unreadable


def field_at(element, directions):
    return oracle.element_field(element, np.atleast_2d(directions))


def gain_dbi(element, directions):
    return 20 * np.log10(np.abs(field_at(element, directions)))


@pytest.mark.parametrize("form", ["cst", "ffd", "nec", "table"])
def test_every_format_gives_the_same_field(form):
    response = imported("element", getattr(pattern_files, form)())
    element = response["element"]
    expected = pattern_files.true_field(element["theta_deg"], np.array(element["phi_deg"])[:, None])
    assert expected.shape == (8, 7)
    np.testing.assert_allclose(oracle.complex_values(element["field"]), expected, atol=1e-9)
    assert response["warnings"] == []


@pytest.mark.parametrize(
    ("component", "share"), [("x", 1), ("theta", -(0.5**0.5)), ("rhcp", 0.5**0.5)]
)
@pytest.mark.parametrize("form", ["cst", "ffd"])
def test_a_component_can_be_chosen(form, component, share):
    element = imported("element", getattr(pattern_files, form)(), component=component)["element"]
    expected = share * pattern_files.true_field(60, 225)
    assert field_at(element, oracle.theta_phi(60, 225)) == pytest.approx(expected)


def test_one_of_several_frequencies_must_be_chosen():
    both = pattern_files.nec(300) + pattern_files.nec(350)
    assert "`frequency_hz`" in unreadable("element", both)
    assert (
        "The pattern is for 3.5e+08 Hz." in imported("element", both, frequency_hz="3.4e8")["notes"]
    )


def test_planet_cuts_keep_their_sides():
    response = imported("element", pattern_files.msi())
    directions = oracle.az_el([0, 30, -30, 0, 0], [0, 0, 0, -20, 20])
    expected = 7.15 - np.array([0, 3.3, 6.3, 4.2, 7.4])
    assert gain_dbi(response["element"], directions) == pytest.approx(expected, abs=1e-6)
    assert warning_codes(response) == {"extended_from_cuts"}


def test_a_single_cut_is_extended_and_announced():
    response = imported("element", "angle,gain (dB),phase (deg)\n-60,-9,90\n0,0,0\n60,-3,-90")
    levels = gain_dbi(response["element"], oracle.theta_phi(60, [0, 180, 90]))
    assert levels == pytest.approx([-3, -9, -5.5], abs=0.05)
    assert warning_codes(response) == {"extended_from_cuts", "partial_sphere"}


@pytest.mark.parametrize(
    "text",
    [
        "angle,gain (linear)\n0,10\n60,1\n90,0",
        "deg,dBi\n0,10\n60,0\n90,-Inf",
        '"Phi [deg]","Theta [deg]","dB(GainTotal) []"\n0,0,10\n0,60,0',
        "0 0 10\n60 0 0\n0 90 10\n60 90 0",
    ],
)
def test_plain_tables_as_other_programs_write_them(text):
    element = imported("element", text)["element"]
    assert gain_dbi(element, oracle.theta_phi([0, 60])) == pytest.approx([10, 0], abs=1e-9)


def test_a_quarter_of_the_circle_is_mirrored():
    rows = (
        f"{theta} {phi} {-theta * phi / 900} 0" for theta in (0, 90, 180) for phi in (0, 45, 90)
    )
    element = imported("element", "\n".join(rows))["element"]
    assert gain_dbi(element, oracle.theta_phi(90, [45, 135, 225, 315])) == pytest.approx([-4.5] * 4)


@pytest.mark.parametrize("form", ["cst", "ffd", "nec", "table", "msi"])
def test_a_damaged_or_missing_row_is_never_dropped(form):
    lines = getattr(pattern_files, form)().splitlines()
    damaged = [*lines[:20], lines[20][:-1] + "x", *lines[21:]]
    assert unreadable("element", "\n".join(damaged)).startswith("Line 21:")
    assert unreadable("element", "\n".join(lines[:20] + lines[21:])).startswith("Line ")


@pytest.mark.parametrize(
    ("name", "theta_deg", "phi_deg", "dbi"),
    [
        ("cst_pattern_CP_2.92GHz.txt", [0, 30, 45], [0, 0, 90], [6.986, 5.359, 5.123]),
        ("nec_diphalf.nout", [5, 85], [0, 200], [-18.32, 5.18]),
        ("anonymous.msi", [3], [0], [7.69 + 2.15 - 0.27]),
        (
            "hfss_test.ffd",
            [178],
            [180],
            [20 * np.log10(np.linalg.norm([1.3786, 0.7973, 5.8620, 2.1460]))],
        ),
    ],
)
def test_real_patterns(name, theta_deg, phi_deg, dbi):
    element = imported("element", outside_file(f"elements/{name}").read_bytes())["element"]
    assert gain_dbi(element, oracle.theta_phi(theta_deg, phi_deg)) == pytest.approx(dbi, abs=0.005)
    assert call("weights", {"array": line(8, element=element), "look": {"az_deg": 20}})["met"]
