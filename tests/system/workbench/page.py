"""Using the workbench in a real browser."""

import json

from playwright.sync_api import expect

from service.examples import examples_of
from tests.support.calls import ROOT
from tests.support.server import wait_until

FILES = ROOT / "examples" / "files"
DROPPED = """files => {
    const data = new DataTransfer();
    for (const [name, bytes] of files) data.items.add(new File([new Uint8Array(bytes)], name));
    return data;
}"""


def settle(page, state="solved"):
    expect(page.locator("body")).to_have_attribute("data-state", state, timeout=60_000)


def request_of(page):
    return json.loads(page.input_value("#json"))


def control(page, path):
    return page.locator(f'[data-path="{path}"]')


def handle(page, plot, name):
    return page.locator(f'#{plot} .handle[name="{name}"]')


def tile(page, name):
    return page.locator("#readouts div", has=page.get_by_text(name, exact=True)).locator("dd")


def choose_preset(page, route, words):
    page.select_option("#preset", next(one.name for one in examples_of(route) if words in one.name))
    settle(page)


def choose_route(page, route, state="solved"):
    page.select_option("#route", route)
    settle(page, state)


def type_request(page, request):
    page.fill("#json", json.dumps(request))
    settle(page)


def give_file(page, path, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": _encoded(text)}
    control(page, f"file.{path}").set_input_files(file)


def loaded(page, name, state="solved"):
    expect(page.locator("#notes")).to_contain_text(name)
    settle(page, state)
    return request_of(page)


def drop(page, name, content):
    drop_all(page, {name: content})


def drop_all(page, files):
    as_bytes = [[name, list(_encoded(content))] for name, content in files.items()]
    transfer = page.evaluate_handle(DROPPED, as_bytes)
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})


def _encoded(content):
    return content.encode() if isinstance(content, str) else content


def fill(page, path, value, state="solved"):
    control(page, path).fill(str(value))
    settle(page, state)


def type_keys(page, path, text, state="solved"):
    """Type over a field's text one key at a time, as a person does."""
    control(page, path).focus()
    page.keyboard.press("Control+a")
    page.keyboard.type(text)
    settle(page, state)


def press(page, name, state="solved"):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page, state)


def copied(page, button):
    page.evaluate("navigator.clipboard.writeText('')")
    page.click(button)
    return wait_until(lambda: page.evaluate("navigator.clipboard.readText()"))


def assert_no_verdict(page):
    expect(page.locator("#verdict")).to_have_text("")
    expect(page.locator("#verdict-tile")).to_have_text("not solved")


def centre_of(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, element, right, down):
    x, y = centre_of(element)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=8)
    page.mouse.up()
    settle(page)


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_text()


def number_in(text):
    words = text.replace("−", "-").split()
    return float(words[words.index("dB") - 1])


def pixels_of(page, plot, colour):
    """Return the x and y of each pixel of a plot that has one of the page's colours."""
    return page.locator(f"#{plot} canvas").evaluate(
        """(canvas, name) => {
            const hex = getComputedStyle(document.body).getPropertyValue(name);
            const wanted = [1, 3, 5].map(at => parseInt(hex.slice(at, at + 2), 16));
            const { width, height } = canvas;
            // Chromium complains of a canvas that is read twice, so read a copy.
            const copy = new OffscreenCanvas(width, height).getContext("2d");
            copy.drawImage(canvas, 0, 0);
            const { data } = copy.getImageData(0, 0, width, height);
            const found = [];
            for (let at = 0; at < width * height; at++) {
                const near = (value, part) => Math.abs(data[4 * at + part] - value) < 12;
                const isDrawn = wanted.every(near) && data[4 * at + 3] > 120;
                if (isDrawn) found.push([at % width, Math.floor(at / width)]);
            }
            return found;
        }""",
        f"--{colour}",
    )
