"""Vector fields: the oracle against NEC-2, and the service against the oracle."""

from pathlib import Path

import cvxpy
import numpy as np
import pytest

from tests.support import oracle
from tests.support.antennas import PATCH, assert_figures_true, crossed_dipoles, rolled_patches
from tests.support.calls import call, fields_of, line, plane, refusal, warning_codes, weights_of

# What nec2c 1.3 prints for turnstile.nec: θ, φ, the axial ratio, the hand, and Eθ and Eφ.
NEC_ROWS = [
    row.split()
    for row in (Path(__file__).parent / "samples" / "turnstile.out").read_text().splitlines()[5:]
]
TURNSTILE = {**crossed_dipoles(1, 1), "z": [0, 0.02]}
ROLLED_TURNSTILE = {
    "kind": "custom",
    "unit": "wavelength",
    "x": [0, 0],
    "z": [0, 0.02],
    "element": {"kind": "dipole"},
    "roll_deg": [0, 90],
}
CYLINDER = {
    "kind": "cylindrical",
    "count": 12,
    "radius": 1,
    "ny": 3,
    "dy": 0.5,
    "unit": "wavelength",
}
LOOK, AWAY = {"az_deg": 20, "el_deg": 10}, {"az_deg": -35, "el_deg": 22}


@pytest.mark.parametrize("array", [TURNSTILE, ROLLED_TURNSTILE])
def test_the_oracles_dipoles_agree_with_nec(array):
    theta_deg, phi_deg, *fields = np.array([row[:2] + row[8:] for row in NEC_ROWS], float).T
    theirs = np.array(fields[::2]) * np.exp(1j * np.radians(fields[1::2]))
    directions = oracle.theta_phi(theta_deg, phi_deg)
    ours = np.array(
        [oracle.field({"array": array}, [1, -1j], directions, name=at) for at in ("theta", "phi")]
    )
    scale = np.vdot(ours, theirs) / np.vdot(ours, ours)
    np.testing.assert_allclose(scale * ours, theirs, atol=0.01)


@pytest.mark.parametrize("row", NEC_ROWS[::2], ids=lambda row: f"{row[0]}-{row[1]}")
def test_a_turnstiles_hand_and_axial_ratio_agree_with_nec(row):
    request = {
        "array": TURNSTILE,
        "weights": oracle.complex_json([1, -1j]),
        "look": {"theta_deg": float(row[0]), "phi_deg": float(row[1])},
        "polarization": "rhcp",
    }
    metrics = call("pattern", request)["metrics"]
    assert ("RIGHT" if metrics["cross_polar_db"] < 0 else "LEFT") == row[7]
    assert 10 ** (-metrics["axial_ratio_db"] / 20) == pytest.approx(float(row[5]), abs=0.01)


@pytest.mark.parametrize(
    "array",
    [
        crossed_dipoles(2, 1),
        *({**CYLINDER, "element": {"kind": "dipole", "axis": axis}} for axis in "xyz"),
        {**CYLINDER, "element": {**PATCH, "polarization": "lhcp"}, "roll_deg": list(range(36))},
    ],
)
def test_a_null_holds_for_the_whole_field(array):
    request = {
        "array": array,
        "look": {"az_deg": 5, "el_deg": 20},
        "nulls": [{"az_deg": 50, "el_deg": 25}],
    }
    response = call("weights", request)
    assert_figures_true(request, response)
    assert oracle.depth_db(request, weights_of(response), request["nulls"][0]) < -200


def test_rolled_patches_make_a_circular_beam_and_null_both_hands():
    request = {"array": rolled_patches(4, 4), "polarization": "rhcp", "look": LOOK, "nulls": [AWAY]}
    response = call("weights", request)
    assert_figures_true(request, response)
    assert response["metrics"]["cross_polar_db"] < -15
    for hand in ("rhcp", "lhcp"):
        assert oracle.depth_db(request, weights_of(response), {**AWAY, "polarization": hand}) < -200


def test_a_null_of_one_component_leaves_the_other():
    nulls = [{**AWAY, "polarization": "theta"}]
    request = {"array": crossed_dipoles(3, 2), "polarization": "lhcp", "look": LOOK, "nulls": nulls}
    response = call("weights", request | {"pattern": {"polarization": "cross"}})
    assert_figures_true(request | {"pattern": {"polarization": "cross"}}, response)
    assert response["nulls"][0]["depth_db"] < -200
    assert oracle.depth_db(request, weights_of(response), AWAY) > -40


def test_a_cross_polar_null_on_the_beam_costs_little():
    look = {"az_deg": 40, "el_deg": 30}
    request = {"array": crossed_dipoles(6, 6), "polarization": "x", "look": look}
    assert call("weights", request)["metrics"]["cross_polar_db"] > -9
    sector = {"width_az_deg": 6, "width_el_deg": 6, "polarization": "cross", "depth_db": -45}
    request["nulls"] = [look | sector]
    response = call("weights", request)
    assert_figures_true(request, response)
    assert response["met"]
    assert response["gain_loss_db"] < 1


def test_a_limit_on_the_total_field_costs_what_cvxpy_finds():
    box = {"az_min_deg": -50, "az_max_deg": -15, "el_min_deg": 0, "el_max_deg": 30}
    array = rolled_patches(6, 4)
    request = {
        "array": array,
        "polarization": "rhcp",
        "look": LOOK,
        "masks": [box | {"max_db": -35}],
    }
    response = call("weights", request)
    assert_figures_true(request, response)
    grid = oracle.az_el(*np.meshgrid(np.linspace(-50, -15, 15), np.linspace(0, 30, 13))).reshape(
        -1, 3
    )
    weights = cvxpy.Variable(24, complex=True)
    parts = cvxpy.vstack([oracle.rows(request, grid, name=name) @ weights for name in "xy"])
    at_look = oracle.rows(request, oracle.direction(LOOK), name="rhcp") @ weights
    rules = [at_look == 1, cvxpy.norm(cvxpy.abs(parts), axis=0) <= 10 ** (-35 / 20)]
    best_db = -20 * np.log10(cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(weights)), rules).solve())
    assert response["met"]
    assert oracle.noise_gain_db(request, weights_of(response)) > best_db - 0.1


def test_the_total_field_is_steered_to_its_highest_gain():
    request = {
        "array": crossed_dipoles(3, 3),
        "look": {"az_deg": 40, "el_deg": 25},
        "normalize": "look",
    }
    response = call("weights", request)
    weights, rows = (
        weights_of(response),
        oracle.whole_rows(request, oracle.direction(request["look"])),
    )
    assert oracle.noise_gain_db(request, weights) > 20 * np.log10(np.linalg.norm(rows, 2)) - 0.05
    assert response["metrics"]["efficiency"] > 0.99
    assert abs(oracle.look_field(request, weights)) == pytest.approx(1)


def test_phases_alone_steer_both_ports_of_every_element():
    request = {
        "array": crossed_dipoles(4, 3),
        "look": {"az_deg": 20},
        "hardware": {"phase_only": True},
    }
    weights = weights_of(call("weights", request))
    each = np.linalg.norm(oracle.whole_rows(request, oracle.az_el(20))[:, :2], axis=0)
    assert abs(oracle.look_field(request, weights)) == pytest.approx(12 * np.hypot(*each))


def test_parallel_elements_give_the_scalar_weights():
    request = {"look": LOOK, "nulls": [AWAY, {"az_deg": 60, "width_az_deg": 5}], "report": "brief"}
    scalar = call("weights", request | {"array": plane(8, 6, element={"kind": "cosine"})})
    vector = call("weights", request | {"array": plane(8, 6, element=PATCH)})
    np.testing.assert_allclose(weights_of(vector), weights_of(scalar), atol=1e-9)


def test_an_unpolarised_interferer_is_rejected_as_well_as_can_be():
    request = {
        "array": crossed_dipoles(3, 2),
        "polarization": "rhcp",
        "look": LOOK,
        "interferers": [AWAY],
    }
    response = call("adaptive", request)
    rows = oracle.whole_rows(request, oracle.direction(AWAY))
    wanted = oracle.rows(request, oracle.direction(LOOK), name="rhcp")
    best = wanted @ np.linalg.solve(np.eye(12) + 1000 * rows.conj().T @ rows, wanted.conj())
    assert response["sinr_db"] == pytest.approx(10 * np.log10(best.real), abs=1e-6)
    true_db = oracle.level_db(request, weights_of(response), oracle.direction(AWAY))
    assert response["interferers"][0]["depth_db"] == pytest.approx(true_db, abs=1e-6)


def test_the_wrong_polarisation_is_refused_or_earns_a_warning():
    request = {"array": line(4, element={"kind": "dipole"}), "polarization": "y"}
    problem = refusal("weights", request | {"look": {"az_deg": 20}})
    assert (problem["code"], fields_of(problem)) == ("infeasible", ["polarization"])
    assert "weak_polarization" in warning_codes(call("weights", request | {"look": LOOK}))
    beams = call("batch", request | {"looks": [{"az_deg": 20}, LOOK]})["beams"]
    assert ["infeasible" in warning_codes(beam) for beam in beams] == [True, False]


def test_dipoles_beside_scalar_elements_still_solve_with_a_warning():
    array = line(4, elements=[{"kind": "dipole"}, {"kind": "cosine"}] * 2)
    assert "mixed_elements" in warning_codes(call("weights", {"array": array, "look": LOOK}))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"polarization": "x"}, "polarization"),
        ({"nulls": [AWAY | {"polarization": "x"}]}, "nulls[0].polarization"),
        (
            {"masks": [{"az_min_deg": 40, "max_db": -9, "polarization": "x"}]},
            "masks[0].polarization",
        ),
        ({"pattern": {"polarization": "x"}}, "pattern.polarization"),
        ({"array": line(4, roll_deg=[0, 9, 0, 0])}, "array.roll_deg"),
        ({"array": line(4, element=PATCH, roll_deg=[0])}, "array.roll_deg"),
        (
            {"array": line(2, elements=[PATCH, {"kind": "cosine"}])},
            "array.elements[1].polarization",
        ),
        (
            {"array": line(2, element={"kind": "dipole", "polarization": "x"})},
            "array.element.polarization",
        ),
        (
            {"array": line(4, element=PATCH), "nulls": [AWAY | {"polarization": "cross"}]},
            "nulls[0].polarization",
        ),
    ],
)
def test_refusals_name_the_field(change, field):
    problem = refusal("weights", {"array": line(4), "look": LOOK} | change)
    assert (problem["code"], fields_of(problem)) == ("invalid_request", [field])
