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
from tests.support.scenes import damaged

BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.98e9, "high_hz": 1.02e9}}


def test_it_is_the_smallest_change():
    request = {"array": line(16), "look": {"az_deg": 10}, "nulls": nulls_at(-35, 24, 24, 47)}
    response = call("weights", request)
    start = oracle.rows(request, oracle.az_el(10)).conj()
    rows = oracle.rows(request, oracle.az_el([-35, 24, 47]))
    expected = start - np.linalg.pinv(rows) @ rows @ start
    np.testing.assert_allclose(weights_of(response), expected / np.abs(expected).max(), atol=1e-12)
    loss_db = oracle.noise_gain_db(request, start) - oracle.noise_gain_db(request, expected)
    assert response["gain_loss_db"] == pytest.approx(loss_db)


@pytest.mark.parametrize("phase_only", [False, True])
@pytest.mark.parametrize(
    "scene",
    [
        {"nulls": nulls_at(30, width_az_deg=6, depth_db=-70)},
        {"nulls": nulls_at(-35, 47, depth_db=-70), **BAND},
        {"nulls": nulls_at(-50, width_az_deg=4, depth_db=-130), **BAND},
        {
            "array": damaged(plane(10, 9, element={"kind": "cosine"})),
            "nulls": nulls_at(-35, el_deg=20, width_az_deg=6, width_el_deg=4),
            **BAND,
        },
    ],
)
def test_sectors_and_bands_are_nulled_throughout(scene, phase_only):
    request = {"array": line(64), "look": {"az_deg": 10}, **scene}
    request["hardware"] = {"phase_only": phase_only}
    response = call("weights", request)
    assert response["met"]
    assert response["gain_loss_db"] < 1.5
    assert_truthful(request, response)


def test_a_band_with_no_nulls_is_announced():
    response = call("weights", {"array": line(8), "look": {"az_deg": 10}, **BAND})
    assert warning_codes(response) == {"band_unused"}


def test_failed_elements_stay_off_and_the_rest_make_up():
    request = {"array": line(12, failed=[0, 5]), "look": {"az_deg": 5}, "nulls": nulls_at(-30, 40)}
    response = call("weights", request)
    assert max(null["depth_db"] for null in response["nulls"]) < -250
    assert_truthful(request, response)


@pytest.mark.parametrize(
    ("array", "nulls", "field"),
    [
        (line(8), nulls_at(40, 0), "nulls[1]"),
        (line(8, 2.0), nulls_at(30), "nulls[0]"),
        (line(8, 1.5), nulls_at(41.81), "nulls[0]"),
        (line(8), nulls_at(0, el_deg=30), "nulls[0]"),
        (plane(4, 4), nulls_at(180), "nulls[0]"),
        (line(8), nulls_at(3, width_az_deg=10), "nulls[0]"),
        (line(32, 2.0), nulls_at(33, width_az_deg=10), "nulls[0]"),
        (line(8), nulls_at(-70, -55, -40, -25, 20, 35, 50, 65, 80), "nulls"),
        (line(1), nulls_at(30), "nulls"),
        (line(2, failed=[0, 1]), [], "array.failed"),
    ],
)
def test_the_impossible_is_refused(array, nulls, field):
    problem = refusal("weights", {"array": array, "look": {"az_deg": 0}, "nulls": nulls})
    assert (problem["code"], fields_of(problem)) == ("infeasible", [field])


def test_a_look_behind_the_elements_is_refused():
    request = {"array": line(8, element={"kind": "cosine"}), "look": {"az_deg": 120}}
    assert refusal("weights", request)["code"] == "infeasible"


def test_a_null_beside_the_look_is_solved_at_a_stated_price():
    response = call("weights", {"array": line(8), "look": {"az_deg": 0}, "nulls": nulls_at(1)})
    assert response["met"]
    assert response["gain_loss_db"] == pytest.approx(18, abs=0.1)
    assert warning_codes(response) == {"high_gain_loss", "beam_off_look"}


@pytest.mark.sweep
def test_a_deep_wide_sector_on_the_largest_plane_fits_the_default_limits():
    sector = nulls_at(-30, el_deg=10, width_az_deg=10, width_el_deg=10, depth_db=-100)
    request = {"array": plane(128, 128), "look": {"az_deg": 10}, "nulls": sector, "report": "brief"}
    response = call("weights", request)
    assert response["met"]
    assert response["gain_loss_db"] < 0.01
    inside = oracle.az_el(*np.random.default_rng(0).uniform([-35, 5], [-25, 15], (200, 2)).T)
    assert oracle.level_db(request, weights_of(response), inside).max() <= -100


def test_a_sector_too_wide_for_the_array_is_a_reported_miss():
    nulls = nulls_at(45, width_az_deg=70, depth_db=-140)
    request = {"array": line(6), "look": {"az_deg": -10}, "nulls": nulls}
    response = call("weights", request)
    assert not response["met"]
    assert_truthful(request, response)


def test_expected_depth_agrees_with_monte_carlo():
    request = {
        "array": damaged(line(32, element={"kind": "cosine"})),
        "look": {"az_deg": 10},
        "taper": {"kind": "taylor"},
        "nulls": [{"az_deg": -50}, {"az_deg": 30, "width_az_deg": 0.5}],
        "hardware": {"phase_error_deg": 4, "amplitude_error_db": 0.5},
    }
    response = call("weights", request)
    phase, gain = np.random.default_rng(1).normal(size=(2, 20_000, 32))
    drawn = weights_of(response) * np.exp(1j * np.radians(4 * phase)) * 10 ** (0.5 * gain / 20)
    fields = drawn @ oracle.rows(request, oracle.az_el([10, -50, 30])).T
    mean_db = 10 * np.log10(np.mean(np.abs(fields[:, 1:] / fields[:, :1]) ** 2, axis=0))
    assert [null["expected_depth_db"] for null in response["nulls"]] == pytest.approx(
        mean_db, abs=0.1
    )
