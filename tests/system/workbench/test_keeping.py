"""A design survives, is undone, and goes into files and links."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import oracle, pattern_files
from tests.support.calls import ROOT, line, nulls_at
from tests.support.hardware import table
from tests.support.server import nullsteer
from tests.system.workbench.page import (
    FILES,
    choose_preset,
    choose_route,
    control,
    copied,
    drag,
    drop,
    fill,
    give_file,
    handle,
    loaded,
    press,
    request_of,
    saved,
    settle,
    type_keys,
    type_request,
)
from tests.system.workbench.samples import BEAM, STATES, state_zip


def design_with_files(page):
    type_request(page, BEAM)
    give_file(page, "hardware.phase_states", "shifter.zip", state_zip())
    loaded(page, "shifter.zip")
    give_file(page, "array.element", "patch.ffs", pattern_files.ffs((1e9, 2e9)))
    return loaded(page, "patch.ffs")


def assert_is_whole(page, request):
    """Check the request, and that its files are still there to be read at another frequency."""
    settle(page)
    assert request_of(page) == request
    fill(page, "frequency_hz", "2e9")
    states = oracle.complex_values(request_of(page)["hardware"]["phase_states"])
    assert states[0] == pytest.approx(STATES[1])
    assert request_of(page)["array"]["element"] != request["array"]["element"]


def reload(page):
    page.reload()


def read_the_reference(page):
    page.get_by_role("link", name="API reference").click()
    page.wait_for_url("**/docs")
    page.go_back()


def go_back_and_forth(page):
    page.go_back()
    page.go_forward()


def look_at_presets(page):
    for words in ("sonar", "panel", "microphone-ring"):
        choose_preset(page, "weights", words)
    page.click("#undo")


def find_it_again_later(page):
    choose_preset(page, "weights", "sonar")
    fill(page, "look.az_deg", 5)
    page.reload()
    earlier = page.locator("#earlier option", has_text="weights: linear, 8 elements")
    page.select_option("#preset", earlier.get_attribute("value"))
    expect(control(page, "array.kind")).to_have_value("linear")


@pytest.mark.parametrize(
    "leave", [reload, read_the_reference, go_back_and_forth, look_at_presets, find_it_again_later]
)
def test_a_design_survives_with_its_files(page, leave):
    request = design_with_files(page)
    leave(page)
    assert_is_whole(page, request)


def test_an_edit_just_before_a_reload_is_kept_and_can_be_undone(page):
    control(page, "look.az_deg").fill("17")
    page.reload()
    settle(page)
    assert request_of(page)["look"] == {"az_deg": 17}
    press(page, "Undo")
    assert request_of(page)["look"] == {"az_deg": 10}


def test_what_another_route_put_aside_survives(page):
    type_request(page, BEAM | {"taper": {"kind": "hann"}})
    choose_route(page, "minimax")
    page.reload()
    settle(page)
    expect(page.locator("#route")).to_have_value("minimax")
    choose_route(page, "weights")
    assert request_of(page) == BEAM | {"taper": {"kind": "hann"}}


def test_two_tabs_keep_their_own_designs(browser, server):
    with browser.new_context() as context:
        tabs = []
        for az_deg in (11, 22):
            tabs.append(context.new_page())
            tabs[-1].goto(server.url)
            settle(tabs[-1])
            # A new tab starts with the latest design.
            assert request_of(tabs[-1])["look"]["az_deg"] == {11: 10, 22: 11}[az_deg]
            fill(tabs[-1], "look.az_deg", az_deg)
        tabs[0].hover("#preset")
        expect(tabs[0].locator("#earlier option")).to_have_count(1)
        for tab, az_deg in zip(tabs, (11, 22), strict=True):
            tab.reload()
            settle(tab)
            assert request_of(tab)["look"]["az_deg"] == az_deg


def test_a_browser_that_stores_nothing_says_so(browser, server):
    with browser.new_context() as context:
        page = context.new_page()
        page.add_init_script("indexedDB.open = () => { throw new Error('denied'); }")
        page.goto(server.url)
        settle(page)
        fill(page, "look.az_deg", 3)
        expect(page.locator("#unkept")).to_be_visible()


def test_every_kind_of_edit_is_one_step_back_and_forth(page):
    edits = [
        lambda: type_request(page, BEAM | {"frequency_hz": 9.4e9}),
        lambda: type_keys(page, "look.az_deg", "-12.5"),
        lambda: type_keys(page, "look.az_deg", "14"),
        lambda: drag(page, handle(page, "cut", "Null 0"), -40, 0),
        lambda: drag(page, handle(page, "cut", "Null 0"), -20, 0),
        lambda: press(page, "Add a mask"),
        lambda: (
            drop(page, "panel.csv", (FILES / "panel.csv").read_bytes()),
            loaded(page, "panel"),
        ),
        lambda: choose_route(page, "monopulse"),
    ]

    def state():
        settle(page)
        return page.input_value("#route"), request_of(page), "panel.csv" in page.inner_text("body")

    expect(page.locator("#undo")).to_be_disabled()
    states = [state()]
    for edit in edits:
        edit()
        states.append(state())
    for earlier in states[-2::-1]:
        page.keyboard.press("Control+z")
        assert state() == earlier
    expect(page.locator("#undo")).to_be_disabled()
    for later in states[1:]:
        page.keyboard.press("Control+Shift+z")
        assert state() == later
    expect(page.locator("#redo")).to_be_disabled()


def test_the_json_box_can_be_typed_in(page):
    page.fill("#json", "")
    text = json.dumps({"array": line(9), "look": {"az_deg": 3}}, indent=1) + " "
    page.keyboard.type(text)
    settle(page)
    assert page.input_value("#json") == text
    expect(control(page, "array.nx")).to_have_value("9")


def test_a_link_opens_the_design_elsewhere(page, browser):
    type_request(page, BEAM)
    give_file(page, "hardware.phase_states", "shifter.zip", state_zip())
    request = loaded(page, "shifter.zip")
    link = copied(page, "#link")
    with browser.new_context() as context:
        other = context.new_page()
        other.goto(link)
        assert loaded(other, "shifter.zip") == request
        fill(other, "look.az_deg", 4)
        other.reload()
        settle(other)
        assert request_of(other)["look"] == {"az_deg": 4}

        other.goto(link[:-40])
        expect(other.locator("#notes")).to_contain_text("cut short")
        assert request_of(other)["look"] == {"az_deg": 4}


def test_a_large_design_is_refused_a_link(page):
    type_request(page, BEAM)
    drop(page, "recording.npy", (FILES / "recording.npy").read_bytes())
    loaded(page, "recording.npy")
    give_file(page, "hardware.phase_states", "board.csv", (FILES / "board-states.csv").read_bytes())
    loaded(page, "board.csv")
    page.click("#link")
    expect(page.locator("#question")).to_contain_text("too large for a link")


def test_a_saved_design_opens_and_the_command_solves_it(page, tmp_path):
    request = design_with_files(page)
    response, rows, text = (saved(page, button) for button in ("#response", "#csv", "#design"))
    path = tmp_path / "design.json"
    path.write_text(text)
    assert json.loads(nullsteer("solve", path, "--json").stdout) == json.loads(response)
    written = nullsteer("solve", "weights", path, "--csv").stdout.decode()
    assert written.splitlines() == rows.splitlines()
    assert "phase_label" in rows

    choose_preset(page, "fir", "microphone")
    page.set_input_files("#opened", path)
    loaded(page, "patch.ffs")
    assert_is_whole(page, request)


@pytest.mark.parametrize("path", sorted((ROOT / "tests/released/designs").glob("*.json")))
def test_the_designs_of_every_release_open_whole(page, path):
    drop(page, path.name, path.read_bytes())
    loaded(page, "shifter.zip")
    kept = json.loads(path.read_text())
    again = json.loads(saved(page, "#design"))
    assert {key: again[key] for key in kept} == kept


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_request_file_opens_on_the_route_that_takes_it(page, encoding):
    request = {"array": line(8), "looks": nulls_at(0, 20)}
    drop(page, "table.json", json.dumps(request, indent=1).replace("\n", "\r\n").encode(encoding))
    expect(page.locator("#route")).to_have_value("batch")
    settle(page)
    assert request_of(page) == request


def test_an_antenna_file_takes_the_place_of_the_array(page):
    antenna = {"array": line(40), "hardware": {"phase_bits": 7}}
    before = request_of(page)
    drop(page, "face.json", json.dumps(antenna))
    expect(control(page, "array.nx")).to_have_value("40")
    assert request_of(page) == before | antenna


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "saved response"),
        ('{"nullsteer_design": 2, "route": "weights", "request": {}}', "later release"),
        ('{"nullsteer_design": 1, "route": "weights", "request": {}, "files": [3]}', "damaged"),
        ('{"nullsteer_design": 1, "route": "none", "request": {}}', "no route"),
        ('{"nullsteer_design": 1, "rou', "not valid JSON"),
    ],
)
def test_json_that_is_no_design_leaves_this_one_alone(page, content, words):
    before = request_of(page)
    drop(page, "saved.json", content or saved(page, "#response"))
    expect(page.locator("#refusal")).to_contain_text(words)
    press(page, "Go on without it")
    assert request_of(page) == before
    expect(page.locator("#verdict")).to_have_text("met")


def test_a_design_that_was_undone_outlasts_a_preset(page):
    type_request(page, BEAM)
    press(page, "Undo")
    choose_preset(page, "weights", "sonar")
    expect(page.locator("#earlier option")).to_contain_text(["weights: linear, 8 elements"])


def test_the_box_leaves_out_long_lists_and_can_still_be_edited(page):
    field = np.ones((360, 181)) + 0.001 * np.arange(181)
    angles = {"theta_deg": list(range(181)), "phi_deg": list(range(360))}
    request = BEAM | {"array": line(8, element={"kind": "table", **angles, "field": table(field)})}
    file = {"name": "large.json", "mimeType": "", "buffer": json.dumps(request).encode()}
    page.set_input_files("#opened", file)
    expect(control(page, "array.nx")).to_have_value("8")
    assert len(page.input_value("#json")) < 5000
    type_request(page, request_of(page) | {"look": {"az_deg": 2}})
    assert json.loads(saved(page, "#design"))["request"] == request | {"look": {"az_deg": 2}}
