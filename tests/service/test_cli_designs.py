"""`nullsteer solve` on a design that the workbench saved."""

import csv
import io
import json

import pytest

from service.cli.main import main
from tests.support.calls import ROOT, call

DESIGNS = sorted((ROOT / "tests/released/designs").glob("*.json"))
DESIGN = json.loads(DESIGNS[0].read_text())


@pytest.fixture
def solve(capsys, tmp_path):
    def solve(design, *words):
        path = tmp_path / "design.json"
        path.write_text(json.dumps(design))
        code = main(["solve", *(str(path) if word == "FILE" else word for word in words)])
        return code, *capsys.readouterr()

    return solve


@pytest.mark.parametrize("path", DESIGNS, ids=lambda path: path.stem)
def test_the_designs_of_every_release_are_solved(solve, path):
    design = json.loads(path.read_text())
    code, out, err = solve(design, "FILE", "--json")
    assert (code, err) == (0, "")
    assert json.loads(out) == call(design["route"], design["request"])


@pytest.mark.parametrize(
    "words",
    [("--csv", "FILE"), ("minimax", "--csv", "FILE"), ("/v1/weights/minimax", "FILE", "--csv")],
)
def test_the_csv_has_the_labels_of_the_states(solve, words):
    _, out, _ = solve(DESIGN, *words)
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [row["phase_label"] for row in rows] == [f"state{row['phase_code']}" for row in rows]
    assert len(rows) == 8


def test_states_from_a_flag_bring_their_own_labels(solve):
    states = str(ROOT / "examples/files/board-states.csv")
    _, out, _ = solve(DESIGN, "FILE", "--csv", "--states", states)
    assert out.splitlines()[0].endswith("attenuation_code,phase_label,Register")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"request": DESIGN["request"] | {"frequency_hz": 2e9}}, "shifter.zip was read at 1e+09"),
        ({"drafts": {"look.az_deg": {"text": "4-"}}}, "unreadable text in look.az_deg"),
    ],
)
def test_a_design_that_is_not_as_meant_gets_a_warning(solve, change, words):
    code, _, err = solve(DESIGN | change, "FILE")
    assert code == 0
    assert words in err


@pytest.mark.parametrize(
    ("design", "route", "words"),
    [
        (DESIGN, ["weights"], "for the route minimax, and not for weights"),
        (DESIGN | {"nullsteer_design": 2}, [], "later release"),
        (DESIGN | {"route": "none"}, [], "no route 'none'"),
        (DESIGN | {"request": []}, [], "request"),
        (DESIGN | {"files": [DESIGN["files"][0] | {"labels": ["a"]}]}, [], "do not match"),
        (DESIGN["request"], [], "needs a ROUTE"),
        ([DESIGN], [], "must hold a JSON object"),
    ],
)
def test_refusals(solve, design, route, words):
    code, _, err = solve(design, *route, "FILE")
    assert code == 1
    assert words in err


def test_a_route_alone_is_still_bad_usage(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["solve", "weights"])
    assert "needs a FILE" in capsys.readouterr().err
