"""The main path in Debian's Firefox, which Playwright cannot drive."""

import json
import shutil
import socket
import subprocess
import warnings

import pytest

from tests.support.calls import call, content_of
from tests.support.server import free_port, wait_until
from tests.system.workbench.page import FILES

with warnings.catch_warnings(action="ignore"):
    from marionette_driver.keys import Keys
    from marionette_driver.marionette import Marionette

# Nothing may be fetched from elsewhere, and a download needs no question.
PREFERENCES = {
    "network.dns.disabled": True,
    "browser.download.folderList": 2,
    "browser.download.alwaysOpenPanel": False,
}


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def firefox(tmp_path):
    port = free_port()
    profile = tmp_path / "profile"
    profile.mkdir()
    preferences = PREFERENCES | {"marionette.port": port, "browser.download.dir": str(tmp_path)}
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = [shutil.which("firefox-esr"), "--headless", "--marionette", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: is_listening(port))
            driver = Marionette(port=port)
            driver.start_session({"strictFileInteractability": False})
            driver.set_window_rect(width=1400, height=900)
            yield Page(driver, tmp_path)
            driver.delete_session()
        finally:
            process.terminate()


class Page:
    def __init__(self, driver, downloads):
        self.driver = driver
        self.downloads = downloads

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def settle(self, state="solved"):
        wait_until(lambda: self.find("body").get_attribute("data-state") == state)
        return json.loads(self.find("#json").get_property("value"))

    def type_over(self, path, text, state="solved"):
        box = self.find(f'[data-path="{path}"]')
        box.send_keys(Keys.CONTROL, "a")
        keys = self.driver.actions.sequence("key", "keyboard")
        keys.send_keys(text).perform()
        return self.settle(state)

    def load(self, selector, path):
        self.find(selector).send_keys(str(path))
        wait_until(lambda: "board-states.csv was read" in self.find("#notes").text)
        return self.settle()

    def saved(self, button, name):
        self.find(button).click()
        path = self.downloads / name
        wait_until(lambda: path.exists() and path.stat().st_size)
        return path


def test_a_design_is_edited_kept_and_saved(firefox, server):
    firefox.driver.navigate(server.url)
    firefox.settle()
    assert firefox.find("#verdict").text == "met"
    assert firefox.type_over("look.az_deg", "−12,5")["look"] == {"az_deg": -12.5}
    firefox.type_over("array.nx", "8-", "error")
    assert firefox.find("#verdict").text == ""
    request = firefox.type_over("array.nx", "8")
    assert firefox.saved("#csv", "weights.csv").read_bytes() == content_of(
        "weights", request, as_csv=True
    )

    mouse = firefox.driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    null = firefox.find('#cut .handle[name="Null 0"]')
    mouse.pointer_move(0, 0, origin=null).pointer_down()
    mouse.pointer_move(-40, 0, duration=200, origin="pointer").pointer_up().perform()
    assert firefox.settle()["nulls"][0]["az_deg"] < -40
    firefox.find("#undo").click()
    assert firefox.settle() == request

    request = firefox.load('[data-path="file.hardware.phase_states"]', FILES / "board-states.csv")
    firefox.driver.refresh()
    assert firefox.settle() == request
    design = firefox.saved("#design", "weights-design.json")
    firefox.find('#preset option[value*="sonar"]').click()
    assert firefox.settle() != request
    assert firefox.load("#opened", design) == request
    response = json.loads(firefox.saved("#response", "weights.json").read_text())
    assert response == call("weights", request)
