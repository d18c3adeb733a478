"""Every reader takes a header's unit, a loss and a null in the same way."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import warning_codes
from tests.support.uploads import imported, imported_matrix, sample, unreadable

# By import: a first column, its three cells, and where the complex values are in the answer.
READERS = {
    "matrix": ("index", (0, 1, 2), lambda response: response["matrix"]),
    "states": ("code", (0, 1, 2), lambda response: response["states"]),
    "array": ("x (m)", (0, 1, 2), lambda response: response["array"]["calibration"]),
    "element": ("theta", (0, 90, 180), lambda response: response["element"]["field"]),
}


def table(kind, headers, cells):
    name, firsts, _ = READERS[kind]
    return "\n".join([f"{name};{headers}", *(f"{first};{cells}" for first in firsts)])


def assert_read_as(kind, headers, cells, expected):
    response = imported(kind, table(kind, headers, cells))
    values = oracle.complex_values(READERS[kind][2](response))
    np.testing.assert_allclose(values, np.full(values.shape, expected), atol=1e-5)
    assert warning_codes(response) <= {"extended_from_cuts"}


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize(
    "unit", [" [rad]", "(RAD)", " {rad}", "/rad", "_rad", " in radians", ", rad", " (in rad)"]
)
def test_a_unit_in_any_style(kind, unit):
    assert_read_as(kind, f"Gain (dB);Phase{unit}", "20;1.570796", 10j)


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize(
    ("header", "cell", "amplitude"),
    [
        ("Gain (dBd)", "-2.15", 1),
        ("Mag (dBµV)", "20", 10),
        ("Amplitude [dB(V/m)]", "20", 10),
        ("Mag (mV)", "100", 0.1),
        ("Amplitude (%)", "50", 0.5),
        ("Gain (V/V)", "2", 2),
        ("Gain (W/W)", "4", 2),
        ("Amplitude", "-20 dB", 0.1),
    ],
)
def test_the_units_of_an_amplitude(kind, header, cell, amplitude):
    assert_read_as(kind, f"{header};Phase (mrad)", f"{cell};1570.796", 1j * amplitude)


@pytest.mark.parametrize("kind", ["matrix", "states", "element"])
@pytest.mark.parametrize(
    ("headers", "cells", "value"),
    [
        ("Attenuation (dB);Phase (deg)", "20;90", 0.1j),
        ("Attenuation (dB);Phase (deg)", "-20;90", 0.1j),
        ("Loss (linear);Phase (deg)", "10;90", 0.1j),
        ("Loss (linear);Phase (deg)", "0.1;90", 0.1j),
        ("Power (mW);Phase (deg)", "4;90", 2j),
        ("S21(DB);S21(DEG)", "20;90", 10j),
        ("dB(S(2,1)) [];ang_rad(S(2,1)) [rad]", "20;1.570796", 10j),
        ("S21 Lin Mag(U);S21 Phase(°)", "2;90", 2j),
        ("S21(REAL);S21(IMAG)", "1;2", 1 + 2j),
        ("re (V);im (mV)", "1;2000", 1 + 2j),
        ("S21 (dB deg)", "20 90", 10j),
    ],
)
def test_losses_and_the_headers_of_instruments(kind, headers, cells, value):
    assert_read_as(kind, headers, cells, value)


@pytest.mark.parametrize("kind", ["matrix", "states", "element"])
@pytest.mark.parametrize(
    ("header", "null"),
    [("Gain", "-inf"), ("Gain", "−∞"), ("Gain", "-1.#INF"), ("Loss", "Infinity")],
)
def test_an_infinite_level_in_db_is_a_null(kind, header, null):
    text = table(kind, f"{header} (dB);Phase (deg)", "0;0").replace(";0;0", f";{null};0", 1)
    values = oracle.complex_values(READERS[kind][2](imported(kind, text)))
    np.testing.assert_allclose(values.ravel(), [0, 1, 1], atol=1e-40)


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize(("unit", "cell"), [("dB", "inf"), ("linear", "-inf")])
def test_no_other_infinity_is_read(kind, unit, cell):
    assert "Line 2" in unreadable(kind, table(kind, f"Gain ({unit});Phase (deg)", f"{cell};0"))


def test_phases_alone_are_phasors():
    expected = np.exp(1j * np.array([[1.5708, -0.7854], [3, 0.5]]))
    np.testing.assert_allclose(imported_matrix(sample("matrix-radians.csv")), expected)
    assert "unit_assumed" not in warning_codes(imported("matrix", sample("matrix-radians.csv")))


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("Phase (rad)\n1.570796", [1j]),
        ("ch1 (dB),ch2 (dB)\n20,0", [10, 1]),
        ("f,a (rad),b (rad)\n1,1.570796,", [1j]),
        ("f,a (rad)\n-,-\n1,1.570796", [1j]),
        ("f,S21,S21\nHz,dB,deg\n1,20,90", [10j]),
        ("ch1 (mV),ch2 (V)\n20,3", [0.02, 3]),
        ("f,S11 (dB),S11 (deg),S21 (dB),S21 (deg)\n1,0,90,-20,0", [1j, 0.1]),
        ("f,dB(S(1,1)),ang_deg(S(1,1))\n1,20,90", [10j]),
        ("freq[Hz];db:Trc1_S21;ang:Trc1_S21;\n1;-20;90;", [0.1j]),
        ("Element,Current (A),Phase (deg)\n1,2,90", [2j]),
        ("Theta (deg),Mag (lin),Phase (deg)\n10,2,90", [2j]),
        # Directions and a power meter's log are no amplitudes or phases.
        ("az (deg),el (deg)\n10,20", [10, 20]),
        ("Power (dBm)\n-3", [-3]),
    ],
)
def test_the_units_of_a_matrix(text, row):
    np.testing.assert_allclose(imported_matrix(text), [row], atol=1e-6)


@pytest.mark.parametrize("title", ["Steered to 30 deg", "Taper 30 dB", "The weights of beam 2"])
def test_a_title_above_one_column_names_no_unit(title):
    assert imported_matrix(f"{title}\n0.5\n1").tolist() == [[0.5], [1]]


def test_a_long_table_keeps_the_unit_of_its_first_rows(monkeypatch):
    monkeypatch.setattr("service.files.matrices.delimited._BLOCK_VALUES", 4)
    text = "mag (lin),phase\n" + "2,90 deg\n" * 300 + "2,3.14159265 rad\n"
    np.testing.assert_allclose(imported_matrix(text)[-2:, 0], [2j, -2], atol=1e-6)


def test_pairs_of_magnitude_and_angle_in_a_pattern():
    response = imported("element", sample("pattern-mag-ang.csv"))
    element = response["element"]
    field = oracle.complex_values(element["field"])
    expected = 2 * np.sin(np.radians(element["theta_deg"])) * np.exp(0.5j)
    np.testing.assert_allclose(field, np.broadcast_to(expected, field.shape), atol=1e-6)
    assert any("read as rad; `phase_unit`" in each["message"] for each in response["warnings"])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Theta,E(mag ang)", ",2 90"),
        ("Theta rEtheta(re im)", " 0 2"),
        ("Theta\tEtheta [mag/deg]", '\t"2 / 90"'),
        ("Theta,|E|,∠E", ",2,90"),
    ],
)
def test_other_pairs_in_a_pattern(header, cells):
    text = "\n".join([header, *(f"{theta}{cells}" for theta in (0, 90, 180))])
    field = oracle.complex_values(imported("element", text)["element"]["field"])
    np.testing.assert_allclose(field.ravel(), [2j] * 3, atol=1e-12)


def test_a_variation_gives_the_frequency():
    rows = [f"\"Freq='{f}GHz' a='1mm'\",{theta},{f} 0" for f in (1, 2) for theta in (0, 90, 180)]
    text = "\n".join(["Variation,Theta(deg),E(mag ang)", *rows])
    assert imported("element", text, frequency_hz="2e9")["element"]["field"]["re"] == [2] * 3
