import json
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from service.examples import examples_of
from service.routes import OPERATIONS
from tests.support.calls import ROOT, line, nulls_at
from tests.support.server import serving

PRESETS = [example.name for name in OPERATIONS for example in examples_of(name)]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
COLOURS_DRAWN = """canvases => canvases.map(canvas => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width - 40, canvas.height);
    return new Set(new Uint32Array(data.buffer)).size;
})"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def page(browser, server):
    """The solved first example. The console must stay clean, and nothing be fetched elsewhere."""
    permissions = ["clipboard-read", "clipboard-write"]
    page = browser.new_page(viewport={"width": 1500, "height": 900}, permissions=permissions)
    noise = []
    # Chromium itself notes each refusal that a test asks for.
    page.on("console", lambda entry: "status of 4" in entry.text or noise.append(entry.text))
    page.on("pageerror", lambda error: noise.append(error))
    page.on(
        "request",
        lambda sent: (
            server.url in sent.url or sent.url.startswith("data:") or noise.append(sent.url)
        ),
    )
    page.goto(server.url)
    settle(page)
    yield page
    page.close()
    assert noise == []


def settle(page, state="solved"):
    expect(page.locator("body")).to_have_attribute("data-state", state, timeout=60_000)


def request_of(page):
    return json.loads(page.input_value("#json"))


def control(page, path):
    return page.locator(f'[data-path="{path}"]')


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_draws(page, preset):
    page.select_option("#preset", preset)
    settle(page)
    colours = page.eval_on_selector_all("section:not([hidden]) canvas", COLOURS_DRAWN)
    assert min(colours) > 3
    assert "NaN" not in page.inner_text("main")


def test_dragging_a_null_moves_it(page):
    handle = page.get_by_role("button", name="Null 0 at")
    start = handle.bounding_box()
    page.mouse.move(start["x"] + 8, start["y"] + 8)
    page.mouse.down()
    page.mouse.move(start["x"] + 8 + 63, start["y"], steps=12)
    page.mouse.up()
    settle(page)
    assert request_of(page)["nulls"][0]["az_deg"] == pytest.approx(-20, abs=1)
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
    expect(page.locator(".null-row + .error")).to_contain_text("use -40")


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
    expect(page.locator("#warnings")).to_contain_text("<b>panel")
    expect(page.locator("#uv canvas")).to_be_visible()
    assert len(request_of(page)["array"]["x"]) == 84


def test_changing_the_unit_keeps_the_array(page):
    control(page, "array.unit").select_option("wavelength")
    settle(page)
    assert request_of(page)["array"]["dx"] == pytest.approx(0.016 * 9.4e9 / 299_792_458)


def test_the_exports(page):
    with page.expect_download() as download:
        page.click("#csv")
    assert len(download.value.path().read_text().splitlines()) == 65
    page.click("#curl")
    expect(page.locator("#status")).to_have_text("copied")
    command = page.evaluate("navigator.clipboard.readText()")
    assert json.loads(subprocess.run(command, shell=True, capture_output=True).stdout)["met"]


def test_a_long_solve_shows_progress_and_can_be_cancelled(page):
    page.select_option("#preset", examples_of("batch")[0].name)
    hopeless = {"nulls": nulls_at(-35, 24, 47, depth_db=-200), "looks": nulls_at(*[10] * 200)}
    page.fill("#json", json.dumps({**request_of(page), "array": line(64), **hopeless}))
    expect(page.locator("#progress")).to_be_visible()
    page.click("#cancel")
    settle(page, "cancelled")


def test_a_key_can_be_entered(browser):
    with serving(api_keys="sécret") as guarded:
        page = browser.new_page()
        page.goto(guarded.url)
        settle(page, "error")
        page.fill("#key", "sécret")
        page.keyboard.press("Enter")
        settle(page)
        assert "sécret" not in page.content()
        page.close()


def test_the_reference_renders_offline(page, server):
    page.goto(f"{server.url}/docs")
    expect(page.get_by_text("Steer a beam with nulls")).to_be_visible()
