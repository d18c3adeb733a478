"""Polarisation, coupling, range, subarrays, delays and measured states, in every mix."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.antennas import (
    PATCH,
    assert_figures_true,
    coupled,
    crossed_dipoles,
    rolled_patches,
)
from tests.support.calls import call, plane
from tests.support.hardware import attenuator_states, shifter_states, table
from tests.support.scenes import ATTENUATORS

BAND = {"frequency_hz": 1e10, "band": {"low_hz": 9.8e9, "high_hz": 10.3e9}}
DELAYS = {"true_time_delay": True, "delay_step_s": 1e-11, "delay_bits": 6}
MASK = {"az_min_deg": -30, "az_max_deg": -22, "el_min_deg": 0, "el_max_deg": 8, "max_db": -28}
NULL = {"az_deg": 34, "el_deg": -17, "depth_db": -38}
ROUTES = ["weights", "batch", "minimax", "adaptive", "monopulse", "shaped", "wideband"]


def test_everything_at_once():
    subarrays = {"nx": 2, "ny": 2, "control": "hybrid"}
    request = {
        "array": coupled(rolled_patches(12, 8, failed=[17], subarrays=subarrays)),
        "polarization": "rhcp",
        "look": {"az_deg": 14, "el_deg": 6},
        "nulls": [NULL | {"depth_db": -50}],
        "masks": [MASK | {"max_db": -35}],
        "hardware": {
            "phase_states": table(shifter_states(96)),
            "attenuation_states": table(attenuator_states(96)),
            **DELAYS,
        },
        **BAND,
    }
    response = call("weights", request)
    assert_figures_true(request, response)
    assert response["met"]
    assert response["gain_loss_db"] < 1.5


def random_mix(route, seed):
    random = np.random.default_rng([seed, ROUTES.index(route)])

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    array, polarisations = one_of(
        (plane(8, 6), ["total"]),
        (plane(8, 6, element=PATCH), ["total", "rhcp", "x"]),
        (rolled_patches(8, 6), ["total", "rhcp", "lhcp", "y"]),
        (crossed_dipoles(6, 4), ["total", "rhcp", "theta"]),
    )
    array = {**array, "failed": one_of([], [11], [2, 3])}
    array = one_of(array, coupled(array), coupled(array, "voltage"))
    control = one_of(None, "hybrid", "hybrid", "subarray", "element")
    if control:
        # Dual-polarised ports go to subarrays of their own.
        index = (
            np.arange(48) // 4 * 2 + np.arange(48) % 2
            if "elements" in array
            else np.arange(48) // 2
        )
        array["subarrays"] = {"index": index.tolist(), "control": control}
    channels = 24 if control == "subarray" else 48
    hardware = one_of(
        {},
        {"phase_bits": 6},
        {"phase_bits": 6, **ATTENUATORS},
        {"phase_only": True},
        {"phase_states": table(shifter_states(channels, 64, seed))},
    )
    look = {"az_deg": random.uniform(2, 10), "el_deg": random.uniform(-6, 6)}
    look |= one_of({}, {}, {"range": 15})
    request = {
        "array": array,
        "polarization": one_of(*polarisations),
        "nulls": [NULL | one_of({}, {"width_az_deg": 3}, {"range": 20})],
        "hardware": hardware | one_of({}, DELAYS),
        "frequency_hz": 1e10,
        **({"looks": [look], "report": "full"} if route == "batch" else {"look": look}),
        **(BAND if route == "wideband" else one_of({}, BAND)),
    }
    if route not in ("shaped", "wideband"):
        request |= one_of({}, {"masks": [MASK]})
    if route == "adaptive":
        request["interferers"] = [{"az_deg": -50, "el_deg": -20}]
    if "band" in request and one_of(False, True):
        gains = np.exp(0.1 * random.normal(size=(2, 48, 2)) @ [1, 1j])
        request["channel_response"] = {
            "frequency_hz": [9e9, 11e9],
            "gain": oracle.complex_json(gains),
        }
    return request


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(1, 12))]
)
@pytest.mark.parametrize("route", ROUTES)
def test_random_mixes_are_solved_and_true(route, seed):
    request = random_mix(route, seed)
    response = call(route, request)
    parts = [part for part in response.values() if isinstance(part, dict) and "settings" in part]
    for beam in parts or response.get("beams", [response]):
        assert_figures_true(request, beam)
        assert beam["nulls"][0]["met"]
