"""The pictures of the workbench. They need Chromium, which `make test-system` installs."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.support.calls import plane
from tests.support.server import serving
from tests.system.workbench.page import choose_preset, choose_route, settle, type_request

IMAGES = Path(__file__).parents[1] / "images"
COVERAGE = {
    "array": plane(12, 12),
    "platform": {"heading_deg": 350, "roll_deg": 12, "mount_pitch_deg": 15},
    "coverage": {
        "bearing_min_deg": 305,
        "bearing_max_deg": 35,
        "elevation_min_deg": 4,
        "elevation_max_deg": 30,
    },
}
_FADE_MS = 500  # for the plots to come back from being dimmed


def opened(browser, url, width, height):
    page = browser.new_page(viewport={"width": width, "height": height})
    page.goto(url)
    settle(page)
    return page


def save(page, name):
    page.wait_for_timeout(_FADE_MS)
    page.screenshot(path=IMAGES / f"{name}.png")


with serving() as server, sync_playwright() as playwright:
    chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    cosecant = opened(chromium, server.url, 1600, 900)
    choose_preset(cosecant, "weights", "cosecant")
    save(cosecant, "workbench")
    coverage = opened(chromium, server.url, 1600, 1100)
    choose_route(coverage, "batch")
    type_request(coverage, COVERAGE)
    coverage.reload()  # which lays the request out in lines
    settle(coverage)
    save(coverage, "workbench-coverage")
