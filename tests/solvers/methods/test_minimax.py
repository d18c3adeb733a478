import cvxpy
import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import (
    assert_truthful,
    call,
    fields_of,
    line,
    nulls_at,
    plane,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.scenes import ELEMENTS, GEOMETRIES, HARDWARE, LOOK, damaged

SCENE = {"look": {"az_deg": 10}, "nulls": nulls_at(-35, 24), "report": "brief"}


def outside(request, radius, count):
    """Return directions beyond `radius` of a line or a plane, with its edge and the horizon."""
    centre = oracle.direction(request["look"])[:2]
    if request["array"]["kind"] == "linear":
        u = np.append(np.linspace(-1, 1, count), centre[0] + np.array([-radius, radius]))
        uv, centre = np.column_stack([u, 0 * u]), centre * [1, 0]
    else:
        turn = np.linspace(0, 2 * np.pi, 4 * count)
        circle = np.column_stack([np.cos(turn), np.sin(turn)])
        square = np.stack(np.meshgrid(*[np.linspace(-1, 1, count)] * 2), -1).reshape(-1, 2)
        uv = np.vstack([square, circle, centre + radius * circle])
    uv = uv[(np.hypot(*uv.T) <= 1 + 1e-12) & (np.hypot(*(uv - centre).T) >= radius - 1e-12)]
    return np.column_stack([uv, np.sqrt(np.maximum(1 - (uv**2).sum(axis=1), 0))])


def assert_sidelobe_is_true(request, response, directions):
    true_db = oracle.level_db(request, weights_of(response), directions).max()
    assert true_db - 1e-6 <= response["sidelobe_db"] <= true_db + 0.1


@pytest.mark.parametrize(
    ("array", "radius", "count", "level_db"),
    [
        (line(64), 0.05, 20_001, -36.6),
        (line(128), 0.025, 20_001, -37.2),
        (plane(16, 16), 0.2, 301, -33),
    ],
)
def test_the_reference_cases(array, radius, count, level_db):
    request = {**SCENE, "array": array, "mainlobe_radius": radius}
    response = call("minimax", request)
    assert response["met"]
    assert response["solver"]["converged"]
    assert response["sidelobe_db"] <= level_db
    assert 0 <= response["sidelobe_db"] - response["bound_db"] <= 0.06
    assert_sidelobe_is_true(request, response, outside(request, radius, count))
    assert_truthful(request, response)


def test_it_finds_dolphs_optimum():
    stretch = np.cosh(np.arccosh(100) / 19)
    radius = 2 / np.pi * np.arccos(1 / stretch)
    response = call(
        "minimax", {"array": line(20), "look": {"az_deg": 0}, "mainlobe_radius": radius}
    )
    assert response["bound_db"] <= -40 <= response["sidelobe_db"] <= -39.94


@pytest.mark.parametrize(
    ("scene", "count"),
    [
        ({"array": damaged(line(20, 0.45)), "mainlobe_radius": 0.17}, 801),
        ({"array": line(18, 0.3), "mainlobe_radius": 0.2, "max_loss_db": 1.5}, 801),
        (
            {
                "array": line(24, element={"kind": "cosine"}),
                "mainlobe_radius": 0.12,
                "nulls": [{"az_deg": 31}, {"az_deg": -30, "width_az_deg": 12, "depth_db": -50}],
            },
            801,
        ),
        (
            {
                "array": plane(5, 4, failed=[6]),
                "look": LOOK,
                "mainlobe_radius": 0.55,
                "nulls": nulls_at(-50),
            },
            51,
        ),
    ],
)
def test_it_agrees_with_a_general_solver(scene, count):
    request = {**SCENE, "nulls": nulls_at(-35, 44), **scene}
    look_row = oracle.rows(request, oracle.direction(request["look"]))
    uniform = weights_of(call("weights", {"array": request["array"], "look": request["look"]}))
    loss = 10 ** (request.get("max_loss_db", 3) / 20)
    weights = cvxpy.Variable(len(look_row), complex=True)
    rules = [
        look_row @ weights == 1,
        cvxpy.norm(weights) <= loss * np.linalg.norm(uniform) / abs(look_row @ uniform),
    ]
    for null in request["nulls"]:
        if width := null.get("width_az_deg"):
            sector = oracle.az_el(null["az_deg"] + width * np.linspace(-0.5, 0.5, 121))
            rules.append(
                cvxpy.abs(oracle.rows(request, sector) @ weights) <= 10 ** (null["depth_db"] / 20)
            )
        else:
            rules.append(oracle.rows(request, oracle.direction(null)) @ weights == 0)
    rows = oracle.rows(request, outside(request, request["mainlobe_radius"], count))
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.max(cvxpy.abs(rows @ weights))), rules)
    best_db = 20 * np.log10(problem.solve(cvxpy.CLARABEL, static_regularization_constant=1e-7))

    response = call("minimax", request)
    assert response["met"]
    assert response["sidelobe_db"] == pytest.approx(best_db, abs=0.1)
    # The other solver's weights are a witness: no true bound lies above their true peak.
    dense = outside(request, request["mainlobe_radius"], 5 * count)
    assert response["bound_db"] <= oracle.level_db(request, weights.value, dense).max() + 1e-3


@pytest.mark.parametrize(
    ("geometry", "element"),
    list(zip(GEOMETRIES, [*ELEMENTS, "cosine", "dipole", "cosine"], strict=True)),
)
def test_any_array(geometry, element):
    array = damaged({**GEOMETRIES[geometry], "element": ELEMENTS[element]})
    request = {"array": array, "look": LOOK, "nulls": nulls_at(-55), "report": "brief"}
    default = call("minimax", request)
    assert 0 <= default["sidelobe_db"] - default["bound_db"] <= 0.1
    response = call("minimax", {**request, "mainlobe_radius": min(default["mainlobe_radius"], 0.9)})
    assert response["met"]
    assert 0 <= response["sidelobe_db"] - response["bound_db"] <= 0.1
    assert_truthful(request, response)

    radius, look = response["mainlobe_radius"], oracle.direction(LOOK)
    if geometry in ("cylindrical", "volume", "dome"):
        sphere = oracle.az_el(
            np.linspace(-180, 180, 361)[:, None], np.linspace(-90, 90, 181)
        ).reshape(-1, 3)
        directions = sphere[sphere @ look <= np.sqrt(1 - radius**2)]
        true_db = oracle.level_db(request, weights_of(response), directions).max()
        assert true_db - 0.01 <= response["sidelobe_db"] <= true_db + 0.2
    else:
        front = outside(request, radius, 2001 if geometry == "linear" else 151)
        assert_sidelobe_is_true(request, response, np.vstack([front, front * [1, 1, -1]]))


@pytest.mark.parametrize(("nx", "ny"), [(32, 8), (4, 24), (32, 2)])
@pytest.mark.sweep
def test_the_default_main_lobe_of_an_oblong_plane_hides_no_sidelobe(nx, ny):
    request = {**SCENE, "array": plane(nx, ny), "nulls": nulls_at(-55), "report": "full"}
    response = call("minimax", request)
    assert response["metrics"]["peak_sidelobe_db"] < -29
    radii = sorted(
        [response["mainlobe_narrow_radius"], response["mainlobe_radius"]], reverse=ny > nx
    )
    front = outside(request, 0, 501)
    offsets = (front - oracle.direction(request["look"]))[:, :2] / radii
    assert_sidelobe_is_true(request, response, front[np.hypot(*offsets.T) >= 1])


@pytest.mark.parametrize("hardware", HARDWARE)
def test_the_hardware_keeps_the_nulls_and_the_gain(hardware):
    nulls = nulls_at(-35) + nulls_at(40, width_az_deg=3, depth_db=-50)
    request = {**SCENE, "array": line(48, failed=[9]), "nulls": nulls, "max_loss_db": 0.6}
    request["hardware"] = HARDWARE[hardware]
    response = call("minimax", request)
    assert response["met"]
    # The bound is that of ideal weights. Phases alone cannot taper, and stay far above it.
    most_db = -16 if "phase_only" in request["hardware"] else response["bound_db"] + 2.6
    assert response["bound_db"] == pytest.approx(-30.05, abs=0.1)
    assert response["bound_db"] <= response["sidelobe_db"] < most_db
    assert_sidelobe_is_true(request, response, outside(request, response["mainlobe_radius"], 8001))
    assert_truthful(request, response)


@pytest.mark.parametrize(
    "scene",
    [
        {"nulls": nulls_at(35, width_az_deg=4, depth_db=-150)},
        {"frequency_hz": 1e9, "band": {"low_hz": 0.98e9, "high_hz": 1.02e9}},
    ],
)
def test_very_deep_sectors_and_bands_are_held(scene):
    request = {**SCENE, "array": line(40), **scene}
    response = call("minimax", request)
    assert response["met"]
    assert response["bound_db"] <= response["sidelobe_db"] < -28
    assert_truthful(request, response)


def test_phase_shifters_are_rounded_for_the_sidelobes_too():
    request = {
        **SCENE,
        "array": line(64),
        "nulls": nulls_at(-35, 40),
        "hardware": {"phase_bits": 4},
    }
    response = call("minimax", request)
    assert response["sidelobe_db"] < -28.5
    assert_sidelobe_is_true(request, response, outside(request, response["mainlobe_radius"], 8001))
    assert_truthful(request, response)


def test_a_null_that_costs_too_much_gain_is_a_reported_miss():
    request = {**SCENE, "array": line(16), "nulls": nulls_at(12), "max_loss_db": 1}
    response = call("minimax", request)
    assert oracle.depth_db(request, weights_of(response), request["nulls"][0]) <= -60
    assert not response["met"]
    assert "target_missed" in warning_codes(response)


def test_a_ruinous_sector_gives_way_to_the_gain():
    request = {**SCENE, "array": line(16), "nulls": nulls_at(30, width_az_deg=26, depth_db=-90)}
    response = call("minimax", request)
    assert not response["met"]
    assert response["gain_loss_db"] <= 3
    assert_truthful(request, response)


def test_it_takes_no_taper():
    request = {**SCENE, "array": line(8), "taper": {"kind": "hann"}}
    assert fields_of(refusal("minimax", request)) == ["taper"]
