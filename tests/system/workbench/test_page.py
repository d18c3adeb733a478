import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

from service.examples import examples_of
from service.routes import OPERATIONS
from tests.support.calls import ROOT, line, nulls_at
from tests.support.server import serving
from tests.system.workbench.page import (
    choose_preset,
    control,
    request_of,
    saved,
    settle,
    type_request,
)

PRESETS = [example.name for name in OPERATIONS for example in examples_of(name)]
COLOURS_DRAWN = """canvases => canvases.map(canvas => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width - 40, canvas.height);
    return new Set(new Uint32Array(data.buffer)).size;
})"""


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_draws(page, preset):
    page.select_option("#preset", preset)
    settle(page)
    colours = page.eval_on_selector_all("section:not([hidden]) canvas", COLOURS_DRAWN)
    assert min(colours) > 3
    assert not re.search(r"NaN|undefined|Infinity|\de\d+ Hz", page.inner_text("main"))
    assert all(page.locator("section:not([hidden], #uv-panel) .legend").all_inner_texts())


def test_dragging_a_null_moves_it(page):
    handle = page.get_by_role("button", name="Null 0 at")
    start = handle.bounding_box()
    page.mouse.move(start["x"] + 8, start["y"] + 8)
    page.mouse.down()
    page.mouse.move(start["x"] + 8 + 63, start["y"], steps=12)
    page.mouse.up()
    settle(page)
    assert request_of(page)["nulls"][0]["az_deg"] == pytest.approx(-20.5, abs=1)
    assert handle.bounding_box()["x"] == pytest.approx(start["x"] + 63, abs=2)
    assert float(handle.inner_text().split()[0].replace("−", "-")) <= -60


def test_the_keyboard_steers_and_fails_elements(page):
    page.get_by_role("button", name="Look at").focus()
    for _ in range(3):
        page.keyboard.press("ArrowLeft")
    settle(page)
    page.locator("#elements canvas").focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    settle(page)
    assert request_of(page)["look"] == {"az_deg": 8.5}
    assert request_of(page)["array"]["failed"] == [1, 17]


def test_a_click_fails_an_element(page):
    page.locator("#elements canvas").click(position={"x": 14, "y": 150})
    settle(page)
    assert request_of(page)["array"]["failed"] == [0, 17]


def test_an_error_appears_beside_its_field(page):
    control(page, "nulls[1].depth_db").fill("40")
    settle(page, "error")
    expect(control(page, "nulls[1].depth_db")).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".row .error")).to_contain_text("use -40")


def test_users_text_stays_text(page):
    markup = "<img src=x onerror=alert(1)>"
    page.fill("#json", json.dumps({**request_of(page), markup: 1}))
    expect(page.locator("#json-error")).to_contain_text(markup)
    assert page.locator("img").count() == 0


def test_a_dropped_layout_is_solved(page):
    transfer = page.evaluate_handle(
        "text => { const data = new DataTransfer(); "
        "data.items.add(new File([text], '<b>panel')); return data; }",
        (ROOT / "examples/files/panel.csv").read_text(),
    )
    page.focus("#json")
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})
    expect(page.locator("#notes")).to_contain_text("<b>panel")
    expect(page.locator("#uv canvas")).to_be_visible()
    assert len(request_of(page)["array"]["x"]) == 84
    assert "<b>panel" not in page.inner_text("#warnings")


def test_changing_the_unit_keeps_the_array(page):
    control(page, "array.unit").select_option("wavelength")
    settle(page)
    assert request_of(page)["array"]["dx"] == pytest.approx(0.016 * 9.4e9 / 299_792_458)


def test_the_exports(page):
    assert len(saved(page, "#csv").splitlines()) == 65
    assert len(json.loads(saved(page, "#response"))["weights"]["re"]) == 64
    page.click("#curl")
    expect(page.locator("#status")).to_have_text("copied")
    command = page.evaluate("navigator.clipboard.readText()")
    assert json.loads(subprocess.run(command, shell=True, capture_output=True).stdout)["met"]


def test_a_result_that_is_saved_during_a_solve_is_the_new_one(page):
    held = []
    page.route("**/v1/weights", lambda route: held.append(route), times=1)
    control(page, "look.az_deg").fill("12")
    with page.expect_download() as download:
        page.click("#response")
        held[0].continue_()
    assert json.loads(download.value.path().read_text())["look"]["az_deg"] == pytest.approx(12)


def test_a_long_solve_shows_progress_and_can_be_cancelled(page):
    page.select_option("#preset", examples_of("batch")[0].name)
    hopeless = {"nulls": nulls_at(-35, 24, 47, depth_db=-200), "looks": nulls_at(*[10] * 200)}
    page.fill("#json", json.dumps({**request_of(page), "array": line(64), **hopeless}))
    expect(page.locator("#progress")).to_be_visible()
    expect(page.locator("#cut-panel")).to_have_css("opacity", "0.35")
    page.click("#cancel")
    settle(page, "cancelled")
    choose_preset(page, "weights", "radar-line")
    expect(page.locator("#cut-panel")).to_have_css("opacity", "1")


def test_the_verdict_is_green_only_without_warnings(page):
    verdict = page.locator("#readouts dd").first
    expect(verdict).to_have_class("good")
    type_request(page, {"array": line(8, 1.5), "look": {"az_deg": 0}})
    expect(verdict).to_have_class("warned")
    expect(verdict).to_have_text("met, 1 warning")
    page.select_option("#route", "batch")
    type_request(page, {"array": line(8, 1.5), "looks": nulls_at(0, 20), "nulls": nulls_at(20)})
    expect(verdict).to_have_text("1 of 2 missed")
    expect(page.locator("#warnings")).to_contain_text("infeasible beam 1")


def test_on_a_phone_the_plot_comes_first_and_nothing_overflows(page):
    page.set_viewport_size({"width": 390, "height": 844})
    for words in ("cosecant", "microphone-ring"):
        choose_preset(page, "weights", words)
        expect(page.locator("section:not([hidden]) canvas").first).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("link", name="Form").click()
    expect(control(page, "array.kind")).to_be_in_viewport()
    expect(page.locator("#verdict")).to_be_in_viewport()


@pytest.mark.parametrize(
    "text",
    [
        '{"array": 3, "nulls": [null, 4, "a"], "masks": [[], null], "look": [], "hardware": "x"}',
        '{"platform": "x", "coverage": 3, "look": {"bearing_deg": []}, "masks": [{"along": 1}]}',
        '{"array": {"kind": "constructor", "element": 1}, "taper": {"kind": 2}, "masks": {}}',
    ],
)
def test_json_of_the_wrong_shape_gets_the_services_own_refusal(page, text):
    page.fill("#json", text)
    expect(page.locator("#status")).to_have_text("invalid request")


def test_a_key_can_be_entered(browser):
    with serving(api_keys="sécret") as guarded:
        page = browser.new_page()
        page.goto(guarded.url)
        settle(page, "error")
        expect(page.locator("#refusal")).to_contain_text("Enter it in the box “API key”")
        page.fill("#key", "sécret")
        page.keyboard.press("Enter")
        settle(page)
        assert "sécret" not in page.content()
        page.close()


def test_the_reference_renders_offline(page, server):
    page.goto(f"{server.url}/docs")
    expect(page.get_by_text("Steer a beam with nulls")).to_be_visible()
