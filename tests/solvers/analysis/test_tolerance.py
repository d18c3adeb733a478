"""The figures of the built arrays, against the tests' own draws and against closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import windows

from tests.support import oracle
from tests.support.antennas import coupled, rolled_patches
from tests.support.built import Built, assert_tolerance_is_true, tolerance_errors
from tests.support.calls import call, line, nulls_at, plane, warning_codes, weights_of
from tests.support.scenes import ERRORS, seeds
from tests.support.tolerance_scenes import random_scene

LINE = {"array": line(24, failed=[3]), "look": {"az_deg": 12}}
ALL_ERRORS = {**ERRORS, "failure_rate": 0.01, "position_error": 0.008}
BAND = {"frequency_hz": 1e10, "band": {"low_hz": 9.5e9, "high_hz": 10.8e9}}


@pytest.mark.parametrize("seed", seeds(1, 8))
def test_figures_are_true_on_lines(seed):
    request = random_scene(seed, is_plane=False)
    response = call("pattern", request)
    assert_tolerance_is_true(request, response, count=10_000)
    if scale := response["tolerance"]["error_scale"]:
        assert Built(request, response, scale=scale).share_meeting() == pytest.approx(
            0.95, abs=0.02
        )


@pytest.mark.sweep
@pytest.mark.parametrize("seed", [2, 5])
def test_figures_are_true_on_planes(seed):
    request = random_scene(seed, is_plane=True)
    response = call("pattern", request)
    assert_tolerance_is_true(request, response, count=5000, per_lobe=8, sidelobes=seed == 2)


@pytest.mark.parametrize(
    "more",
    [
        {**BAND, "nulls": nulls_at(-40, depth_db=-27)},
        {"look": {"az_deg": 12, "range": 30}, "nulls": nulls_at(-40, depth_db=-30, range=20)},
        {"array": coupled(line(24)), "nulls": nulls_at(-40, depth_db=-28, width_az_deg=5)},
        {"array": line(24, subarrays={"nx": 2, "control": "hybrid"})},
        {"array": rolled_patches(6, 4), "polarization": "rhcp"},
        {
            "masks": [{"az_min_deg": 4, "az_max_deg": 20, "min_db": -1.2, "max_db": 1.2}],
            "hardware": {"phase_error_deg": 1, "amplitude_error_db": 0.1},
        },
    ],
    ids=["band", "focus", "coupling", "subarrays", "polarisation", "flat top"],
)
def test_figures_are_true_on_any_array(more):
    request = {**LINE, "nulls": nulls_at(-50, depth_db=-30), "hardware": ALL_ERRORS, **more}
    assert_tolerance_is_true(request, call("weights", request), count=10_000, sidelobes=False)


def defocused(count, edge_phase_rad):
    phases = edge_phase_rad * np.linspace(-1, 1, count) ** 2
    return windows.taylor(count, 6, 45) * np.exp(1j * phases)


def tapered(array, sidelobe_db, **look):
    return {"array": array, "look": look, "taper": {"kind": "taylor", "sidelobe_db": sidelobe_db}}


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("route", "scene"),
    [
        ("weights", tapered(line(10), -60, az_deg=12)),
        ("weights", tapered(line(4, 0.34, element={"kind": "cosine"}), -45, az_deg=52)),
        ("weights", tapered(plane(7, 8), -60, az_deg=12, el_deg=-5)),
        ("pattern", {"array": line(30), "weights": oracle.complex_json(defocused(30, 1.8))}),
        (
            "pattern",
            {
                "array": plane(9, 8),
                "weights": oracle.complex_json(np.kron(defocused(8, 1.2), defocused(9, 1.8))),
            },
        ),
        (
            "weights",
            {
                "array": {"kind": "circular", "count": 8, "radius": 0.6, "unit": "wavelength"},
                "look": {"az_deg": 41, "el_deg": 12},
            },
        ),
    ],
    ids=["steep", "over a null", "steep plane", "shoulder", "plane's shoulder", "over a pole"],
)
def test_only_a_peak_on_the_main_lobes_skirt_is_a_sidelobe(route, scene):
    request = {"look": {"az_deg": 0}, "hardware": ERRORS, **scene}
    response = call(route, request)
    true_db = np.quantile(Built(request, response, count=3000, per_lobe=12).sidelobes_db(), 0.95)
    assert response["tolerance"]["peak_sidelobe_db"] == pytest.approx(true_db, abs=0.3)


@pytest.mark.parametrize("seed", seeds(3, 40))
def test_slight_errors_leave_the_described_sidelobe_at_any_look(seed):
    random = np.random.default_rng(seed)
    x, y, z = random.uniform(-1, 1, (3, 30)) * np.array([[2], [0.6], [0.4 * (seed % 2)]])
    array = {"kind": "custom", "unit": "wavelength", "x": list(x), "y": list(y), "z": list(z)}
    look = {"az_deg": random.uniform(-89, 89), "el_deg": random.uniform(-60, 60)}
    request = {"array": array, "look": look, "hardware": {"phase_error_deg": 0.01}}
    response = call("weights", request)
    described_db = response["metrics"]["peak_sidelobe_db"]
    assert response["tolerance"]["peak_sidelobe_db"] == pytest.approx(described_db, abs=0.05)


def test_an_exact_null_is_rayleighs():
    request = {**LINE, "nulls": nulls_at(-40, depth_db=-40), "hardware": ERRORS}
    response = call("weights", request)
    mean_db, tolerance = response["nulls"][0]["expected_depth_db"], response["tolerance"]
    assert tolerance["null_depth_db"][0] == pytest.approx(
        mean_db + 10 * np.log10(-np.log(0.05)), abs=0.15
    )
    assert tolerance["expected_yield"] == pytest.approx(
        1 - np.exp(-(10 ** ((-40 - mean_db) / 10))), abs=0.02
    )


def test_a_deep_null_survives_only_if_no_element_fails():
    response = call("weights", {**LINE, "nulls": nulls_at(-40), "hardware": {"failure_rate": 0.01}})
    tolerance = response["tolerance"]
    assert tolerance["expected_yield"] == pytest.approx(0.99**23, abs=0.02)
    assert (1 - 0.01 * tolerance["error_scale"] ** 2) ** 23 == pytest.approx(0.95, abs=0.01)
    failures = stats.binom.ppf(0.95, 23, 0.01)
    added_db = tolerance["gain_loss_db"] - response["gain_loss_db"]
    assert added_db == pytest.approx(-10 * np.log10(1 - failures / 23), abs=0.05)


def test_sector_nulls_on_a_large_array_are_drawn_through_some_of_its_elements():
    sector = {"az_deg": 30, "width_az_deg": 4, "depth_db": -70}
    request = {"array": plane(40, 40), "look": {"az_deg": 10}, "taper": {"kind": "taylor"}}
    weights = call("weights", {**request, "nulls": [sector], "report": "brief"})["weights"]
    del request["taper"]
    hardware = {**ERRORS, "failure_rate": 0.004}
    request |= {"weights": weights, "nulls": [sector | {"depth_db": -48.5}], "hardware": hardware}
    response = call("pattern", request)
    assert 0.2 < response["tolerance"]["expected_yield"] < 0.8
    assert_tolerance_is_true(request, response, count=4000, sidelobes=False)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("hardware", "max_db"),
    [(ERRORS, -36.2), ({"amplitude_error_db": 0.6}, -36.0), ({"failure_rate": 0.02}, -31.7)],
)
def test_counted_patches_agree_with_draws(monkeypatch, hardware, max_db):
    request = {"array": line(400), "look": {"az_deg": 3}, "hardware": hardware}
    taper = {"kind": "chebyshev", "sidelobe_db": -42}
    request["weights"] = call("weights", {**request, "taper": taper, "report": "brief"})["weights"]
    request["masks"] = [{"beyond_radius": 0.012, "max_db": max_db}]
    for limit in ("_MOST_WORK", "_MOST_WORK_FOR_FAILURES"):
        monkeypatch.setattr(f"solvers.analysis.tolerance.built.{limit}", 0)
    response = call("pattern", request)
    yield_error, errors_db = tolerance_errors(
        request, response, count=2000, per_lobe=10, sidelobes=False
    )
    assert 0.2 < response["tolerance"]["expected_yield"] < 0.9
    assert abs(yield_error) < 0.06
    assert np.abs(errors_db).max() < 0.3


def test_mean_figures_count_failures_and_displacements():
    millimetres = {"kind": "linear", "nx": 24, "dx": 15, "unit": "mm"}
    hardware = {"failure_rate": 0.1, "position_error": 0.9}
    request = {**LINE, "array": millimetres, "frequency_hz": 1e10, "hardware": hardware}
    request |= {"nulls": nulls_at(-40), "interferers": [{"az_deg": 50, "inr_db": 10}]}
    response = call("adaptive", request)
    built = Built(request, response, count=20_000)
    at_null, at_source = (built.sizes(oracle.az_el(np.array([-40, 50]))) ** 2).mean(axis=0)
    at_look, noise = (built.at_look() ** 2).mean(), (np.abs(built.built) ** 2).sum(axis=1).mean()
    true_db = 10 * np.log10(
        [at_null / at_look, at_source / at_look, at_look / (noise + 10 * at_source)]
    )
    depths_db = [response[name][0]["expected_depth_db"] for name in ("nulls", "interferers")]
    assert [*depths_db, response["expected_sinr_db"]] == pytest.approx(true_db, abs=0.1)
    assert response["error_floor_db"] == pytest.approx(true_db[0], abs=0.15)


def test_filters_report_their_errors():
    request = {**LINE, "array": line(8), "frequency_hz": 1e3, "sample_rate_hz": 4e3, "taps": 16}
    request |= {"band": {"low_hz": 700, "high_hz": 1e3}, "nulls": nulls_at(-40, depth_db=-45)}
    response = call("fir", {**request, "hardware": {"position_error": 0.01}})
    expected_db = response["nulls"][0]["expected_depth_db"]
    assert expected_db == pytest.approx(response["error_floor_db"], abs=1)
    assert 4 < response["tolerance"]["null_depth_db"][0] - expected_db < 7
    assert "low_yield" in warning_codes(response)


def test_the_patterns_quantile_is_that_of_each_sample():
    cut = {"az_deg": {"start": -80, "stop": 80, "count": 33}, "quantile": 0.9}
    request = {**LINE, "hardware": ALL_ERRORS, "pattern": cut, "report": "brief"}
    response = call("weights", request)
    levels_db = Built(request, response, count=20_000).levels_db(
        oracle.az_el(np.linspace(-80, 80, 33))
    )
    true_db = np.quantile(levels_db, 0.9, axis=0)
    assert response["pattern"]["quantile_level_db"] == pytest.approx(true_db, abs=0.3)


def test_a_fine_patterns_quantile_is_rices():
    axis = {"start": -1, "stop": 1, "count": 101}
    request = {"array": plane(20, 20), "look": {"az_deg": 0}, "hardware": ERRORS, "report": "brief"}
    response = call("weights", {**request, "pattern": {"u": axis, "v": axis, "quantile": 0.95}})
    levels, found = (
        10 ** (np.array(response["pattern"][name]) / 20)
        for name in ("level_db", "quantile_level_db")
    )
    deviation = 10 ** (response["error_floor_db"] / 20) / np.sqrt(2)
    sample = np.flatnonzero((levels > 1e-9) & (levels < 0.1))[::50]
    true = stats.rice.ppf(0.95, levels[sample] / deviation, scale=deviation)
    np.testing.assert_allclose(found[sample], true, rtol=0.01)


def test_given_weights_get_the_figures_of_their_design_with_any_seed():
    request = {**LINE, "masks": [{"beyond_radius": 0.16, "max_db": -24}], "hardware": ERRORS}
    designed = call("weights", {**request, "min_yield": 0.9, "seed": 5})
    weights = oracle.complex_json(3j * weights_of(designed))
    given = call("pattern", {**request, "min_yield": 0.9, "weights": weights})
    assert given["met"]
    for name, figure in designed["tolerance"].items():
        assert given["tolerance"][name] == pytest.approx(figure, abs=2e-3)
