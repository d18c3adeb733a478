import numpy as np
import pytest

from tests.support.calls import warning_codes
from tests.support.matrix_files import random_matrix, touchstone
from tests.support.outside import published
from tests.support.uploads import imported, imported_matrix, unreadable


def network(ports):
    return [random_matrix(ports, ports, seed) / 9 for seed in range(3)]


def version_2(keywords, data, options="# GHz S RI R 50"):
    return f"[Version] 2.0\n{options}\n{keywords}\n[Network Data]\n{data}\n[End]\n"


@pytest.mark.parametrize("options", ["# GHz S RI R 50", "# R 75 DB GHz", "# ghz s ma r 50", "#"])
@pytest.mark.parametrize("ports", [1, 2, 3, 4, 5, 9])
def test_version_1_needs_no_file_name(ports, options):
    found = imported_matrix(touchstone(network(ports), options), frequency_hz="2e9")
    np.testing.assert_allclose(found, network(ports)[1])


def test_a_frequency_must_be_chosen_and_a_far_one_is_announced():
    text = touchstone(network(2))
    assert "`frequency_hz`" in unreadable("matrix", text)
    assert warning_codes(imported("matrix", text, frequency_hz="2.5")) == {"frequency_mismatch"}
    assert imported("matrix", touchstone(network(2)[:1]))["warnings"] == []


def test_noise_parameters_are_not_a_frequency():
    text = touchstone(network(2)) + "! noise\n3 0.7 0.6 69 0.4\n4 2.7 0.4 -33 0.4\n"
    np.testing.assert_allclose(imported_matrix(text, frequency_hz="3e9"), network(2)[2])


@pytest.mark.parametrize(
    ("keywords", "data", "expected"),
    [
        ("[Two-Port Data Order] 12_21", "1 1 0 2 0 3 0 4 0", [[1, 2], [3, 4]]),
        ("[Two-Port Data Order] 21_12", "1\n1 0 2\n0 3 0 4 0", [[1, 3], [2, 4]]),
        ("[Two-Port Data Order] 21_12\n[Matrix Format] Upper", "1 1 0 2 0\n4 0", [[1, 2], [2, 4]]),
        ("[Matrix Format] Lower\n[Reference]\n50\n25", "1 1 0\n2 0 4 0", [[1, 2], [2, 4]]),
        (
            "[Begin Information]\n[Maker] 5\n7 8\n[End Information]",
            "1 1 0 2 0 3 0 4 0\n[Noise Data]\n4 0.7 0.6 69 19",
            [[1, 3], [2, 4]],
        ),
    ],
)
def test_version_2(keywords, data, expected):
    assert imported_matrix(version_2(f"[Number of Ports] 2\n{keywords}", data)).tolist() == expected


@pytest.mark.parametrize(
    "text",
    [
        "# GHz Z RI R 50\n1 2 0",
        "# GHz Y RI R 50\n1 0.5 0",
        version_2("[Number of Ports] 1", "1 100 0", "# GHz Z RI R 50"),
        version_2("[Number of Ports] 1\n[Reference] 25", "1 0.02 0", "# GHz Y RI R 50"),
    ],
)
def test_a_load_of_twice_the_reference_reflects_a_third(text):
    assert imported_matrix(text)[0, 0] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# GHz S RI R 50\n1 0.5 0.1\n2 0.5 O.1", "Line 3: Value 3"),
        ("# GHz S RI R 50\n1 0.5 0.1\n2 0.5 0.1\n3 0.5", "Line 4: The frequency"),
        ("# GHz S RI R 50\n1 0.5 0.1 0.5 0.1", "Line 2: The first frequency has 4 values"),
        ("# GHz S XY R 50\n1 0.5 0.1", "Line 1: 'xy'"),
        ("# GHz S DB R 50\n1 1e9 0", "Line 2"),
        ("# GHz S RI R 50\n", "no network data"),
        (version_2("[Number of Ports] 100000", "1 0.5 0"), "100000 ports"),
        (version_2("[Number of Ports] 1\n[Number of Frequencies] 2", "1 0.5 0"), "Line 4"),
        (version_2("[Number of Ports] 2\n[Mixed-Mode Order] D1,2 C1,2", "1"), "Mixed-mode"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(text, cause):
    assert cause in unreadable("matrix", text)


@pytest.mark.parametrize(
    ("name", "frequency_hz", "ports", "place", "size", "angle_deg"),
    [
        ("networks/hfss_2x2.s4p", 21e9, 4, (0, 0), 0.9006105, -47.468),
        ("networks/board_v2.ts", 0, 3, (0, 0), 0.92289174, 0),
        ("hardware/analog_shifter/V0.s2p", 5.79795e9, 2, (1, 0), 10 ** (-7.829 / 20), 19.44),
    ],
)
def test_real_networks(name, frequency_hz, ports, place, size, angle_deg):
    matrix = imported_matrix(published(name), frequency_hz=str(frequency_hz))
    assert matrix.shape == (ports, ports)
    assert matrix[place] == pytest.approx(size * np.exp(1j * np.radians(angle_deg)), rel=2e-4)


def test_a_real_arrays_first_port_accepts_a_tenth_of_its_power():
    matrix = imported_matrix(published("elements/bowtie/array.s11p.xz"), frequency_hz="5e9")
    assert 1 - np.linalg.norm(matrix[:, 0]) ** 2 == pytest.approx(0.100, abs=0.001)


@pytest.mark.parametrize("resistance", ["R50", "R 50 Ohm", "R (50+0j)", "R 0"])
def test_loose_option_lines_and_zeros_in_db(resistance):
    matrix = imported_matrix(f"# Hz S DB {resistance}\n1e9 -20 90 -inf 0 0 0 -inf 0")
    np.testing.assert_allclose(matrix, [[0.1j, 1], [0, 0]], atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        "# MHz RI R50",
        "#MHZ ri",
        "# RI R 75 MHz S ! as measured",
        "# MHz, S, RI, R=50",
        "#\tri\tmhz",
    ],
)
@pytest.mark.parametrize("version", [1, 2])
def test_the_option_line_has_its_fields_in_any_order(options, version):
    data = "100 0.1 0.5"
    text = f"{options}\n{data}" if version == 1 else version_2("[Number of Ports] 1", data, options)
    response = imported("matrix", text, frequency_hz="1e8")
    assert (response["matrix"]["re"], response["matrix"]["im"]) == ([0.1], [0.5])
    assert (response["format"], response["warnings"]) == ("touchstone", [])


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("# MHz RI Q 50", "'q'"),
        ("# S RI R 50 extra", "'extra'"),
        ("# Hertz S DB R 50", "'hertz'"),
        ("# MHz GHz S RI", "both 'mhz' and 'ghz'"),
    ],
)
def test_an_option_line_that_is_not_understood_is_no_comment(options, word):
    assert word in unreadable("matrix", f"{options}\n100 0.1 0.5")
    assert word in unreadable("matrix", version_2("[Number of Ports] 1", "100 0.1 0.5", options))


TWO_PORT = "1 0.1 90 0.9 0 0.8 0 0.1 0\n"


@pytest.mark.parametrize(("head", "codes"), [("#", set()), ("! S11 S21", {"unit_assumed"})])
def test_the_defaults_hold_under_a_bare_option_line_or_none(head, codes):
    text = f"{head}\n{TWO_PORT}"
    np.testing.assert_allclose(imported_matrix(text), [[0.1j, 0.8], [0.9, 0.1]], atol=1e-12)
    assert warning_codes(imported("matrix", text)) == codes
    assert imported_matrix(text, delimiter="space").shape == (1, 9)


def test_a_bare_option_line_above_a_one_ports_sweep_is_not_passed_over_in_silence():
    text = "#\n1 0.1 90\n2 0.2 90"
    assert warning_codes(imported("matrix", text)) == {"format_assumed"}
    assert not imported("matrix", text, delimiter="space")["warnings"]
    np.testing.assert_allclose(imported_matrix(text, frequency_hz=2e9), [[0.2j]], atol=1e-12)


@pytest.mark.parametrize(
    "head", ["#", "#\n# title\n#", "! title", "# Hz dB deg", "# t s dB", "# r = 5 z = 3"]
)
def test_a_table_under_a_comment_is_no_network(head):
    assert imported_matrix(f"{head}\n1 2 3\n4 5 6").tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("# GHz RI\n# MHz MA\n1 0.1 0.5", "rows_skipped"),
        ("A title\n# by hand\n# GHz RI\n1 0.1 0.5", "rows_skipped"),
        ("# GHz RI\n1 0.1 0.5\n1 0.2 0.5", "rows_skipped"),
        (version_2("[Number of Ports] 1\n[Maker] 5\n7 8 9", "1 0.1 0.5"), "rows_skipped"),
        (version_2("[Number of Ports] 1", "1 0.1 0.5").replace("2.0", "3.0"), "format_assumed"),
    ],
)
def test_what_is_passed_over_is_announced(text, code):
    assert imported_matrix(text).tolist() == [[0.1 + 0.5j]]
    assert warning_codes(imported("matrix", text)) == {code}


def test_a_two_port_of_version_2_needs_its_data_order():
    data = "1 .1 0 .2 0 .3 0 .4 0"
    (warning,) = imported("matrix", version_2("[Number of Ports] 2", data))["warnings"]
    assert "[Two-Port Data Order]" in warning["message"]
    stated = version_2("[Number of Ports]\n2\n[Two Port Data Order] 12_21", data)
    assert imported("matrix", stated)["warnings"] == []
    assert imported_matrix(stated).tolist() == [[0.1, 0.2], [0.3, 0.4]]


@pytest.mark.parametrize("parameter", "ZYHG")
def test_every_parameter_of_one_circuit_gives_its_s_matrix(parameter):
    (z11, z12), (z21, z22) = impedances = 50 * (random_matrix(2, 2) + 3 * np.eye(2))
    hybrid = np.array([[z11 * z22 - z12 * z21, z12], [-z21, 1]]) / z22
    matrices = {"Z": impedances, "Y": np.linalg.inv(impedances), "H": hybrid}
    matrix = matrices.get(parameter, np.linalg.inv(hybrid))
    data = "1 " + " ".join(f"{value.real} {value.imag}" for value in matrix.ravel())
    keywords = "[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Reference] 50 25"
    # Each column is a unit current into one port, so its voltages are that column of Z.
    roots = np.sqrt([[50], [25]])
    incident = impedances / roots + np.eye(2) * roots
    reflected = impedances / roots - np.eye(2) * roots
    found = imported_matrix(version_2(keywords, data, f"# GHz {parameter} RI"))
    np.testing.assert_allclose(found, reflected @ np.linalg.inv(incident))


def test_a_series_resistor_has_an_s_matrix_though_no_z_matrix():
    found = imported_matrix("# GHz H RI R 50\n1 1 0 -1 0 1 0 0 0")
    np.testing.assert_allclose(found, np.array([[1, 2], [2, 1]]) / 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"# GHz S MA\n{TWO_PORT}1 2 0.5 10 0.3\n{TWO_PORT}", "Line 4: Noise"),
        (version_2("[Number of Ports] 1\n2 0.5 0", "1 0.5 0"), "Line 4: '2 0.5 0' belongs to no"),
        (version_2("[Number of Ports] 1\n[Number of Ports] 2", "1 0.5 0"), "Line 4"),
        (version_2("[Begin Information]", "1 0.5 0"), "no [End Information]"),
        (version_2("[Number of Ports] 1", "1 0.5 0") + "2 0.5 0", "follow [End]"),
    ],
)
def test_a_line_out_of_place_is_refused(text, cause):
    assert cause in unreadable("matrix", text)
