"""A file that is written in any ordinary spelling reads back the same."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import matrix_files, oracle, pattern_files
from tests.support.uploads import imported, imported_matrix

# Delimiters, each with the decimal marks that people use beside it.
DIALECTS = st.sampled_from(
    [(mark, ".") for mark in (",", ", ", ",\t", ";", "\t", " ", "    ", " | ")]
    + [(mark, ",") for mark in (";", "; ", "\t")]
)
NUMBER_FORMS = st.sampled_from(["{:.4f}", "{:+.4f}", "{:.8e}", "{:.8E}"])
SEEDS = st.integers(0, 1000)


@st.composite
def saved(draw, lines, comment="#"):
    """Return the lines as some editor on some system would save them."""
    lines = [draw(st.sampled_from(["", "  "])) + line for line in lines]
    if draw(st.booleans()):
        lines.insert(draw(st.integers(0, len(lines))), "")
    if draw(st.booleans()):
        lines.insert(draw(st.integers(0, len(lines))), f"{comment} checked on site")
    ending = draw(st.sampled_from(["\n", "\r\n", "\r", "  \n"]))
    text = ending.join(lines) + draw(st.sampled_from(["", ending, 3 * ending]))
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])))


@st.composite
def tables(draw, headers, values):
    """Return a table whose columns have one of their `headers`, in any order."""
    (delimiter, mark), form = draw(DIALECTS), draw(NUMBER_FORMS)
    order, style = draw(st.permutations(range(len(headers)))), draw(st.integers(0, 2))
    rows = [[headers[column][style] for column in order]]
    rows += [[form.format(row[at]).replace(".", mark) for at in order] for row in values]
    if draw(st.booleans()):
        rows = [[f"P{index}" if index else "Name", *row] for index, row in enumerate(rows)]
    title = draw(st.sampled_from([[], ["Measured in the chamber"]]))
    return draw(saved(title + [delimiter.join(row) for row in rows]))


@given(data=st.data(), seed=SEEDS, count=st.integers(1, 6))
def test_layouts(data, seed, count):
    values = np.random.default_rng(seed).uniform(-2000, 2000, (count, 3)).round(4)
    headers = [(f"{axis}_mm", f"{axis.upper()} (mm)", f"Pos{axis.upper()}[mm]") for axis in "xyz"]
    response = imported("array", data.draw(tables(headers, values)))
    expected = {"kind": "custom", "unit": "mm", **dict(zip("xyz", values.T.tolist(), strict=True))}
    assert (response["array"], response["warnings"]) == (expected, [])


@given(data=st.data(), seed=SEEDS, count=st.integers(2, 6), columns=st.integers(2, 3))
def test_layouts_with_any_mix_of_separators(data, seed, count, columns):
    values = np.random.default_rng(seed).uniform(-2000, 2000, (count, columns)).round(4)
    separators = st.sampled_from([",", ", ", ",\t", ";", "\t", " ", "   ", " \t"])
    marks = [data.draw(separators) for _ in range(columns - 1)] + [
        data.draw(separators | st.just(""))
    ]
    lines = [
        "".join(f"{v:.4f}{mark}" for v, mark in zip(row, marks, strict=True)) for row in values
    ]
    array = imported("array", data.draw(saved(lines)), unit="m")["array"]
    assert [array[axis] for axis in "xyz" if axis in array] == values.T.tolist()


@given(data=st.data(), seed=SEEDS)
@settings(max_examples=50)
def test_pattern_tables(data, seed):
    theta_deg, phi_deg = (grid.ravel() for grid in np.meshgrid([0, 90, 180], range(0, 360, 60)))
    gain_db, phase_deg = np.random.default_rng(seed).uniform(-30, 30, (2, 18)).round(4)
    headers = [
        ("theta", "Theta [deg]", "θ (°)"),
        ("phi", "Phi [deg]", "φ (°)"),
        ("gain_dbi", "dB(GainTotal) []", "Gain (dBi)"),
        ("phase_deg", "ang_deg(rEX) [deg]", "Phase (°)"),
    ]
    rows = np.random.default_rng(seed).permutation(np.c_[theta_deg, phi_deg, gain_db, phase_deg])
    response = imported("element", data.draw(tables(headers, rows)))
    expected = 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
    assert oracle.complex_values(response["element"]["field"]).ravel() == pytest.approx(expected)
    assert response["warnings"] == []


def respelled(text, separator, mark):
    """Return the lines, with another separator and decimal mark in the rows of numbers."""
    return [
        separator.join(line.split()).replace(".", mark)
        if re.fullmatch(r"[-+0-9.e ]+", line) and " " in line.strip()
        else line
        for line in text.splitlines()
    ]


SOLVER_DIALECTS = st.sampled_from([(" ", "."), ("\t", "."), ("    ", "."), ("  ", ",")])


@pytest.mark.parametrize(
    ("form", "comment"),
    [
        ("cst", "#"),
        ("ffs", "//"),
        ("ffd", "#"),
        ("ffe", "**"),
        ("nec", ""),
        ("grasp", "#"),
        ("msi", "#"),
    ],
)
@given(data=st.data(), dialect=SOLVER_DIALECTS)
@settings(max_examples=8)
def test_solvers_exports(form, comment, data, dialect):
    clean = getattr(pattern_files, form)()
    written = data.draw(saved(respelled(clean, *dialect), comment or "#"))
    assert imported("element", written)["element"] == imported("element", clean)["element"]


@given(data=st.data(), seed=SEEDS, shape=st.tuples(st.integers(1, 5), st.integers(1, 5)))
def test_matrices_as_text(data, seed, shape):
    values = matrix_files.random_matrix(*shape, seed).round(4)
    (delimiter, mark), form = data.draw(DIALECTS), data.draw(NUMBER_FORMS)
    cell = data.draw(st.sampled_from(["{}{}{}i", "{}{}{}j", "({}{}{}j)", "{} {} {}i", "{}{}j{}"]))
    lines = [
        delimiter.join(
            cell.format(
                form.format(v.real), "-+"[v.imag >= 0], form.format(abs(v.imag)).lstrip("+")
            )
            for v in row
        ).replace(".", mark)
        for row in values.tolist()
    ]
    assert imported_matrix(data.draw(saved(lines))).tolist() == values.tolist()


@given(data=st.data(), seed=SEEDS, count=st.integers(1, 6))
def test_matrices_as_pairs_of_columns(data, seed, count):
    values = matrix_files.random_matrix(count, 1, seed).round(4)
    written = data.draw(tables([("re", "Real", "I"), ("im", "Imag", "Q")], values.view(float)))
    assert imported_matrix(written).tolist() == values.tolist()


@given(
    seed=SEEDS,
    shape=st.tuples(st.integers(1, 5), st.integers(1, 5)),
    dtype=st.sampled_from(["c16", ">c8", "f8", ">f4", "i2", "i4"]),
    order=st.sampled_from("CF"),
)
@settings(max_examples=30)
def test_binary_matrices(seed, shape, dtype, order):
    values = 100 * matrix_files.random_matrix(*shape, seed)
    values = (values if "c" in dtype else values.real).astype(dtype, order=order)
    files = [matrix_files.npy(values), matrix_files.npz(x=values)]
    files += [matrix_files.mat({"x": values}, do_compression=packed) for packed in (False, True)]
    assert all((imported_matrix(data) == values).all() for data in files)


@given(data=st.data(), seed=SEEDS, ports=st.integers(1, 6), dialect=SOLVER_DIALECTS)
@settings(max_examples=40)
def test_touchstone(data, seed, ports, dialect):
    values = matrix_files.random_matrix(ports, ports, seed)
    options = f"# GHz S {data.draw(st.sampled_from(['RI', 'MA', 'DB']))} R 50"
    clean = matrix_files.touchstone([values / 2, values], options, data.draw(st.integers(2, 9)))
    written = data.draw(saved(respelled(clean, *dialect), "!"))
    assert imported_matrix(written, frequency_hz="2e9") == pytest.approx(values)
