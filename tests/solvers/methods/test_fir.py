"""Filters, against plain sums on grids that the design never saw, and against signals in time."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, fields_of, line, nulls_at, plane, refusal, warning_codes
from tests.support.scenes import ELEMENTS, GEOMETRIES, LOOK, damaged

EROKHIN = {
    "array": line(16),
    "frequency_hz": 1e9,
    "sample_rate_hz": 2e9,
    "band": {"low_hz": 0.3e9, "high_hz": 0.95e9},
    "taps": 32,
    "look": {"az_deg": 20},
    "nulls": nulls_at(60, -30, depth_db=-70),
    "report": "brief",
}
BASEBAND = {
    **EROKHIN,
    "carrier_hz": 0.83e9,
    "sample_rate_hz": 0.5e9,
    "band": {"low_hz": 0.65e9, "high_hz": 1e9},
    "taps": 17,
}
MICROPHONES = {
    **EROKHIN,
    "array": {"kind": "custom", "unit": "m", "x": [1, 1.05, 1.08, 1.12, 1.15, 1.2, 1.27, 1.4]},
    "wave_speed_m_s": 343,
    "frequency_hz": 1000,
    "sample_rate_hz": 8000,
    "band": {"low_hz": 700, "high_hz": 3200},
    "taps": 48,
}
OFF_ORIGIN = {**MICROPHONES, "carrier_hz": 1900, "sample_rate_hz": 3200}
METHODS = ["least_squares", "direct", "beamspace"]


def dense_hz(request, count=307):
    low, high = request["band"].values()
    return np.concatenate([[low], low + (high - low) * (np.arange(count) + 0.41) / count, [high]])


def responses(request, response, frequencies_hz):
    """Return Hₙ(f) as (N, K)."""
    taps = oracle.complex_values(response["taps"])
    cycles = (np.array(frequencies_hz) - request.get("carrier_hz", 0)) / request["sample_rate_hz"]
    return taps @ np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[1]), cycles))


def null_levels_db(request, response, null):
    frequencies_hz, spread = dense_hz(request), np.linspace(-0.5, 0.5, 21)[:, None]
    az_deg = null["az_deg"] + null.get("width_az_deg", 0) * spread
    sector = oracle.az_el(az_deg, null.get("el_deg", 0))
    weights = responses(request, response, frequencies_hz)
    return oracle.level_db(request, weights, sector, frequencies_hz).max(axis=0)


def widths_deg(request, response, frequencies_hz):
    az_deg = request["look"]["az_deg"] + np.linspace(-25, 25, 1001)
    weights = responses(request, response, frequencies_hz)
    levels_db = oracle.level_db(request, weights, oracle.az_el(az_deg[:, None]), frequencies_hz)
    return 0.05 * (levels_db > levels_db.max(axis=0) - 3.0103).sum(axis=0)


def assert_true_figures(request, response):
    for null, result in zip(request["nulls"], response["nulls"], strict=True):
        levels_db = null_levels_db(request, response, null)
        assert result["depth_db"] == pytest.approx(levels_db.max(), abs=0.2)
        mean_db = 10 * np.log10(np.mean(10 ** (levels_db / 10)))
        assert result["mean_depth_db"] == pytest.approx(mean_db, abs=1)
        assert result["met"] == (result["depth_db"] <= null["depth_db"])
    frequencies_hz = dense_hz(request)
    weights = responses(request, response, frequencies_hz)
    at_look = oracle.field(request, weights, oracle.direction(request["look"]), frequencies_hz)
    gains_db = 20 * np.log10(np.abs(at_look))
    assert response["look_ripple_db"] == pytest.approx(np.ptp(gains_db), abs=0.02)
    noise_db = gains_db - 10 * np.log10((np.abs(weights) ** 2).sum(axis=0))
    assert response["worst_white_noise_gain_db"] == pytest.approx(noise_db.min(), abs=0.05)
    turns = (frequencies_hz - request.get("carrier_hz", 0)) * response["delay_s"]
    error_db = 20 * np.log10(np.abs(at_look - np.exp(-2j * np.pi * turns)).max())
    assert response["look_error_db"] == pytest.approx(error_db, abs=0.2)
    assert any(response["taps"]["im"]) == ("carrier_hz" in request)


@pytest.mark.parametrize("look_deg", [0, 20])
@pytest.mark.parametrize("method", ["direct", "beamspace"])
def test_erokhins_mean_null_levels(method, look_deg):
    request = {**EROKHIN, "method": method, "look": {"az_deg": look_deg}}
    response = call("fir", request)
    assert_true_figures(request, response)
    assert max(null["mean_depth_db"] for null in response["nulls"]) <= -31
    assert "target_missed" in warning_codes(response)


@pytest.mark.parametrize("taps", [32, 33])
@pytest.mark.parametrize("look_deg", [0, 20])
def test_least_squares_holds_the_nulls_the_gain_and_the_width(look_deg, taps):
    request = {**EROKHIN, "look": {"az_deg": look_deg}, "taps": taps}
    response = call("fir", request)
    assert_true_figures(request, response)
    assert response["met"]
    assert response["look_ripple_db"] <= 1.1
    assert response["worst_white_noise_gain_db"] > 6.5
    widths = widths_deg(request, response, dense_hz(request, 101))
    assert widths.max() <= 1.35 * widths.min()
    spectrum = response["spectrum"]
    widths = widths_deg(request, response, np.array(spectrum["frequency_hz"]))
    assert spectrum["beamwidth_az_deg"] == pytest.approx(widths, abs=0.1)


def received(request, direction, seed, lag_s=0.0):
    """Return each element's samples (N, T) of band-limited noise, and those at the origin."""
    random, carrier_hz = np.random.default_rng(seed), request.get("carrier_hz", 0)
    tones_hz = np.linspace(*request["band"].values(), 150)
    amplitudes = np.exp(2j * np.pi * random.random(150))
    times_s = np.arange(3000) / request["sample_rate_hz"] - lag_s
    waves = amplitudes[:, None] * np.exp(2j * np.pi * np.outer(tones_hz - carrier_hz, times_s))
    samples = np.vstack([oracle.rows(request, direction, tones_hz).T @ waves, waves.sum(axis=0)])
    samples = samples if carrier_hz else samples.real
    return samples[:-1], samples[-1]


@pytest.mark.parametrize(
    "request_",
    [
        *({**scene, "method": method} for scene in (EROKHIN, BASEBAND) for method in METHODS),
        MICROPHONES,
        OFF_ORIGIN,
    ],
)
def test_signals_filtered_in_time_get_what_was_promised(request_):
    response = call("fir", request_)
    taps, look = oracle.complex_values(response["taps"]), oracle.direction(request_["look"])
    settled = slice(taps.shape[1], 3000)

    def output(samples):
        return sum(map(np.convolve, samples, taps))[settled]

    def power_db(signal):
        return 10 * np.log10(np.mean(np.abs(signal) ** 2))

    target = output(received(request_, look, 1)[0])
    delayed = received(request_, look, 1, response["delay_s"])[1][settled]
    assert power_db(target - delayed) - power_db(delayed) <= response["look_error_db"] < -18
    for null, result in zip(request_["nulls"], response["nulls"], strict=True):
        leak_db = power_db(output(received(request_, oracle.direction(null), 2)[0]))
        assert leak_db - power_db(target) <= result["depth_db"]
        assert leak_db - power_db(target) == pytest.approx(result["mean_depth_db"], abs=1.5)


@pytest.mark.parametrize(
    ("geometry", "element"),
    [*zip(GEOMETRIES, [*ELEMENTS, "cosine", "isotropic", "cosine"], strict=True)],
)
def test_any_array_meets_its_nulls(geometry, element):
    array = {**damaged(GEOMETRIES[geometry]), "element": ELEMENTS[element]}
    nulls = [
        {"az_deg": -41, "el_deg": 9, "depth_db": -65},
        {"az_deg": 58, "el_deg": -20, "width_az_deg": 4, "depth_db": -45},
    ]
    scene = {**EROKHIN, "band": BASEBAND["band"], "sample_rate_hz": 2.6e9, "taps": 21}
    request = {**(scene if len(geometry) % 2 else BASEBAND), "array": array, "look": LOOK}
    response = call("fir", {**request, "nulls": nulls})
    assert_true_figures({**request, "nulls": nulls}, response)
    assert response["met"]
    assert not oracle.complex_values(response["taps"])[array["failed"]].any()


@pytest.mark.parametrize("method", METHODS)
def test_calibration_is_undone(method):
    array = {**damaged(line(16)), "failed": [], "element": ELEMENTS["table"]}
    request = {**EROKHIN, "array": array, "method": method, "sample_rate_hz": 2.4e9}
    response = call("fir", request)
    assert_true_figures(request, response)
    assert max(null["mean_depth_db"] for null in response["nulls"]) < -30
    assert response["look_error_db"] < -18


@pytest.mark.parametrize("method", METHODS)
def test_a_taper_lowers_the_sidelobes_at_every_frequency(method):
    request = {**BASEBAND, "array": line(32), "nulls": [], "method": method, "report": "full"}
    request["taper"] = {"kind": "taylor", "sidelobe_db": -30}
    response = call("fir", request)
    pattern = response["frequency_pattern"]
    az_deg, frequencies_hz = np.array(pattern["az_deg"]), np.array(pattern["frequency_hz"])
    weights = responses(request, response, frequencies_hz)
    true_db = oracle.level_db(request, weights, oracle.az_el(az_deg[:, None]), frequencies_hz).T
    assert np.maximum(pattern["level_db"], -99) == pytest.approx(true_db.clip(-99).ravel(), abs=0.1)
    assert true_db[:, np.abs(az_deg - 20) > 11].max() < -26


@pytest.mark.parametrize("method", METHODS)
def test_one_element_is_a_filter(method):
    request = {**EROKHIN, "array": line(1), "nulls": [], "method": method}
    response = call("fir", request)
    assert_true_figures(request, response)
    assert response["look_ripple_db"] < 1


def test_too_few_taps_are_a_miss():
    request = {**EROKHIN, "taps": 1}
    response = call("fir", request)
    assert_true_figures(request, response)
    assert not response["met"]
    assert {"target_missed", "look_distortion"} <= warning_codes(response)


@pytest.mark.parametrize(
    ("count", "taps", "look_deg", "nulls_deg"),
    [(16, 32, -20, (60, 25)), (16, 32, 30, (-35,)), (12, 24, 15, (60, -30))],
)
def test_the_width_holds_beside_the_mirror_image_of_a_null(count, taps, look_deg, nulls_deg):
    request = {**EROKHIN, "array": line(count), "taps": taps, "look": {"az_deg": look_deg}}
    request["nulls"] = nulls_at(*nulls_deg, depth_db=-70)
    response = call("fir", request)
    assert_true_figures(request, response)
    assert response["met"]
    widths = widths_deg(request, response, dense_hz(request, 101))
    assert widths.max() <= 1.35 * widths.min()


def test_the_width_holds_with_a_failure_in_the_middle():
    request = {**EROKHIN, "array": line(16, failed=[6]), "look": {"az_deg": 0}}
    response = call("fir", request)
    assert response["met"]
    widths = widths_deg(request, response, dense_hz(request, 101))
    assert widths.max() <= 1.35 * widths.min()


@pytest.mark.parametrize("scene", [EROKHIN, BASEBAND])
@pytest.mark.parametrize("array", [line(8), line(16, failed=[2, 7])])
@pytest.mark.parametrize("method", ["direct", "beamspace"])
def test_short_and_damaged_lines_are_repaired(method, array, scene):
    request = {**scene, "array": array, "method": method, "look": {"az_deg": 0}}
    response = call("fir", request)
    assert_true_figures(request, response)
    assert max(null["mean_depth_db"] for null in response["nulls"]) <= -31
    assert not oracle.complex_values(response["taps"])[array.get("failed", [])].any()


def test_a_higher_rate_frees_the_beam_from_the_mirror_image_of_a_null():
    request = {**EROKHIN, "look": {"az_deg": 33}}
    assert "uneven_beamwidth" in warning_codes(call("fir", request))
    assert not warning_codes(call("fir", {**request, "sample_rate_hz": 2.4e9}))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"sample_rate_hz": 1.9e9}, "sample_rate_hz"),
        ({"carrier_hz": 0.9e9, "sample_rate_hz": 1e9}, "sample_rate_hz"),
        ({"method": "direct", "array": plane(4, 4)}, "method"),
        ({"frequency_hz": None}, "frequency_hz"),
        ({"method": "beamspace", "nulls": nulls_at(60, width_az_deg=2)}, "method"),
        ({"method": "beamspace", "loading_db": -30}, "loading_db"),
        ({"reference_hz": 1e9}, "reference_hz"),
        ({"nulls": nulls_at(20)}, "nulls[0]"),
        ({"taps": 60_000}, "taps"),
    ],
)
def test_refusals_name_the_field(change, field):
    assert fields_of(refusal("fir", {**EROKHIN, **change})) == [field]
