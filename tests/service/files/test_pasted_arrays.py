"""Arrays as programs print them, and tables with headers that look like data."""

import json

import numpy as np
import pytest

from tests.support.calls import warning_codes
from tests.support.uploads import imported, imported_matrix, unreadable

PLACES = np.array([[0.5, 1.5, 2.5], [-3.5, 4.25, 5.5], [6.5, 7.5, -8.5], [9.5, 1.25, 2.75]])
ROWS = [" ".join(map(str, row)) for row in PLACES]
PASTED = {
    "matlab": "pos = [" + ";\n".join(ROWS) + "];",
    "matlab without semicolons": "pos = [" + "\n".join(ROWS) + "]",
    "matlab with remarks": "pos = [" + "; % in row\n".join(ROWS) + "];",
    "matlab on one line": "[" + "; ".join(ROWS) + "]",
    "numpy repr": repr(PLACES),
    "numpy float32": repr(PLACES.astype(np.float32)),
    "numpy print": str(PLACES),
    "numpy wrapped": np.array2string(PLACES, max_line_width=16),
    "python": f"pos = np.array({PLACES.tolist()})",
    "json": json.dumps(PLACES.tolist()),
    "json indented": json.dumps(PLACES.tolist(), indent=2),
    "pandas": "0,1,2\n" + "\n".join(ROWS).replace(" ", ","),
}


def places_of(text, **query):
    array = imported("array", text, unit="m", **query)["array"]
    return np.transpose([array[axis] for axis in "xyz"])


@pytest.mark.parametrize("form", PASTED)
def test_a_pasted_array_keeps_every_row(form):
    np.testing.assert_array_equal(places_of(PASTED[form]), PLACES)
    np.testing.assert_array_equal(imported_matrix(PASTED[form]), PLACES)


@pytest.mark.parametrize("write", [str, repr, lambda values: str(values.tolist())])
def test_complex_values_as_python_prints_them(write):
    values = np.array([[1 + 2j, -3.5 - 4.25j, 5j], [1, 2.125 - 1j, -10j]])
    np.testing.assert_array_equal(imported_matrix(write(values)), values)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pos =\n\n  1.0e+03 *\n\n  0.1 0.2 0.3\n  0.4 0.5 0.6", "writematrix"),
        ("  Columns 1 through 2\n 1.5 2.5\n 3.5 4.5", "writematrix"),
        ("pos = [0.1 0.2 d;\n0.4 0.5 0.6;\n0.7 0.8 0.9];", "more than numbers"),
        ("[[[1, 2], [3, 4]], [[5, 6], [7, 8]]]", "two dimensions"),
        ("[[1, 2],\n [3, 4", "Close its bracket"),
        ("[" + "1;" * 300_000 + "]", "Too many rows"),
    ],
    ids=range(6),
)
def test_what_would_lose_a_scale_or_a_row_is_refused(text, cause):
    assert cause in unreadable("array", text, unit="m")
    assert cause in unreadable("matrix", text)


def test_the_header_of_pandas_is_named_in_a_warning():
    assert warning_codes(imported("array", PASTED["pandas"], unit="m")) == {"rows_skipped"}


@pytest.mark.parametrize("numbers", [(101, 102, 103, 104), (1, 2, 4, 5)])
def test_serial_numbers_never_pass_for_x_in_silence(numbers):
    rows = [f"{number} {row}" for number, row in zip(numbers, ROWS, strict=True)]
    np.testing.assert_array_equal(places_of("\n".join(rows)), PLACES)
    without_z = "\n".join(row.rpartition(" ")[0] for row in rows)
    response = imported("array", without_z, unit="m")
    assert response["array"]["x"] == list(numbers)
    assert warning_codes(response) == {"columns_assumed"}


def test_a_ring_that_starts_at_0_1_keeps_its_first_element():
    response = imported("array", "0,1\n0.866,-0.5\n-0.866,-0.5", unit="m")
    assert response["array"]["y"] == [1, -0.5, -0.5]
    assert warning_codes(response) == {"columns_assumed"}


@pytest.mark.parametrize(
    ("header", "unit", "x"),
    [
        ("Positions (cm)\nx,y", "m", 5),
        ("Element positions [mm],\nx,y", "mm", 500),
        ("x (mil),y (mil)", "m", 0.0127),
        ("x (λ0),y (λ0)", "wavelength", 500),
    ],
)
def test_more_ways_to_name_a_length(header, unit, x):
    array = imported("array", f"{header}\n0,0\n500,100")["array"]
    assert (array["unit"], array["x"][1]) == (unit, pytest.approx(x))
