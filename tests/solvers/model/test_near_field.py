"""Looks, nulls and patterns at a range."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.antennas import assert_figures_true, crossed_dipoles
from tests.support.calls import call, fields_of, line, refusal, weights_of
from tests.support.scenes import ELEMENTS, GEOMETRIES, LOOK, damaged

WATER = {
    "array": {"kind": "linear", "nx": 48, "dx": 1.5, "unit": "mm"},
    "frequency_hz": 5e5,
    "wave_speed_m_s": 1500,
}
FOCUS = {"az_deg": 10, "range": 60}


def test_a_null_in_front_of_the_focus():
    request = {**WATER, "look": FOCUS, "nulls": [{"az_deg": 10, "range": 25}]}
    response = call("weights", request)
    assert_figures_true(request, response, nodes=80)
    assert response["nulls"][0]["depth_db"] < -200
    assert response["gain_loss_db"] < 0.7
    assert (response["look"]["range"], response["nulls"][0]["range"]) == (60, 25)
    true_db = oracle.line_sidelobe_db(request, weights_of(response))
    assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(true_db, abs=0.01)


def test_a_long_range_gives_the_far_field():
    far = {**WATER, "look": {"az_deg": 10}, "nulls": [{"az_deg": -25, "width_az_deg": 3}]}
    near = {
        **far,
        "look": far["look"] | {"range": 1e12},
        "nulls": [far["nulls"][0] | {"range": 1e12}],
    }
    ours, theirs = call("weights", near), call("weights", far)
    np.testing.assert_allclose(weights_of(ours), weights_of(theirs), atol=1e-4)
    for name in ("directivity_dbi", "peak_sidelobe_db", "beamwidth_az_deg"):
        assert ours["metrics"][name] == pytest.approx(theirs["metrics"][name], abs=1e-3)


@pytest.mark.parametrize(
    "array",
    [
        {**GEOMETRIES["rectangular"], "element": ELEMENTS["cosine"]},
        {**GEOMETRIES["dome"], "element": ELEMENTS["dipole"]},
        {**GEOMETRIES["cylindrical"], "element": ELEMENTS["table"]},
        crossed_dipoles(4, 4),
    ],
)
def test_near_and_far_points_together(array):
    request = {
        "array": damaged(array),
        "look": LOOK | {"range": 6},
        "nulls": [
            {"az_deg": -40, "el_deg": 20, "range": 4},
            {"az_deg": 60},
            {"az_deg": -70, "range": 9, "width_az_deg": 4, "depth_db": -40},
        ],
        "masks": [
            {"az_min_deg": 40, "az_max_deg": 50, "el_min_deg": 20, "el_max_deg": 30, "max_db": -30}
        ],
        "pattern": {"range": 5},
    }
    response = call("weights", request)
    assert_figures_true(request, response)
    assert response["met"]


def test_each_look_of_a_batch_has_its_own_range():
    looks = [FOCUS, {"az_deg": 0}, FOCUS | {"range": 90}, FOCUS | {"az_deg": -5}]
    request = {**WATER, "nulls": [{"az_deg": 30, "range": 50}], "report": "brief"}
    for look, beam in zip(looks, call("batch", request | {"looks": looks})["beams"], strict=True):
        alone = call("weights", request | {"look": look})
        np.testing.assert_allclose(weights_of(beam), weights_of(alone), atol=1e-12)
        assert beam["look"] == alone["look"]


def test_an_interferer_in_line_with_the_focus_is_rejected():
    source = {"az_deg": 10, "range": 25}
    request = {**WATER, "look": FOCUS, "interferers": [source]}
    response = call("adaptive", request)
    true_db = oracle.depth_db(request, weights_of(response), source)
    assert response["interferers"][0]["depth_db"] == pytest.approx(true_db, abs=0.01)
    assert true_db < -80


ON_ELEMENT = {"az_deg": 90, "range": 0.75}
FILTERS = {"frequency_hz": 1e9, "band": {"low_hz": 0.9e9, "high_hz": 1e9}, "sample_rate_hz": 3e9}


@pytest.mark.parametrize(
    ("route", "change", "field"),
    [
        ("weights", {"look": ON_ELEMENT}, "look.range"),
        ("weights", {"nulls": [ON_ELEMENT]}, "nulls[0].range"),
        ("weights", {"pattern": {"range": 0.75}}, "pattern.range"),
        ("batch", {"look": None, "looks": [FOCUS, ON_ELEMENT]}, "looks[1].range"),
        ("adaptive", {"interferers": [ON_ELEMENT]}, "interferers[0].range"),
        ("weights", {"method": "interpolation"}, "method"),
        ("phantom", {}, "look.range"),
        ("fir", FILTERS, "look.range"),
        ("thinning", {"look": None, "keep": 3, "scan": [FOCUS]}, "scan[0].range"),
    ],
)
def test_refusals_name_the_field(route, change, field):
    request = {"array": line(8), "look": FOCUS} | change
    assert fields_of(refusal(route, {name: at for name, at in request.items() if at})) == [field]
