"""A header's meaning is kept: the quantity, its unit, and any angle or frequency in it."""

import numpy as np
import pytest

from tests.support import oracle, pattern_files
from tests.support.calls import warning_codes
from tests.support.uploads import field_at, gain_dbi, imported, sample, unreadable, workbook

DB = 20 * np.log10(2)
TURNED = 2 * np.exp(1j * np.radians(30))


def constant_table(header, cells):
    return f"Theta [deg],{header}\n0,{cells}\n180,{cells}"


@pytest.mark.parametrize(
    ("header", "cells", "query", "expected"),
    [
        ("GainTotal []", 4, {}, 2),
        ("GainTotal", 4, {"gain_unit": "linear"}, 2),
        ("GainTotal", DB, {"gain_unit": "db"}, 2),
        ("Gain", 4, {"gain_unit": "linear"}, 2),
        ("Amplitude", 2, {"gain_unit": "linear"}, 2),
        ("Directivity (linear)", 4, {}, 2),
        ("mag(RealizedGainTotal) []", 4, {}, 2),
        ("dB(DirTotal) []", DB, {}, 2),
        ("dB10(GainTotal) []", DB, {}, 2),
        ("dB20(GainTotal) []", 2 * DB, {}, 2),
        ("dB(rETotal) []", DB, {}, 2),
        ("dB10(rETotal) []", DB / 2, {}, 2),
        ("rETotal [mV]", 2000, {}, 2),
        ("E-field (V/m)", 2, {}, 2),
        ("Gain (dBd)", DB - 2.15, {}, 2),
        ("Gain", f"{DB} dBi", {}, 2),
        ("mag(rETotal)", "2000 mV", {}, 2),
        ("dB(GainTotal)_1 [] - Setup1 : LastAdaptive Freq='1GHz'", DB, {}, 2),
        ("S21 (dB),S21 phase (deg)", f"{DB},30", {}, TURNED),
        ("Real,Imag", f"{TURNED.real},{TURNED.imag}", {}, TURNED),
        ("Magnitude (lin),Angle (deg)", "2,30", {}, TURNED),
        ("Gain dB,Phase rad", f"{DB},{np.pi / 6}", {}, TURNED),
        ("dB(GainTotal) [],cang_deg(rEY) [deg]", f"{DB},390", {}, TURNED),
        ("dB(GainTotal) [],re(rEX) [V],im(rEX) [V]", f"{DB},{3**0.5},1", {}, TURNED),
        ("GainTheta [],GainPhi []", "1,3", {}, 2),
        ("GainTheta [],GainPhi []", "4,3", {"component": "theta"}, 2),
        ("dB(GainLHCP) [],dB(GainRHCP) []", f"0,{DB}", {"component": "rhcp"}, 2),
        ("Etheta_re,Etheta_im,Ephi_re,Ephi_im", "0,0,0,2", {"component": "phi"}, 2j),
        (
            "GainTheta [],ang_deg(rETheta) [deg],GainPhi [],ang_deg(rEPhi) [deg]",
            "4,30,1,0",
            {"component": "theta"},
            TURNED,
        ),
        (
            "dB(GainTotal) [],re(rETheta) [V],im(rETheta) [V],re(rEPhi) [V],im(rEPhi) [V]",
            f"{DB},0,30,40,0",
            {"component": "theta"},
            1.2j,
        ),
    ],
)
def test_a_headers_quantity_and_unit_are_kept(header, cells, query, expected):
    response = imported("element", constant_table(header, cells), **query)
    assert field_at(response["element"], oracle.theta_phi(0)) == pytest.approx(expected)
    assert warning_codes(response) == {"extended_from_cuts"}


def test_a_phase_beside_the_total_gain_is_kept():
    element = imported("element", sample("pattern-hfss-phase.csv"))["element"]
    assert np.angle(field_at(element, oracle.theta_phi(60)), deg=True) == pytest.approx(30)


def test_cartesian_components_give_the_spherical_ones():
    names = ",".join(f"{part}(rE{axis}) [V]" for axis in "XYZ" for part in ("re", "im"))
    lines = [f"Theta [deg],Phi [deg],{names}"]
    for theta, phi, e_theta, e_phi in pattern_files.field_rows():
        vector = e_theta * oracle.theta_phi(theta + 90, phi) + e_phi * oracle.theta_phi(
            90, phi + 90
        )
        lines.append(f"{theta},{phi}," + ",".join(f"{one.real},{one.imag}" for one in vector))
    element = imported("element", "\n".join(lines), component="x")["element"]
    expected = pattern_files.true_field(60, 225)
    assert field_at(element, oracle.theta_phi(60, 225)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "header",
    [
        None,
        "Theta,Gain (dB) phi=90",
        "Theta,gain_db_phi90",
        "Theta,Gain [dBi] φ = 90°",
        "Theta,dB(GainTotal) [] - Phi='1.5707963rad'",
        "# Cut at Phi = 90 deg\nTheta,Gain (dB)",
    ],
)
def test_a_cut_lies_in_the_plane_that_its_header_names(header):
    first, _, rest = sample("pattern-hfss-phi90.csv").decode().partition("\n")
    element = imported("element", f"{header or first}\n{rest}")["element"]
    assert gain_dbi(element, oracle.theta_phi(30, [90, 270])) == pytest.approx([0, -12], abs=1e-3)


def test_a_conical_cut_lies_at_its_headers_theta():
    rows = "\n".join(f"{phi},{-phi / 30},{-phi / 10}" for phi in range(0, 360, 30))
    names = (f"dB(GainTotal) [] - Theta='{theta}deg'" for theta in (30, 90))
    element = imported("element", f"Phi [deg],{','.join(names)}\n{rows}")["element"]
    assert gain_dbi(element, oracle.theta_phi([30, 90], 60)) == pytest.approx([-2, -6])


@pytest.mark.parametrize(
    "text",
    [
        "Freq [GHz],Theta [deg],dB(GainTotal) []\n1,0,1\n2.4,0,5\n1,90,0\n2.4,90,-3",
        "Theta,dB(GainTotal) [] - Freq='1GHz',dB(GainTotal) [] - Freq='2400MHz'\n0,1,5\n90,0,-3",
        "Angle;Gain (dBi) 1 GHz;Gain (dBi) 2,4 GHz\n0;1;5\n90;0;-3",
        workbook(s=[["f (MHz)", "theta", "dBi"], [1e3, 0, 1], [2400, 0, 5], [2400, 90, -3]]),
    ],
    ids=["long", "wide", "plain", "xlsx"],
)
def test_a_table_may_have_several_frequencies(text):
    assert "`frequency_hz`" in unreadable("element", text)
    element = imported("element", text, frequency_hz="2.4e9")["element"]
    assert gain_dbi(element, oracle.theta_phi([0, 90])) == pytest.approx([5, -3])


def test_a_grid_may_have_its_angles_along_the_edges():
    rows = "".join(f"\n{theta}" + f",{-theta / 10},{-theta / 5}" * 8 for theta in (0, 60))
    text = "theta\\phi," + ",".join(str(22.5 * step) for step in range(16)) + rows
    response = imported("element", text)
    assert gain_dbi(response["element"], oracle.theta_phi(60, [45, 67.5])) == pytest.approx(
        [-6, -12]
    )
    assert response["warnings"][-1]["message"].startswith("4 more warnings")


def test_a_parametric_sweep_is_several_patterns():
    names = ",".join(f"dB(GainTotal) [] - len='{size}mm' Phi='0deg'" for size in (10, 12))
    text = constant_table(names, f"0,{DB}")
    assert "pattern_assumed" in warning_codes(imported("element", text))
    element = imported("element", text, pattern_number="2")["element"]
    assert element["field"]["re"] == pytest.approx([2, 2])


def test_a_report_may_have_a_column_for_every_degree():
    names = ",".join(f"dB(GainTotal) [] - Phi='{phi}deg'" for phi in range(360))
    text = constant_table(names, ",".join(str(-phi / 100) for phi in range(360)))
    element = imported("element", text)["element"]
    assert gain_dbi(element, oracle.theta_phi(90, 300)) == pytest.approx(-3)


@pytest.mark.parametrize(
    ("header", "code", "named"),
    [
        ("dB(GainTotal) [],dB(AxialRatioValue) []", "columns_unused", "AxialRatio"),
        ("dB(DirTotal) [],dB(RealizedGainTotal) []", "columns_unused", "DirTotal"),
        ("re(rETheta) [V],im(rETheta) [V]", "polarization_assumed", "theta"),
    ],
)
def test_what_is_left_out_or_missing_is_announced(header, code, named):
    warnings = imported("element", constant_table(header, "1,2"))["warnings"]
    assert [named in one["message"] for one in warnings if one["code"] == code] == [True]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("re(rETheta) [V],re(rEPhi) [V]", "half of a complex number"),
        ("Gain (dB),Gain (dB)", "Both"),
        ("Elevation,Gain", "elevation"),
        ("E-plane,H-plane", "'E-plane'"),
        ("dB(AxialRatioValue) [],mag(S11) []", "No column is a gain"),
        ("Gain V,Gain H", "No column is a gain"),
        ("Phase,Axial ratio", "No column is a gain"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(header, cause):
    assert cause in unreadable("element", constant_table(header, "1,2"))
