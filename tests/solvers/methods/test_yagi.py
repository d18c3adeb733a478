import json

import numpy as np
import pytest

from solvers.methods.wires.fragment import Fragment, drive_centre
from solvers.methods.wires.moments import Wires, divide, impedances
from tests.support import oracle
from tests.support.calls import call, fields_of, line, refusal, warning_codes
from tests.support.outside import outside_file

NEC_CASES = {
    "a_dipole": {},
    "b_yagi3": {"directors": 1},
    "c_yagi5": {"directors": 3},
    "d_3x3_centre": {"directors": 1, "fragment": {"dx": 0.63, "dy": 0.7}},
}
ODD_ONE = {
    "wire_radius": 0.004,
    "driven_length": 0.46,
    "reflector_spacing": 0.15,
    "directors": 4,
    "director_length": 0.41,
    "director_spacing": 0.27,
    "fragment": {"nx": 5, "ny": 3, "dx": 0.55, "dy": 0.4, "load_ohm": 30},
}


def solved(**request):
    return call("yagi", {"unit": "wavelength", **request})


def impedance_of(response):
    return complex(response["impedance_ohm"]["re"], response["impedance_ohm"]["im"])


def gain_dbi(response, directions):
    return 20 * np.log10(np.abs(oracle.element_field(response["element"], directions)[..., 0]))


@pytest.mark.parametrize("segments", [21, 41])
@pytest.mark.parametrize("case", NEC_CASES)
def test_agrees_with_nec(case, segments):
    nec = json.loads(outside_file("nec/results.json").read_text())["results"][
        f"{case}_{segments}seg"
    ]
    response = solved(**NEC_CASES[case])
    assert abs(impedance_of(response) - complex(*nec["z_ohm"])) <= 7
    assert response["gain_dbi"] == pytest.approx(nec["gain_forward_dbi"], abs=0.3)
    assert response["efficiency"] == pytest.approx(nec["efficiency_percent"] / 100, abs=0.005)
    for phi_deg, name in ((0, "gain_e_phi0_dbi"), (90, "gain_h_phi90_dbi")):
        ours_dbi = gain_dbi(response, oracle.theta_phi(np.arange(0, 61, 15), phi_deg))
        np.testing.assert_allclose(ours_dbi, nec[name][:5], atol=0.6)


def test_one_mode_gives_the_induced_emf_impedances():
    nodes = np.array([[-0.25, 0], [0, 0], [0.25, 0]])
    dipole = Wires(1e-6, nodes, np.array([[1.0, 0, 1]]), nodes[1:2], np.zeros(1, int), 0)
    assert impedances(dipole, 0, 0)[0, 0] == pytest.approx(73.08 + 42.52j, abs=0.02)
    assert impedances(dipole, 0, 0.5)[0, 0] == pytest.approx(-12.52 - 29.91j, abs=0.02)


def test_the_folded_fragment_equals_the_whole_one():
    wires, fragment = divide([0.46, 0.52], [0, -0.17], 0.003), Fragment(5, 3, 0.6, 0.45, 40)
    places = np.array(fragment.cells) * (0.6, 0.45)
    matrix = np.block([[impedances(wires, *(to - at)) for to in places] for at in places])
    feeds = np.arange(15) * len(wires.centres) + wires.feed
    matrix[feeds, feeds] += 40 * (np.arange(15) != 7)
    currents = np.linalg.inv(matrix)[:, feeds[7]]
    folded = drive_centre(wires, fragment).currents.ravel()
    np.testing.assert_allclose(folded / folded[feeds[7]], currents / currents[feeds[7]], atol=1e-9)


@pytest.mark.parametrize("case", [{"driven_length": 1.3}, {"directors": 10}, ODD_ONE])
def test_the_element_radiates_the_power_that_the_loads_leave(case):
    response = solved(**case)
    request = {"array": line(1, element=response["element"]), "look": {"az_deg": 0}}
    directivity_dbi = call("weights", request)["metrics"]["directivity_dbi"]
    efficiency_db = 10 * np.log10(response["efficiency"])
    assert directivity_dbi + efficiency_db == pytest.approx(response["gain_dbi"], abs=0.05)


def test_the_element_holds_between_its_samples():
    response, theta_deg = solved(**ODD_ONE), np.arange(181)
    for phi_deg, name in ((0, "e_plane_dbi"), (90, "h_plane_dbi")):
        sampled = oracle.element_field(response["element"], oracle.theta_phi(theta_deg, phi_deg))[
            ..., 0
        ]
        exact = 10 ** (np.array(response["cuts"][name]) / 20)
        np.testing.assert_allclose(np.abs(sampled), exact, atol=0.015 * exact.max())


def test_a_short_dipole_has_the_textbook_figures():
    response = solved(driven_length=0.05, wire_radius=1e-6)
    assert response["gain_dbi"] == pytest.approx(1.76, abs=0.01)
    assert response["beamwidth_e_deg"] == pytest.approx(90, abs=0.3)
    assert impedance_of(response).real == pytest.approx(20 * (np.pi * 0.05) ** 2, rel=0.06)


def test_units_change_nothing():
    in_mm = solved(unit="mm", frequency_hz=2 * 299_792_458, driven_length=230, directors=2)
    assert impedance_of(in_mm) == pytest.approx(
        impedance_of(solved(driven_length=0.46, directors=2))
    )
    assert in_mm["wires"]["z"] == pytest.approx([0, -100, 100, 200])


def test_absent_parts_may_be_given_as_zeros():
    zeros = ["reflector_length", "reflector_spacing", "director_length", "director_spacing"]
    fragment = {"nx": 1, "ny": 1, "dx": 0, "dy": 0}
    assert solved(**dict.fromkeys(zeros, 0), directors=0, fragment=fragment) == solved()


def test_sizes_of_parts_switched_off_bring_a_warning():
    response = solved(directors=0, director_length=0.43, reflector_length=0, reflector_spacing=0.2)
    assert [warning["code"] for warning in response["warnings"]] == ["unused_field"] * 2
    assert {**response, "warnings": []} == solved()


def test_a_thick_wire_comes_with_a_warning():
    assert "thick_wire" in warning_codes(solved(wire_radius=0.015))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"wire_radius": 0.05}, "wire_radius"),
        ({"wire_radius": 0.01, "driven_length": 0.1}, "wire_radius"),
        ({"driven_length": 470}, "driven_length"),
        ({"reflector_spacing": 0.003}, "reflector_spacing"),
        ({"directors": 2, "director_spacing": 0.004}, "director_spacing"),
        ({"director_length": 0.4}, "director_length"),
        ({"directors": 1, "director_length": 0}, "director_length"),
        ({"directors": 1, "director_spacing": 0}, "director_spacing"),
        ({"reflector_length": 0.5, "reflector_spacing": 0}, "reflector_spacing"),
        ({"fragment": {"dx": 0.6, "dy": 0}}, "fragment.dy"),
        ({"directors": 1, "fragment": {"dx": 0.5, "dy": 0.7}}, "fragment.dx"),
        ({"fragment": {"dx": 0.6, "dy": 0.003}}, "fragment.dy"),
        ({"fragment": {"nx": 4, "dx": 0.6, "dy": 0.7}}, "fragment.nx"),
        ({"unit": "m"}, "frequency_hz"),
    ],
)
def test_refusals_name_their_field(change, field):
    assert fields_of(refusal("yagi", {"unit": "wavelength", **change})) == [field]
