"""Layouts in .npy, .npz and .mat files."""

import json

import numpy as np
import pytest

from service.errors.problems import ProblemError
from tests.support.calls import warning_codes
from tests.support.matrix_files import mat, npy, npz
from tests.support.server import nullsteer
from tests.support.uploads import imported, sample, unreadable, zipped

POSITIONS = np.array([[0, 0, 0], [0.1, 0, 0], [0, 0.2, 0], [0.1, 0.2, 0.05]])
X, Y, Z = POSITIONS.T
ARRAY = {"kind": "custom", "unit": "m", "x": X.tolist(), "y": Y.tolist(), "z": Z.tolist()}
SAME = {
    "mat": (sample("layout.mat"), {}),
    "mat 4": (mat({"pos": POSITIONS}, format="4"), {}),
    "npy": (npy(POSITIONS), {}),
    "npz": (npz(pos=POSITIONS, frequency=1e9), {}),
    "three variables": (mat({"X": X, "Y": Y, "Z": Z, "gains": np.ones(4)}), {}),
    "a grid": (npz(x=X.reshape(2, 2), y=Y.reshape(2, 2), z=Z.reshape(2, 2)), {}),
    "a chosen one": (mat({"old": 2 * POSITIONS, "new": POSITIONS}), {"variable": "new"}),
    "fields": (mat({"s": {"e": X, "n": Y, "u": Z}}), {"variable": "s.e, s.n, s.u"}),
    "a slice": (npy(np.dstack([2 * POSITIONS, POSITIONS])), {"index": ":,:,1"}),
    "turned": (npy(POSITIONS.T), {"transpose": "true"}),
    "zipped": (zipped({"a.mat": mat({"p": POSITIONS})}), {}),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_array(form):
    data, query = SAME[form]
    response = imported("array", data, unit="m", **query)
    assert (response["array"], response["warnings"]) == (ARRAY, [])


@pytest.mark.parametrize(
    ("values", "x"), [(POSITIONS.T, X), (POSITIONS[-1:], POSITIONS[-1]), (POSITIONS[1:], X[1:])]
)
def test_an_orientation_that_only_the_shape_shows_is_announced(values, x):
    response = imported("array", npy(values), unit="m")
    assert response["array"]["x"] == x.tolist()
    assert warning_codes(response) == {"orientation_assumed"}


REFUSED = {
    "`variable`": mat({"a": POSITIONS, "b": POSITIONS}),
    "complex": npy(1j * POSITIONS),
    "same size": npz(x=X, y=Y[:2]),
    "40 columns": npy(np.ones((40, 40))),
    "`x_column`": npy(np.ones((9, 5))),
    "Line 1: Column 2 is 'nan'": npy(np.vstack([[0, np.nan, 0], POSITIONS])),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(cause):
    assert cause in unreadable("array", REFUSED[cause], unit="m")


def test_the_unit_must_be_given_and_the_size_is_limited():
    assert "`unit`" in unreadable("array", npy(POSITIONS))
    with pytest.raises(ProblemError, match="max_elements"):
        imported("array", npy(np.ones((10**6, 2), "i1")), unit="m")


def test_the_command_has_the_options(tmp_path):
    gapped = np.vstack([POSITIONS, [1, 1, np.nan]])
    (tmp_path / "layout.mat").write_bytes(mat({"old": POSITIONS, "new": gapped}))
    options = "--unit", "m", "--variable", "new", "--skip-incomplete-rows"
    ran = nullsteer("import", "array", "layout.mat", *options, cwd=tmp_path)
    assert json.loads(ran.stdout)["array"] == ARRAY
