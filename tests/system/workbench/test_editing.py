"""Typed numbers, changes of the array, and the rows of the form."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import pattern_files
from tests.support.calls import line, nulls_at, plane
from tests.support.uploads import zipped
from tests.system.workbench.page import (
    assert_no_verdict,
    choose_preset,
    choose_route,
    control,
    drop,
    fill,
    give_file,
    loaded,
    number_in,
    press,
    request_of,
    settle,
    tile,
    type_keys,
    type_request,
)
from tests.system.workbench.samples import BEAM

LOOK = {"look": {"az_deg": 5}}
PANEL = {
    "array": plane(8, 4, 60, 70, unit="mm", failed=[6, 17]),
    "frequency_hz": 2.4e9,
    **LOOK,
}
TILES = {"control": "element", "nx": 2, "ny": 2}


def choose(page, path, value):
    control(page, path).select_option(value)
    settle(page)
    return request_of(page)["array"]


def test_numbers_are_read_as_meant(page):
    meant = {"−40": -40, "12,5": 12.5, " +7 ": 7, "-,5": -0.5, "0,125": 0.125, "2.5E1": 25}
    for text, value in meant.items():
        type_keys(page, "nulls[0].az_deg", text)
        assert request_of(page)["nulls"][0]["az_deg"] == value
        expect(control(page, "nulls[0].az_deg")).to_have_value(text)
    page.keyboard.press("ArrowUp")
    assert request_of(page)["nulls"][0]["az_deg"] == 26


@pytest.mark.parametrize("text", ["-", "40-", "1,250", "4 0", "0x10", "1e999", "1.2.3", "3e"])
def test_text_that_is_no_number_has_no_verdict(page, text):
    type_keys(page, "nulls[0].az_deg", text, "error")
    expect(control(page, "nulls[0].az_deg")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#refusal")).to_contain_text("“az °” of null 0")
    assert_no_verdict(page)


def test_unread_text_stays_until_it_is_mended(page):
    type_keys(page, "nulls[1].az_deg", "40-", "error")
    fill(page, "look.az_deg", 3, "error")
    page.get_by_role("button", name="elevation").click()
    press(page, "Remove null 0", "error")
    page.reload()
    settle(page, "error")
    expect(control(page, "nulls[0].az_deg")).to_have_value("40-")
    expect(page.locator("#verdict")).to_have_text("")
    page.click("#curl")
    expect(page.locator("#question")).to_contain_text("is not a number")
    page.keyboard.press("Escape")
    fill(page, "nulls[0].az_deg", -40)


def test_lists_are_read_as_meant(page):
    choose_preset(page, "shaped", "flat-top")
    for text in ("−12,5; 14,5", "-12,5 14,5", "[-12.5,14.5]", "-12.5, 14.5,"):
        fill(page, "shape.az_deg", text)
        assert request_of(page)["shape"]["az_deg"] == [-12.5, 14.5]
    for text in ("-12,5, 14", "-12, 14-"):
        fill(page, "shape.az_deg", text, "error")
        expect(control(page, "shape.az_deg")).to_have_attribute("aria-invalid", "true")
    fill(page, "shape.az_deg", "-12,14")
    fill(page, "array.failed", "1,2, 5")
    assert request_of(page)["array"]["failed"] == [1, 2, 5]


def test_another_layout_keeps_the_size_the_spacing_and_the_rest(page):
    array = PANEL["array"] | {"subarrays": TILES, "element": {"kind": "cosine"}}
    type_request(page, PANEL | {"array": array})
    assert choose(page, "array.kind", "triangular") == array | {"kind": "triangular"}
    cylinder = choose(page, "array.kind", "cylindrical")
    assert 2 * np.pi * cylinder["radius"] / cylinder["count"] == pytest.approx(60, rel=1e-5)
    assert (cylinder["count"], cylinder["ny"], cylinder["dy"], cylinder["unit"]) == (8, 4, 70, "mm")
    assert (cylinder["failed"], cylinder["subarrays"]) == ([6, 17], TILES)

    row = choose(page, "array.kind", "linear")
    assert (row["nx"], row["dx"], row["failed"]) == (8, pytest.approx(60, rel=1e-5), [6])
    expect(page.locator(".remarks")).to_contain_text("only the first of the 4 stays")
    expect(page.locator(".remarks")).to_contain_text("Dropped: 1 failed element")
    press(page, "Undo")
    assert request_of(page)["array"] == cylinder


def test_failed_elements_keep_their_places_when_a_side_changes(page):
    gains = {"re": (1 + np.arange(32) / 100).tolist(), "im": [0.1] * 32}
    type_request(page, PANEL | {"array": PANEL["array"] | {"calibration": gains}})
    # On the way, the array is one element wide.
    type_keys(page, "array.nx", "12")
    array = request_of(page)["array"]
    assert array["failed"] == [6, 2 * 12 + 1]
    assert array["calibration"]["re"][12:24] == gains["re"][8:16] + [1] * 4
    expect(control(page, "array.failed")).to_have_value("6, 25")
    expect(page.locator(".remarks")).to_contain_text("not calibrated")

    fill(page, "array.nx", "", "error")
    fill(page, "look.az_deg", 6, "error")
    fill(page, "array.nx", 5)
    assert request_of(page)["array"]["failed"] == [2 * 5 + 1]
    expect(page.locator(".remarks")).to_contain_text("Dropped: 1 failed element")


def test_a_layout_file_keeps_what_fits_and_says_what_does_not(page):
    def layout(count):
        return "x (m),y (m)\n" + "".join(f"{0.14 * at},0\n" for at in range(count))

    array = line(4, failed=[2], subarrays={"control": "element", "nx": 2})
    type_request(page, {"array": array, "frequency_hz": 1e9, "look": {"az_deg": 5, "range": 100}})
    ports = zipped({f"{port}.txt": pattern_files.cst() for port in range(4)})
    give_file(page, "array.element", "ports.zip", ports)
    patterns = loaded(page, "ports.zip")["array"]["elements"]
    drop(page, "four.csv", layout(4))
    request = loaded(page, "four.csv")
    assert (request["array"]["elements"], request["array"]["failed"]) == (patterns, [2])
    assert request["array"]["subarrays"] == {"control": "element", "index": [0, 0, 1, 1]}
    assert request["look"]["range"] == pytest.approx(29.9792458)

    drop(page, "six.csv", layout(6))
    assert not loaded(page, "six.csv")["array"].keys() & {"elements", "failed", "subarrays"}
    expect(page.locator(".remarks")).to_contain_text(
        "do not fit the new array: the failed elements, the elements' own patterns, the subarrays"
    )
    expect(page.locator("#notes")).not_to_contain_text("ports.zip")


def test_another_element_keeps_its_polarisation_and_width(page):
    element = {"kind": "cosine", "beamwidth_deg": 80, "polarization": "y"}
    type_request(page, {"array": line(8, element=element), **LOOK})
    lobed = choose(page, "array.element.kind", "lobed")["element"]
    assert lobed == element | {"kind": "lobed", "sidelobe_db": -20}
    assert choose(page, "array.element.kind", "dipole")["element"] == {
        "kind": "dipole",
        "axis": "y",
    }
    expect(page.locator(".remarks")).to_contain_text("beamwidth_deg and sidelobe_db")


def test_a_change_of_unit_asks_for_the_frequency_that_it_needs(page):
    type_request(page, {"array": line(8), **LOOK})
    control(page, "array.unit").select_option("mm")
    page.get_by_role("button", name="Cancel").click()
    expect(control(page, "array.unit")).to_have_value("wavelength")
    control(page, "array.unit").select_option("mm")
    page.fill("#question input", "3e9")
    page.keyboard.press("Enter")
    expect(control(page, "frequency_hz")).to_have_value("3e9")
    assert request_of(page)["array"]["dx"] == pytest.approx(299_792_458 / 3e9 / 2 * 1000)


def test_the_first_mask_holds_every_sidelobe_of_an_oblong_array(page):
    type_request(page, {"array": plane(24, 16), **LOOK})
    press(page, "Add a mask")
    fill(page, "masks[0].max_db", -28)
    expect(page.locator("#verdict")).to_have_text("met")
    assert number_in(tile(page, "peak sidelobe").inner_text()) <= -28

    masks = [{"beyond_radius": 0.19, "max_db": -28}]
    type_request(page, {"array": plane(24, 16), **LOOK, "masks": masks})
    expect(page.locator("#verdict")).to_have_class("warned")
    expect(page.locator("#warnings")).to_contain_text("where no mask limits it")


@pytest.mark.parametrize(
    ("route", "path", "angles", "levels"),
    [
        ("weights", "masks[0]", "profile_deg", "profile_db"),
        ("shaped", "shape", "az_deg", "level_db"),
    ],
)
def test_a_cosecant_beam_is_lengthened_by_its_end(page, route, path, angles, levels):
    choose_preset(page, route, "cosecant")
    expect(control(page, f"{path}.cosecant_from_deg")).to_have_value("6")
    type_keys(page, f"{path}.cosecant_to_deg", "55")
    request = request_of(page)
    lists = request.get("shape") or request["masks"][0]
    assert (lists[angles][0], lists[angles][-1]) == ({"shaped": 2, "weights": 6}[route], 55)
    between_deg = np.linspace(6, 55, 200)
    true_db = 20 * np.log10(np.sin(np.radians(6)) / np.sin(np.radians(between_deg)))
    assert np.interp(between_deg, lists[angles], lists[levels]) == pytest.approx(true_db, abs=0.05)
    fill(page, f"{path}.cosecant_to_deg", 4, "error")


def test_a_cosecant_can_be_started_and_can_fall_downwards(page):
    type_request(page, {"array": line(32), "look": {"az_deg": 6}, "masks": [{"min_db": -2}]})
    page.get_by_text("profile", exact=True).click()
    press(page, "Make it a cosecant²")
    assert request_of(page)["masks"][0]["along"] == "az"
    mask = {"min_db": -2, "along": "az", "profile_deg": [-30, -12, -6]}
    mask["profile_db"] = [-13.6, -6, 0]
    type_request(page, {"array": line(32), "look": {"az_deg": -6}, "masks": [mask]})
    fill(page, "masks[0].cosecant_to_deg", -45)
    (mask,) = request_of(page)["masks"]
    assert (mask["profile_deg"][0], mask["profile_db"][0]) == (-45, pytest.approx(-16.6, abs=0.01))


def test_every_null_has_a_row(page):
    type_request(page, {"array": line(96), **LOOK, "nulls": nulls_at(*range(-80, -16, 2))})
    expect(control(page, "nulls[16].az_deg")).to_have_value("-48")
    press(page, "Add a null")
    expect(control(page, "nulls[32].az_deg")).to_be_visible()
    page.get_by_role("button", name="Earlier").click()
    expect(page.locator('[data-result="nulls[31]"]')).to_contain_text("dB")


def test_the_focus_stays_among_the_rows_when_one_is_removed(page):
    page.get_by_role("button", name="Remove null 0").focus()
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Remove null 0")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Add a null")).to_be_focused()


def test_a_message_leads_to_the_right_one_of_the_two_loss_limits(page):
    masks = [{"beyond_beamwidths": 3, "max_db": -45}]
    request = {"array": line(32), **LOOK, "masks": masks, "max_loss_db": 0.1}
    type_request(page, request | {"hardware": {"phase_bits": 12}})
    page.locator("#warnings").get_by_role("button", name="“max gain loss dB” under options").click()
    expect(control(page, "max_loss_db")).to_be_focused()


def test_monopulse_names_the_beam_that_misses(page):
    type_request(page, BEAM | {"array": line(16)})
    choose_route(page, "monopulse")
    masks = [{"beyond_beamwidths": 1.3, "max_db": -25}]
    type_request(page, {"array": line(16), **LOOK, "masks": masks})
    expect(page.locator("#verdict")).to_have_text("missed: difference az")
    expect(page.locator("#beam option")).to_have_text(["sum", "difference az (missed)"])


@pytest.mark.parametrize(
    ("path", "text", "go_on"),
    [
        ("nulls[0].az_deg", "-4O", lambda page: control(page, "pair").select_option("θ, φ")),
        ("look.el_deg", "2o", lambda page: control(page, "pair").select_option("u, v")),
        ("array.failed", "3, 10-15", lambda page: choose_route(page, "yagi")),
    ],
)
def test_the_start_of_unread_text_is_never_solved(page, path, text, go_on):
    before = request_of(page)
    type_keys(page, path, text, "error")
    expect(control(page, path)).to_have_value(text)
    assert request_of(page) == before
    go_on(page)
    expect(page.locator(".remarks")).to_contain_text(f"“{text}” in {path} was not used")


def test_unfinished_json_does_not_go_in_silence(page):
    page.fill("#json", page.input_value("#json") + ",")
    settle(page, "error")
    fill(page, "look.az_deg", 11)
    expect(page.locator(".remarks")).to_contain_text("JSON box was not used")


def test_the_users_own_weights_stay_and_solved_ones_are_renewed(page):
    type_request(page, BEAM)
    choose_route(page, "pattern")
    first = request_of(page)["weights"]
    choose_route(page, "weights")
    fill(page, "look.az_deg", 20)
    choose_route(page, "pattern")
    assert request_of(page)["weights"] != first
    give_file(page, "weights", "w.csv", "re,im\n" + "1,0\n" * 8)
    loaded(page, "w.csv")
    choose_route(page, "weights")
    choose_route(page, "pattern")
    assert request_of(page)["weights"]["re"] == [1] * 8
