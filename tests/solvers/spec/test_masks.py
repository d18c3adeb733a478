"""Masks, judged by a plain sum at twelve samples a lobe and along their edges."""

import re

import numpy as np
import pytest

from tests.support import optimum, oracle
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
from tests.support.masks import REFERENCE, assert_margins_are_true, margin_db

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

SCENE = {"array": line(24, failed=[4]), "look": {"az_deg": 8}, "nulls": nulls_at(-40)}
SIDELOBES = {"beyond_radius": 0.16, "max_db": -25}
LARGE = ("32", "64", "128", "64 whole")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.sweep] * (name in LARGE)) for name in REFERENCE]
)
def test_the_reference_cases(name):
    request, best_db = REFERENCE[name]
    response = call("weights", {**request, "report": "brief"})
    is_convex = "hardware" not in request and not any("min_db" in at for at in request["masks"])
    assert response["met"]
    assert response["gain_loss_db"] <= best_db + (0.15 if is_convex or name == "5 bits" else 0.5)
    assert_truthful(request, response)
    if name in LARGE:
        assert_lattice_keeps_masks(request, response)
    else:
        assert_margins_are_true(request, response)


def assert_lattice_keeps_masks(request, response):
    """Judge a square at half a wavelength by an FFT, since a plain sum would take minutes."""
    size, weights = request["array"]["nx"], weights_of(response)
    fields = np.fft.ifft2(weights.reshape(size, size), (12 * size,) * 2, norm="forward")
    v, u = np.meshgrid(*[2 * np.fft.fftfreq(12 * size)] * 2, indexing="ij")
    look = oracle.direction(request["look"])
    levels_db = 20 * np.log10(np.abs(fields / oracle.field(request, weights, look)) + 1e-15)
    el_deg = np.degrees(np.arcsin(v))
    for mask, result in zip(request["masks"], response["masks"], strict=True):
        inside = np.hypot(u - look[0], v - look[1]) >= mask.get("beyond_radius", 0)
        inside &= (el_deg >= mask.get("el_min_deg", -90)) & (el_deg <= mask.get("el_max_deg", 90))
        true_db = mask["max_db"] - levels_db[inside & (np.hypot(u, v) <= 1)].max()
        assert 0 <= result["margin_db"] <= true_db + 0.01


def random_masks(seed):
    random = np.random.default_rng(seed)
    scattered = (np.indices((6, 6)).reshape(2, -1) * 0.5 + random.normal(0, 0.08, (2, 36))).tolist()
    cylinder = {"kind": "cylindrical", "count": 12, "radius": 0.9, "ny": 4, "dy": 0.5}
    array, radius = [
        (line(20 + seed, failed=[3]), 0.17),
        (plane(7, 6, element={"kind": "cosine", "exponent": 1}), 0.5),
        ({"kind": "custom", "x": scattered[0], "y": scattered[1]}, 0.55),
        (cylinder, 0.75),
    ][seed % 4]
    start_deg = random.uniform(45, 60)
    box = {
        "az_min_deg": start_deg,
        "az_max_deg": start_deg + 15,
        "max_db": random.uniform(-45, -30),
    }
    return {
        "array": {**array, "unit": "wavelength"},
        "look": {
            "az_deg": random.uniform(-15, 5),
            "el_deg": random.uniform(-9, 9) * (seed % 4 > 0),
        },
        "masks": [
            {"beyond_radius": radius, "max_db": random.uniform(-22, -16) + 5 * (seed % 4 == 3)},
            box | ({"el_min_deg": -12, "el_max_deg": 3} if seed % 4 else {}),
        ],
        "report": "brief",
    }


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.sweep] * (seed > 1)) for seed in range(16)]
)
def test_random_masks_cost_what_cvxpy_finds(seed):
    request = random_masks(seed)
    response, best_db = call("weights", request), optimum.least_loss_db(request)
    assert_margins_are_true(request, response)
    assert response["met"]
    assert optimum.loss_db(request, weights_of(response)) == pytest.approx(best_db + 0.06, abs=0.09)


def test_a_miss_is_the_best_one_and_comes_with_its_bound():
    request = {"array": line(16), "look": {"az_deg": 0}}
    request["masks"] = [{"beyond_radius": 0.15, "max_db": -40}]
    response = call("weights", request)
    # Dolph's level for this width of main lobe.
    best_db = 20 * np.log10(np.cosh(15 * np.arccosh(1 / np.cos(np.pi * 0.15 / 2)))) - 40
    assert response["masks"][0]["margin_db"] == pytest.approx(best_db, abs=0.06)
    assert best_db - 0.001 <= response["margin_bound_db"] <= best_db + 0.06
    assert "target_missed" in warning_codes(response)
    assert_margins_are_true(request, response)


def test_masks_in_conflict_give_way_equally_and_the_nulls_hold():
    masks = [
        {"az_min_deg": 10, "az_max_deg": 14, "min_db": -1},
        {"az_min_deg": 15, "az_max_deg": 30, "max_db": -30},
    ]
    request = {**SCENE, "masks": masks}
    response = call("weights", request)
    assert response["nulls"][0]["met"]
    first_db, second_db = (mask["margin_db"] for mask in response["masks"])
    assert first_db == pytest.approx(second_db, abs=0.3)
    assert "masks[0] and masks[1]" in response["warnings"][0]["message"]
    assert "margin_bound_db" not in response
    assert_margins_are_true(request, response)


def test_the_bound_on_loss_holds_and_is_named():
    request = {**SCENE, "masks": [{"beyond_radius": 0.25, "max_db": -45}], "max_loss_db": 0.6}
    response = call("weights", request)
    assert response["gain_loss_db"] <= 0.6
    assert "raise max_loss_db" in response["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("array", "az_deg", "half_band", "mask", "most_db"),
    [
        (line(48, 0.45), 33, 0.1, {"beyond_radius": 0.164, "max_db": -20}, 0.85),  # cvxpy: 0.71
        (line(100, failed=[7]), -41, 0.06, {"beyond_radius": 0.16, "max_db": -25}, 1.5),
    ],
)
def test_a_beam_that_would_squint_off_the_look_is_widened(array, az_deg, half_band, mask, most_db):
    request = {"array": array, "look": {"az_deg": az_deg}, "masks": [mask], "frequency_hz": 1e9}
    request["band"] = {"low_hz": 1e9 * (1 - half_band), "high_hz": 1e9 * (1 + half_band)}
    response = call("weights", {**request, "report": "brief"})
    assert response["met"]
    assert warning_codes(response) == {"gain_dip"}
    assert optimum.loss_db(request, weights_of(response)) < most_db
    assert_margins_are_true(request, response, tones=81)


def test_a_mask_over_a_grating_lobe_spends_no_gain():
    request = {"array": line(32, 0.7), "look": {"az_deg": 35}}
    response = call("weights", {**request, "masks": [{"beyond_radius": 0.12, "max_db": -30}]})
    assert response["masks"][0]["margin_db"] == pytest.approx(-30, abs=0.01)
    assert response["gain_loss_db"] < 0.01
    assert warning_codes(response) == {"target_missed", "grating_lobe"}


def test_unlike_channels_get_the_most_gain_that_the_masks_allow():
    array = {"kind": "cylindrical", "count": 16, "radius": 1.25, "ny": 2, "dy": 0.5}
    array |= {"unit": "wavelength", "element": {"kind": "cosine"}}
    mask = {"az_min_deg": 50, "az_max_deg": 70, "el_min_deg": 0, "el_max_deg": 0, "max_db": -30}
    request = {"array": array, "look": {"az_deg": 10}, "masks": [mask]}
    loss_db = optimum.loss_db(request, weights_of(call("weights", request)))
    assert loss_db == pytest.approx(optimum.least_loss_db(request), abs=0.1)


def test_a_miss_behind_hybrid_subarrays_names_them_and_their_elements():
    array = line(64, subarrays={"nx": 4, "control": "hybrid"})
    request = {"array": array, "look": {"az_deg": 23}, "hardware": {"phase_bits": 3}}
    response = call("weights", {**request, "masks": [{"beyond_radius": 0.1, "max_db": -35}]})
    assert "Smaller subarrays or finer steps" in response["warnings"][0]["message"]


def test_a_mask_holds_across_a_band():
    band = {"frequency_hz": 1e9, "band": {"low_hz": 0.95e9, "high_hz": 1.05e9}}
    request = {**SCENE, **band, "nulls": nulls_at(-40, depth_db=-45), "masks": [SIDELOBES]}
    response = call("weights", request)
    assert response["met"]
    assert_margins_are_true(request, response)


@pytest.mark.parametrize(
    ("route", "more"),
    [("minimax", {"mainlobe_radius": 0.1}), ("adaptive", {"interferers": nulls_at(33, inr_db=30)})],
)
@pytest.mark.parametrize("hardware", [{}, {"phase_bits": 6}])
def test_other_methods_keep_them(route, more, hardware):
    request = {**SCENE, **more, "hardware": hardware}
    request["masks"] = [{"az_min_deg": 40, "az_max_deg": 60, "max_db": -40}]
    response = call(route, request)
    assert response["met"]
    assert_margins_are_true(request, response)


def test_a_table_moves_the_radius_with_each_look():
    request = {"array": line(24), "masks": [SIDELOBES]}
    table = call("batch", {**request, "looks": [{"az_deg": -20}, {"az_deg": 5}]})
    for beam in table["beams"]:
        assert beam["met"]
        assert_margins_are_true({**request, "look": {"az_deg": beam["look"]["az_deg"]}}, beam)


def test_both_monopulse_beams_keep_them_against_their_own_peaks():
    mask = {"az_min_deg": 30, "max_db": -38}
    response = call("monopulse", {**SCENE, "masks": [mask]})
    assert response["met"]
    for beam in (response["sum"], response["difference_az"]):
        peak = {"az_deg": beam["look"]["az_deg"]}
        assert_margins_are_true({**SCENE, "look": peak, "masks": [mask]}, beam)


def test_given_weights_are_measured_and_left_as_they_are():
    request = {"array": plane(6, 5), "look": {"az_deg": 0}}
    masks = [{"beyond_radius": 0.45, "max_db": -20}, {"theta_max_deg": 5, "min_db": -3}]
    uniform = {"re": [1.0] * 30, "im": [0.0] * 30}
    response = call("pattern", {**request, "weights": uniform, "masks": masks})
    first, second = response["masks"]
    assert first["margin_db"] == pytest.approx(margin_db(request, np.ones(30), masks[0]), abs=0.1)
    edge_db = oracle.level_db(request, np.ones(30), oracle.theta_phi(5, np.arange(360))).min()
    assert second["margin_db"] == pytest.approx(edge_db + 3, abs=0.01)
    assert (first["met"], second["met"], response["met"]) == (False, True, False)


@pytest.mark.sweep
def test_minimax_takes_a_large_array():
    request = {"array": plane(64, 64), "look": {"az_deg": 10}, "mainlobe_radius": 0.06}
    response = call("minimax", {**request, "report": "brief"})
    assert -49 <= response["bound_db"] <= response["sidelobe_db"] <= -45
    assert response["gain_loss_db"] <= 3
    mask = {"beyond_radius": 0.06, "max_db": response["sidelobe_db"]}
    claimed = {**response, "masks": [{"margin_db": 0}]}
    assert_lattice_keeps_masks({**request, "masks": [mask]}, claimed)


@pytest.mark.parametrize(
    ("mask", "field"),
    [
        ({"az_min_deg": 30}, "masks[0].max_db"),
        ({"az_min_deg": 30, "min_db": -3, "max_db": -6}, "masks[0].min_db"),
        ({"az_min_deg": 30, "az_max_deg": 20, "max_db": -6}, "masks[0].az_max_deg"),
        ({"az_min_deg": 30, "theta_max_deg": 10, "max_db": -6}, "masks[0]"),
        ({"beyond_radius": 1.5, "max_db": -6}, "masks[0]"),
        ({"az_max_deg": 10, "max_db": -6}, "masks[0].max_db"),
        ({"az_max_deg": 10, "min_db": 1}, "masks[0].min_db"),
        (
            {"polygon_az_deg": [20, 40, 20, 40], "polygon_el_deg": [0, 20, 20, 0], "max_db": -6},
            "masks[0].polygon_az_deg",
        ),
        (
            {"along": "az", "profile_deg": [30, 20], "profile_db": [0, 0], "max_db": -6},
            "masks[0].profile_deg",
        ),
    ],
)
def test_bad_masks_are_refused_by_field(mask, field):
    request = {"array": plane(6, 5), "look": {"az_deg": 0}, "masks": [mask]}
    assert fields_of(refusal("weights", request)) == [field]


def test_the_number_of_masks_is_bounded():
    problem = refusal("weights", {**SCENE, "masks": [SIDELOBES] * 33})
    assert "max_masks" in problem["detail"]


@pytest.mark.sweep
def test_a_miss_that_the_hardware_causes_is_told_by_the_bound():
    request = {"array": plane(10, 10), "look": {"az_deg": 9}, "report": "brief"}
    request |= {"masks": [{"beyond_radius": 0.4, "max_db": -35}], "hardware": {"phase_bits": 2}}
    response = call("weights", request)
    assert response["masks"][0]["margin_db"] < 0 < response["margin_bound_db"] < 20
    assert "hardware is the limit" in response["warnings"][0]["message"]


@pytest.mark.sweep
def test_a_miss_across_a_band_blames_the_hardware_only_for_its_own_share():
    request = {"array": line(24), "look": {"az_deg": 20}, "frequency_hz": 1e9, "report": "brief"}
    request["band"] = {"low_hz": 0.95e9, "high_hz": 1.05e9}
    request["masks"] = [{"beyond_radius": 0.1, "max_db": -40}]
    ideal_db = call("weights", request)["masks"][0]["margin_db"]
    fine, coarse = (
        call("weights", {**request, "hardware": hardware})
        for hardware in ({"phase_bits": 7}, {"phase_only": True})
    )
    assert fine["masks"][0]["margin_db"] > ideal_db - 0.5
    assert "hardware" not in fine["warnings"][0]["message"]
    said = re.search(r"would miss too, by (\S+) dB", coarse["warnings"][0]["message"])
    assert float(said[1]) == pytest.approx(-ideal_db, abs=0.2)


@pytest.mark.sweep
def test_a_plane_keeps_its_masks_across_a_band():
    request = {**REFERENCE["16"][0], "frequency_hz": 1e9, "report": "brief"}
    request["band"] = {"low_hz": 0.92e9, "high_hz": 1.08e9}
    response = call("weights", request)
    assert response["met"]
    assert_margins_are_true(request, response, per_lobe=6)


def test_an_upper_limit_holds_all_round_a_column():
    array, mask = plane(1, 16, element={"kind": "cosine"}), {"el_max_deg": -15, "max_db": -30}
    request = {"array": array, "look": {"az_deg": 50}, "masks": [mask]}
    weights = weights_of(call("weights", request))
    below = oracle.az_el(np.arange(-90, 91, 10)[:, None], np.linspace(-90, -15, 300))
    assert oracle.level_db(request, weights, below).max() <= -30


def test_a_point_null_gives_up_being_exact_where_that_ruins_a_mask():
    # Pairs of elements repeat the null inside the flat top, 18 dB higher.
    array = line(32, subarrays={"control": "hybrid", "nx": 2})
    top = {"az_min_deg": -4, "az_max_deg": 16, "min_db": -1, "max_db": 1}
    request = {"array": array, "look": {"az_deg": 6}, "nulls": nulls_at(-55, depth_db=-40)}
    request["masks"] = [top, {"beyond_radius": 0.294, "max_db": -25}]
    response = call("weights", request)
    assert_margins_are_true(request, response, per_lobe=600)  # the dip is narrow
    assert oracle.depth_db(request, weights_of(response), request["nulls"][0]) <= -40
    assert min(mask["margin_db"] for mask in response["masks"]) > -22
