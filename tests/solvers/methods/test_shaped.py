import itertools

import numpy as np
import pytest

from solvers.methods.shaped.fit import Fit, majorise
from tests.support import oracle
from tests.support.calls import (
    assert_truthful,
    call,
    fields_of,
    line,
    nulls_at,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.scenes import ELEMENTS, GEOMETRIES, HARDWARE, damaged

PAPER = {"array": line(11), "look": {"az_deg": 0}, "nulls": nulls_at(18, depth_db=-44)}
FLAT = {"shape": {"az_deg": [-4, 26], "level_db": [0, 0]}, "look": {"az_deg": 11}}


def ripple_db(request, response):
    shape = request["shape"]
    az_deg = np.linspace(shape["az_deg"][0], shape["az_deg"][-1], 2001)
    levels = oracle.level_db(request, weights_of(response), oracle.az_el(az_deg))
    return np.ptp(levels - np.interp(az_deg, shape["az_deg"], shape["level_db"]))


@pytest.mark.parametrize("phase_only", [False, True])
def test_the_papers_case_deepens_with_gamma(phase_only):
    request = {**PAPER, "hardware": {"phase_only": phase_only}}
    responses = [call("shaped", {**request, "gamma": gamma}) for gamma in (0, 0.3, 3, 30, None)]
    depths = [oracle.depth_db(request, weights_of(each), {"az_deg": 18}) for each in responses]
    assert (np.diff(depths) < -1).all()
    assert [each["met"] for each in responses] == [depth <= -44 for depth in depths]
    assert depths[-1] < -200
    assert responses[-1]["gain_loss_db"] < 0.5


def test_the_notch_deepens_with_its_weight():
    responses = [
        call("shaped", {**PAPER, "gamma": 0, "notch_weight": each}) for each in (1, 6, 100)
    ]
    assert (np.diff([each["nulls"][0]["depth_db"] for each in responses]) < -3).all()


def test_the_cost_never_rises_at_a_fixed_weight():
    u = np.linspace(-1, 1, 90)
    rows = oracle.rows(PAPER, oracle.az_el(np.degrees(np.arcsin(u))))
    wanted = 1.0 * ((u > -0.5) & (u < 0.1))
    fit = Fit(rows, wanted, 3 * rows[60:61], rows[58:63], 50.0, np.zeros(11, complex), 1e-4)
    starts = np.exp(2j * np.pi * np.random.default_rng(0).random((3, 90)))
    steps = itertools.islice(majorise(fit, starts, rows[:0]), 60)
    costs = [
        ((wanted - abs(w @ rows.T)) ** 2).sum(axis=1)
        + 50 * (abs(w @ rows[58:63].T) ** 2).sum(axis=1)
        + 9 * abs(w @ rows[60]) ** 2
        + 1e-4 * (abs(w) ** 2).sum(axis=1)
        for w, _, _ in steps
    ]
    assert (np.diff(costs, axis=0) <= 1e-12).all()
    assert (costs[-1] < costs[0] / 2).all()


def test_with_nothing_to_change_it_is_the_steered_beam():
    request = {"array": line(14), "look": {"az_deg": 37}, "taper": {"kind": "taylor"}}
    np.testing.assert_allclose(
        weights_of(call("shaped", request)), weights_of(call("weights", request)), atol=1e-9
    )


@pytest.mark.parametrize(("count", "spacing"), [(11, 0.5), (32, 0.3), (32, 0.5), (45, 0.62)])
def test_a_flat_top_with_a_null_outside(count, spacing):
    request = {**FLAT, "array": line(count, spacing), "nulls": nulls_at(-35)}
    response = call("shaped", request)
    assert response["met"]
    assert response["ripple_db"] == pytest.approx(ripple_db(request, response), abs=0.02)
    assert response["ripple_db"] < 1.5
    assert response["metrics"]["peak_sidelobe_db"] < -20
    assert_truthful(request, response)


@pytest.mark.parametrize("phase_only", [False, True])
@pytest.mark.parametrize(
    ("count", "ends", "null"), [(11, [35, 65], 0), (16, [10, 40], -20), (32, [-45, 45], 70)]
)
def test_a_scanned_or_wide_flat_top_stays_flat(count, ends, null, phase_only):
    request = {
        "array": line(count),
        "shape": {"az_deg": ends, "level_db": [0, 0]},
        "nulls": nulls_at(null),
        "hardware": {"phase_only": phase_only},
    }
    response = call("shaped", request)
    assert response["met"]
    assert ripple_db({**request, "look": response["look"]}, response) < 2


def test_a_lobe_above_the_shape_is_announced():
    response = call("shaped", {**FLAT, "array": GEOMETRIES["circular"]})
    assert response["metrics"]["peak_sidelobe_db"] > 0
    assert "poor_fit" in warning_codes(response)


def test_a_cosecant_squared():
    az_deg = np.arange(6, 46.0, 3)
    shape = {
        "az_deg": az_deg.tolist(),
        "level_db": (-20 * np.log10(np.sin(np.radians(az_deg)))).tolist(),
    }
    response = call("shaped", {"array": line(32), "shape": shape, "nulls": nulls_at(-10)})
    assert response["look"]["az_deg"] == 6
    assert ripple_db({"array": line(32), "shape": shape, "look": response["look"]}, response) < 1.5


@pytest.mark.parametrize("hardware", HARDWARE)
def test_any_hardware(hardware):
    request = {**FLAT, "array": line(32), "nulls": nulls_at(-35), "hardware": HARDWARE[hardware]}
    response = call("shaped", request)
    assert response["met"]
    assert ripple_db(request, response) < 2
    assert_truthful(request, response)


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_any_array(geometry):
    array = damaged({**GEOMETRIES[geometry], "element": ELEMENTS["table"]})
    request = {**FLAT, "array": array, "nulls": nulls_at(-50, width_az_deg=3), "report": "brief"}
    response = call("shaped", request)
    assert response["met"]
    assert response["ripple_db"] == pytest.approx(ripple_db(request, response), abs=0.02)
    assert response["ripple_db"] < 3
    assert_truthful(request, response)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({}, "look"),
        ({**FLAT, "look": {"az_deg": -40}}, "look"),
        ({**FLAT, "taper": {"kind": "hann"}}, "taper"),
        ({**FLAT, "gamma": 1}, "gamma"),
        ({"shape": {"az_deg": [5, 0], "level_db": [0, 0]}}, "shape.az_deg"),
        ({"shape": {"az_deg": [5, 120], "level_db": [0, 0]}}, "shape.az_deg"),
        ({"shape": {"az_deg": [0, 5], "level_db": [0]}}, "shape.level_db"),
    ],
)
def test_refusals_name_their_field(change, field):
    assert fields_of(refusal("shaped", {"array": line(8), **change})) == [field]
