"""Both components, every frequency and embedded phases, by the import and by the command."""

import json

import numpy as np
import pytest

from service.cli.main import main
from tests.support import oracle, pattern_files
from tests.support.antennas import coupled, scattering
from tests.support.calls import call, line, warning_codes, weights_of
from tests.support.uploads import imported, unreadable, zipped

DIRECTIONS = oracle.theta_phi(np.arange(0, 151, 30.0)[:, None], np.arange(0, 360, 45.0))
ROW = coupled(line(3, 0.6, element={"kind": "dipole", "axis": "y"}))


def as_ffd(field, phis=range(0, 360, 10)):
    """Return HFSS's file of `field`, from directions (..., 3) to Cartesian parts."""
    theta_deg, phi_deg = np.arange(0, 181, 10.0)[:, None], np.array(phis, float)
    fields = field(oracle.theta_phi(theta_deg, phi_deg))
    units = oracle.theta_phi(theta_deg + 90, phi_deg), oracle.theta_phi(90, phi_deg + 90)
    parts = np.stack([(fields * unit).sum(axis=-1).ravel() for unit in units], axis=1)
    rows = [" ".join(map(str, row)) for row in parts.astype(complex).view(float)]
    return "\n".join(["0 180 19", f"{phis[0]} {phis[-1]} {len(phis)}", *rows])


def port_files():
    return {
        f"port{port + 9}.ffd": as_ffd(
            lambda at, port=port: oracle.whole_rows({"array": ROW}, at)[..., port]
        )
        for port in range(3)
    }


@pytest.mark.parametrize("name", ["cst", "ffd", "nec", "ffs", "ffe", "grasp"])
def test_both_components_of_every_format(name):
    element = imported("element", getattr(pattern_files, name)(), component="both")["element"]
    true = pattern_files.true_field(np.arange(0, 151, 30.0)[:, None], np.arange(0, 360, 45.0))
    true = true[..., None] * oracle.polarisation("x", DIRECTIONS)
    np.testing.assert_allclose(oracle.element_field(element, DIRECTIONS), true, atol=1e-6)


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize("last_deg", [90, 180])
def test_a_symmetric_export_is_mirrored_as_a_vector(axis, last_deg):
    data = as_ffd(lambda at: oracle.dipole_field(axis, at), range(0, last_deg + 1, 5))
    response = imported("element", data, component="both")
    assert warning_codes(response) == {"partial_sphere"}
    found = oracle.element_field(response["element"], DIRECTIONS)
    np.testing.assert_allclose(found, oracle.dipole_field(axis, DIRECTIONS), atol=1e-6)


def test_a_file_of_gains_has_no_second_component():
    assert "polarization" in unreadable("element", pattern_files.table(), component="both")


@pytest.mark.parametrize("component", ["total", "both"])
def test_every_frequency_rises_in_the_table(component):
    data = pattern_files.ffs((2.5e9, 2.3e9, 2.4e9))
    element = imported("element", data, frequencies="all", component=component)["element"]
    assert element["frequencies_hz"] == [2.3e9, 2.4e9, 2.5e9]
    sizes = np.linalg.norm(
        oracle.element_field(element, np.eye(3)[[2] * 3], np.array([2.3e9, 2.35e9, 2.5e9])), axis=-1
    )
    assert sizes == pytest.approx(2.4 * np.array([2, 2.5, 1]))


def test_ports_at_other_frequencies_are_refused():
    data = zipped({"1.ffs": pattern_files.ffs((1e9, 2e9)), "2.ffs": pattern_files.ffs((1e9, 3e9))})
    assert "'2.ffs'" in unreadable("element", data, frequencies="all")


def test_a_file_without_frequencies_says_so():
    assert warning_codes(imported("element", pattern_files.cst(), frequencies="all")) == {
        "option_unused"
    }


def test_embedded_patterns_keep_the_scale_of_their_excitation():
    element = imported("element", pattern_files.nec(), component="both", phase_origin="array")[
        "element"
    ]
    assert element["phase_origin"] == "array"
    assert np.linalg.norm(oracle.element_field(element, np.eye(3)[2:])) == pytest.approx(2.4 / 7)


def test_a_report_with_fields_and_a_gain_keeps_that_scale_too():
    header = "Theta [deg],Phi [deg],re(rETheta) [V],im(rETheta) [V],re(rEPhi) [V],im(rEPhi) [V]"
    rows = [f"{theta},{phi},3,0,0,4,0" for theta in range(0, 181, 30) for phi in range(0, 360, 30)]
    text = "\n".join([f"{header},dB(GainTotal) []", *rows])
    for options, size in (({}, 1), ({"phase_origin": "array"}, 5)):
        field = imported("element", text, **options)["element"]["field"]
        np.testing.assert_allclose(np.abs(oracle.complex_values(field)), size)


def test_phases_from_one_origin_are_noticed():
    data = zipped(port_files())
    assert warning_codes(imported("element", data, component="both")) == {"phase_origin_assumed"}
    assert warning_codes(imported("element", data, phase_origin="array")) == set()
    alike = zipped({f"{at}.ffs": pattern_files.ffs() for at in range(3)})
    assert warning_codes(imported("element", alike)) == set()


@pytest.fixture
def solve(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def solve(request, files, *words):
        for name, text in {"request.json": json.dumps(request), **files}.items():
            (tmp_path / name).write_text(text)
        code = main(["solve", *words, "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else None, err

    return solve


SCENE = {"look": {"az_deg": 10}, "nulls": [{"az_deg": -40}], "frequency_hz": 2e9}
EMBEDDED = ["--component", "both", "--phase-origin", "array"]


@pytest.mark.parametrize(
    "words",
    [
        "weights request.json --element port9.ffd port10.ffd port11.ffd",
        "--element port9.ffd --element port10.ffd weights request.json --element port11.ffd",
    ],
)
def test_the_command_takes_a_file_for_each_port(solve, words):
    response, err = solve({"array": line(3, 0.6), **SCENE}, port_files(), *words.split(), *EMBEDDED)
    assert err == ""
    assert oracle.depth_db({"array": ROW, **SCENE}, weights_of(response), SCENE["nulls"][0]) < -150


def test_the_command_points_out_a_shells_order(solve):
    words = "weights", "request.json", "--element", *sorted(port_files()), *EMBEDDED
    assert (
        "port10.ffd, port11.ffd, port9.ffd"
        in solve({"array": line(3), **SCENE}, port_files(), *words)[1]
    )


def touchstone(matrix):
    rows = [" ".join(map(str, row)) for row in matrix.view(float)]
    return "\n".join(
        ["# GHz S RI R 50", "1 " + "\n".join(["0 0 0 0 0 0"] * 3), "2 " + "\n".join(rows)]
    )


def test_the_command_takes_the_s_matrix_at_the_requests_frequency(solve):
    request = {"array": {**ROW, "scattering": None}, **SCENE}
    files = {"row.s3p": touchstone(scattering(ROW))}
    words = "weights", "request.json", "--scattering", "row.s3p"
    response, err = solve(request, files, *words)
    assert err == ""
    np.testing.assert_allclose(
        weights_of(response), weights_of(call("weights", {"array": ROW, **SCENE}))
    )
    assert solve(request, files, *words, "--frequency-hz", "1e9")[0]["ports"]["tarc_db"] == -300
    assert "3 × 3" in solve({**request, "array": line(4, coupling="current")}, files, *words)[1]


def test_a_recording_has_a_row_for_each_subarray(solve):
    request = {"array": line(8, subarrays={"nx": 4, "control": "hybrid"}), "look": {"az_deg": 5}}
    files = {"data.csv": "1+2j,3-1j\n-2j,1\n1j,4\n2,2j\n0.5,-1"}
    response, err = solve(request, files, "adaptive", "request.json", "--snapshots", "data.csv")
    assert "transposed" in err
    assert len(response["subarrays"]["weights"]["re"]) == 2
