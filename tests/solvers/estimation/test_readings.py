"""Gains from the sums, or the powers, that one source gave under known weights."""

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
    planned_weights,
    powers_db,
    request_for,
    signals,
    sums,
    true_errors,
)
from tests.support.calls import fields_of, line, plane, refusal, warning_codes

PANEL = {"array": plane(8, 8), "sources": [{"az_deg": 12, "el_deg": -7}]}
LINE = {"array": line(8), "sources": [{"az_deg": -25}]}
DEAD = [5, 40]


@pytest.mark.parametrize("seed", range(3))
def test_the_plans_powers_give_any_phases_and_the_dead_channels(seed):
    random = np.random.default_rng(seed)
    gains = hidden_gains(random, 64, DEAD)
    weights = planned_weights(PANEL, count=512, seed=seed)
    levels_db = powers_db(PANEL, gains, weights, random)
    response = calibrate(PANEL, weights=weights, readings_db=levels_db)
    assert_calibrated(response, gains, most_deg=0.4)
    assert warning_codes(response) == {"dead_channel"}


@pytest.mark.parametrize("seed", range(3))
def test_complex_readings_give_the_least_squares_gains(seed):
    random = np.random.default_rng(seed)
    gains = hidden_gains(random, 64, DEAD)
    weights = random.choice([-1.0, 1.0], (128, 64))
    readings = (sums(PANEL, gains, weights) + 0.1 * noise(random, 128)) * 3e-4j
    response = calibrate(PANEL, weights=weights, readings=readings)
    assert_calibrated(response, gains, most_deg=0.7)

    rows = weights * signals(PANEL, np.ones(64))[:, 0]
    best = np.linalg.lstsq(rows, readings)[0] * (gains != 0)
    assert true_errors(response, best)[0] < 1e-6
    left = np.linalg.lstsq((rows @ gains_of(response))[:, None], readings)[1][0]
    true_db = 10 * np.log10(left / np.vdot(readings, readings).real)
    assert response["residual_db"] == pytest.approx(true_db, abs=0.05)


@pytest.mark.parametrize("kind", ["readings", "readings_db"])
def test_wild_readings_are_named_and_spoil_nothing(kind):
    random = np.random.default_rng(4)
    gains = hidden_gains(random, 64, DEAD)
    wild = [3, 17, 50, 51, 90, 127]
    if kind == "readings":
        weights = random.choice([-1.0, 1.0], (128, 64))
        values = sums(PANEL, gains, weights) + 0.1 * noise(random, 128)
        values[wild] += [8, -300j, 5 + 5j, 2, -20, 1e4]
    else:
        weights = planned_weights(PANEL, count=512)
        values = powers_db(PANEL, gains, weights, random)
        values[wild] += [20, -30, 3, -4, 10, -200]
    response = calibrate(PANEL, weights=weights, **{kind: values})
    assert_calibrated(response, gains, most_deg=0.7 if kind == "readings" else 0.4)
    assert "readings 3, 17, 50, 51, 90 and 127" in messages(response, "outliers")
    assert "poor_fit" not in warning_codes(response)


def test_a_meter_with_a_floor_gets_an_honest_uncertainty():
    random = np.random.default_rng(5)
    gains = hidden_gains(random, 64, DEAD)
    weights = planned_weights(PANEL, count=512)
    levels_db = 20 * np.log10(np.abs(sums(PANEL, gains, weights) + 0.5 * noise(random, 512)))
    assert_calibrated(calibrate(PANEL, weights=weights, readings_db=levels_db), gains, most_deg=2)


def test_turning_one_element_at_a_time_is_answered_and_called_rough():
    random = np.random.default_rng(6)
    gains = hidden_gains(random, 64, spread_deg=30)
    weights = np.tile(signals(PANEL, np.ones(64))[:, 0].conj(), (512, 1))
    weights[np.arange(512), np.arange(512) // 8] *= np.exp(2j * np.pi * np.arange(512) / 8)
    levels_db = powers_db(PANEL, gains, weights, random)
    response = calibrate(PANEL, weights=weights, readings_db=levels_db)
    assert_calibrated(response, gains, most_deg=25)
    assert "known only to about" in messages(response, "undetermined")


def test_a_near_probe_is_seen_through_the_patterns_and_the_coupling():
    random = np.random.default_rng(7)
    coupling = {
        "scattering": oracle.complex_json(0.1 * noise(random, 12, 12)),
        "coupling": "current",
    }
    sizes = {"nx": 4, "ny": 3, "dx": 15, "dy": 18, "unit": "mm", "element": {"kind": "cosine"}}
    scene = {
        "array": {"kind": "triangular", **sizes, **coupling, "failed": [7]},
        "frequency_hz": 9.4e9,
        "sources": [{"az_deg": 20, "el_deg": 10, "range": 90}],
    }
    gains = hidden_gains(random, 12, [2, 7])
    weights = planned_weights(scene, hardware={"phase_bits": 5})
    levels_db = powers_db(scene, gains, weights, random, noise_db=0)
    response = calibrate(scene, weights=weights, readings_db=levels_db)
    assert response["array"]["failed"] == [2, 7]
    assert max(true_errors(response, gains)) < 1e-6


def test_a_wrong_calibration_in_the_request_is_only_a_start():
    random = np.random.default_rng(8)
    gains = hidden_gains(random, 8)
    weights = planned_weights(LINE)
    levels_db = powers_db(LINE, gains, weights, random)
    wrong = {**LINE, "array": line(8, calibration=oracle.complex_json(hidden_gains(random, 8)))}
    first, second = (calibrate(at, weights=weights, readings_db=levels_db) for at in (LINE, wrong))
    np.testing.assert_allclose(gains_of(first), gains_of(second), atol=1e-3)


def test_a_channel_that_is_never_switched_on_keeps_its_start():
    random = np.random.default_rng(9)
    gains = hidden_gains(random, 8)
    weights = planned_weights(LINE) * (np.arange(8) != 6)
    response = calibrate(LINE, weights=weights, readings=sums(LINE, gains, weights))
    assert "do not determine channel 6" in messages(response, "undetermined")
    assert response["array"]["failed"] == []
    assert max(true_errors(response, gains, but=[6])) < 1e-6


def test_subarrays_that_share_a_weight_get_a_gain_each():
    random = np.random.default_rng(10)
    own = hidden_gains(random, 12, spread_deg=20)
    tiles = {"control": "subarray", "nx": 2}
    array = line(12, subarrays=tiles, calibration=oracle.complex_json(own))
    scene = {"array": array, "sources": [{"az_deg": 8}]}
    shared = hidden_gains(random, 6, [4]).repeat(2)
    weights = planned_weights(scene)
    assert (weights[:, ::2] == weights[:, 1::2]).all()
    levels_db = powers_db(scene, shared, weights, random, noise_db=0)
    for given in (weights, weights[:, ::2]):
        response = calibrate(scene, weights=given, readings_db=levels_db)
        assert response["array"]["failed"] == [8, 9]
        assert max(true_errors(response, own * shared)) < 1e-6


def test_as_many_readings_as_channels_state_no_uncertainty():
    gains = hidden_gains(np.random.default_rng(11), 8)
    response = calibrate(LINE, weights=np.eye(8), readings=sums(LINE, gains, np.eye(8)))
    assert max(true_errors(response, gains)) < 1e-9
    assert "phase_error_deg" not in response
    assert response["warnings"] == []
    weights = np.eye(8) * 0.01 + 1
    response = calibrate(LINE, weights=weights, readings=sums(LINE, gains, weights))
    assert warning_codes(response) == {"high_noise_gain"}


def test_powers_in_the_wrong_order_are_a_poor_fit():
    random = np.random.default_rng(12)
    weights = planned_weights(LINE)
    levels_db = random.permutation(powers_db(LINE, hidden_gains(random, 8), weights, random))
    response = calibrate(LINE, weights=weights, readings_db=levels_db)
    assert "order of the weights" in messages(response, "poor_fit")
    assert "phase_error_deg" not in response


RANDOM = np.random.default_rng(13)
SIGNS = RANDOM.choice([-1.0, 1.0], (80, 8))
UNDETERMINED = {
    "few readings": ("readings", SIGNS[:7], "readings", "at least 8"),
    "repeated weights": ("readings", np.tile(SIGNS[:3], (9, 1)), "weights", "Only 3"),
    "few powers": ("readings_db", noise(RANDOM, 20, 8), "readings_db", "at least 24"),
    "real weights": ("readings_db", SIGNS, "weights", "mirror image"),
    "real weights, turned": (
        "readings_db",
        SIGNS * noise(RANDOM, 8) * noise(RANDOM, 80, 1),
        "weights",
        "mirror image",
    ),
    "a scan of the beam": (
        "readings_db",
        np.exp(1j * np.pi * np.outer(np.linspace(-0.9, 0.9, 80), np.arange(8))),
        "weights",
        "mirror image",
    ),
}


@pytest.mark.parametrize("name", UNDETERMINED)
def test_data_that_cannot_determine_the_gains_are_refused_with_what_is_missing(name):
    kind, weights, field, words = UNDETERMINED[name]
    values = sums(LINE, hidden_gains(np.random.default_rng(0), 8), weights)
    values = values if kind == "readings" else 20 * np.log10(np.abs(values))
    problem = refusal("calibration", request_for(LINE, weights=weights, **{kind: values}))
    assert (problem["code"], fields_of(problem)) == ("infeasible", [field])
    assert words in problem["detail"]
