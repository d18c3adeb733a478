"""Whatever the bytes, an import gives a result that a request accepts, or a coded refusal."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.array import ArraySpec
from schemas.base import ComplexMatrix
from schemas.element import ElementSpec
from service.errors.problems import ProblemError
from tests.support import matrix_files, pattern_files
from tests.support.calls import ROOT
from tests.support.uploads import imported, sample, workbook, zipped

VALUES = matrix_files.random_matrix(3, 3).round(2)
SOUND = matrix_files.tone([0.5, 0.5j], 2000, 64)
PATTERN_FORMS = ("cst", "ffs", "ffd", "ffe", "nec", "grasp", "msi", "table", "wide_report")
SEEDS = {
    ("array", "text"): (ROOT / "examples/files/panel.csv").read_bytes()[:400],
    ("array", "mixed"): sample("layout-tabs-then-spaces.cfg"),
    ("array", "transposed"): sample("layout-3xN.csv"),
    ("array", "xml"): '<?xml version="1.0"?><MicArray><pos x="1" y="2" z="0"/></MicArray>',
    ("array", "xlsx"): workbook(layout=[["x", "y"], [1.5, 2]]),
    ("array", "zip"): zipped({"1.csv": "x,y\n1,2", "2.csv": "x,y\n3,4"}),
    ("array", "mat"): matrix_files.mat({"x": VALUES.real, "y": VALUES.imag}, do_compression=True),
    ("array", "npz"): matrix_files.npz(pos=VALUES.real),
    ("array", "settings"): sample("layout-under-settings.txt"),
    ("element", "pairs"): sample("pattern-mag-ang.csv"),
    ("matrix", "blocks"): sample("matrix-begin-end.csv"),
    ("matrix", "bare option line"): "#\n1 0.1 90 0.9 0 0.8 0 0.1 0\n1 0.7 0.6 69 0.4",
    **{("element", form): getattr(pattern_files, form)() for form in PATTERN_FORMS},
    ("matrix", "npy"): matrix_files.npy(VALUES),
    ("matrix", "npz"): matrix_files.npz(x=VALUES),
    ("matrix", "mat 4"): matrix_files.mat({"x": VALUES}, format="4"),
    ("matrix", "mat 6"): matrix_files.mat({"x": VALUES, "s": {"a": 1}}),
    ("matrix", "mat 7"): matrix_files.mat({"x": VALUES}, do_compression=True),
    ("matrix", "mat struct"): matrix_files.mat({"s": {"a": 1, "inner": {"x": VALUES}}}),
    ("matrix", "pasted"): f"w = {VALUES!r}",
    ("matrix", "text"): matrix_files.text(VALUES),
    ("matrix", "pairs"): "n,re,im,mag,phase\n0,1.5,2,3,4\n1,2.5,3,4,5",
    ("matrix", "touchstone 1"): matrix_files.touchstone([VALUES], "# GHz Z RI R 50"),
    ("matrix", "touchstone 2"): "[Version] 2.0\n# GHz S DB R 50\n[Number of Ports] 2\n"
    "[Reference] 50\n25\n[Matrix Format] Upper\n[Network Data]\n1 -3 0 -9 10\n-3 5\n[End]",
    ("matrix", "wav"): matrix_files.wav(SOUND, before=matrix_files.chunk(b"LIST", b"odd")),
    ("matrix", "wav extensible"): matrix_files.wav(SOUND, "i3", extensible=True),
    ("matrix", "wav rf64"): matrix_files.wav(SOUND, "f4", form=b"RF64"),
    ("matrix", "wav rifx"): matrix_files.wav(SOUND, "f8", form=b"RIFX"),
    ("matrix", "wav zip"): zipped({f"{n}.wav": matrix_files.wav(SOUND[n, None]) for n in (0, 1)}),
    ("matrix", "raw"): VALUES.tobytes(),
    ("matrix", "slice npy"): matrix_files.npy(np.dstack([VALUES, VALUES])),
    ("matrix", "slice mat"): matrix_files.mat({"x": np.dstack([VALUES, VALUES])}),
}
# By the first word of a seed's name.
QUERIES = {
    "wav": {"frequency_hz": "2000", "reduce": "covariance"},
    "raw": {"dtype": "complex64", "columns": "2"},
    "slice": {"index": "::-1,1:,-1"},
}
SPECS = {"array": ArraySpec, "element": ElementSpec, "matrix": ComplexMatrix}
WORDS = [
    *("x", "y", "angle", "theta", "phi", "gain", "phase", "on", "re", "im", "(m)", "mm"),
    *("0", "1", "-90", "2,5", "1e12", "1e999", "nan", "1+2i", "-inf", "(dB)", "loss", "END"),
    *("#", '"', "[", ",", ";", "\t", " ", "\n", "\n"),
]


@st.composite
def mutants(draw, seed):
    data = seed.encode() if isinstance(seed, str) else seed
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, min(len(data), 400)) | st.integers(0, len(data)))
        patch = draw(st.binary(max_size=3) | st.sampled_from(WORDS).map(str.encode))
        data = data[:at] + patch + data[at + draw(st.sampled_from([0, len(patch), 9, 200, 9999])) :]
    return data


def assert_result_or_refusal(kind, data, **query):
    try:
        response = imported(kind, data, **({"unit": "m"} if kind == "array" else query))
    except ProblemError as problem:
        response = problem.code
    assert response in ("unreadable_file", "too_large") or SPECS[kind].model_validate(
        response[kind]
    )


@pytest.mark.parametrize(("kind", "form"), SEEDS)
@given(data=st.data())
@settings(max_examples=60)
def test_a_damaged_file(kind, form, data):
    query = QUERIES.get(form.split()[0], {})
    assert_result_or_refusal(kind, data.draw(mutants(SEEDS[kind, form])), **query)


@pytest.mark.parametrize("form", ["wav", "wav extensible", "wav rf64", "wav rifx"])
def test_every_byte_of_a_wav_header(form):
    seed = SEEDS["matrix", form]
    for at in range(seed.index(b"data") + 24):
        assert_result_or_refusal("matrix", seed[:at], **QUERIES["wav"])
        for value in (0, 1, 0x7F, 0xFF):
            for run in (1, 4, 8):
                damaged = seed[:at] + bytes([value] * run) + seed[at + run :]
                assert_result_or_refusal("matrix", damaged, **QUERIES["wav"])


@pytest.mark.parametrize("kind", SPECS)
@given(data=st.binary(max_size=200) | st.lists(st.sampled_from(WORDS), max_size=40).map("".join))
@settings(max_examples=300)
def test_any_bytes(kind, data):
    assert_result_or_refusal(kind, data)
