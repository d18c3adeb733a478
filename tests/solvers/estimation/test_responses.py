"""Gains and positions from the responses to one source at a time."""

import json

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calibration import (
    assert_calibrated,
    calibrate,
    gains_of,
    hidden_gains,
    messages,
    noise,
    request_for,
    responses,
    signals,
    true_errors,
)
from tests.support.calls import call, fields_of, line, nulls_at, plane, refusal, warning_codes
from tests.support.outside import outside_file

LINE = {"array": line(12), "sources": nulls_at(-50, -22, 3, 19, 41)}
CYLINDER = {
    "kind": "cylindrical",
    "count": 16,
    "radius": 1.3,
    "ny": 2,
    "dy": 0.5,
    "unit": "wavelength",
    "element": {"kind": "cosine", "exponent": 1.5},
}
ALL_ROUND = {"array": CYLINDER, "sources": nulls_at(*range(-170, 180, 30))}


def scattered_sources(random, count, top_deg=70, **more):
    thetas = np.degrees(np.arccos(random.uniform(np.cos(np.radians(top_deg)), 1, count)))
    phis = random.uniform(-180, 180, count)
    return [{"theta_deg": t, "phi_deg": p, **more} for t, p in zip(thetas, phis, strict=True)]


def displaced(array, moves):
    """Return the array as a custom one, whose elements have made these moves (N, 3)."""
    points, normals = oracle.geometry(array)
    kept = {name: array[name] for name in ("unit", "element") if name in array}
    custom = {
        "kind": "custom",
        **kept,
        **dict(zip("xyz", (points + moves).T.tolist(), strict=True)),
    }
    if normals is not None:
        custom |= dict(zip(("normal_x", "normal_y", "normal_z"), normals.T.tolist(), strict=True))
    return custom


@pytest.mark.parametrize(("scene", "count"), [(LINE, 12), (ALL_ROUND, 32)])
def test_columns_of_any_scale_give_the_gains_and_their_residual(scene, count):
    random = np.random.default_rng(0)
    gains = hidden_gains(random, count, [4])
    data = responses(scene, gains, random)
    response = calibrate(scene, responses=data)
    assert_calibrated(response, gains, most_deg=1.5)
    assert warning_codes(response) == {"dead_channel"}
    fitted = signals(scene, gains_of(response))
    fitted *= np.vecdot(fitted.T, data.T) / np.vecdot(fitted.T, fitted.T)
    true_db = 20 * np.log10(np.linalg.norm(data - fitted) / np.linalg.norm(data))
    assert response["residual_db"] == pytest.approx(true_db, abs=0.2)


def test_the_stated_uncertainty_is_the_true_one_on_average():
    true, stated = [], []
    for random in map(np.random.default_rng, range(40)):
        gains = hidden_gains(random, 12)
        response = calibrate(LINE, responses=responses(LINE, gains, random))
        true.append(true_errors(response, gains))
        stated.append((response["phase_error_deg"], response["amplitude_error_db"]))
    np.testing.assert_allclose(np.linalg.norm(stated, axis=0), np.linalg.norm(true, axis=0), 0.15)


def test_one_source_gives_the_gains_but_no_uncertainty():
    scene = {"array": line(5, failed=[1]), "sources": [{"az_deg": 30, "range": 4}]}
    gains = hidden_gains(np.random.default_rng(1), 5, [1])
    response = calibrate(scene, responses=signals(scene, gains))
    assert max(true_errors(response, gains)) < 1e-9
    assert set(response) == {"array", "residual_db", "warnings"}
    assert response["array"] == scene["array"] | {"calibration": response["array"]["calibration"]}
    assert response["warnings"] == []


def test_wild_entries_and_a_misplaced_source_spoil_nothing():
    random = np.random.default_rng(2)
    gains = hidden_gains(random, 12)
    data = responses({**LINE, "sources": nulls_at(-50, -22, 8, 19, 41)}, gains, random, -40)
    data[[1, 7], [0, 3]] *= [50, -1]
    response = calibrate(LINE, responses=data)
    assert true_errors(response, gains)[0] < 0.5
    assert "source 2" in messages(response, "poor_fit")
    assert "responses (1, 0) and (7, 3)" in messages(response, "outliers")


@pytest.mark.parametrize(
    ("scene", "count", "pair"),
    [
        (LINE, 12, [3, 8]),
        (LINE, 12, [10, 11]),
        (ALL_ROUND, 32, [2, 9]),
        ({**LINE, "array": line(4)}, 4, [1, 2]),
    ],
)
def test_swapped_cables_are_named_and_not_taken_for_dead(scene, count, pair):
    random = np.random.default_rng(3)
    data = responses(scene, hidden_gains(random, count), random)
    data[pair] = data[pair[::-1]]
    response = calibrate(scene, responses=data)
    assert "Channels {} and {} seem to be swapped".format(*pair) in messages(response, "poor_fit")
    assert response["array"]["failed"] == []


def test_other_faults_of_the_cables_are_named():
    random = np.random.default_rng(4)
    scene = {**LINE, "array": line(12, failed=[0])}
    data = responses(LINE, hidden_gains(random, 12), random)
    rotated = data[[0, 1, 5, 3, 4, 9, 6, 7, 8, 2, 10, 11]]
    message = messages(calibrate(scene, responses=rotated), "poor_fit")
    assert "Channel 2 seems to carry the signal of channel 5" in message
    assert "reverse order" in messages(calibrate(LINE, responses=data[::-1]), "poor_fit")
    data[7] *= np.exp(1j * np.array([0, 2, 4, 1, 3]))
    assert "channel 7 far worse" in messages(calibrate(scene, responses=data), "poor_fit")


def test_a_weak_channel_is_kept_and_named():
    random = np.random.default_rng(5)
    gains = hidden_gains(random, 12) * np.where(np.arange(12) == 6, 0.18, 1)
    response = calibrate(LINE, responses=responses(LINE, gains, random, -50))
    assert response["array"]["failed"] == []
    assert "channel 6" in messages(response, "weak_channel")


def test_elements_that_face_away_are_undetermined_and_not_dead():
    scene = {"array": CYLINDER, "sources": nulls_at(0, 20, 180)}
    random = np.random.default_rng(6)
    gains = hidden_gains(random, 32)
    response = calibrate(scene, responses=responses(scene, gains, random, -60))
    assert response["array"]["failed"] == []
    assert warning_codes(response) == {"undetermined"}
    behind = [index for index in range(32) if 5 <= index % 16 <= 12]
    assert "channels 5, 6, 7, 8, 9, 10, 11, 12, 21" in messages(response, "undetermined")
    assert true_errors(response, gains, but=behind)[0] < 0.3


def test_rolled_elements_need_the_sources_polarisation():
    element = {"kind": "cosine", "polarization": "x"}
    array = plane(2, 2, element=element, roll_deg=[0, 90, 180, 270])
    scene = {"array": array, "sources": nulls_at(-20, 30, el_deg=10, polarization="rhcp")}
    gains = hidden_gains(np.random.default_rng(7), 4)
    data = signals(scene, gains)
    assert max(true_errors(calibrate(scene, responses=data), gains)) < 1e-6
    unnamed = request_for({**scene, "sources": nulls_at(-20, 30, el_deg=10)}, responses=data)
    assert fields_of(refusal("calibration", unnamed))[0].endswith("].polarization")


POSITIONS = {
    "a panel": (plane(4, 3), {}, 0.03),
    "far displaced": (plane(4, 3), {}, 0.25),
    "in the near field": (plane(4, 3, element={"kind": "cosine"}), {"range": 5}, 0.03),
    "a cylinder": (CYLINDER, {"top_deg": 180}, 0.03),
}


@pytest.mark.parametrize("name", POSITIONS)
def test_positions_are_fitted_about_the_same_centroid(name):
    array, more, spread = POSITIONS[name]
    random = np.random.default_rng(8)
    scene = {"array": array, "sources": scattered_sources(random, 60, **more)}
    points = oracle.geometry(array)[0]
    moves = random.normal(0, spread, points.shape)
    moves -= moves.mean(axis=0)
    gains = hidden_gains(random, len(points))
    data = responses({**scene, "array": displaced(array, moves)}, gains, random, -45)
    response = calibrate(scene, responses=data, estimate_positions=True)
    assert_calibrated(response, gains, most_deg=1)
    assert response["array"]["kind"] == "custom"
    fitted = oracle.geometry(response["array"])[0]
    np.testing.assert_allclose(fitted.mean(axis=0), points.mean(axis=0), atol=1e-12)
    error = np.sqrt(np.mean(np.square(fitted - points - moves)))
    assert error / 2 < response["position_error"] < min(2 * error, 0.003)
    again = calibrate({**scene, "array": response["array"]}, responses=data)
    assert again["residual_db"] == pytest.approx(response["residual_db"], abs=0.1)


def test_fitted_positions_keep_the_subarrays_and_the_unit():
    array = {**plane(4, 2, 15, 15, subarrays={"control": "hybrid", "nx": 2}), "unit": "mm"}
    random = np.random.default_rng(9)
    scene = {"array": array, "frequency_hz": 1e10, "sources": scattered_sources(random, 12)}
    moves = np.outer(np.arange(8) == 3, [1, 0, -2.0])
    moves -= moves.mean(axis=0)
    data = signals({**scene, "array": displaced(array, moves)}, hidden_gains(random, 8))
    fitted = calibrate(scene, responses=data, estimate_positions=True)["array"]
    np.testing.assert_allclose(fitted["z"], moves[:, 2], atol=1e-6)
    beam = call("weights", {"array": fitted, "frequency_hz": 1e10, "look": {"az_deg": 10}})
    assert beam["subarrays"]["index"] == [0, 0, 1, 1, 2, 2, 3, 3]


def test_positions_from_too_few_directions_are_warned_of_or_refused():
    random = np.random.default_rng(10)
    data = responses(LINE, hidden_gains(random, 12), random)
    response = calibrate(LINE, responses=data, estimate_positions=True)
    assert "positions along y" in messages(response, "undetermined")
    np.testing.assert_allclose(response["array"]["y"], 0, atol=1e-12)
    one = {**LINE, "sources": nulls_at(10)}
    request = request_for(one, responses=noise(random, 12, 1), estimate_positions=True)
    problem = refusal("calibration", request)
    assert (problem["code"], fields_of(problem)) == ("infeasible", ["sources"])


def test_the_pyramic_microphones_are_predicted_in_other_directions():
    measured = json.loads(outside_file("pyramic/pyramic_tdoa.json").read_text())
    delays_s = np.concatenate([np.zeros((1, 180, 3)), measured["delays"]])
    data = np.exp(-2j * np.pi * 3000 * delays_s)
    directions = np.moveaxis(measured["sources"], 0, -1)
    is_used = np.arange(180) % 6 == 0
    x, y, z = directions[is_used].reshape(-1, 3).T
    angles_deg = zip(np.degrees(np.arccos(z)), np.degrees(np.arctan2(y, x)), strict=True)
    positions = dict(zip("xyz", measured["microphones"], strict=True))
    scene = {
        "array": {"kind": "custom", "unit": "m", **positions},
        "frequency_hz": 3000,
        "wave_speed_m_s": measured["sound_speed_mps"],
        "sources": [{"theta_deg": theta, "phi_deg": phi} for theta, phi in angles_deg],
    }
    response = calibrate(scene, responses=data[:, is_used].reshape(48, -1), estimate_positions=True)
    model = oracle.rows({**scene, "array": response["array"]}, directions[~is_used].reshape(-1, 3))
    ratios = data[:, ~is_used].reshape(48, -1) / model.T
    left_deg = np.angle(ratios / ratios.mean(axis=0), deg=True)
    assert np.sqrt(np.mean(np.square(left_deg))) < 5.2
