"""Measured phase and attenuation states, judged by the weights that their codes give."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import (
    assert_codes_give_weights,
    assert_truthful,
    call,
    fields_of,
    line,
    nulls_at,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.hardware import attenuator_states, shifter_states, table

SCENE = {"array": line(64), "look": {"az_deg": 10}, "report": "brief"}
SHIFTERS, ATTENUATORS = table(shifter_states(64)), table(attenuator_states(64))
HARDWARE = {
    "phase-only": {"phase_states": SHIFTERS, "phase_only": True},
    "free amplitude": {"phase_states": SHIFTERS},
    "free phase": {"attenuation_states": ATTENUATORS},
    "both": {"phase_states": SHIFTERS, "attenuation_states": ATTENUATORS},
    "bits": {"phase_bits": 5, "attenuation_states": table(attenuator_states(1))},
    "steps": {"phase_states": SHIFTERS, "attenuation_step_db": 0.5, "attenuation_max_db": 15.5},
    "fixed taper": {
        "phase_states": SHIFTERS,
        "attenuation_states": ATTENUATORS,
        "phase_only": True,
    },
}


@pytest.mark.parametrize("depth_db", [-60, -75])
def test_uneven_states_reach_deep_nulls(depth_db):
    nulls = nulls_at(-35, 24, 50, depth_db=depth_db)
    request = {**SCENE, "nulls": nulls, "hardware": HARDWARE["phase-only"]}
    response = call("weights", request)
    assert response["met"]
    assert not response["warnings"]
    assert response["gain_loss_db"] < 0.5
    assert_truthful(request, response)


@pytest.mark.parametrize("name", HARDWARE)
def test_any_mix_of_controls_keeps_the_nulls_and_the_taper(name):
    request = {
        **SCENE,
        "array": line(64, failed=[9]),
        "nulls": [{"az_deg": -35}, {"az_deg": 40, "width_az_deg": 3, "depth_db": -50}],
        "taper": {"kind": "taylor"},
        "hardware": HARDWARE[name],
    }
    response = call("weights", request)
    assert response["met"]
    assert oracle.line_sidelobe_db(request, weights_of(response)) < -21
    assert_truthful(request, response)


@pytest.mark.parametrize("name", ["free amplitude", "both", "steps"])
def test_masks_hold(name):
    masks = [{"beyond_radius": 0.06, "max_db": -26}]
    request = {**SCENE, "nulls": nulls_at(-35, depth_db=-50), "masks": masks}
    response = call("weights", request | {"hardware": HARDWARE[name]})
    assert response["met"]
    sines = np.linspace(-1, 1, 2001)
    beyond = oracle.az_el(np.degrees(np.arcsin(sines[abs(sines - np.sin(np.radians(10))) > 0.06])))
    assert oracle.level_db(request, weights_of(response), beyond).max() <= -26


def test_ideal_steps_as_a_table_do_as_well_as_phase_bits():
    request = {**SCENE, "nulls": nulls_at(-35, 24, 50, depth_db=-75)}
    steps = table(np.exp(2j * np.pi * np.arange(16) / 16))
    by_bits, by_table = (
        call("weights", {**request, "hardware": {"phase_only": True, **phases}})
        for phases in ({"phase_bits": 4}, {"phase_states": steps})
    )
    assert by_bits["met"]
    assert by_table["met"]
    assert by_table["gain_loss_db"] < by_bits["gain_loss_db"] + 0.15


def test_a_gap_in_phase_warns_and_is_put_where_it_costs_least():
    states = 0.4 * np.exp(1j * np.radians(np.linspace(20, 200, 31)))
    hardware = {"phase_only": True, "phase_states": table(states)}
    request = {**SCENE, "array": line(8), "look": {"az_deg": -8}, "hardware": hardware}
    response = call("weights", request)
    assert warning_codes(response) == {"phase_gap"}
    assert response["gain_loss_db"] < 0.02  # the beam needs 175° of the 180°
    assert_truthful(request, response)


@pytest.mark.parametrize(
    ("route", "more"),
    [
        ("minimax", {"mainlobe_radius": 0.06}),
        ("adaptive", {"interferers": [{"az_deg": 30, "inr_db": 30}]}),
        ("shaped", {"shape": {"az_deg": [0, 20], "level_db": [0, 0]}}),
        ("wideband", {"frequency_hz": 1e9, "band": {"low_hz": 0.98e9, "high_hz": 1.02e9}}),
    ],
)
def test_every_method_sets_them(route, more):
    hardware = {"phase_states": table(shifter_states(1, 32)), "phase_only": route != "minimax"}
    request = {**SCENE, "array": line(32), "nulls": nulls_at(-35, depth_db=-40), **more}
    request["hardware"] = hardware
    response = call(route, request)
    assert response["nulls"][0]["met"]
    assert_truthful(request, response)


def test_a_table_and_a_monopulse_pair_set_them():
    request = {**SCENE, "nulls": nulls_at(-35, depth_db=-50), "hardware": HARDWARE["both"]}
    pair = call("monopulse", request)
    ideal = call("monopulse", {**request, "hardware": None})
    assert pair["met"]
    sums, differences = (
        oracle.field(request, weights_of(pair[name]), oracle.az_el(10.2))
        for name in ("sum", "difference_az")
    )
    assert abs(np.angle(differences / sums, deg=True)) < 15
    assert pair["difference_az"]["gain_loss_db"] < ideal["difference_az"]["gain_loss_db"] + 0.6
    looks = {"look": None, "looks": [{"az_deg": 0}, {"az_deg": -35}]}
    beams = call("batch", {name: at for name, at in (request | looks).items() if at})["beams"]
    for beam in (pair["sum"], pair["difference_az"], *beams):
        assert_codes_give_weights(request, beam)


@pytest.mark.parametrize(
    "states",
    [[1], [0, 1], [1, 1, 1], [1, -1], [1, 1e-12j], [0.5, 0.5j, 0.5j, 0], [1e8, -1e8j]],
)
@pytest.mark.parametrize("controls", ["phase", "attenuation", "phase attenuation"])
@pytest.mark.parametrize("phase_only", [False, True])
def test_degenerate_tables_give_a_true_answer(states, controls, phase_only):
    hardware = {f"{control}_states": table(np.array(states)) for control in controls.split()}
    request = {**SCENE, "array": line(6), "nulls": nulls_at(50, depth_db=-10)}
    request["hardware"] = hardware | {"phase_only": phase_only}
    response = call("weights", request)
    true_db = oracle.depth_db(request, weights_of(response), request["nulls"][0])
    assert max(response["nulls"][0]["depth_db"], -100) == pytest.approx(max(true_db, -100), abs=0.1)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"hardware": {"phase_states": table(shifter_states(3))}}, "hardware.phase_states"),
        ({"hardware": {"phase_states": table(np.eye(4) * [1, 1, 0, 1])}}, "hardware.phase_states"),
        ({"hardware": {"attenuation_states": table(np.zeros(3))}}, "hardware.attenuation_states"),
        ({"hardware": {"phase_states": table(np.ones(2)), "phase_bits": 1}}, "hardware.phase_bits"),
        ({"hardware": {"phase_states": table(np.ones(2))}, "normalize": "power"}, "normalize"),
    ],
)
def test_refusals_name_the_field(change, field):
    assert fields_of(refusal("weights", {**SCENE, "array": line(4), **change})) == [field]


def test_a_failed_channel_may_have_only_zero_states():
    states = shifter_states(8) * (np.arange(8) != 2)[:, None]
    request = {**SCENE, "array": line(8, failed=[2]), "hardware": {"phase_states": table(states)}}
    assert call("weights", request)["gain_loss_db"] < 0.2
