"""Interferers that move, or that fill a band."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calibration import messages
from tests.support.calls import call, fields_of, line, nulls_at, refusal, weights_of
from tests.support.reception import ERRORS, PLANE, THIRTY_TWO, Draw, draw, robust_request

SKY = replace(THIRTY_TWO, look=(10, 0))
BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.95e9, "high_hz": 1.05e9}}


def moved(sky, az_deg, el_deg=0):
    jammers = [((az + az_deg, el + el_deg), level) for (az, el), level in sky.jammers]
    return replace(sky, jammers=jammers)


def listed(sky, **more):
    return [{"az_deg": az, "el_deg": el, "inr_db": inr, **more} for (az, el), inr in sky.jammers]


@pytest.mark.parametrize("errors", [{}, ERRORS])
@pytest.mark.parametrize(("sky", "move_deg"), [(SKY, (0.5, 0)), (PLANE, (-0.6, 0.7))])
def test_wide_nulls_from_data_hold_jammers_that_move(sky, move_deg, errors):
    sky = replace(sky, errors=errors)
    losses_db = []
    for seed in range(4):
        later = draw(moved(sky, *move_deg), None, seed)
        request = sky.request | draw(sky, None, seed).data
        with_signal = robust_request(sky, draw(sky, 10, seed, place=sky.look))
        requests = request, request | {"null_width_deg": 2}, with_signal | {"null_width_deg": 2}
        losses_db.append([later.loss_db(weights_of(call("adaptive", each))) for each in requests])
    narrow_db, *wide_db = np.mean(losses_db, axis=0)
    assert narrow_db > 2
    assert max(wide_db) < 1


@pytest.mark.parametrize("move_deg", [-1, -0.3, 0.5, 1])
def test_listed_interferers_are_rejected_across_the_whole_width(move_deg):
    response = call("adaptive", SKY.request | {"interferers": listed(SKY), "null_width_deg": 2})
    assert draw(moved(SKY, move_deg), None, 0).loss_db(weights_of(response)) < 1


@pytest.mark.parametrize("sky", [SKY, PLANE])
@pytest.mark.parametrize("fraction", [0.1, 0.6])
def test_interferers_that_fill_a_band_get_the_best_sinr_and_a_true_one(sky, fraction):
    request = sky.request | {"frequency_hz": 1e9, "snr_db": 3}
    request["interferers"] = listed(sky, bandwidth_hz=fraction * 1e9)
    response = call("adaptive", request)
    weights = weights_of(response)
    places = np.array([oracle.direction(each) for each in request["interferers"]])
    frequencies_hz = 1e9 * (1 + fraction * (np.arange(-500, 500) + 0.5) / 1000)
    rows = np.array([oracle.rows(request, places, each) for each in frequencies_hz])
    powers = np.array([10 ** (level / 10) for _, level in sky.jammers])
    unwanted = np.eye(len(weights)) + np.einsum("fkm,k,fkn->mn", rows, powers, rows.conj()) / 1000
    look_row = sky.rows([sky.look])[0]
    assert Draw(None, look_row, unwanted, {}).loss_db(weights) < 0.01
    gain = abs(look_row @ weights) ** 2
    output = (weights @ unwanted @ weights.conj()).real
    assert response["sinr_db"] == pytest.approx(3 + 10 * np.log10(gain / output), abs=0.01)
    depths_db = 10 * np.log10(np.mean(abs(rows @ weights) ** 2, axis=0) / gain)
    found_db = [each["depth_db"] for each in response["interferers"]]
    assert found_db == pytest.approx(depths_db, abs=0.05)


def test_a_band_says_which_interferers_were_taken_as_tones():
    interferers = [{"az_deg": 25, "bandwidth_hz": 1e8}, {"az_deg": -30}]
    request = {**SKY.request, **BAND, "nulls": nulls_at(50), "interferers": interferers}
    message = messages(call("adaptive", request), "band_unused")
    assert "tones at frequency_hz: interferers[1]." in message


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"interferers": nulls_at(25, bandwidth_hz=1e6)}, "frequency_hz"),
        (
            {"interferers": nulls_at(25, bandwidth_hz=2e9), "frequency_hz": 1e9},
            "interferers[0].bandwidth_hz",
        ),
        ({"null_width_deg": 2}, "null_width_deg"),
    ],
)
def test_refusals_name_their_field(more, field):
    request = {"array": line(8), "look": {"az_deg": 0}, **more}
    assert fields_of(refusal("adaptive", request)) == [field]
