"""A named antenna in the workbench."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.calls import line, nulls_at, plane
from tests.support.hardware import shifter_states, table
from tests.support.named import STEPS, channel_response, gains, save
from tests.support.server import serving
from tests.system.workbench.page import (
    FILES,
    choose_route,
    control,
    drop,
    loaded,
    request_of,
    saved,
    settle,
    type_request,
)

FACE = {"array": plane(6, 4, calibration=gains(24), failed=[5]), "hardware": STEPS}
# It is over this server's limit on a body, so no plot may send it.
LARGE = {
    "array": line(16, 15, unit="mm"),
    "hardware": {"phase_states": table(shifter_states(16)), "phase_error_deg": 2},
    "channel_response": channel_response(16, [8e9 + 2e7 * step for step in range(150)]),
}
MARKUP = "<b>large #1"
BEAM = {"look": {"az_deg": 12}, "nulls": nulls_at(-31, depth_db=-25), "frequency_hz": 9.4e9}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = save(tmp_path_factory.mktemp("antennas"), face=FACE, **{MARKUP: LARGE})
    with serving(antennas=folder, max_body_bytes=50_000) as running:
        yield running


def choose_antenna(page, name):
    control(page, "antenna").select_option(name)
    settle(page)
    return request_of(page)


def test_an_antenna_takes_the_place_of_the_array_and_can_be_written_out(page):
    expect(control(page, "antenna").locator("option")).to_contain_text(["none", MARKUP, "face"])
    request = choose_antenna(page, "face")
    assert request["antenna"] == "face"
    assert not request.keys() & {"array", "hardware"}
    expect(page.locator("#uv-panel")).to_be_visible()
    page.locator("#elements canvas").press("Enter")
    settle(page)
    assert request_of(page)["also_failed"] == [0]
    request = choose_antenna(page, "")
    assert not request.keys() & {"antenna", "also_failed"}
    assert (request["array"], request["hardware"]) == (FACE["array"] | {"failed": [0, 5]}, STEPS)


def test_changed_hardware_starts_from_the_antennas(page):
    choose_antenna(page, "face")
    page.get_by_text("Change the hardware").click()
    control(page, "hardware.phase_bits").fill("4")
    settle(page)
    assert request_of(page)["hardware"] == STEPS | {"phase_bits": 4}


def test_a_large_antenna_is_plotted_and_saved_with_a_report_of_codes(page, server):
    request = BEAM | {"antenna": MARKUP, "report": "codes"}
    type_request(page, request)
    expect(page.locator("#cut-panel .legend")).to_contain_text("of built arrays")
    expect(page.locator("#cut-panel .legend")).to_contain_text("plain beam")
    assert json.loads(saved(page, "#response")) == server.post("/v1/weights", json=request).json()
    rows = server.post("/v1/weights", json=request, headers={"accept": "text/csv"}).text
    assert saved(page, "#csv").splitlines() == rows.splitlines()


def test_the_antenna_goes_with_the_request_to_every_route(page):
    type_request(page, BEAM | {"antenna": "face", "also_failed": [2]})
    routes = ["pattern", "batch", "monopulse", "fir", "channels", "plan", "calibration", "thinning"]
    for route in routes:
        choose_route(page, route, "waiting" if route == "calibration" else "solved")
        request = request_of(page)
        assert (request["antenna"], request["also_failed"]) == ("face", [2])
        assert "array" not in request
    page.click("#adopt")
    expect(page.locator("#route")).to_have_value("weights")
    settle(page)
    request = request_of(page)
    assert {2, 5} < set(request["array"]["failed"])
    assert request["hardware"] == STEPS


def test_a_layout_file_replaces_the_antenna(page):
    type_request(page, BEAM | {"antenna": "face"})
    drop(page, "panel.csv", (FILES / "panel.csv").read_bytes())
    request = loaded(page, "panel.csv")
    assert "antenna" not in request
    assert request["array"]["kind"] == "custom"


@pytest.mark.parametrize("way", ["Change the hardware", ""])
def test_hardware_that_a_route_does_not_take_is_not_lost(page, way):
    type_request(page, BEAM | {"antenna": "face"})
    choose_route(page, "pattern")
    if way:
        page.get_by_text(way).click()
    else:
        choose_antenna(page, "")
    expect(page.locator("#notes")).to_contain_text("hardware.phase_bits")
    choose_route(page, "weights")
    assert request_of(page)["hardware"] == STEPS


def test_an_antenna_converts_ranges_and_replaces_hardware_that_was_put_aside(page):
    look = {"az_deg": 0, "range": 3000}
    own = {"array": line(8, 16, unit="mm"), "look": look, "hardware": {"phase_bits": 3}}
    type_request(page, own | {"frequency_hz": 9.4e9})
    choose_route(page, "pattern")
    control(page, "antenna").select_option("face")
    expect(page.locator(".remarks")).to_contain_text("array and hardware")
    choose_route(page, "weights")
    request = request_of(page)
    assert "hardware" not in request
    assert request["look"]["range"] == pytest.approx(3 * 9.4e9 / 299_792_458)
