"""Weights that are designed for the built arrays, judged on the tests' own draws."""

import numpy as np
import pytest
from scipy.signal import windows

from tests.support import oracle
from tests.support.antennas import coupled, rolled_patches
from tests.support.built import Built
from tests.support.calls import assert_truthful, call, case, line, nulls_at, plane, warning_codes
from tests.support.hardware import attenuator_states, shifter_states, table
from tests.support.masks import REFERENCE
from tests.support.scenes import ERRORS

LINE = {"array": line(64), "look": {"az_deg": 10}, "hardware": ERRORS, "min_yield": 0.95}
SIDELOBES = {**LINE, "masks": [{"beyond_radius": 0.06, "max_db": -30}]}
SMALL = {**LINE, "array": line(32), "masks": [{"beyond_radius": 0.12, "max_db": -26}]}
STEPS = {"phase_bits": 6, "attenuation_step_db": 0.5, "attenuation_max_db": 31.5}
SLIGHT = {"phase_error_deg": 0.4, "amplitude_error_db": 0.04}


def assert_yields(request, response, **options):
    assert response["met"]
    assert Built(request, response, **options).share_meeting() >= request["min_yield"] - 0.02


@pytest.mark.parametrize(
    ("request_", "most_loss_db"),
    [
        (SIDELOBES, 1.1),
        (
            {
                **LINE,
                "array": line(96, failed=[7, 50]),
                "masks": [{"beyond_radius": 0.05, "max_db": -27}],
                "nulls": nulls_at(-35, depth_db=-38) + nulls_at(30, depth_db=-38, width_az_deg=6),
                "hardware": {"phase_error_deg": 2, "amplitude_error_db": 0.2},
            },
            0.25,
        ),
        (
            {
                **LINE,
                "masks": [{"beyond_radius": 0.06, "max_db": -29}],
                "hardware": ERRORS | STEPS,
                "min_yield": 0.9,
            },
            1.2,
        ),
    ],
    ids=["line", "nulls", "steps"],
)
def test_the_yield_is_reached_for_little_gain(request_, most_loss_db):
    response = call("weights", request_)
    assert_truthful(request_, response)
    assert_yields(request_, response)
    assert response["gain_loss_db"] <= most_loss_db
    without = {name: value for name, value in request_.items() if name != "min_yield"}
    assert Built(without, call("weights", without), count=500).share_meeting() < 0.1


@pytest.mark.parametrize(
    "more",
    [
        {"hardware": {"failure_rate": 0.003}, "masks": [{"beyond_radius": 0.12, "max_db": -23}]},
        {"hardware": {"position_error": 0.008}, "array": line(32, element={"kind": "cosine"})},
        {"frequency_hz": 1e9, "band": {"low_hz": 0.98e9, "high_hz": 1.02e9}},
        {"array": coupled(line(32)), "masks": [{"beyond_radius": 0.12, "max_db": -25}]},
        {"array": line(64, 0.25, subarrays={"nx": 2, "control": "hybrid"})},
        {
            "hardware": {
                **ERRORS,
                "phase_states": table(shifter_states(32, 64)),
                "attenuation_states": table(attenuator_states(32)),
            },
            "masks": [{"beyond_radius": 0.12, "max_db": -23}],
        },
        {
            "masks": None,
            "nulls": nulls_at(-30, 40, depth_db=-32),
            "hardware": {**ERRORS, "phase_only": True, "phase_bits": 5},
        },
        {
            "array": rolled_patches(8, 6),
            "polarization": "rhcp",
            "masks": [
                {
                    "az_min_deg": -50,
                    "az_max_deg": -30,
                    "el_min_deg": 0,
                    "el_max_deg": 20,
                    "max_db": -27,
                }
            ],
        },
        {**REFERENCE["flat top"][0], "hardware": SLIGHT},
        {**REFERENCE["cosecant"][0], "hardware": SLIGHT},
        {"min_yield": 0.5},
        {"min_yield": 0.999, "masks": [{"beyond_radius": 0.12, "max_db": -24}]},
    ],
    ids=[
        *("failures", "positions", "band", "coupling", "subarrays", "measured states", "bits"),
        *("polarisation", "flat top", "cosecant", "a half", "nearly all"),
    ],
)
def test_the_yield_is_reached_on_any_array(more):
    request = {name: value for name, value in (SMALL | more).items() if value is not None}
    assert_yields(request, call("weights", request), count=3000)


@pytest.mark.sweep
def test_the_yield_is_reached_on_a_plane():
    request = {**LINE, "array": plane(14, 12), "masks": [{"beyond_radius": 0.28, "max_db": -26}]}
    assert_yields(request, call("weights", request), count=2000, per_lobe=10)


@pytest.mark.parametrize("route", ["batch", "adaptive", "monopulse", "minimax"])
def test_every_route_with_masks_designs_for_yield(route):
    request = {**SMALL, "masks": [{"az_min_deg": 30, "az_max_deg": 50, "max_db": -27}]}
    asked = dict(request)
    if route == "batch":
        asked["looks"] = [asked.pop("look"), {"az_deg": -5}]
    if route == "adaptive":
        asked["interferers"] = [{"az_deg": -40}]
    response = call(route, asked)
    parts = [response[name] for name in ("sum", "difference_az") if name in response]
    for beam in parts or response.get("beams", [response]):
        assert_yields(request, beam, count=3000)
        assert beam["tolerance"]["quantile"] == 0.95


def test_a_mask_under_the_error_floor_is_missed_and_says_what_errors_would_do():
    route, request = case("weights-mask-under-error-floor")
    nominal = call(route, request)
    assert (nominal["met"], warning_codes(nominal)) == (True, {"low_yield"})
    assert nominal["tolerance"]["expected_yield"] == 0
    assert nominal["tolerance"]["mask_margin_db"][0] == pytest.approx(-38 + 25.1, abs=0.3)
    request["min_yield"] = 0.9
    response = call(route, request)
    assert (response["met"], response["masks"][0]["met"]) == (False, True)
    at_scale = Built(request, response, scale=response["tolerance"]["error_scale"])
    assert at_scale.share_meeting() == pytest.approx(0.9, abs=0.02)
    before, after = (
        np.quantile(Built(request, each).rooms_db(), 0.1) for each in (nominal, response)
    )
    assert after > before + 0.3


def test_targets_out_of_reach_leave_the_others_their_yield():
    reachable = {**SIDELOBES, "masks": [{"beyond_radius": 0.06, "max_db": -28}]}
    deep = {"az_min_deg": 40, "az_max_deg": 50, "max_db": -42}
    response = call(
        "weights", {**reachable, "masks": [*reachable["masks"], deep], "nulls": nulls_at(-30)}
    )
    assert not response["met"]
    assert all(each["met"] for each in response["masks"] + response["nulls"])
    assert Built(reachable, response).share_meeting() >= 0.93
    assert response["gain_loss_db"] < 1


def test_a_yield_that_the_aperture_cannot_give_is_approached():
    request = {**SIDELOBES, "masks": [{"beyond_radius": 0.04, "max_db": -26}]}
    response = call("weights", request)
    assert (response["met"], response["masks"][0]["met"]) == (False, True)
    nominal = call("weights", {**request, "min_yield": None})
    margins_db = [each["tolerance"]["mask_margin_db"][0] for each in (response, nominal)]
    assert margins_db[0] > margins_db[1] + 1


def test_masks_that_are_missed_anyway_keep_their_weights_and_their_advice():
    request = {**SIDELOBES, "masks": [{"beyond_radius": 0.04, "max_db": -36}]}
    response, nominal = call("weights", request), call("weights", {**request, "min_yield": None})
    for name in ("weights", "margin_bound_db"):
        assert response[name] == nominal[name]
    assert response["tolerance"]["error_scale"] == 0


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("count", "radius", "hardware"),
    [
        (64, 0.06, ERRORS),
        (64, 0.045, ERRORS),
        (32, 0.1, {"phase_error_deg": 1}),
        (32, 0.2, {"phase_error_deg": 5, "amplitude_error_db": 0.5}),
    ],
)
def test_minimax_beats_the_nominal_design_and_taylors_at_the_quantile(count, radius, hardware):
    request = {**LINE, "array": line(count), "hardware": hardware, "mainlobe_radius": radius}
    response = call("minimax", request)
    nominal = call("minimax", {**request, "min_yield": None})

    def level_db(weights):
        built = Built(request, {**response, "weights": weights}, count=4000, per_lobe=8)
        beyond_db = -built.margins_db({"beyond_radius": radius, "max_db": 0})
        inside_db = oracle.line_sidelobe_db(request, built.weights)  # of a narrower taper
        return max(np.quantile(beyond_db, 0.95), inside_db)

    steering = np.exp(-1j * np.pi * np.arange(count) * np.sin(np.radians(10)))
    taylors = [
        oracle.complex_json(windows.taylor(count, nbar, depth_db) * steering)
        for nbar in (4, 8)
        for depth_db in range(32, 50, 4)
    ]
    ours_db = level_db(response["weights"])
    assert ours_db < level_db(nominal["weights"]) - 0.1
    assert ours_db < min(map(level_db, taylors)) + 0.05
    # No sidelobe hides inside a main lobe that is wider than the errors make use of.
    assert response["tolerance"]["peak_sidelobe_db"] < ours_db + 0.4
    assert response["bound_db"] == pytest.approx(nominal["bound_db"], abs=0.01)
