"""Choosing a route, the folded fields, and files."""

import csv
import io
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from service.routes import OPERATIONS
from tests.support import oracle
from tests.support.calls import call, line, plane, weights_of
from tests.system.workbench.page import (
    FILES,
    choose_preset,
    choose_route,
    control,
    give_file,
    request_of,
    saved,
    settle,
    type_request,
)

ROUTES = [name for name, operation in OPERATIONS.items() if not operation.upload]
SCENE = {
    "array": line(12, failed=[3]),
    "look": {"az_deg": 10},
    "taper": {"kind": "hamming"},
    "nulls": [{"az_deg": -35, "depth_db": -40}],
    "masks": [{"az_min_deg": 50, "max_db": -15}],
    "hardware": {"phase_bits": 6, "phase_error_deg": 1},
}


def test_every_route_solves_the_same_array_and_nothing_is_lost(page):
    type_request(page, SCENE)
    for route in ROUTES[1:]:
        # A calibration needs measurements, which the page does not make up.
        choose_route(page, route, "waiting" if route == "calibration" else "solved")
        if "array" in OPERATIONS[route].request.model_fields:
            assert request_of(page)["array"] == SCENE["array"]
    choose_route(page, "weights")
    assert request_of(page) == SCENE


def test_the_pattern_route_is_given_the_weights_last_solved(page):
    type_request(page, SCENE)
    choose_route(page, "pattern")
    assert request_of(page)["weights"] == call("weights", SCENE)["weights"]
    expect(page.locator("#notes")).to_contain_text("does not use taper, hardware.phase_bits")


def test_a_layout_with_no_unit_is_asked_about(page):
    before = request_of(page)
    give_file(page, "array", "bare.txt", "0 0\n0.5 0\n1 0\n1.5 0.5\n")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#refusal")).to_contain_text("names no unit")
    assert request_of(page) == before
    give_file(page, "array", "bare.txt", "0 0\n0.5 0\n1 0\n1.5 0.5\n")
    page.get_by_role("button", name="wavelengths").click()
    expect(page.locator(".file-name").first).to_have_text("bare.txt")
    assert request_of(page)["array"]["unit"] == "wavelength"


def test_the_wave_speed_is_folded_away_until_it_is_used(page):
    expect(control(page, "wave_speed_m_s")).to_be_hidden()
    page.get_by_text("wave speed and calibration").click()
    control(page, "wave_speed_m_s").fill("2e8")
    settle(page)
    assert request_of(page)["wave_speed_m_s"] == 2e8
    choose_preset(page, "weights", "sonar")
    expect(control(page, "wave_speed_m_s")).to_be_visible()


def test_another_pair_names_the_same_directions(page):
    choose_preset(page, "weights", "panel")
    before = request_of(page)
    for pair, first in (("θ, φ", "theta_deg"), ("u, v", "u")):
        control(page, "pair").select_option(pair)
        settle(page)
        after = request_of(page)
        assert first in after["look"]
        for old, new in zip(
            *([one["look"], *one["nulls"]] for one in (before, after)), strict=True
        ):
            np.testing.assert_allclose(oracle.direction(new), oracle.direction(old), atol=1e-4)


def test_a_beam_table_on_measured_states(page):
    type_request(page, {"array": line(8), "look": {"az_deg": 0}, "hardware": {"phase_bits": 6}})
    choose_route(page, "batch")
    control(page, "look_grid").select_option("grid")
    control(page, "look_grid.az_deg.count").fill("121")
    control(page, "file.hardware.phase_states").set_input_files(FILES / "board-states.csv")
    expect(page.locator("#notes")).to_contain_text("board-states.csv")
    settle(page)
    assert request_of(page)["hardware"].keys() == {"phase_states"}
    assert len(list(csv.DictReader(io.StringIO(saved(page, "#csv"))))) == 121 * 8


@pytest.mark.parametrize("name", ["recording.npy", "recording.mat"])  # which is transposed
def test_a_recording_is_adapted_to(page, name):
    request = {"array": line(8), "look": {"az_deg": 10}}
    type_request(page, request)
    choose_route(page, "adaptive")
    control(page, "file.recording").set_input_files(FILES / name)
    expect(page.locator("#notes")).to_contain_text(name)
    settle(page)
    weights = weights_of(json.loads(saved(page, "#response")))
    assert max(oracle.depth_db(request, weights, {"az_deg": az}) for az in (-30, 45)) < -45


def test_a_thinned_array_is_saved_as_a_layout_and_steered(page):
    type_request(page, {"array": plane(6, 6), "look": {"az_deg": 0}})
    choose_route(page, "thinning")
    table = saved(page, "#csv")
    page.click("#adopt")
    expect(page.locator("#route")).to_have_value("weights")
    settle(page)
    failed = request_of(page)["array"]["failed"]
    assert len(failed) == 14
    give_file(page, "array", "thinned.csv", table)
    expect(page.locator("#notes")).to_contain_text("thinned.csv")
    array = request_of(page)["array"]
    assert (array["failed"], array["unit"], len(array["x"])) == (failed, "wavelength", 36)
