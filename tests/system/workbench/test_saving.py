"""What is saved is what is shown, also while the server is away."""

import contextlib
import csv
import http.server
import io
import json
import subprocess
import threading

import numpy as np
import pytest
from playwright.sync_api import expect

from service.examples import examples_of
from service.report.export import has_csv
from service.routes import OPERATIONS
from tests.support.calls import call, content_of, line, nulls_at, plane
from tests.support.hardware import table
from tests.support.server import free_port, nullsteer, serving
from tests.system.workbench.page import (
    FILES,
    assert_no_verdict,
    choose_route,
    control,
    copied,
    drop,
    fill,
    give_file,
    loaded,
    request_of,
    saved,
    settle,
    type_request,
)
from tests.system.workbench.samples import BEAM

SHARED = {"control": "subarray", "nx": 2}
STEPS = {"phase_bits": 5, "attenuation_step_db": 1, "attenuation_max_db": 15}
LOOKS = {"array": line(8), "looks": nulls_at(0, 20, 30), "hardware": STEPS}
REQUESTS = [
    *((name, examples_of(name)[0].request) for name, each in OPERATIONS.items() if has_csv(each)),
    ("weights", next(each.request for each in examples_of("weights") if "hybrid" in each.name)),
    ("weights", BEAM | {"hardware": STEPS, "report": "codes"}),
    ("batch", LOOKS | {"report": "codes", "first_look": 1, "platform": {"roll_deg": 9}}),
    ("batch", LOOKS | {"objective": "eirp"}),
    ("batch", LOOKS | {"first_look": 5}),
    ("monopulse", BEAM | {"array": plane(4, 4), "hardware": STEPS, "report": "codes"}),
    ("plan", {"array": line(8, subarrays=SHARED), "sources": [{"az_deg": 0}], "hardware": STEPS}),
]


def cells_of(text):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return [[value(cell) for cell in row] for row in csv.reader(io.StringIO(text))]


def open_design(page, route, request):
    design = {"nullsteer_design": 1, "route": route, "request": request}
    drop(page, "design.json", json.dumps(design))
    expect(page.locator("#preset")).to_have_value("")
    settle(page)


@pytest.mark.parametrize(("route", "request_"), REQUESTS, ids=[route for route, _ in REQUESTS])
def test_the_page_saves_what_the_service_would(page, route, request_):
    open_design(page, route, request_)
    assert json.loads(saved(page, "#response")) == call(route, request_)
    expected = cells_of(content_of(route, request_, as_csv=True).decode())
    found = cells_of(saved(page, "#csv"))
    assert len(found) == len(expected)
    for ours, theirs in zip(found, expected, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("report", ["full", "codes"])
def test_a_solve_under_a_time_limit_is_not_repeated(page, report):
    # Every answer differs, as those under a time limit may.
    seeds = iter(range(1, 100))

    def reseeded(route):
        body = route.request.post_data_json
        more = {"look": {"az_deg": next(seeds)}} if "time_limit_ms" in body else {}
        route.continue_(post_data=json.dumps(body | more))

    page.route("**/v1/weights", reseeded)
    type_request(page, BEAM | {"hardware": STEPS, "time_limit_ms": 500, "report": report})
    codes = [row["phase_code"] for row in csv.DictReader(io.StringIO(saved(page, "#csv")))]
    response = json.loads(saved(page, "#response"))
    assert list(map(int, codes)) == response["settings"]["phase_code"]
    page.locator("#elements canvas").focus()
    for code in codes[1:]:
        page.keyboard.press("ArrowRight")
        expect(page.locator("#element-note")).to_contain_text(f"code {code}/")


@pytest.mark.parametrize("route", ["weights", "batch", "plan"])
def test_the_csv_has_the_labels_that_the_command_gives(page, route, tmp_path):
    text = (FILES / "board-states.csv").read_text().replace("0x000", '=HYPER;"x').replace('"', "'")
    states = tmp_path / "states.csv"
    states.write_text(text)
    type_request(page, BEAM)
    choose_route(page, route)
    request = tmp_path / "request.json"
    request.write_text(json.dumps(request_of(page)))
    give_file(page, "hardware.phase_states", "states.csv", text)
    loaded(page, "states.csv")
    expected = cells_of(
        nullsteer("solve", route, request, "--states", states, "--csv").stdout.decode()
    )
    assert {"phase_label", "Register"} < set(expected[0])
    for ours, theirs in zip(cells_of(saved(page, "#csv")), expected, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("shell", ["sh", "bash"])
def test_the_command_for_a_large_pattern_runs(page, shell):
    theta_deg = np.arange(181.0)
    phi_deg = np.arange(0.0, 360, 4)
    field = 2 + np.cos(np.radians(theta_deg)) + 0.1j * np.outer(phi_deg / 360, theta_deg / 180)
    element = {"kind": "table", "theta_deg": theta_deg.tolist(), "phi_deg": phi_deg.tolist()}
    request = BEAM | {"array": line(8, element=element | {"field": table(field)})}
    page.set_input_files(
        "#opened", {"name": "a.json", "mimeType": "", "buffer": json.dumps(request).encode()}
    )
    expect(control(page, "array.nx")).to_have_value("8")
    command = copied(page, "#curl")
    assert len(command) > 2**18
    assert max(map(len, command.splitlines())) < 4096
    ran = subprocess.run([shell], input=command.encode(), capture_output=True, check=True)
    assert json.loads(ran.stdout) == call("weights", request)


def test_without_a_clipboard_the_text_is_shown(page):
    page.evaluate("Object.defineProperty(navigator, 'clipboard', { value: undefined })")
    page.click("#curl")
    assert page.input_value("#question textarea").startswith("curl ")


class BadGateway(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["content-length"]))
        self.send_error(502)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def proxy_without_a_service(port):
    with http.server.HTTPServer(("127.0.0.1", port), BadGateway) as proxy:
        threading.Thread(target=proxy.serve_forever).start()
        try:
            yield
        finally:
            proxy.shutdown()


def test_the_page_outlasts_its_server(browser):
    port = free_port()
    with browser.new_context() as context:
        page = context.new_page()
        with serving(port=port) as server:
            page.goto(server.url)
            settle(page)
            table_text = saved(page, "#csv")
        assert saved(page, "#csv") == table_text

        fill(page, "look.az_deg", 12, "error")
        expect(page.locator("#refusal")).to_contain_text("The service cannot be reached")
        assert_no_verdict(page)
        with page.expect_download() as download:
            page.click("#csv")
        assert download.value.suggested_filename == "weights-earlier.csv"
        assert download.value.path().read_text() == table_text
        assert json.loads(saved(page, "#design"))["request"]["look"] == {"az_deg": 12}

        with proxy_without_a_service(port):
            page.get_by_role("button", name="Try again").click()
            expect(page.locator("#refusal")).to_contain_text("answered with the status 502")
            drop(page, "panel.csv", (FILES / "panel.csv").read_bytes())
            expect(page.locator("#refusal")).to_contain_text("panel.csv was not loaded")

        # It tries again by itself.
        with serving(port=port):
            expect(page.locator("#notes")).to_contain_text("panel.csv", timeout=20_000)
            settle(page)
            expect(page.locator("#warnings")).not_to_contain_text("not loaded")
            assert json.loads(saved(page, "#response"))["look"]["az_deg"] == pytest.approx(12)


def test_a_page_that_could_not_start_tries_again(browser, server):
    with browser.new_context() as context:
        page = context.new_page()
        page.route("**/openapi.json", lambda route: route.fulfill(status=502), times=2)
        page.goto(server.url)
        settle(page)
