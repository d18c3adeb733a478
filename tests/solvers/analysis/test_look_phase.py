"""`look_phase_deg` against a direct sum over the elements."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.antennas import PATCH, coupled, embedded_patterns, rolled_patches
from tests.support.calls import call, line, nulls_at, plane, weights_of, with_delays
from tests.support.hardware import shifter_states, table
from tests.support.named import channel_response, gains

_PLACES = np.random.default_rng(3).uniform([3.1, -1.2, 0.3], [5, 0.9, 0.6], (12, 3))
OFF_CENTRE = {
    "kind": "custom",
    "unit": "wavelength",
    **dict(zip("xyz", _PLACES.T.tolist(), strict=True)),
    "calibration": gains(12),
    "failed": [4],
}
PHASED = {
    "kind": "table",
    "theta_deg": [0, 45, 90],
    "phi_deg": [0, 120, 240],
    "field": oracle.complex_json(oracle.complex_values(gains(3, 3)) * np.exp(1j)),
}
LOOK = {"az_deg": 17, "el_deg": -9}
BAND = {"frequency_hz": 9.4e9, "band": {"low_hz": 9.3e9, "high_hz": 9.6e9}}
SCENES = {
    "off centre": {"array": OFF_CENTRE},
    "element": {"array": OFF_CENTRE | {"element": PHASED}},
    "coupled": {"array": coupled(OFF_CENTRE)},
    "near": {"array": OFF_CENTRE | {"element": PHASED}, "look": LOOK | {"range": 9}},
    "response": {"array": OFF_CENTRE, "channel_response": channel_response(12), **BAND},
    "rhcp": {"array": rolled_patches(4, 3, calibration=gains(12)), "polarization": "rhcp"},
    "embedded": {
        "array": plane(4, 3, elements=embedded_patterns(coupled(plane(4, 3, element=PATCH)), 5)),
        "polarization": "x",
    },
}
# With these, no search can bring the phase at the look to zero.
TURNED = {"phase_only": True, "phase_states": table(shifter_states(12, 3) * np.exp(0.4j))}


def assert_true_phase(request, response, tolerance_deg=1e-6):
    request = with_delays(request, response) | {"look": request.get("look", response["look"])}
    field = oracle.look_field(request, weights_of(response))
    phase_deg = response["look_phase_deg"]
    assert abs(phase_deg) <= 180
    assert abs(np.angle(field * np.exp(-1j * np.radians(phase_deg)), deg=True)) < tolerance_deg


@pytest.mark.parametrize("name", SCENES)
def test_of_given_and_of_designed_weights(name):
    request = {"look": LOOK, "report": "brief"} | SCENES[name]
    # The oracle interpolates embedded tables about the elements, and not their phase centres.
    tolerance_deg = 0.3 if name == "embedded" else 1e-6
    given = request | {"weights": gains(12, seed=5)}
    assert_true_phase(given, call("pattern", given), tolerance_deg)
    designed = request | {"hardware": TURNED}
    assert_true_phase(designed, call("weights", designed), tolerance_deg)


@pytest.mark.parametrize("route", ["minimax", "shaped", "adaptive", "phantom", "wideband"])
def test_on_every_route(route):
    array = line(12, calibration=gains(12), element=PHASED)
    request = {"array": array, "look": {"az_deg": 17}, "hardware": TURNED, "report": "brief"}
    request |= BAND | {"channel_response": channel_response(12)}
    assert_true_phase(request, call(route, request))


@pytest.mark.parametrize("control", ["hybrid", "subarray", "element"])
def test_behind_subarrays_and_delays(control):
    array = plane(6, 2, calibration=gains(12), subarrays={"control": control, "nx": 2})
    hardware = {"phase_bits": 2, "true_time_delay": True}
    request = {"array": array, "look": LOOK, "hardware": hardware, "report": "brief", **BAND}
    assert_true_phase(request, call("weights", request))


@pytest.mark.parametrize("hardware", [{}, TURNED])
def test_of_each_beam_of_a_table(hardware):
    request = {"array": OFF_CENTRE, "looks": nulls_at(-20, 5, 40), "hardware": hardware}
    for look, beam in zip(request["looks"], call("batch", request)["beams"], strict=True):
        assert_true_phase(request | {"look": look}, beam)


def test_a_difference_beam_has_none():
    request = {"array": line(12), "look": {"az_deg": 17}, "hardware": TURNED, "report": "brief"}
    response = call("monopulse", request)
    assert_true_phase(request, response["sum"])
    assert "look_phase_deg" not in response["difference_az"]


def test_a_total_field_has_the_phase_of_the_polarisation_that_the_elements_share():
    array = OFF_CENTRE | {"element": PHASED | {"polarization": "lhcp"}}
    request = {"array": array, "look": LOOK, "weights": gains(12, seed=5), "report": "brief"}
    assert_true_phase(request | {"polarization": "lhcp"}, call("pattern", request))


def test_a_total_field_of_unlike_elements_counts_from_the_plain_beam():
    request = {"array": rolled_patches(4, 3, calibration=gains(12)), "look": LOOK}
    plain = call("weights", request)
    turned = oracle.complex_json(weights_of(plain) * np.exp(1j * np.radians(-130)))
    assert plain["look_phase_deg"] == pytest.approx(0, abs=1e-9)
    assert call("pattern", request | {"weights": turned})["look_phase_deg"] == pytest.approx(-130)
