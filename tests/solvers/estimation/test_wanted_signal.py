"""Adapting to data that hold the wanted signal."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.support import oracle, reception
from tests.support.calibration import messages, noise
from tests.support.calls import (
    assert_truthful,
    call,
    case,
    fields_of,
    line,
    nulls_at,
    plane,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.outside import outside_file
from tests.support.reception import (
    ECHO,
    ERRORS,
    PLANE,
    SNRS_DB,
    TEN,
    THIRTY_TWO,
    Draw,
    Sky,
    draw,
    mean_loss_db,
    robust_request,
)

OTHER_SKIES = ["PLANE", "RING", "DIFFUSE_LINE", "DIFFUSE_PLANE", "CROWDED"]


@pytest.mark.parametrize("snr_db", SNRS_DB)
@pytest.mark.parametrize(
    ("sky", "errors", "allowed_db"),
    [(TEN, {}, 1), (THIRTY_TWO, {}, 1), (TEN, ERRORS, 5), (THIRTY_TWO, ERRORS, 1.5)],
)
def test_the_signal_is_spared_at_every_level(sky, errors, allowed_db, snr_db):
    assert mean_loss_db(replace(sky, errors=errors), snr_db, 6) < allowed_db


@pytest.mark.sweep
@pytest.mark.parametrize("errors", [{}, ERRORS])
@pytest.mark.parametrize("name", OTHER_SKIES)
def test_other_skies_lose_little_and_never_much_more_than_without_the_field(name, errors):
    sky = replace(getattr(reception, name), errors=errors)
    for snr_db in None, -5, 20:
        loss_db = mean_loss_db(sky, snr_db, 4)
        assert loss_db < 1.5
        assert loss_db < mean_loss_db(sky, snr_db, 4, look_uncertainty_deg=None) + 0.6


@pytest.mark.parametrize("sky", [THIRTY_TWO, reception.CROWDED])
def test_errors_that_are_not_stated_are_found(sky):
    for snr_db in -5, 30:
        assert mean_loss_db(replace(sky, errors=ERRORS), snr_db, 6, hardware=None) < 1


def test_a_small_ring_finds_a_jammer_whose_response_is_much_like_the_others():
    array = {"kind": "circular", "count": 8, "radius": 0.764, "unit": "wavelength"}
    sky = Sky(array, (90, -57), 1, [((-90, -54), 17), ((90, 88), 14)], 24, errors=ERRORS)
    assert mean_loss_db(sky, 30, 4) < 3


@pytest.mark.parametrize("errors", [{}, ERRORS])
def test_an_echo_is_collected(errors):
    sky = replace(ECHO, errors=errors)
    assert mean_loss_db(sky, 10, 6) < 0.5
    assert mean_loss_db(sky, 10, 2, look_uncertainty_deg=None) > 20


@pytest.mark.parametrize("count", [1, 4, 12, None])
def test_any_number_of_snapshots_will_do(count):
    assert mean_loss_db(replace(THIRTY_TWO, snapshot_count=count), 10, 4) < 1


def test_the_beam_turns_to_the_signal_and_gives_its_level():
    drawn = draw(PLANE, 12, 1, place=(11.5, -6.8))
    response = call("adaptive", robust_request(PLANE, drawn))
    signal = response["signal"]
    assert (signal["az_deg"], signal["el_deg"]) == pytest.approx(drawn.place, abs=0.15)
    assert signal["level_db"] == pytest.approx(12, abs=1)
    assert oracle.direction(response["look"]) == pytest.approx(oracle.direction(signal))
    assert not response["warnings"]


def test_with_no_signal_the_look_stays():
    response = call("adaptive", robust_request(PLANE, draw(PLANE, None, 0)))
    assert "signal" not in response
    assert (response["look"]["az_deg"], response["look"]["el_deg"]) == pytest.approx(PLANE.look)


def test_a_source_outside_the_sector_is_rejected_and_the_warning_says_how_far_it_is():
    drawn = draw(THIRTY_TWO, 20, 0, place=(5.95, 0))
    request = robust_request(THIRTY_TWO, drawn, look_uncertainty_deg=0.2)
    response = call("adaptive", request)
    assert "signal" not in response
    assert "look_uncertainty_deg to at least 1." in messages(response, "signal_cancelled")


def test_two_sources_in_the_sector_are_both_spared():
    sky = replace(THIRTY_TWO, uncertainty_deg=4, jammers=[*THIRTY_TWO.jammers, ((6.5, 0), 10)])
    for count in 128, 1:
        drawn = draw(replace(sky, snapshot_count=count), 25, 3, place=(4.5, 0))
        response = call("adaptive", robust_request(sky, drawn))
        assert "several_signals" in warning_codes(response)
        assert response["signal"]["az_deg"] == pytest.approx(4.5, abs=0.2)
        assert response["gain_loss_db"] < 0.3


@pytest.mark.parametrize(
    "more",
    [
        {"taper": {"kind": "taylor", "sidelobe_db": -30}},
        {"nulls": nulls_at(50, -10, width_az_deg=2)},
        {"masks": [{"beyond_radius": 0.15, "max_db": -25}]},
        {"hardware": {"phase_bits": 6, "attenuation_step_db": 0.5, "attenuation_max_db": 31.5}},
        {"hardware": {"phase_only": True, "phase_bits": 6}},
        {"array": line(32, failed=[3, 20])},
    ],
)
def test_it_combines_with_the_rest_as_if_the_signal_were_not_there(more):
    sky = replace(THIRTY_TWO, array=more.get("array", THIRTY_TWO.array))
    drawn = draw(sky, 20, 0)
    request = robust_request(sky, drawn, **more)
    response = call("adaptive", request)
    assert response["met"]
    assert_truthful({**request, "look": {"az_deg": response["look"]["az_deg"]}}, response)
    known = {"look": {"az_deg": drawn.place[0]}, "covariance": oracle.complex_json(drawn.unwanted)}
    ideal = call("adaptive", {**sky.request, **more, **known})
    assert drawn.loss_db(weights_of(response)) < drawn.loss_db(weights_of(ideal)) + 0.5


def _loss_on_rows(request, rows):
    """Return the loss for a 20 dB signal with the first of `rows`, among 30 dB jammers."""
    random = np.random.default_rng(0)
    channels = rows.shape[1]
    amplitudes = np.array([10, *[1000**0.5] * (len(rows) - 1)])
    samples = (rows.T * amplitudes) @ noise(random, len(rows), 200) + noise(random, channels, 200)
    response = call("adaptive", request | {"snapshots": oracle.complex_json(samples)})
    unwanted = np.eye(channels) + 1000 * rows[1:].T @ rows[1:].conj()
    weights = oracle.complex_values(response.get("subarrays", response)["weights"])
    return Draw(None, rows[0], unwanted, {}).loss_db(weights), response


PLACES = oracle.az_el(np.array([5.8, -21, 17]), np.array([-2.5, 12, -16]))
NEAR_PLACES = {"look": {"az_deg": 5, "el_deg": -2}, "look_uncertainty_deg": 1.5, "report": "brief"}


@pytest.mark.parametrize("control", ["subarray", "hybrid"])
def test_it_works_on_subarrays(control):
    array = plane(12, 8, subarrays={"nx": 2, "ny": 2, "control": control})
    request = {"array": array, **NEAR_PLACES}
    steered = call("weights", {"array": array, "look": request["look"]})
    index = steered["subarrays"]["index"]
    settings = weights_of(steered) / oracle.complex_values(steered["subarrays"]["weights"])[index]
    rows = (oracle.rows(request, PLACES) * settings) @ np.eye(24)[index] / 2
    loss_db, response = _loss_on_rows(request, rows)
    assert loss_db < 0.3
    # The elements stay as they were set for the recording, though the beam has turned.
    shared = oracle.complex_values(response["subarrays"]["weights"])
    np.testing.assert_allclose(weights_of(response), settings * shared[index], atol=1e-9)


def test_it_works_in_the_near_field():
    request = {"array": plane(8, 6), **NEAR_PLACES}
    request["look"] = request["look"] | {"range": 9}
    loss_db, response = _loss_on_rows(request, oracle.rows(request, PLACES, distance=9))
    assert loss_db < 0.3
    assert response["signal"]["range"] == 9


def test_it_rejects_jammers_that_the_model_cannot_describe():
    request = {"array": plane(8, 6), **NEAR_PLACES}
    rows = oracle.rows(request, PLACES)
    rows[2] = noise(np.random.default_rng(1), 48)  # such as a transmitter inside the radome
    plain_db = _loss_on_rows(request | {"look_uncertainty_deg": None}, rows)[0]
    assert _loss_on_rows(request, rows)[0] < plain_db - 20


def test_a_signal_at_the_look_no_longer_cancels_itself():
    route, request = case("adaptive-signal-in-data")
    rows = oracle.rows(request, oracle.az_el(np.array([0.0, 40])))
    # The matrix is exact, so the channels' gains follow from the sources' known places and powers.
    excess = oracle.complex_values(request["covariance"]).reshape(8, 8) - np.eye(8)
    products = excess / ((rows.T * [100, 1000]) @ rows.conj())
    signal, jammer = rows * products[:, 0] / np.sqrt(products[0, 0])
    truth = Draw(None, signal, np.eye(8) + 1000 * np.outer(jammer, jammer.conj()), {})
    plain = call(route, request)
    assert "look_uncertainty_deg" in messages(plain, "signal_cancelled")
    assert truth.loss_db(weights_of(plain)) > 30
    assert truth.loss_db(weights_of(call(route, request | {"look_uncertainty_deg": 0}))) < 0.05


def test_a_coherent_echo_no_longer_cancels_the_signal():
    route, request = case("adaptive-coherent-echo")
    assert "signal_cancelled" in warning_codes(call(route, request | {"report": "brief"}))
    response = call(route, request | {"look_uncertainty_deg": 0, "normalize": "look"})
    weights = weights_of(response)
    matrix = oracle.complex_values(request["covariance"]).reshape(len(weights), -1)
    assert (weights @ matrix @ weights.conj()).real > 100
    assert [each["az_deg"] for each in response["sources"]] == pytest.approx([0, 35], abs=0.1)


def test_jammers_alone_earn_no_warning():
    drawn = draw(THIRTY_TWO, None, 0)
    assert not call("adaptive", THIRTY_TWO.request | drawn.data)["warnings"]


def test_the_field_needs_data():
    request = {**TEN.request, "interferers": nulls_at(40), "look_uncertainty_deg": 1}
    assert fields_of(refusal("adaptive", request)) == ["look_uncertainty_deg"]


@pytest.mark.parametrize(("signal_db", "jammer_db"), [(10, 20), (0, 40), (25, 20)])
def test_measured_microphones_keep_their_signal(signal_db, jammer_db):
    measured = json.loads(outside_file("pyramic/pyramic_tdoa.json").read_text())
    calibrated = json.loads(outside_file("pyramic/calibrated_locations.json").read_text())
    delays_s = np.concatenate([np.zeros((1, 180, 3)), measured["delays"]])
    signal, jammer = np.exp(-2j * np.pi * 2000 * delays_s[:, [15, 40], 0]).T
    unwanted = np.eye(48) + 10 ** (jammer_db / 10) * np.outer(jammer, jammer.conj())
    total = unwanted + 10 ** (signal_db / 10) * np.outer(signal, signal.conj())
    x, y, z = np.array(measured["sources"])[:, 15, 0]
    positions = dict(zip("xyz", np.transpose(calibrated["microphones"]).tolist(), strict=True))
    request = {
        "array": {"kind": "custom", "unit": "m", **positions},
        "frequency_hz": 2000,
        "wave_speed_m_s": calibrated["sound_speed_mps"],
        "look": {"theta_deg": np.degrees(np.arccos(z)), "phi_deg": np.degrees(np.arctan2(y, x))},
        "covariance": oracle.complex_json(total),
        "look_uncertainty_deg": 5,
    }
    assert Draw(None, signal, unwanted, {}).loss_db(weights_of(call("adaptive", request))) < 1
