"""Running the code in the manual's pages, as a reader would."""

import os
import re
import subprocess
import sys

import pytest

from tests.support.calls import ROOT
from tests.support.server import COMMAND

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"-?\d+(?:\.\d+)?"
_INTERPRETERS = {
    "sh": ["bash", "-e", "-o", "pipefail", "-c"],
    "python": [sys.executable, "-W", "error::UserWarning", "-c"],
    "matlab": ["octave-cli", "--quiet", "--no-history", "--eval"],
}
# A block of code, and the block of its output if one follows at once.
_BLOCK = re.compile(r"```(sh|python|matlab)\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
# The functions that the manual tells its reader to copy.
_FUNCTIONS = "numpy/nullsteer_call.py", "matlab/nullsteer.m"


def scripts_of(page, languages):
    return [
        (language, code, shown)
        for language, code, shown in _BLOCK.findall(page.read_text())
        # `make test` is what runs this
        if language in languages and not code.startswith("make ")
    ]


def pages_with(*languages):
    """Return the pages that have such scripts. They start processes, so most are sweeps."""
    return [
        pytest.param(page, id=page.stem, marks=() if page.parent == ROOT else pytest.mark.sweep)
        for page in PAGES
        if scripts_of(page, languages)
    ]


def prepare(folder, url):
    """Make `folder` look like a checkout in which the manual's functions have been saved."""
    (folder / "examples").symlink_to(ROOT / "examples")
    (folder / ".venv").symlink_to(COMMAND.parents[1])
    for name in _FUNCTIONS:
        path = ROOT / "examples" / "clients" / name
        (folder / path.name).write_text(path.read_text().replace("http://127.0.0.1:8000", url))


def run_script(language, code, folder, **environment):
    path = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        [*_INTERPRETERS[language], code],
        cwd=folder,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"} | environment,
        capture_output=True,
        text=True,
    )


def assert_page_runs(page, languages, folder, url):
    """Run a page's scripts in order, in one folder, and compare what they print with the page."""
    prepare(folder, url)
    for language, code, shown in scripts_of(page, languages):
        ran = run_script(language, code.replace("http://127.0.0.1:8000", url), folder)
        assert ran.returncode == 0, ran.stderr
        assert "missed" not in (ran.stdout + ran.stderr).replace("0 missed", "")
        if shown:
            assert_alike(ran.stdout, shown)


def assert_alike(printed, shown, tolerance=0.11):
    """Words must be the same. The last digits of numbers differ from processor to processor."""
    assert re.sub(NUMBER, "", printed).split() == re.sub(NUMBER, "", shown).split()
    found, expected = ([*map(float, re.findall(NUMBER, text))] for text in (printed, shown))
    assert found == pytest.approx(expected, abs=tolerance)
