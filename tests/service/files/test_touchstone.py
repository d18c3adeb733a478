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
