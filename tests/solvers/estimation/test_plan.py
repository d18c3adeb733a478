"""The settings under which a power meter determines the gains."""

import csv
import io
import json

import numpy as np
import pytest

from schemas.operations import Limits
from tests.support import oracle
from tests.support.calibration import (
    assert_calibrated,
    calibrate,
    hidden_gains,
    messages,
    noise,
    powers_db,
    signals,
)
from tests.support.calls import call, content_of, fields_of, line, plane, refusal, warning_codes

SCENE = {"array": plane(4, 4, failed=[9]), "sources": [{"az_deg": 15, "el_deg": 5}]}
RANDOM = np.random.default_rng(0)
UNEVEN = np.exp(2j * np.pi * np.arange(8) / 8) * (1 + 0.15 * noise(RANDOM, 16, 8))
SHORT = np.exp(1j * np.radians(np.linspace(0, 140, 12))) * np.linspace(1, 0.7, 12)
STEPS = {"attenuation_step_db": 0.5, "attenuation_max_db": 31.5}
HARDWARE = {
    "continuous": {},
    "two bits": {"phase_only": True, "phase_bits": 2},
    "six bits and attenuators": {"phase_bits": 6, **STEPS},
    "measured for each channel": {"phase_only": True, "phase_states": oracle.complex_json(UNEVEN)},
    "a shifter of 140°": {"phase_only": True, "phase_states": oracle.complex_json(SHORT[None])},
    "measured, and attenuators": {"phase_states": oracle.complex_json(UNEVEN), **STEPS},
}


def weights_from_codes(hardware, plan):
    """Return what the hardware makes of the plan's codes."""
    shape = plan["weights"]["rows"], plan["weights"]["columns"]
    weights = np.ones(shape, complex)
    if states := hardware.get("phase_states"):
        channels = np.arange(shape[1]) % states["rows"]
        weights *= oracle.complex_values(states)[channels, np.reshape(plan["phase_code"], shape)]
    elif bits := hardware.get("phase_bits"):
        weights *= np.exp(2j * np.pi * np.reshape(plan["phase_code"], shape) / 2**bits)
    else:
        assert plan["phase_code"] == []
        return oracle.complex_values(plan["weights"])
    if step_db := hardware.get("attenuation_step_db"):
        weights *= 10 ** (-step_db * np.reshape(plan["attenuation_code"], shape) / 20)
    return weights


@pytest.mark.parametrize("name", HARDWARE)
def test_the_codes_give_the_weights_and_their_powers_give_the_gains(name):
    plan = call("plan", {**SCENE, "hardware": HARDWARE[name], "count": 160})
    assert plan["warnings"] == []
    weights = oracle.complex_values(plan["weights"])
    loaded = weights_from_codes(HARDWARE[name], plan) * (np.arange(16) != 9)
    assert weights.shape == (160, 16)
    np.testing.assert_allclose(weights, loaded, atol=1e-12)
    random = np.random.default_rng(1)
    gains = hidden_gains(random, 16, [9])
    levels_db = powers_db(SCENE, gains, loaded, random)
    assert_calibrated(calibrate(SCENE, weights=weights, readings_db=levels_db), gains, most_deg=0.5)


def test_the_seed_alone_changes_the_plan():
    first, same, other = (call("plan", {**SCENE, "seed": seed}) for seed in (4, 4, 5))
    assert first == same != other
    assert first["weights"]["rows"] == 8 * 15


def test_attenuators_even_out_what_a_near_probe_gives():
    scene = {"array": line(9, element={"kind": "cosine"}), "sources": [{"az_deg": 0, "range": 1.5}]}
    weights = oracle.complex_values(call("plan", {**scene, "hardware": STEPS})["weights"])
    fields = np.abs(signals(scene, np.ones(9))[:, 0])
    assert np.ptp(np.log(np.abs(weights[0]) * fields)) < np.ptp(np.log(fields)) / 2


def test_a_large_plan_fits_into_a_request():
    plan = call("plan", {**SCENE, "array": plane(16, 16), "hardware": {"phase_bits": 6}})
    assert len(json.dumps(plan["weights"])) < Limits().max_body_bytes / 2


def test_the_csv_has_a_row_for_each_reading_and_element():
    request = {**SCENE, "hardware": {"phase_bits": 3}, "count": 64}
    text = content_of("plan", request, as_csv=True).decode()
    rows = list(csv.DictReader(io.StringIO(text)))
    plan = call("plan", request)
    assert [(int(row["reading"]), int(row["index"])) for row in rows] == list(np.ndindex(64, 16))
    assert [float(row["im"]) for row in rows] == plan["weights"]["im"]
    assert [int(row["phase_code"]) for row in rows] == plan["phase_code"]
    assert [float(row["phase_deg"]) for row in rows] == [45 * code for code in plan["phase_code"]]
    assert {row["attenuation_code"] for row in rows} == {""}


def test_what_a_plan_will_not_determine_is_warned_of():
    assert "at least 60" in messages(call("plan", {**SCENE, "count": 40}), "undetermined")
    ring = {"kind": "cylindrical", "count": 8, "radius": 1, "ny": 1, "dy": 1, "unit": "wavelength"}
    plan = call("plan", {"array": ring | {"element": {"kind": "cosine"}}, "sources": [{"u": 0.1}]})
    assert "channels 3, 4, 5 and 6" in messages(plan, "undetermined")
    plan = call("plan", {**SCENE, "hardware": {"phase_error_deg": 3}})
    assert warning_codes(plan) == {"unused_field"}


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"hardware": {"phase_bits": 1}}, "hardware.phase_bits"),
        (
            {"hardware": {"phase_states": oracle.complex_json([[1j, -0.9j]])}},
            "hardware.phase_states",
        ),
        ({"array": line(2), "hardware": {"phase_only": True}}, "hardware.phase_only"),
        ({"sources": [{"az_deg": 0}, {"az_deg": 9}]}, "sources"),
        ({"array": line(4, element={"kind": "cosine"}), "sources": [{"az_deg": 170}]}, "sources"),
        ({"count": 10**9}, "count"),
    ],
)
def test_a_plan_that_cannot_work_is_refused_by_field(change, field):
    assert fields_of(refusal("plan", SCENE | change)) == [field]


def test_the_csv_of_shared_weights_names_each_elements_subarray():
    request = {**SCENE, "array": line(6, subarrays={"control": "subarray", "nx": 2}), "count": 12}
    text = content_of("plan", request, as_csv=True).decode()
    assert [row["subarray"] for row in csv.DictReader(io.StringIO(text))] == list("001122" * 12)
