"""The manual's commands run, its links lead somewhere, and its tables are complete."""

import json
import re
import runpy

import numpy as np
import pytest

from service.errors.problems import STATUSES
from service.routes import OPERATIONS
from service.settings import Settings
from tests.support import manual
from tests.support.calls import ROOT, line
from tests.support.manual import PAGES

MANUAL = "\n".join(page.read_text() for page in PAGES)


@pytest.mark.sweep
@pytest.mark.parametrize("page", manual.pages_with("sh", "python"))
def test_commands_run_and_print_what_is_shown(example_server, tmp_path, page):
    manual.assert_page_runs(page, ["sh", "python"], tmp_path, example_server.url)


def test_the_annotated_response_is_the_whole_of_a_real_one(server, tmp_path):
    page = ROOT / "docs" / "response.md"
    manual.assert_page_runs(page, ["sh"], tmp_path, server.url)
    annotated = re.search(r"```jsonc\n(.*?)```", page.read_text(), re.DOTALL)[1]
    real, shown = (
        json.dumps(json.loads(text, parse_float=lambda at: round(float(at), 3)), sort_keys=True)
        for text in ((tmp_path / "response.json").read_text(), re.sub("//.*", "", annotated))
    )
    manual.assert_alike(real, shown, tolerance=0.05)


def test_the_numpy_function_keeps_values_intact_and_hides_nothing(server, tmp_path):
    manual.prepare(tmp_path, server.url)
    nullsteer = runpy.run_path(tmp_path / "nullsteer_call.py")["nullsteer"]
    snapshots = np.asfortranarray([[1, 2j], [3, 4], [5j, 6]])
    channels = nullsteer("channels", {"array": line(3), "snapshots": snapshots, "upsample": 1})
    np.testing.assert_allclose(channels["snapshots"], snapshots, atol=1e-2)
    table = {
        "array": line(np.int64(3), calibration=np.ones(3), failed=np.array([], int)),
        "looks": [{"az_deg": angle} for angle in np.arange(0, 60, 30)],
        "hardware": {"phase_only": True, "phase_states": 1j ** np.arange(4)},
    }
    weights = nullsteer("weights/batch", table)["beams"][1]["weights"]
    np.testing.assert_allclose(weights / weights[0], [1, -1j, -1], atol=1e-9)
    with pytest.warns(UserWarning, match="grating_lobe"):
        nullsteer("pattern", {"array": line(3, 2), "weights": np.ones(3), "nulls": None})
    with pytest.raises(ValueError, match="invalid_request: look"):
        nullsteer("weights", {"array": line(3)})


@pytest.mark.sweep
def test_the_calibration_script_ends_with_codes_that_hold(server, tmp_path):
    manual.prepare(tmp_path, server.url)
    script = (ROOT / "examples" / "clients" / "numpy" / "calibrate.py").read_text()
    ran = manual.run_script("python", script, tmp_path)
    assert ran.returncode == 0, ran.stderr
    shown = "512 readings, 0.3° failed: 9 met on 95% of panels: True met on this one: True"
    manual.assert_alike(ran.stdout, shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page_and_a_page_shows_every_picture():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    pictures = (ROOT / "docs" / "images").iterdir()
    assert [picture.name for picture in pictures if f"images/{picture.name})" not in MANUAL] == []


def test_every_route_setting_and_code_is_in_the_manual():
    source = "\n".join(path.read_text() for path in (ROOT / "service").rglob("*.py"))
    names = [
        *(operation.path for operation in OPERATIONS.values()),
        *(f"NULLSTEER_{name.upper()}" for name in Settings.model_fields),
        *STATUSES,
        *re.findall(r'(?:warn|Notice)\(\s*(?:\w+,\s*)?"(\w+)"', source),
    ]
    assert [name for name in names if f"`{name}`" not in MANUAL] == []
