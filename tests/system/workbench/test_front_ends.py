"""The folded fields for polarisation, range, coupling, subarrays and delays."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.calls import ROOT, call, line, plane
from tests.system.workbench.page import (
    choose_route,
    control,
    give_file,
    request_of,
    saved,
    settle,
    type_request,
)

LINE = {"array": line(8), "frequency_hz": 1e9, "look": {"az_deg": 10}}


def unfold(page, path):
    expect(control(page, path)).to_be_hidden()
    page.locator("details", has=control(page, path)).last.locator("summary").first.click()


def pointed_levels_db(page):
    """Return an angle on the cut, and the level of each trace there."""
    page.locator("#cut .u-over").hover(position={"x": 560, "y": 10})
    angle, levels = page.inner_text("#cut-panel .pointed").replace("−", "-").split("°:")
    return float(angle), [float(level.split()[0]) for level in levels.split(",")]


def level_db(request, az_deg, **sampling):
    pattern = {"az_deg": {"start": az_deg, "stop": az_deg, "count": 1}, **sampling}
    return call("weights", {**request, "pattern": pattern})["pattern"]["level_db"][0]


def test_a_null_on_one_component_gets_that_components_trace(page):
    type_request(page, {**LINE, "look": {"az_deg": 10, "el_deg": 20}, "nulls": [{"az_deg": -40}]})
    unfold(page, "array.element.polarization")
    control(page, "array.element.polarization").select_option("rhcp")
    control(page, "polarization").select_option("rhcp")
    unfold(page, "nulls[0].polarization")
    control(page, "nulls[0].polarization").select_option("x")
    settle(page)
    request = request_of(page)
    assert request["array"]["element"] == {"kind": "isotropic", "polarization": "rhcp"}
    expect(page.locator("#readouts")).to_contain_text("axial ratio")
    az_deg, drawn_db = pointed_levels_db(page)
    true_db = [level_db(request, az_deg, polarization=name) for name in ("total", "x")]
    assert drawn_db == pytest.approx(true_db, abs=0.06)


def test_a_focused_beam_is_drawn_at_its_range(page):
    type_request(page, LINE)
    unfold(page, "look.range")
    control(page, "look.range").fill("5")
    expect(page.locator("#cut-note")).to_contain_text("range 5 wavelength")
    az_deg, drawn_db = pointed_levels_db(page)
    assert drawn_db == pytest.approx([level_db(request_of(page), az_deg)], abs=0.06)
    control(page, "array.unit").select_option("m")
    assert request_of(page)["look"]["range"] == pytest.approx(5 * 0.299792458)


def test_an_s_matrix_from_a_file_needs_its_kind_of_coupling(page):
    type_request(page, {**LINE, "array": line(2)})
    give_file(page, "array.scattering", "pair.s2p", "# GHz S RI R 50\n1 0.1 0 0.2 0 0.2 0 0.1 0\n")
    expect(control(page, "array.coupling")).to_have_attribute("aria-invalid", "true")
    control(page, "array.coupling").select_option("current")
    expect(page.locator("#readouts")).to_contain_text("worst VSWR")


def test_an_element_file_can_be_read_again_with_both_components(page):
    type_request(page, LINE)
    control(page, "file.array.element").set_input_files(
        ROOT / "tests/service/files/samples/pattern-feko.ffe"
    )
    control(page, "import.component").select_option("both")
    expect(page.locator("#readouts")).to_contain_text("axial ratio")
    assert "field_theta" in request_of(page)["array"]["element"]


def test_subarrays_are_set_and_shown_on_the_element_map(page):
    type_request(page, {**LINE, "array": plane(8, 4)})
    plain = page.locator("#elements canvas").screenshot()
    unfold(page, "array.subarrays.control")
    control(page, "array.subarrays.nx").fill("4")
    control(page, "array.subarrays.ny").fill("2")
    control(page, "array.subarrays.control").select_option("element")
    settle(page)
    assert page.locator("#elements canvas").screenshot() != plain
    page.locator("#elements canvas").focus()
    for key in ("ArrowUp", "ArrowUp", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#element-note")).to_contain_text("element 21")
    expect(page.locator("#element-note")).to_contain_text("subarray 3")
    page.select_option("#colouring", "subarray")


def test_delays_go_with_the_weights_to_the_pattern_route(page):
    type_request(page, {**LINE, "band": {"low_hz": 0.8e9, "high_hz": 1.2e9}})
    unfold(page, "hardware.true_time_delay")
    control(page, "hardware.true_time_delay").check()
    settle(page)
    delay_s = json.loads(saved(page, "#response"))["settings"]["delay_s"]
    expect(page.locator("#spectrum")).to_be_visible()
    choose_route(page, "pattern")
    assert request_of(page)["delay_s"] == delay_s


def test_errors_show_the_yield_and_the_built_arrays_level(page):
    masks = [{"beyond_radius": 0.12, "max_db": -26}]
    type_request(page, {"array": line(32), "look": {"az_deg": 10}, "masks": masks})
    expect(page.locator("#readouts")).not_to_contain_text("yield")
    unfold(page, "min_yield")
    control(page, "hardware.phase_error_deg").fill("3")
    expect(page.locator("#warnings")).to_contain_text("low_yield")
    control(page, "min_yield").fill("0.9")
    expect(page.locator("#cut-panel .legend")).to_contain_text("90% of built arrays")
    settle(page)
    request = request_of(page)
    share = call("weights", request)["tolerance"]["expected_yield"]
    expect(page.locator("#readouts")).to_contain_text(f"yield{100 * share:.1f}%")
    az_deg, drawn_db = pointed_levels_db(page)
    pattern = {"az_deg": {"start": az_deg, "stop": az_deg, "count": 1}, "quantile": 0.9}
    true = call("weights", {**request, "pattern": pattern})["pattern"]
    assert drawn_db == pytest.approx(true["level_db"] + true["quantile_level_db"], abs=0.2)
