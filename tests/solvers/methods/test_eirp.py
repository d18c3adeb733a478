import numpy as np
import pytest

from tests.support import optimum, oracle, transmit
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
from tests.support.scenes import GEOMETRIES, LOOK, damaged
from tests.support.transmit import THE_LINE

EIRP = {"objective": "eirp", "report": "brief"}
STEPS = {"phase_bits": 6, "attenuation_step_db": 0.5, "attenuation_max_db": 31.5}


def test_a_taper_loses_its_mean_amplitude():
    request = {"array": line(4), "look": {"az_deg": 20}}
    assert call("weights", request)["eirp_loss_db"] == pytest.approx(0, abs=1e-9)
    taper = {"kind": "custom", "amplitude": [1, 2, 2, 1]}
    for normalize in ("peak", "look", "power"):
        response = call("weights", {**request, "taper": taper, "normalize": normalize})
        assert response["eirp_loss_db"] == pytest.approx(20 * np.log10(8 / 6))


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("route", ["weights", "minimax", "adaptive"])
def test_every_beam_has_its_true_loss(route, geometry):
    array = damaged({**GEOMETRIES[geometry], "element": {"kind": "cosine"}})
    request = {"array": array, "look": LOOK, "nulls": nulls_at(-41), "report": "brief"}
    if route == "adaptive":
        request["interferers"] = nulls_at(55)
    response = call(route, request)
    true_db = optimum.eirp_loss_db(request, weights_of(response))
    assert response["eirp_loss_db"] == pytest.approx(true_db, abs=1e-6)


def test_difference_beams_have_none():
    response = call("monopulse", {"array": plane(6, 6), "look": LOOK})
    assert "eirp_loss_db" in response["sum"]
    assert "eirp_loss_db" not in response["difference_az"] | response["difference_el"]


def test_crossed_elements_add_up_in_the_best_polarisation():
    # Six elements each way give a total field of 6 √2, whatever the phase between the two sets.
    array = line(12, element={"kind": "isotropic", "polarization": "x"}, roll_deg=[0, 90] * 6)
    weights = oracle.complex_json([1, 0] * 6)
    response = call("pattern", {"array": array, "look": {"az_deg": 0}, "weights": weights})
    assert response["eirp_loss_db"] == pytest.approx(10 * np.log10(2), abs=1e-6)


def test_the_line_with_a_sector():
    assert call("weights", THE_LINE)["eirp_loss_db"] == pytest.approx(2.74, abs=0.03)
    response = call("weights", THE_LINE | EIRP)
    assert response["met"]
    assert response["eirp_loss_db"] == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize(
    "seed",
    [2, 4, 5, 27, *(pytest.param(at, marks=pytest.mark.sweep) for at in (3, 17, 25, 70, 72, 118))],
)
def test_the_loss_is_the_least_that_cvxpy_finds(seed):
    request = transmit.seeded(seed) | EIRP
    response = call("weights", request)
    assert response["met"]
    assert_truthful(request, response)
    least_db = optimum.least_eirp_loss_db(request)
    assert least_db - 0.02 < response["eirp_loss_db"] < least_db + 0.1


def test_a_large_plane_is_near_the_closed_form_for_one_null():
    # The dual of one exact null has one complex variable: the least of Σ|aₙ − λ cₙ|.
    request = {
        "array": plane(24, 20),
        "look": LOOK,
        "nulls": [{**LOOK, "az_deg": LOOK["az_deg"] + 7}],
    }
    look, null = (oracle.rows(request, oracle.direction(at)) for at in (LOOK, request["nulls"][0]))
    multipliers = np.linspace(-0.8, 0.8, 1601)[:, None]  # real, since the array is symmetric
    least_db = -20 * np.log10(np.abs(look - multipliers * null).sum(axis=1).min() / 480)
    assert call("weights", request | EIRP)["eirp_loss_db"] == pytest.approx(least_db, abs=0.05)


@pytest.mark.parametrize(
    "hardware",
    [
        {"phase_only": True},
        {"phase_bits": 6},
        STEPS,
        {
            "phase_states": oracle.complex_json(
                np.exp(2j * np.pi * (np.arange(64)[None] / 64) ** 1.05)
            )
        },
    ],
)
def test_discrete_states_keep_most_of_the_saving(hardware):
    request = {**THE_LINE, **EIRP, "hardware": hardware}
    response = call("weights", request)
    assert_truthful(request, response)
    assert response["met"]
    assert response["eirp_loss_db"] < 0.95 + 0.3


def test_a_yield_is_reached_with_less_loss_than_the_nearest_weights_have():
    request = {
        "array": line(48),
        "look": {"az_deg": 10},
        "masks": [{"az_min_deg": 16, "az_max_deg": 26, "max_db": -30}],
        "hardware": {**STEPS, "phase_error_deg": 2, "amplitude_error_db": 0.2},
        "min_yield": 0.9,
        "report": "brief",
    }
    nearest, best = (call("weights", request | more) for more in ({}, EIRP))
    assert best["met"]
    assert best["tolerance"]["expected_yield"] >= 0.9
    assert best["eirp_loss_db"] < nearest["eirp_loss_db"] - 1


def test_a_wide_beam_keeps_its_lower_limit():
    masks = [
        {"az_min_deg": -8, "az_max_deg": 8, "min_db": -1, "max_db": 1},
        {"beyond_radius": 0.3, "max_db": -20},
    ]
    request = {"array": line(32), "look": {"az_deg": 0}, "masks": masks}
    nearest, best = (call("weights", request | more) for more in ({}, EIRP))
    assert best["met"]
    assert best["eirp_loss_db"] < min(8.2, nearest["eirp_loss_db"] - 1)


@pytest.mark.parametrize("control", ["hybrid", "subarray"])
def test_subarrays_of_unlike_sizes_reach_full_drive(control):
    index = np.repeat(np.arange(12), [1, 2, 3, 2] * 3).tolist()
    array = line(24, subarrays={"index": index, "control": control})
    request = {"array": array, "look": {"az_deg": 0}, **EIRP}
    assert call("weights", request)["eirp_loss_db"] == pytest.approx(0, abs=1e-9)
    request["nulls"] = nulls_at(7)
    nearest, best = (call("weights", request | {"objective": name}) for name in ("nearest", "eirp"))
    assert best["met"]
    assert best["eirp_loss_db"] < nearest["eirp_loss_db"] - 0.5


def test_a_taper_is_dropped_with_a_warning_unless_the_amplitudes_are_fixed():
    request = {**THE_LINE, "objective": "eirp", "taper": {"kind": "taylor"}}
    free = call("weights", request)
    assert warning_codes(free) == {"taper_unused"}
    assert free["eirp_loss_db"] < 1
    fixed = call("weights", {**request, "hardware": {"phase_only": True}})
    assert "taper_unused" not in warning_codes(fixed)
    plain = call("weights", {"array": line(32), "look": {"az_deg": 10}, "taper": request["taper"]})
    np.testing.assert_allclose(fixed["settings"]["amplitude"], plain["settings"]["amplitude"])


def test_a_table_has_the_beams_of_single_calls():
    shared = {"array": line(16), "nulls": nulls_at(-35), **EIRP}
    beams = call("batch", {**shared, "looks": nulls_at(0, 12)})["beams"]
    assert beams == [call("weights", {**shared, "look": look}) for look in nulls_at(0, 12)]


def test_what_cannot_be_done_is_refused_or_reported():
    assert fields_of(refusal("weights", THE_LINE | EIRP | {"method": "grid"})) == ["objective"]
    assert fields_of(refusal("minimax", THE_LINE | EIRP)) == ["objective"]
    assert refusal("weights", {**THE_LINE, **EIRP, "nulls": nulls_at(10)})["code"] == "infeasible"
    hopeless = {**THE_LINE, **EIRP, "masks": [{"beyond_radius": 0.05, "max_db": -60}]}
    response = call("weights", hopeless)
    assert "target_missed" in warning_codes(response)
    assert_truthful(hopeless, response)
