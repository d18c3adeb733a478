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
from tests.support.scenes import ELEMENTS, HARDWARE, damaged


def true_error(request, response, filled_array, directions):
    filled = {"array": filled_array, "look": request["look"], "taper": request.get("taper")}
    ours, wanted = (
        10 ** (oracle.level_db(asked, weights_of(answer), directions) / 20)
        for asked, answer in ((request, response), (filled, call("weights", filled)))
    )
    return np.sqrt(np.mean((ours - wanted) ** 2))


@pytest.mark.parametrize("method", ["mmse", "sinc"])
@pytest.mark.parametrize("side", [1, -1])
def test_zatserkovskys_beam_and_its_ghost(side, method):
    request = {"array": line(16, 0.9), "look": {"az_deg": 30 * side}, "method": method}
    response = call("phantom", request)
    error = true_error(
        request, response, line(31, 0.45), oracle.az_el(side * np.arange(0, 90.1, 0.25))
    )
    assert error <= 0.01
    assert response["pattern_error"] == pytest.approx(error, rel=0.15)
    ghost = response["ghost_lobe"]
    assert 90 - side * ghost["az_deg"] == pytest.approx(127.7, abs=0.05)
    assert ghost["level_db"] == pytest.approx(0, abs=1e-6)
    assert "ghost_lobe" in warning_codes(response)


def test_a_tapered_plane_matches_the_filled_one_in_its_quadrant():
    element = {"element": ELEMENTS["cosine"]}
    request = {
        "array": plane(12, 9, 0.85, 0.7, **element),
        "look": {"az_deg": 33, "el_deg": -26},
        "taper": {"kind": "taylor"},
    }
    response = call("phantom", request)
    quadrant = oracle.az_el(np.arange(0, 90, 2), -np.arange(0, 90, 2)[:, None])
    assert true_error(request, response, plane(23, 17, 0.425, 0.35, **element), quadrant) < 0.003
    ghost = response["ghost_lobe"]
    true_db = oracle.level_db(request, weights_of(response), oracle.direction(ghost))
    assert ghost["level_db"] == pytest.approx(true_db, abs=1e-6)


def test_the_weights_do_what_the_channels_do():
    shared = {"array": damaged(line(20, 0.6)), "upsample": 2, "u_min": 0, "snr_db": 40}
    matrix = oracle.complex_values(call("channels", shared)["matrix"])
    look = {"az_deg": 25}
    folded = weights_of(call("weights", {"array": line(39, 0.3), "look": look})) @ matrix
    weights = weights_of(call("phantom", {**shared, "look": look}))
    np.testing.assert_allclose(weights, folded / np.abs(folded).max(), atol=1e-9)


def test_a_beam_at_broadside_has_a_sector_on_both_sides():
    response = call("phantom", {"array": line(16, 0.9), "look": {"az_deg": 1}})
    assert response["sector"]["u_min"] < -0.4 < 0.4 < response["sector"]["u_max"]
    assert response["pattern_error"] < 0.01
    assert "ghost_lobe" not in response


def test_a_custom_taper_is_interpolated():
    ramp = np.linspace(1, 2, 31)
    request = {"array": line(16, 0.9), "look": {"az_deg": 30}}
    response = call(
        "phantom", {**request, "taper": {"kind": "custom", "amplitude": list(ramp[::2])}}
    )
    request["taper"] = {"kind": "custom", "amplitude": list(ramp)}
    assert true_error(request, response, line(31, 0.45), oracle.az_el(np.arange(90))) < 0.01


@pytest.mark.parametrize("hardware", HARDWARE)
def test_nulls_hold_on_any_hardware(hardware):
    request = {
        "array": damaged(line(40, 0.7)),
        "look": {"az_deg": 28},
        "nulls": [{"az_deg": 50}, {"az_deg": 9, "width_az_deg": 1, "depth_db": -45}],
        "hardware": HARDWARE[hardware],
    }
    response = call("phantom", request)
    assert_truthful(request, response)
    assert response["met"]


@pytest.mark.parametrize(
    ("change", "field"),
    [({"u_max": 0}, "look"), ({"nulls": [{"u": 0.5 - 1 / 0.9}]}, "nulls[0]")],
)
def test_the_impossible_is_refused(change, field):
    problem = refusal("phantom", {"array": line(16, 0.9), "look": {"az_deg": 30}, **change})
    assert (problem["code"], fields_of(problem)) == ("infeasible", [field])


def test_too_wide_a_sector_is_called_undersampled():
    request = {"array": line(16, 0.9), "look": {"az_deg": 30}, "nulls": nulls_at(55), "u_min": -1}
    assert "undersampled" in warning_codes(call("phantom", request))
