"""Dropped files are recognised, follow the frequency, and are never used by mistake."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import oracle, pattern_files
from tests.support.calls import call, line, weights_of
from tests.support.matrix_files import mat, npy, random_matrix, touchstone
from tests.support.uploads import imported
from tests.system.workbench.page import (
    FILES,
    assert_no_verdict,
    choose_route,
    control,
    drop,
    drop_all,
    fill,
    give_file,
    loaded,
    number_in,
    press,
    request_of,
    saved,
    settle,
    tile,
    type_keys,
    type_request,
)
from tests.system.workbench.samples import BEAM, STATES, state_files, state_zip

PATTERNS = pattern_files.ffs((1e9, 2e9))
COUPLINGS = [0.05 * random_matrix(8, 8, seed) for seed in (1, 2)]
LAYOUT = "x (mm),y (mm)\n" + "".join(f"{140 * at},0\n" for at in range(8))


def answer(page, label):
    page.locator("#question").get_by_role("button", name=label).click()


def states_of(page):
    return oracle.complex_values(request_of(page)["hardware"]["phase_states"])[0]


def test_measured_states_are_read_again_at_a_new_frequency(page):
    type_request(page, BEAM)
    drop(page, "shifter.zip", state_zip())
    answer(page, "A phase shifter's states")
    loaded(page, "shifter.zip")
    type_keys(page, "frequency_hz", "3e9")
    assert states_of(page) == pytest.approx(STATES[2])
    response = json.loads(saved(page, "#response"))
    phases = np.angle(STATES[2][response["settings"]["phase_code"]])
    true_weights = np.abs(weights_of(response)) * np.exp(1j * phases)
    true_db = oracle.depth_db(request_of(page), true_weights, BEAM["nulls"][0])
    shown_db = number_in(page.inner_text('[data-result="nulls[0]"]'))
    assert shown_db == pytest.approx(true_db, abs=0.06)
    expect(page.locator("#warnings")).not_to_contain_text("frequency_mismatch")

    fill(page, "frequency_hz", "2.4e9")
    expect(page.locator("#warnings")).to_contain_text("frequency_mismatch")
    fill(page, "frequency_hz", "", "error")
    expect(page.locator("#refusal")).to_contain_text("shifter.zip cannot be read without")
    assert_no_verdict(page)
    press(page, "Undo")
    assert states_of(page) == pytest.approx(STATES[1])


def test_a_frequency_from_the_json_box_counts_too(page):
    type_request(page, BEAM)
    give_file(page, "hardware.phase_states", "shifter.zip", state_zip())
    request = loaded(page, "shifter.zip")
    # The box keeps the first values while it is typed in.
    for frequency_hz in (2e9, 3e9):
        type_request(page, request | {"frequency_hz": frequency_hz})
    page.locator("#json").blur()
    assert states_of(page) == pytest.approx(STATES[2])

    edited = request_of(page)
    edited["hardware"]["phase_states"]["re"][0] += 0.01
    type_request(page, edited)
    expect(page.locator("#notes")).to_contain_text("no longer follow the frequency")
    fill(page, "frequency_hz", "1e9")
    assert request_of(page)["hardware"] == edited["hardware"]


def test_a_pattern_follows_the_frequency_and_spans_a_band(page):
    type_request(page, BEAM)
    drop(page, "patch.ffs", PATTERNS)
    loaded(page, "patch.ffs")
    fill(page, "frequency_hz", "2e9")
    expected = imported("element", PATTERNS, frequency_hz=2e9, component="both")["element"]
    assert request_of(page)["array"]["element"] == expected
    fill(page, "frequency_hz", "1.5e9")
    control(page, "band.low_hz").fill("1.4e9")
    fill(page, "band.high_hz", "1.6e9")
    assert request_of(page)["array"]["element"]["frequencies_hz"] == [1e9, 2e9]


def test_a_pattern_with_several_frequencies_asks_for_the_requests(page):
    type_request(page, {"array": line(8), "look": {"az_deg": 0}})
    drop(page, "patch.ffs", PATTERNS)
    page.fill("#question [name=frequency_hz]", "2,0e9")
    answer(page, "Read the file")
    assert loaded(page, "patch.ffs")["frequency_hz"] == 2e9


def test_an_s_matrix_is_recognised_and_follows_the_frequency(page):
    type_request(page, BEAM)
    drop(page, "array.s8p", touchstone(COUPLINGS))
    loaded(page, "array.s8p", "error")
    control(page, "array.coupling").select_option("current")
    fill(page, "frequency_hz", "2e9")
    found = oracle.complex_values(request_of(page)["array"]["scattering"])
    np.testing.assert_allclose(found, COUPLINGS[1])


def test_a_file_that_was_put_aside_is_read_again_when_it_returns(page):
    type_request(page, BEAM)
    give_file(page, "hardware.phase_states", "shifter.zip", state_zip())
    loaded(page, "shifter.zip")
    choose_route(page, "pattern")
    fill(page, "frequency_hz", "2e9")
    choose_route(page, "weights")
    assert states_of(page) == pytest.approx(STATES[1])


@pytest.mark.parametrize(
    ("name", "content", "choice", "path"),
    [
        ("board.csv", (FILES / "board-states.csv").read_text(), "phase shifter", "phase_states"),
        ("patch.csv", (FILES / "patch.csv").read_text(), None, "element"),
        ("gain.txt", pattern_files.table(), None, "element"),
        ("line.csv", LAYOUT, None, "x"),
        ("mean.npy", npy(np.eye(8)), "A covariance", "covariance"),
        ("saved.json", json.dumps(imported("element", pattern_files.cst())), None, "element"),
        ("saved.json", json.dumps(imported("array", LAYOUT)["array"]), None, "x"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_dropped_file_goes_to_its_field(page, name, content, choice, path):
    type_request(page, BEAM)
    drop(page, name, content)
    if choice:
        expect(page.locator("#question .likely").first).to_contain_text(choice)
        answer(page, choice)
    request = loaded(page, name)
    assert path in request.keys() | request["array"].keys() | request.get("hardware", {}).keys()
    assert (request["array"]["kind"] == "custom") == (path == "x")


def test_a_file_of_no_known_kind_is_asked_about(page):
    before = request_of(page)
    drop(page, "notes.txt", "Remember the cables.\n")
    expect(page.locator("#question")).to_contain_text("What does this hold?")
    answer(page, "Cancel")
    settle(page)
    assert request_of(page) == before


def test_files_that_are_dropped_together_are_all_used(page):
    type_request(page, BEAM | {"array": line(3)})
    # The larger a port's number, the later its pattern, whatever order they come in.
    patterns = {f"port{port}.ffs": pattern_files.ffs((1e9,)) for port in range(7, 0, -1)}
    patterns = {"port10.ffs": pattern_files.ffs((2e9, 1e9))} | patterns
    drop_all(page, patterns | state_files() | {"line.csv": LAYOUT})
    answer(page, "A phase shifter's states")
    array = loaded(page, "port1.ffs and 7 more")["array"]
    assert len(array["x"]) == len(array["elements"]) == 8
    assert array["elements"][0] == array["elements"][6] != array["elements"][7]
    assert states_of(page) == pytest.approx(STATES[0])


def test_two_files_for_one_place_are_refused(page):
    drop_all(page, {"a.csv": LAYOUT, "b.csv": LAYOUT})
    expect(page.locator("#refusal")).to_contain_text("Drop only one")


def test_both_components_of_a_pattern_are_used(page):
    request = BEAM | {"look": {"az_deg": 20, "el_deg": 15}}
    type_request(page, request)
    drop(page, "patch.txt", pattern_files.cst())
    loaded(page, "patch.txt")
    page.get_by_text("polarization", exact=True).first.click()
    expect(control(page, "array.element.polarization")).to_have_count(0)
    control(page, "polarization").select_option("rhcp")
    settle(page)
    element = imported("element", pattern_files.cst(), component="both")["element"]
    request |= {"array": line(8, element=element), "polarization": "rhcp"}
    assert json.loads(saved(page, "#response")) == call("weights", request)
    # The file's element is linearly polarised.
    assert number_in(tile(page, "axial ratio").inner_text()) > 40


def test_after_a_refused_recording_it_is_plain_which_data_are_used(page):
    type_request(page, {"array": line(8), "look": {"az_deg": 10}})
    drop(page, "monday.npy", (FILES / "recording.npy").read_bytes())
    first = loaded(page, "monday.npy")
    drop(page, "tuesday.npy", (FILES / "recording.npy").read_bytes()[:500])
    words = "tuesday.npy was not loaded. The request still holds the values of the earlier monday"
    expect(page.locator("#refusal")).to_contain_text(words)
    assert_no_verdict(page)

    fill(page, "look.az_deg", 11)
    page.reload()
    expect(page.locator("#warnings")).to_contain_text(words)
    expect(page.locator("#verdict")).to_have_class("warned")
    assert request_of(page)["covariance"] == first["covariance"]
    press(page, "Dismiss")
    expect(page.locator("#warnings")).not_to_contain_text("tuesday")


def test_a_refused_file_does_not_change_the_route(page):
    before = request_of(page)
    drop(page, "broken.npy", b"\x93NUMPY")
    expect(page.locator("#refusal")).to_contain_text("broken.npy was not loaded")
    expect(page.locator("#route")).to_have_value("weights")
    assert request_of(page) == before


@pytest.mark.parametrize("variables", ["pos", "x y"])
def test_a_layout_in_a_mat_file(page, variables):
    positions = np.column_stack([140.0 * np.arange(8), np.zeros(8)])
    arrays = {"pos": positions, "x": positions[:, 0], "y": positions[:, 1]}
    type_request(page, BEAM)
    drop(page, "layout.mat", mat({name: arrays[name] for name in variables.split()}))
    answer(page, "millimetres")
    assert loaded(page, "layout.mat")["array"]["x"] == positions[:, 0].tolist()


def test_a_row_with_a_gap_is_left_out_after_asking(page):
    type_request(page, BEAM)
    drop(page, "gap.csv", LAYOUT + "N/A,0\n")
    answer(page, "true")
    assert len(loaded(page, "gap.csv")["array"]["x"]) == 8
