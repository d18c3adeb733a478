import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.system.workbench.page import settle

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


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
