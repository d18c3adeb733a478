import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.array import ArraySpec, ElementSpec
from service.problems import ProblemError
from tests.support import pattern_files
from tests.support.calls import ROOT
from tests.support.uploads import imported, workbook

SEEDS = [
    (ROOT / "examples/files/panel.csv").read_bytes()[:400],
    b'<?xml version="1.0"?><MicArray><pos x="1" y="2" z="0"/></MicArray>',
    workbook(layout=[["x", "y"], [1.5, 2]]),
    *(getattr(pattern_files, form)().encode() for form in ("cst", "ffd", "nec", "table", "msi")),
]
WORDS = [
    "x",
    "y",
    "angle",
    "phi",
    "gain",
    "phase",
    "on",
    "(m)",
    "0",
    "1",
    "-90",
    "2,5",
    "1e12",
    "#",
    '"',
]
words = st.lists(st.sampled_from([*WORDS, ",", ";", "\t", " ", "\n", "\n"]), max_size=40)


@st.composite
def mutants(draw):
    data = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=3) | st.sampled_from(WORDS).map(str.encode))
        data = data[:at] + patch + data[at + draw(st.sampled_from([0, 1, 9, 200, 9999])) :]
    return data


@pytest.mark.parametrize(("kind", "spec"), [("array", ArraySpec), ("element", ElementSpec)])
@given(data=st.binary(max_size=200) | words.map("".join) | mutants())
@settings(max_examples=400)
def test_any_bytes_give_a_result_or_unreadable_file(kind, spec, data):
    try:
        found = imported(kind, data, **({"unit": "m"} if kind == "array" else {}))[kind]
    except ProblemError as problem:
        found = problem.code
    assert found == "unreadable_file" or spec.model_validate(found)
