import zipfile

import numpy as np
import pytest

from service.errors.problems import ProblemError
from service.files.archives import natural_order
from tests.support import oracle, pattern_files
from tests.support.calls import call, line, warning_codes
from tests.support.matrix_files import npy, random_matrix, text
from tests.support.outside import published
from tests.support.uploads import imported, imported_matrix, unreadable, workbook, zipped


def flat(level):
    return f"theta,amplitude (linear)\n0,{level}\n180,{level}"


@pytest.mark.parametrize(
    "names",
    [
        ["port2.ffs", "Port9.ffs", "port10.ffs"],
        ["V0.s2p", "V0.5.s2p", "V1.s2p", "V1.25.s2p", "V1.5.s2p", "V10.s2p"],
        ["port-1.txt", "port-2.txt", "port-10.txt"],
        ["V_-2.csv", "V_-1.csv", "V_0.csv", "V_1.csv"],
        ["row1/9.txt", "row2/1.txt", "row10/1.txt"],
    ],
)
def test_natural_order(names):
    assert sorted(set(names), key=natural_order) == names


def test_a_zip_of_patterns_gives_elements_in_order():
    files = {f"run/port{number}.csv": flat(number) for number in (10, 2, 1)}
    files |= {"run/": "", "__MACOSX/run/._port1.csv": "x", "run/.DS_Store": "x"}
    response = imported("element", zipped(files))
    assert [element["field"]["re"][0] for element in response["elements"]] == [1, 2, 10]
    assert [warning["code"] for warning in response["warnings"]] == ["extended_from_cuts"]
    array = line(3, elements=response["elements"])
    assert call("weights", {"array": array, "look": {"az_deg": 0}})["met"]


def test_a_zip_of_one_file_gives_what_the_file_does():
    response = imported("element", zipped({"a.txt": pattern_files.cst()}))
    element = imported("element", pattern_files.cst())["element"]
    assert (response["element"], response["elements"]) == (element, [element])


def test_refusals_and_warnings_name_the_file():
    files = {"1.csv": flat(1), "2.csv": flat(1).replace("180", "90"), "README.md": "", "a.s2p": ""}
    messages = {
        one["code"]: one["message"] for one in imported("element", zipped(files))["warnings"]
    }
    assert messages["partial_sphere"].startswith("In '2.csv': ")
    assert "'a.s2p', 'README.md'" in messages["files_skipped"]
    damaged = zipped({"1.csv": flat(1), "2.csv": flat(1) + "x"})
    assert unreadable("element", damaged).startswith("In '2.csv': Line 3: ")


def test_layouts_are_joined():
    files = {
        "tile10.csv": "x (m),y (m),on\n1,2,0\n3,4,1",
        "tile2.xlsx": workbook(s=[["x (mm)"], [5]]),
    }
    assert imported("array", zipped(files))["array"] == {
        "kind": "custom",
        "unit": "mm",
        "x": [5, 1000, 3000],
        "y": [0, 2000, 4000],
        "failed": [1],
    }


def test_a_recording_may_come_by_channel_or_in_stretches():
    values = random_matrix(3, 12)
    by_channel = {f"ch{index}.npy": npy(row) for index, row in enumerate(values)}
    in_stretches = {"1.npy": npy(values[:, :5]), "2.csv": text(values[:, 5:])}
    by_rows = {"1.csv": text(values.T[:6]), "2.csv": text(values.T[6:])}
    assert (imported_matrix(zipped(by_channel)) == values).all()
    assert (imported_matrix(zipped(in_stretches)) == values).all()
    assert (imported_matrix(zipped(by_rows), transpose="true") == values).all()
    unlike = {"1.csv": text(values), "2.csv": text(values[:2, :5])}
    assert "3 × 12, 2 × 5" in unreadable("matrix", zipped(unlike))


@pytest.mark.parametrize("kind", ["array", "element", "matrix"])
def test_the_limits_hold_for_a_zip(kind):
    with pytest.raises(ProblemError, match="max_zip_files"):
        imported(kind, zipped({f"{number}.csv": "1" for number in range(1025)}))
    half = bytes(17 * 2**20)
    with pytest.raises(ProblemError, match="max_unzipped_bytes"):
        imported(kind, zipped({"1.csv": half, "2.csv": half}))
    hidden = zipped({"[Content_Types].xml": half + half})
    with pytest.raises(ProblemError, match="max_unzipped_bytes"):
        imported(kind, zipped({"1.xlsx": hidden}))


@pytest.mark.parametrize("kind", ["array", "element", "matrix"])
def test_zips_that_cannot_be_read(kind):
    assert "no file" in unreadable(kind, zipped({}))
    assert "inside a zip" in unreadable(kind, zipped({"a.zip": zipped({"b.csv": "1"})}))
    assert "Deflate" in unreadable(kind, zipped({"a.csv": "1"}, zipfile.ZIP_BZIP2))
    changed = zipped({"a.csv": "1,2\n3,4"}, zipfile.ZIP_STORED).replace(b"3,4", b"3,5")
    assert "damaged" in unreadable(kind, changed)


def test_a_real_arrays_ports():
    files = {
        f"port{number}.ffs": published(f"elements/bowtie/port{number:02}.ffs.xz")
        for number in range(11, 0, -1)
    }
    response = imported("element", zipped(files, zipfile.ZIP_STORED), component="theta")
    fields = np.array([oracle.complex_values(one["field"]) for one in response["elements"]])
    assert fields.shape == (11, 180, 91)
    assert fields[0, 0, 0] == -0.172443613 + 0.254299968j
    assert warning_codes(response) == {"phase_origin_assumed"}
