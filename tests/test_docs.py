"""The manual's commands run, its links lead somewhere, and its tables are complete."""

import json
import os
import re
import subprocess

import pytest

from service.problems import STATUSES
from service.routes import OPERATIONS
from service.settings import Settings
from tests.support.calls import ROOT, call
from tests.support.server import COMMAND

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)
NUMBER = r"-?\d+(?:\.\d+)?"
# A block of commands, and the block of their output if one follows at once.
COMMANDS = [
    pytest.param(*found, id=f"{page.stem}-{index}")
    for page in PAGES
    for index, found in enumerate(
        re.findall(r"```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?", page.read_text(), re.DOTALL)
    )
    if not found[0].startswith("make ")  # `make test` is what runs this
]


@pytest.mark.parametrize(("commands", "shown"), COMMANDS)
def test_commands_run_and_print_what_is_shown(server, tmp_path, commands, shown):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / ".venv").symlink_to(COMMAND.parents[1])
    ran = subprocess.run(
        [
            "bash",
            "-e",
            "-o",
            "pipefail",
            "-c",
            commands.replace("http://127.0.0.1:8000", server.url),
        ],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert "missed" not in ran.stdout.replace("0 missed", "")
    if shown:
        assert re.sub(NUMBER, "", ran.stdout).split() == re.sub(NUMBER, "", shown).split()
        printed, expected = (
            [*map(float, re.findall(NUMBER, text))] for text in (ran.stdout, shown)
        )
        assert printed == pytest.approx(expected, abs=0.11)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```json" in page.read_text()], ids=lambda page: page.stem
)
def test_a_methods_own_requests_meet_their_targets(page):
    for text in re.findall(r"```json\n(.*?)```", page.read_text(), re.DOTALL):
        assert call(page.stem, json.loads(text)).get("met", True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_route_setting_and_code_is_in_the_manual():
    source = "\n".join(path.read_text() for path in (ROOT / "service").rglob("*.py"))
    names = [
        *(operation.path for operation in OPERATIONS.values()),
        *(f"NULLSTEER_{name.upper()}" for name in Settings.model_fields),
        *STATUSES,
        *re.findall(r'warn\(\s*(?:\w+,\s*)?"(\w+)"', source),
    ]
    assert [name for name in names if f"`{name}`" not in MANUAL] == []
