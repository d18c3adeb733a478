"""Adaptive and monopulse beams: their form, the sources that they find, and the ratio's plot."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import oracle, reception
from tests.support.calls import call, line, plane
from tests.support.matrix_files import npy
from tests.system.workbench.page import (
    choose_route,
    control,
    drop,
    fill,
    handle,
    loaded,
    number_in,
    press,
    request_of,
    saved,
    settle,
    type_request,
)

SKY = reception.Sky(plane(6, 4), (10, 5), 4, [((-30, 20), 30)], 200)
RECORDING = oracle.complex_values(reception.draw(SKY, 10, 1, (12, 7)).data["snapshots"])
BEAM = {"array": SKY.array, "look": {"az_deg": 10, "el_deg": 5}}
OPTIONS = ("snapshot_count", "look_uncertainty_deg", "null_width_deg", "snr_db", "loading_db")
# The headings of each pair, and where the jammer is in it.
PAIRS = {
    "az, el": (["az °", "el °"], [-30, 20]),
    "θ, φ": (["θ °", "φ °"], [35.5, 143.9]),
    "u, v": (["u", "v"], [-0.47, 0.342]),
}


def adapt_to_recording(page, route):
    type_request(page, BEAM)
    choose_route(page, route)
    drop(page, "take.npy", npy(RECORDING))
    loaded(page, "take.npy")
    fill(page, "look_uncertainty_deg", 4)


def offered(page):
    return {name for name in OPTIONS if control(page, name).count()}


def figures_of(page, name):
    cells = page.locator("#sources tr", has_text=name).locator("td").all_inner_texts()
    return [float(text.replace("−", "-")) for text in cells]


@pytest.mark.parametrize("route", ["adaptive", "monopulse"])
def test_sources_are_listed_in_the_pair_of_the_look(page, route):
    adapt_to_recording(page, route)
    expect(page.locator("#route")).to_have_value(route)
    for pair, (headings, jammer) in PAIRS.items():
        control(page, "pair").select_option(pair)
        settle(page)
        source = json.loads(saved(page, "#response"))["sources"][0]
        assert page.locator("#sources thead th").all_inner_texts()[:2] == headings
        figures = figures_of(page, "source 0")
        assert figures[:2] == pytest.approx(jammer, rel=0.01)
        expected = [source[name] for name in ("level_db", "measured_depth_db", "depth_db")]
        assert figures[2:] == pytest.approx(expected, abs=0.051)
        description = handle(page, "uv", "Source 0").get_attribute("aria-label")
        assert description.startswith(f"Source 0 at {headings[0].split()[0]} ")
    names = page.locator("#sources tbody th").all_inner_texts()
    assert names == ["signal", "source 0", "source 1 (signal)"]


@pytest.mark.parametrize("route", ["adaptive", "monopulse"])
def test_the_cut_runs_through_the_signal_and_the_request_keeps_its_look(page, route):
    adapt_to_recording(page, route)
    response = json.loads(saved(page, "#response"))
    cut_el_deg = float(page.inner_text("#cut-note").split()[-1].rstrip("°"))
    assert cut_el_deg == pytest.approx(7, abs=0.3)
    signal_db = response["signal"]["level_db"]
    expect(handle(page, "cut", "Signal")).to_have_text(f"signal: {signal_db:.0f} dB")
    assert request_of(page)["look"] == BEAM["look"]
    page.select_option("#through", label="source 0")
    expect(handle(page, "cut", "Source 0")).to_contain_text("depth")
    depth_db = number_in(handle(page, "cut", "Source 0").inner_text().split(",")[1])
    assert depth_db == pytest.approx(response["sources"][0]["measured_depth_db"], abs=0.51)


def test_the_depths_are_those_of_the_monopulse_beam_that_is_shown(page):
    adapt_to_recording(page, "monopulse")
    page.select_option("#beam", label="difference el")
    expect(page.locator("#sources-note")).to_contain_text("difference el")
    source = json.loads(saved(page, "#response"))["difference_el"]["sources"][0]
    assert figures_of(page, "source 0")[3] == pytest.approx(source["measured_depth_db"], abs=0.051)

    request = BEAM | {"interferers": [{"az_deg": 40, "el_deg": 5, "inr_db": 10}]}
    type_request(page, request)
    expect(page.locator("#sources-panel")).to_be_hidden()
    response = call("monopulse", request)
    for label, beam in (("sum", response), ("difference az", response["difference_az"])):
        page.select_option("#beam", label=label)
        settle(page)
        row = page.locator('[data-result="interferers[0]"]')
        for shown in (row, handle(page, "cut", "Interferer 0")):
            depth_db = beam["interferers"][0]["depth_db"]
            assert number_in(shown.inner_text()) == pytest.approx(depth_db, abs=0.051)


def test_options_come_and_go_with_their_data(page):
    type_request(page, BEAM)
    choose_route(page, "monopulse")
    assert offered(page) == set()
    press(page, "Add an interferer")
    assert offered(page) == {"null_width_deg", "snr_db", "loading_db"}
    for name in offered(page):
        fill(page, name, 2)
    press(page, "Remove interferer 0")
    assert request_of(page) == BEAM

    press(page, "Add an interferer")
    fill(page, "snr_db", 3)
    drop(page, "take.npy", npy(RECORDING))
    loaded(page, "take.npy")
    assert offered(page) == set(OPTIONS) - {"snr_db"}
    for name in ("look_uncertainty_deg", "null_width_deg", "loading_db"):
        fill(page, name, 2)
    press(page, "Remove the recording")
    assert request_of(page) == BEAM


def test_the_two_routes_share_their_interference(page):
    adapt_to_recording(page, "adaptive")
    request = request_of(page)
    choose_route(page, "monopulse")
    assert request_of(page) == request
    expect(page.locator("#controls")).to_contain_text("take.npy")
    choose_route(page, "weights")
    assert request_of(page) == BEAM
    choose_route(page, "calibration", "waiting")
    choose_route(page, "adaptive")
    assert request_of(page) == request

    # Monopulse would refuse these with no interference.
    type_request(page, BEAM | {"snr_db": 3, "loading_db": 5})
    choose_route(page, "monopulse")
    assert request_of(page) == BEAM
    choose_route(page, "adaptive")
    assert request_of(page) == BEAM | {"snr_db": 3, "loading_db": 5}


def test_a_typed_option_without_its_data_gets_the_services_refusal(page):
    choose_route(page, "adaptive")
    page.fill("#json", json.dumps(BEAM | {"look_uncertainty_deg": 2}))
    expect(page.locator("#json-error")).to_contain_text("look_uncertainty_deg")


def test_a_covariance_takes_the_place_of_typed_snapshots(page):
    choose_route(page, "adaptive")
    type_request(page, BEAM | {"snapshots": oracle.complex_json(RECORDING[:, :3])})
    file = {"name": "mean.npy", "mimeType": "text/plain", "buffer": npy(np.eye(24))}
    control(page, "file.covariance").set_input_files(file)
    assert loaded(page, "mean.npy").keys() == {*BEAM, "covariance"}


def test_an_interferer_can_fill_a_band(page):
    choose_route(page, "monopulse")
    type_request(page, BEAM | {"frequency_hz": 1e9, "interferers": [{"az_deg": -30}]})
    page.locator(".row summary").click()
    fill(page, "interferers[0].bandwidth_hz", "1e8")
    assert request_of(page)["interferers"] == [{"az_deg": -30, "bandwidth_hz": 1e8}]


def test_the_monopulse_ratios_are_drawn(page):
    type_request(page, BEAM)
    choose_route(page, "monopulse")
    response = call("monopulse", BEAM)
    for angle in ("az", "el"):
        page.locator(f"#ratio-{angle} .u-over").hover(position={"x": 40, "y": 10})
        pointed = page.locator(f"#ratio-{angle}-panel .pointed")
        expect(pointed).to_contain_text("°:")
        offset_deg, ratio = map(float, pointed.inner_text().replace("−", "-").split("°:"))
        expected = np.interp(offset_deg, *response[f"ratio_{angle}"].values())
        assert ratio == pytest.approx(expected, abs=0.002)
    type_request(page, {"array": line(8), "look": {"az_deg": 0}})
    expect(page.locator("#ratio-el-panel")).to_be_hidden()
    choose_route(page, "weights")
    expect(page.locator("#ratio-az-panel")).to_be_hidden()
