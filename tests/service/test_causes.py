"""A poor result is mended where there is a better one, and otherwise its true cause is named."""

import numpy as np
import pytest

from service.errors.problems import ProblemError
from tests.support import oracle
from tests.support.calls import (
    call,
    case,
    line,
    nulls_at,
    plane,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.random_requests import beams_of, random_request

NEED_THE_PATTERN = {"beam_off_look", "taper_missed"}


def message(response, code):
    return next(each["message"] for each in response["warnings"] if each["code"] == code)


def test_elements_that_face_away_are_off():
    route, request = case("weights-cylinder-back-lobes")
    response = call(route, request)
    assert not weights_of(response)[oracle.geometry(request["array"])[0][:, 2] < 1e-9].any()
    assert response["metrics"]["directivity_dbi"] == pytest.approx(21.06, abs=0.01)


def test_a_weak_channel_is_named_with_its_cost():
    gains = np.where(np.arange(32) == 5, 0.05, 1)
    request = {"array": line(32, calibration=oracle.complex_json(gains)), "look": {"az_deg": 10}}
    text = message(call("weights", request), "weak_channel")
    assert "channel 5 is 26.0 dB" in text
    assert f"{10 * np.log10((31 + 400) / 32):.1f} dB of gain" in text
    assert call("minimax", {**request, "max_loss_db": 0.5})["gain_loss_db"] <= 0.5


def test_a_peak_off_the_look_warns_and_blames_the_elements():
    text = message(call(*case("weights-beam-off-look")), "beam_off_look")
    assert "azimuth 62.0°" in text
    assert "10.5 dB" in text
    assert "elements" in text


def test_a_wide_beam_that_masks_ask_for_is_no_fault_and_has_no_sidelobes_inside():
    rising = {
        "along": "az",
        "profile_deg": [0, 20],
        "profile_db": [0, 6],
        "min_db": -1,
        "max_db": 1,
    }
    masks = [rising, {"az_max_deg": -10, "max_db": -25}, {"az_min_deg": 30, "max_db": -25}]
    response = call("weights", {"array": line(32), "look": {"az_deg": 0}, "masks": masks})
    assert not response["warnings"]
    assert response["metrics"]["peak"]["az_deg"] > 15
    assert response["metrics"]["peak_sidelobe_db"] < -10


def test_a_taper_that_failures_spoil_warns():
    request = {"look": {"az_deg": 0}, "taper": {"kind": "taylor", "sidelobe_db": -35}}
    assert "Failed" in message(
        call("weights", {**request, "array": line(32, failed=[12])}), "taper_missed"
    )
    assert not call("weights", {**request, "array": line(32), "nulls": nulls_at(5)})["warnings"]


def test_widths_about_the_y_axis_lie_on_great_circles():
    response = call(*case("weights-look-along-y"))
    assert response["look"]["az_deg"] == 0
    assert response["metrics"]["beamwidth_az_deg"] == pytest.approx(34.4, abs=0.05)
    assert response["metrics"]["beamwidth_el_deg"] == pytest.approx(91.0, abs=0.06)


@pytest.mark.parametrize("report", ["full", "brief"])
def test_a_peak_outside_a_shape_is_a_poor_fit(report):
    route, request = case("shaped-peak-outside")
    response = call(route, {**request, "report": report})
    assert "poor_fit" in warning_codes(response)
    if report == "full":
        outside = oracle.az_el(np.linspace(48, 90, 400) * [[1], [-1]])
        true_db = oracle.level_db({**request, "look": {"az_deg": 0}}, weights_of(response), outside)
        assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(true_db.max(), abs=0.05)


def test_a_difference_beams_peak_is_its_highest_lobe():
    route, request = case("monopulse-peak")
    beam = call(route, request)["difference_el"]
    measured = call("pattern", {"array": request["array"], "weights": beam["weights"]})
    assert beam["metrics"]["peak"] == pytest.approx(measured["look"], abs=0.01)


def test_sound_at_the_speed_of_light_is_told_so():
    array = {**line(8, 0.04), "unit": "m"}
    request = {"array": array, "frequency_hz": 2000, "look": {"az_deg": 0}}
    detail = refusal("weights", {**request, "nulls": nulls_at(40)})["detail"]
    assert all(name in detail for name in ("array.unit", "frequency_hz", "wave_speed_m_s"))
    assert "Move the null" not in detail
    assert "small_aperture" in warning_codes(call("weights", request))
    assert not call("weights", {**request, "wave_speed_m_s": 343})["warnings"]


@pytest.mark.parametrize(
    ("route", "change", "cause"),
    [
        ("weights", {"nulls": nulls_at(40, 2)}, "nulls[1] lies in"),
        (
            "weights",
            {"array": {**line(16), "unit": "mm"}, "frequency_hz": 3e8, "nulls": nulls_at(40)},
            "small_aperture",
        ),
        (
            "weights",
            {"look": {"az_deg": 17}, "hardware": {"phase_only": True, "phase_bits": 1}},
            "hardware",
        ),
        ("weights", {"masks": [{"beyond_radius": 0.06, "max_db": -20}]}, "masks"),
        ("adaptive", {"interferers": nulls_at(2)}, "An interferer"),
        ("pattern", {"weights": oracle.complex_json(np.arange(16) < 4)}, "These weights"),
    ],
)
def test_a_high_loss_names_its_cause(route, change, cause):
    response = call(route, {"array": line(16), "look": {"az_deg": 0}, **change})
    assert cause in message(response, "high_gain_loss")


@pytest.mark.parametrize("hardware", [{}, {"phase_only": True}])
def test_a_hopeless_sector_leaves_an_easy_one_of_the_same_depth(hardware):
    nulls = nulls_at(-50, width_az_deg=4) + nulls_at(41, width_az_deg=80)
    request = {"array": line(12), "look": {"az_deg": 0}, "nulls": nulls, "hardware": hardware}
    assert [null["met"] for null in call("weights", request)["nulls"]] == [True, False]


@pytest.mark.parametrize("report", ["full", "brief"])
def test_a_grating_lobe_off_any_lattice_warns_in_either_report(report):
    turn = np.exp(0.4j) * (np.indices((6, 6)).reshape(2, -1).T @ [0.9, 0.9j])
    array = {"kind": "custom", "unit": "wavelength", "x": [*turn.real], "y": [*turn.imag]}
    request = {"array": array, "report": report}
    assert "grating_lobe" in warning_codes(call("weights", {**request, "look": {"az_deg": 40}}))
    assert not call("weights", {**request, "look": {"az_deg": 0}})["warnings"]


@pytest.mark.parametrize("spacing", [3, 40, 500])
@pytest.mark.parametrize("more", [{}, {"element": {"kind": "cosine"}}, {"z": [0, 0.3] * 18}])
def test_a_brief_report_finds_a_grating_lobe_at_any_width(spacing, more):
    turn = np.exp(0.4j) * spacing * (np.indices((6, 6)).reshape(2, -1).T @ [1, 1.3j])
    array = {"kind": "custom", "unit": "wavelength", "x": [*turn.real], "y": [*turn.imag], **more}
    request = {"array": array, "look": {"az_deg": 20, "el_deg": -7}, "report": "brief"}
    assert warning_codes(call("weights", request)) == {"grating_lobe"}


def test_a_brief_report_finds_none_on_a_wide_array_of_many_scattered_elements():
    x, y = np.random.default_rng(3).uniform(0, 2000, (2, 200)).tolist()
    array = {"kind": "custom", "unit": "wavelength", "x": x, "y": y}
    request = {"array": array, "look": {"az_deg": 20, "el_deg": -7}, "report": "brief"}
    assert not call("weights", request)["warnings"]


def test_a_lattice_with_failures_warns_of_the_flank_of_a_lobe_beyond_the_horizon():
    request = {"array": line(16, failed=[3]), "report": "brief"}
    assert "grating_lobe" in warning_codes(call("weights", {**request, "look": {"az_deg": 78}}))
    assert not call("weights", {**request, "look": {"az_deg": 50}})["warnings"]


@pytest.mark.parametrize("route", ["weights", "minimax", "adaptive", "shaped", "monopulse"])
def test_every_route_reports_channel_errors(route):
    request = {"array": plane(6, 4), "look": {"az_deg": 9}, "hardware": {"phase_error_deg": 5}}
    for beam in beams_of(call(route, request)):
        weights = weights_of(beam)
        at_look = oracle.field(request, weights, oracle.direction(beam["look"]))
        scattered = np.expm1(np.radians(5) ** 2) * np.linalg.norm(weights / at_look) ** 2
        assert beam["error_floor_db"] == pytest.approx(10 * np.log10(scattered))
        if "boresight_depth_db" in beam:
            assert beam["expected_boresight_depth_db"] == pytest.approx(
                beam["error_floor_db"], abs=0.01
            )


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.sweep] * (seed > 13)) for seed in range(120)]
)
def test_a_poor_result_always_has_a_warning_whatever_the_report(seed):
    route, request = random_request(seed)
    try:
        full = call(route, request)
    except ProblemError:
        assert refusal(route, request)["code"] == "infeasible"
        return
    brief = call(route, {**request, "report": "brief"})
    for beam, short in zip(beams_of(full), beams_of(brief), strict=True):
        assert warning_codes(beam) - NEED_THE_PATTERN == warning_codes(short)
        if beam["warnings"]:
            continue
        scene = {**request, "look": beam["look"]}
        peak = oracle.direction(beam["metrics"]["peak"])
        assert beam["met"]
        assert beam["metrics"]["peak_sidelobe_db"] <= 0
        if route not in ("shaped", "wideband"):  # these give up gain by design
            assert beam["gain_loss_db"] <= 3 + 1e-6
            assert oracle.level_db(scene, weights_of(beam), peak) <= 3


def test_the_twin_lobe_of_four_quadrants_is_no_grating_lobe():
    array = plane(16, 16, subarrays={"nx": 8, "ny": 8, "control": "hybrid"})
    for beam in beams_of(call("monopulse", {"array": array, "look": {"az_deg": 0}})):
        assert not beam["warnings"]
