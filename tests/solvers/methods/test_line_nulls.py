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
    weights_of,
)
from tests.support.scenes import HARDWARE, damaged

METHODS = ["interpolation", "grid"]


def ask(count, az_deg, method, *, look_deg=0, depth_db=-100, **more):
    nulls = nulls_at(*np.atleast_1d(az_deg).tolist(), depth_db=depth_db)
    return {
        "array": line(count),
        "look": {"az_deg": look_deg},
        "nulls": nulls,
        "method": method,
        **more,
    }


def assert_same_beam(weights, expected):
    np.testing.assert_allclose(weights, expected / np.abs(expected).max(), atol=1e-10)


@pytest.mark.parametrize("samples", [None, 4, 16, 32])
@pytest.mark.parametrize("phase_only", [False, True])
@pytest.mark.parametrize("az_deg", [20, 24])
def test_the_papers_interpolation_cases(az_deg, phase_only, samples):
    request = ask(11, az_deg, "interpolation", samples=samples, hardware={"phase_only": phase_only})
    response = call("weights", request)
    assert response["met"]
    assert response["gain_loss_db"] <= 0.2
    assert_truthful(request, response)
    if phase_only:
        np.testing.assert_allclose(np.abs(weights_of(response)), 1)


@pytest.mark.parametrize("samples", [None, 35])
@pytest.mark.parametrize("az_deg", [-8, 18])
def test_the_papers_grid_cases(az_deg, samples):
    request = ask(17, az_deg, "grid", samples=samples)
    response = call("weights", request)
    assert response["met"]
    assert (response["solver"]["iterations"] == 1) == (samples is None)
    assert_truthful(request, response)


def one_step(method, samples, u):
    """Return our first step, and the rows at `u` with the start's pattern there."""
    request = ask(12, 31, method, look_deg=-9, depth_db=-1, samples=samples)
    rows = np.exp(1j * np.pi * np.outer(u, np.arange(12) - 5.5))
    pattern = rows @ oracle.rows(request, oracle.az_el(-9)).conj()
    pattern[np.abs(u - np.sin(np.radians(31))).argmin()] = 0
    return weights_of(call("weights", request)), rows, pattern


def test_a_step_of_interpolation_is_formula_8():
    weights, rows, pattern = one_step(
        "interpolation", 19, np.sin(np.radians(31)) + np.arange(19) * 2 / 19
    )
    assert_same_beam(weights, rows.conj().T @ pattern)


def test_a_step_on_the_grid_minimises_formula_15():
    u = np.linspace(-1, 1, 25)
    u += np.sin(np.radians(31)) - u[18]
    weights, rows, pattern = one_step("grid", 25, u)
    assert_same_beam(weights, np.linalg.lstsq(rows, pattern)[0])


def test_discrete_phases_stall_and_say_so():
    request = ask(11, 24, "interpolation", hardware={"phase_only": True, "phase_bits": 4})
    response = call("weights", request)
    assert not response["met"]
    assert not response["solver"]["converged"]
    assert_truthful(request, response)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("hardware", HARDWARE)
def test_several_nulls_on_a_damaged_line(method, hardware):
    request = ask(30, [-41, 33, 52], method, look_deg=8, depth_db=-50, hardware=HARDWARE[hardware])
    request["array"] = damaged(line(30, 0.43, element={"kind": "cosine"}))
    response = call("weights", {**request, "taper": {"kind": "taylor"}})
    assert response["met"] or (method == "interpolation" and "phase_bits" in request["hardware"])
    assert_truthful(request, response)


@pytest.mark.parametrize("method", METHODS)
def test_any_even_line_will_do(method):
    places = np.random.default_rng(0).permutation(9)
    array = {
        "kind": "custom",
        "unit": "wavelength",
        "x": (3 + 0.3 * places).tolist(),
        "z": (-0.2 * places).tolist(),
    }
    request = {**ask(9, -40, method), "array": array}
    assert oracle.depth_db(request, weights_of(call("weights", request)), {"az_deg": -40}) < -250


@pytest.mark.parametrize("method", METHODS)
def test_a_table_equals_its_single_calls(method):
    request = ask(14, [-50, 40], method, samples=20, report="brief")
    looks = [request.pop("look"), {"az_deg": 13}, {"az_deg": 40}]
    beams = call("batch", {**request, "looks": looks})["beams"]
    assert beams[:2] == [call("weights", {**request, "look": look}) for look in looks[:2]]
    assert not beams[2]["met"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "change",
    [
        {"array": plane(4, 4)},
        {"array": {"kind": "custom", "unit": "wavelength", "x": [0, 0.5, 1.1, 1.5]}},
        {"nulls": nulls_at(40, width_az_deg=3)},
    ],
)
def test_other_scenes_are_sent_to_projection(method, change):
    problem = refusal("weights", {**ask(8, 40, method), **change})
    assert fields_of(problem) == ["method"]
    assert "projection" in problem["detail"]


def test_a_singular_grid_is_refused():
    assert fields_of(refusal("weights", ask(8, 40, "grid", samples=8))) == ["samples"]
