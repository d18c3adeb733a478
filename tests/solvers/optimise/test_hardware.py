import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import assert_truthful, call, line, nulls_at, warning_codes, weights_of
from tests.support.scenes import ATTENUATORS, HARDWARE, damaged


def three_nulls(depth_db, **hardware):
    return {
        "array": line(64),
        "look": {"az_deg": 10},
        "nulls": nulls_at(-35, 24, 47, depth_db=depth_db),
        "hardware": hardware,
        "report": "brief",
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("bits", "depth_db"), [(3, -54), (4, -60), (5, -66), (6, -72)])
def test_the_search_beats_rounding(bits, depth_db, seed):
    request = {**three_nulls(depth_db, phase_only=True, phase_bits=bits), "seed": seed}
    response = call("weights", request)
    assert response["met"]
    assert response["gain_loss_db"] <= 0.8
    assert response["settings"]["amplitude"] == pytest.approx([1] * 64)
    assert_truthful(request, response)


@pytest.mark.parametrize(("count", "bits", "depth_db"), [(32, 6, -72), (64, 4, -73), (400, 3, -90)])
def test_the_tournament_goes_deeper_than_a_local_search_can(count, bits, depth_db):
    request = {**three_nulls(depth_db, phase_only=True, phase_bits=bits), "array": line(count)}
    response = call("weights", request)
    assert response["met"]
    assert_truthful(request, response)


@pytest.mark.parametrize("hardware", HARDWARE)
def test_everything_at_once(hardware):
    request = {
        "array": damaged(line(64, element={"kind": "cosine"})),
        "frequency_hz": 9.4e9,
        "band": {"low_hz": 9.35e9, "high_hz": 9.45e9},
        "look": {"az_deg": 10},
        "taper": {"kind": "taylor"},
        "nulls": [{"az_deg": -35}, {"az_deg": 24, "width_az_deg": 2, "depth_db": -55}],
        "hardware": HARDWARE[hardware],
    }
    response = call("weights", request)
    assert response["met"]
    assert_truthful(request, response)


@pytest.mark.parametrize("hardware", [{"phase_only": True}, {"phase_bits": 3}, ATTENUATORS])
def test_one_continuous_control_makes_point_nulls_exact(hardware):
    request = three_nulls(-200, **hardware)
    response = call("weights", request)
    assert_truthful(request, response)
    for null in request["nulls"]:
        assert oracle.depth_db(request, weights_of(response), null) <= -200


def test_phase_only_keeps_the_taper_whatever_the_calibration():
    request = {**three_nulls(-200, phase_only=True), "taper": {"kind": "hamming"}}
    request["array"] = {**damaged(line(64)), "failed": []}
    expected = np.hamming(64) / np.hamming(64).max()
    assert call("weights", request)["settings"]["amplitude"] == pytest.approx(expected)


@pytest.mark.parametrize("angles", [(-20, 20), (-12, 12), (-40, -15, 15, 40)])
def test_phase_only_escapes_a_symmetric_saddle(angles):
    request = {"array": line(17), "look": {"az_deg": 0}, "nulls": nulls_at(*angles, depth_db=-200)}
    response = call("weights", {**request, "hardware": {"phase_only": True}})
    assert response["met"]
    assert response["gain_loss_db"] < 3


def test_a_miss_returns_the_best_found_and_says_so():
    request = three_nulls(-120, phase_only=True, phase_bits=4)
    response = call("weights", request)
    assert warning_codes(response) == {"target_missed"}
    assert max(null["depth_db"] for null in response["nulls"]) < -62
    assert_truthful(request, response)
    assert call("weights", request) == response


def test_a_hopeless_null_does_not_spoil_an_easy_one():
    request = three_nulls(-200, phase_only=True, phase_bits=5)
    request["nulls"][1]["depth_db"] = -55
    assert [null["met"] for null in call("weights", request)["nulls"]] == [False, True, False]


@pytest.mark.parametrize("max_loss_db", [0, 0.05])
def test_the_search_keeps_to_its_bound_on_loss(max_loss_db):
    rounded = call("weights", three_nulls(0, phase_only=True, phase_bits=3))
    found = call(
        "weights", three_nulls(-50, phase_only=True, phase_bits=3, max_loss_db=max_loss_db)
    )
    assert rounded["solver"]["iterations"] == 1
    assert found["gain_loss_db"] <= rounded["gain_loss_db"] + max_loss_db + 1e-9


def test_a_time_limit_is_reported():
    request = {**three_nulls(-120, phase_only=True, phase_bits=4), "time_limit_ms": 1e-3}
    response = call("weights", request)
    assert not response["solver"]["converged"]
    assert "time_limit" in warning_codes(response)
    assert_truthful(request, response)


def test_phase_codes_wrap():
    gains = np.exp(-1j * np.radians([-90, 359, 360, 180, -1e-13]))
    array = line(5, calibration=oracle.complex_json(gains))
    response = call(
        "weights", {"array": array, "look": {"az_deg": 0}, "hardware": {"phase_bits": 7}}
    )
    assert response["settings"]["phase_code"] == [96, 0, 0, 64, 0]


def test_ties_in_rounding_all_fall_one_way():
    request = {"array": line(8), "look": {"az_deg": 30}, "hardware": {"phase_bits": 2}}
    weights = weights_of(call("weights", request))
    np.testing.assert_allclose(weights[1:] / weights[:-1], -1j, atol=1e-12)
