"""Sectors in θ and φ, both pairs of angles in responses, and grids of looks."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import assert_truthful, call, fields_of, line, plane, refusal, weights_of

PANEL = {"array": plane(11, 8, failed=[5]), "report": "brief"}


def axis(start, stop, count):
    return {"start": start, "stop": stop, "count": count}


@pytest.mark.parametrize(
    "sector",
    [
        {"theta_deg": 55, "phi_deg": 200, "width_theta_deg": 6, "width_phi_deg": 20},
        {"theta_deg": -60, "phi_deg": 10, "width_phi_deg": 40},
        {"theta_deg": 0, "phi_deg": 70, "width_theta_deg": 10},
        {"theta_deg": 85, "width_phi_deg": 360, "depth_db": -35},
    ],
)
def test_a_sector_in_theta_and_phi_holds_throughout(sector):
    request = {**PANEL, "look": {"theta_deg": 30, "phi_deg": 15}, "nulls": [sector]}
    response = call("weights", request)
    assert response["met"]
    assert_truthful(request, response)


@pytest.mark.parametrize(
    "null",
    [
        {"az_deg": 40, "width_theta_deg": 5},
        {"theta_deg": 40, "width_theta_deg": 5, "width_el_deg": 5},
    ],
)
def test_widths_must_be_in_the_pair_of_their_null(null):
    request = {**PANEL, "look": {"az_deg": 0}, "nulls": [null]}
    assert fields_of(refusal("weights", request)) == ["nulls[0].width_theta_deg"]


def test_every_direction_comes_in_both_pairs():
    request = {
        "array": plane(6, 5),
        "look": {"theta_deg": 25, "phi_deg": -120},
        "nulls": [{"u": 0.5, "v": 0.4}],
        "masks": [{"beyond_radius": 0.6, "max_db": -15}],
    }
    response = call("weights", request)
    assert (response["look"]["theta_deg"], response["look"]["phi_deg"]) == (25, -120)
    metrics = response["metrics"]
    for found in (metrics["peak"], metrics["sidelobe"], *response["nulls"], *response["masks"]):
        np.testing.assert_allclose(
            oracle.theta_phi(found["theta_deg"], found["phi_deg"]),
            oracle.az_el(found["az_deg"], found["el_deg"]),
            atol=1e-9,
        )


@pytest.mark.parametrize("pair", [("az_deg", "el_deg"), ("theta_deg", "phi_deg"), ("u", "v")])
def test_a_grid_is_its_list_of_looks_with_the_first_axis_fastest(pair):
    unit = 0.01 if pair[0] == "u" else 1
    grid = dict(zip(pair, [axis(10 * unit, 30 * unit, 3), axis(0, 40 * unit, 2)], strict=True))
    looks = [
        dict(zip(pair, (first * unit, second * unit), strict=True))
        for second in (0, 40)
        for first in (10, 20, 30)
    ]
    by_grid, by_list = (
        call("batch", {**PANEL, **given}) for given in ({"look_grid": grid}, {"looks": looks})
    )
    for ours, listed in zip(by_grid["beams"], by_list["beams"], strict=True):
        assert ours["look"] == listed["look"]
        assert ours["weights"]["re"] == pytest.approx(listed["weights"]["re"])


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({}, "looks"),
        ({"look_grid": {}}, "look_grid.az_deg"),
        ({"look_grid": {"az_deg": axis(0, 1, 2)}, "looks": [{"az_deg": 0}]}, "look_grid"),
        ({"look_grid": {"u": axis(0, 0.9, 2), "v": axis(0, 0.9, 2)}}, "look_grid.v"),
        ({"look_grid": {"az_deg": axis(0, 9, 10**9), "el_deg": axis(0, 9, 10**9)}}, "look_grid"),
    ],
)
def test_bad_grids_are_refused_by_field(given, field):
    assert fields_of(refusal("batch", {"array": line(4), **given})) == [field]


def test_a_direction_from_a_response_can_be_sent_back():
    look = call("weights", {**PANEL, "look": {"az_deg": -20, "el_deg": 35}})["look"]
    assert call("weights", {**PANEL, "look": look})["look"] == look
    moved = {**PANEL, "look": {**look, "az_deg": 0}}
    assert fields_of(refusal("weights", moved)) == ["look.theta_deg"]


def test_a_look_by_bearing_gets_its_width_in_bearing():
    ring = {"kind": "circular", "count": 8, "radius": 0.5, "unit": "wavelength"}
    request = {"array": ring, "look": {"theta_deg": 90, "phi_deg": 45}}
    response = call("weights", request)
    edge = oracle.theta_phi(90, 45 + response["metrics"]["beamwidth_phi_deg"] / 2)
    assert oracle.level_db(request, weights_of(response), edge) == pytest.approx(-3.01, abs=0.01)
