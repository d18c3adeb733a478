import io
import json
import pickle
import struct
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from schemas.operations import Limits
from service.errors.problems import ProblemError
from service.execution import execute
from service.limits.budget import Budget
from tests.support import oracle
from tests.support.calls import call, line, warning_codes
from tests.support.matrix_files import mat, npy, npz, random_matrix, text
from tests.support.outside import published
from tests.support.server import nullsteer
from tests.support.uploads import imported, imported_matrix, unreadable, workbook

VALUES = random_matrix(3, 5)
PAIRS = "{0.real},{0.imag}"


def header(form):
    return ",".join(form.format(column) for column in range(5)) + "\n"


def savetxt(values, **options):
    stream = io.BytesIO()
    np.savetxt(stream, values, **options)
    return stream.getvalue()


SAME = {
    "npy": npy(VALUES),
    "npy by column": npy(np.asfortranarray(VALUES)),
    "npy big-endian": npy(VALUES.astype(">c16")),
    "npy with a third axis of one": npy(VALUES[:, None]),
    "npz": npz(x=VALUES, rate=48e3),
    "mat 4": mat({"x": VALUES}, format="4"),
    "mat 6": mat({"x": VALUES, "note": "text", "rate": 48e3}),
    "mat 7": mat({"setup": {"a": 1}, "a_long_name": VALUES}, do_compression=True),
    "mat struct": mat({"rate": 48e3, "s": {"note": "text", "unset": [], "x": VALUES, "n": 3}}),
    "mat structs, packed": mat({"s": {"inner": {"x": VALUES}}}, do_compression=True),
    "matlab": text(VALUES),
    "matlab display": text(VALUES, "{0.real} + {0.imag}i", "   ").replace("+ -", "- "),
    "savetxt": savetxt(VALUES, header="channels by time"),
    "savetxt commas": savetxt(VALUES, delimiter=","),
    "old savetxt": text(VALUES, "({0.real}+{0.imag}j)", " "),
    "c++": text(VALUES, "({0.real},{0.imag})", " "),
    "engineers": text(VALUES, "{0.real}+j{0.imag}", "\t").replace("+j-", "-j"),
    "decimal commas": text(VALUES, delimiter=";").replace(".", ","),
    "quoted": text(VALUES, '"{0}"'),
    "utf-16": ("Array 2\r\n\r\n" + text(VALUES, delimiter="\t")).encode("utf-16"),
    "named": header("t{}") + text(VALUES),
    "labelled": "".join(f"ch{index}," + text(row[None]) for index, row in enumerate(VALUES)),
    "pairs": header("re{0},im{0}") + text(VALUES, PAIRS),
    "pairs, imaginary first": header("Imag,Real") + text(VALUES, "{0.imag},{0.real}"),
    "quadrature": header("ch{0}_I,ch{0}_Q") + text(VALUES, PAIRS),
    "initials": header("r{0},i{0}") + text(VALUES, PAIRS),
    "julia": text(VALUES, "{0.real} + {0.imag}im", ", ").replace("+ -", "- "),
    "parts apart": savetxt(
        np.hstack([VALUES.real, VALUES.imag]),
        delimiter=",",
        header=header("Re(x{})")[:-1] + "," + header("Im(x{})")[:-1],
    ),
    "polar": header("Mag {0} (dB),Phase {0} (deg)")
    + text(np.dstack([20 * np.log10(abs(VALUES)), np.angle(VALUES, True)]).reshape(3, -1), "{}"),
    "workbook": workbook(x=[[f"{v.real}{v.imag:+}i" for v in row] for row in VALUES]),
}


@pytest.mark.parametrize("form", SAME)
def test_every_format_gives_the_same_matrix(form):
    response = imported("matrix", SAME[form])
    np.testing.assert_allclose(oracle.complex_values(response["matrix"]), VALUES, rtol=1e-14)
    assert response["warnings"] == []


def test_rows_may_be_very_long():
    values = random_matrix(2, 70_000).round(2)
    labelled = "".join(
        f"ch{index};" + text(row[None], delimiter=";") for index, row in enumerate(values)
    )
    assert (imported_matrix(labelled) == values).all()
    assert "Line 2: Column 70001 is empty" in unreadable("matrix", labelled.rpartition(";")[0])


def test_cells_may_lack_a_part():
    assert imported_matrix("1,2i,-3.5j\n1e-3-1e+2i,1+i,−2").tolist() == [
        [1, 2j, -3.5j],
        [0.001 - 100j, 1 + 1j, -2],
    ]


@pytest.mark.parametrize("dtype", ["i2", "u1", "f4", "c8", "i8"])
def test_a_vector_of_any_type_is_one_column(dtype):
    values = np.array([1, 2, 3], dtype)
    assert imported_matrix(npy(values)).tolist() == [[1], [2], [3]]
    assert imported_matrix(mat({"w": values}, oned_as="column")).tolist() == [[1], [2], [3]]


def test_bare_pairs_need_the_option():
    bare = text(VALUES, PAIRS)
    assert warning_codes(imported("matrix", bare)) == {"columns_assumed"}
    assert warning_codes(imported("matrix", "a,b\n1,2")) == {"columns_assumed"}
    assert imported("matrix", bare, pairs="false")["warnings"] == []
    assert (imported_matrix(bare, pairs="true") == VALUES).all()
    assert (imported_matrix(npy(VALUES.view(float)), pairs="true") == VALUES).all()
    assert "even" in unreadable("matrix", "1,2,3", pairs="true")


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("ch1,ch10,ch2\n1+1i,10+1i,2+1i\n", [1 + 1j, 2 + 1j, 10 + 1j]),
        ("ch2_im,ch1_re,ch2_re,ch1_im\n4,1,3,2\n", [1 + 2j, 3 + 4j]),
        ("a_ch1,a_ch2,b_ch1,b_ch2\n1i,2i,3i,4i\n", [1j, 2j, 3j, 4j]),
    ],
)
def test_numbered_channels_are_read_in_their_order(table, row):
    np.testing.assert_array_equal(oracle.complex_values(imported("matrix", table)["matrix"]), [row])


def test_an_index_and_a_time_are_not_channels():
    response = imported("matrix", "n,time (s),a,b\n0,0.0,1+2j,3\n1,0.5,4,5j")
    assert oracle.complex_values(response["matrix"]).tolist() == [[1 + 2j, 3], [4, 5j]]
    assert "time" in response["warnings"][0]["message"]
    from_pandas = ",0,1\n0,(1+2j),(3+0j)\n1,(4+0j),5j"
    assert imported_matrix(from_pandas).tolist() == [[1 + 2j, 3], [4, 5j]]
    unnamed = "".join(f"{index},1+2j,3j\n" for index in range(5))
    assert warning_codes(imported("matrix", unnamed)) == {"columns_assumed"}


@pytest.mark.parametrize("write", [npz, lambda **arrays: mat(arrays)])
def test_one_of_several_variables_must_be_chosen(write):
    data = write(x1=VALUES, x2=2 * VALUES)
    assert "`variable`: 'x1' (3 × 5), 'x2' (3 × 5)" in unreadable("matrix", data)
    assert "no variable 'y'" in unreadable("matrix", data, variable="y")
    assert (imported_matrix(data, variable="x2") == 2 * VALUES).all()


def test_transposing_does_not_conjugate():
    assert (imported_matrix(npy(VALUES), transpose="true") == VALUES.T).all()


def test_an_option_for_another_format_is_announced():
    response = imported("matrix", npy(VALUES), variable="x", frequency_hz="1e9", pairs="true")
    assert [warning["code"] for warning in response["warnings"]] == ["option_unused"] * 3


@pytest.mark.parametrize("write", [npy, lambda x: mat({"x": x}, do_compression=True), text])
@pytest.mark.parametrize("transpose", [False, True])
def test_a_recording_is_reduced_in_pieces(write, transpose, monkeypatch):
    monkeypatch.setattr("service.files.matrices.reader._PIECE_ENTRIES", 100)
    recording = random_matrix(4, 333)
    data = write(np.ascontiguousarray(recording.T) if transpose else recording)
    response = imported("matrix", data, reduce="covariance", transpose=str(transpose))
    covariance = oracle.complex_values(response["matrix"])
    np.testing.assert_allclose(covariance, recording @ recording.conj().T / 333, atol=1e-14)
    assert response["snapshot_count"] == 333


def test_a_reduced_recording_gives_the_same_beam_as_its_snapshots():
    data, request = npy(random_matrix(6, 40)), {"array": line(6), "look": {"az_deg": 10}}
    reduced = imported("matrix", data, reduce="covariance")
    by_covariance = {"covariance": reduced["matrix"], "snapshot_count": reduced["snapshot_count"]}
    by_snapshots = {"snapshots": imported("matrix", data)["matrix"]}
    first, second = (
        oracle.complex_values(call("adaptive", request | source)["weights"])
        for source in (by_covariance, by_snapshots)
    )
    assert first == pytest.approx(second)


def test_a_recording_that_lies_the_other_way_is_announced():
    response = imported("matrix", npy(VALUES.T), reduce="covariance")
    assert warning_codes(response) == {"orientation_assumed"}
    with pytest.raises(ProblemError, match="`transpose`"):
        imported("matrix", npy(np.ones((5000, 2))), reduce="covariance")


@pytest.mark.parametrize(
    ("shape", "query", "advice"),
    [
        ((200, 8), {"reduce": "covariance"}, "200 rows. If each is a snapshot, give `transpose`"),
        ((8, 200), {"reduce": "covariance", "transpose": "true"}, "leave out `transpose`"),
        ((8, 5000), {}, "`reduce`"),
    ],
)
def test_a_response_that_is_too_large_names_the_way_out(shape, query, advice):
    budget = Budget(Limits(max_response_bytes=10**6))
    with pytest.raises(ProblemError, match=f"max_response_bytes.*{advice}"):
        execute("import_matrix", npy(random_matrix(*shape)), budget, query)
    assert len(execute("import_matrix", npy(np.ones(shape)), budget, query)) < 10**6


def test_a_tall_recording_under_the_default_limits():
    with pytest.raises(ProblemError, match="`transpose`"):
        imported("matrix", npy(random_matrix(2000, 8)), reduce="covariance")


def test_a_tall_recording_that_fits_is_announced():
    response = imported("matrix", npy(np.ones((1500, 8), "i1")), reduce="covariance")
    (warning,) = response["warnings"]
    assert (warning["code"], "`transpose`" in warning["message"]) == ("orientation_assumed", True)


def test_exported_weights_read_back_with_no_warning(tmp_path):
    request = {"array": line(4), "look": {"az_deg": 20}, "hardware": {"phase_bits": 6}}
    (tmp_path / "beam.json").write_text(json.dumps(request))
    exported = nullsteer("solve", "weights", "beam.json", "--csv", cwd=tmp_path).stdout
    response = imported("matrix", exported)
    assert response["matrix"]["re"] == call("weights", request)["weights"]["re"]
    assert response["warnings"] == []


class Marker:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Marker(tmp_path / "ran"), 1])
    for data in (npy(objects), npz(x=objects), pickle.dumps(objects)):
        assert "pickle" in unreadable("matrix", data)
    assert not (tmp_path / "ran").exists()


def compressed_mat(element):
    packed = zlib.compress(element)
    return mat({})[:128] + struct.pack("<II", 15, len(packed)) + packed


def with_size(element, size):
    return element[:4] + struct.pack("<I", size) + element[8:]


ELEMENT = mat({"x": np.ones((2, 2))})[128:]
FALSE_SIZES = {
    "npy": (npy(VALUES).replace(b"(3, 5), }        ", b"(30000, 50000), }"), "cut short"),
    "mat shape": (
        mat({"x": VALUES}).replace(struct.pack("<ii", 3, 5), struct.pack("<ii", 30000, 50000)),
        "damaged",
    ),
    "mat declares much": (compressed_mat(with_size(ELEMENT, 2**31)), "max_unzipped_bytes"),
    "mat holds more": (compressed_mat(ELEMENT + bytes(2**25)), "damaged"),
    "npz": (npz(x=np.zeros(5 * 2**20)), "max_unzipped_bytes"),
    "narrow type": (npz(x=np.zeros((3000, 3000), "i1")), "max_matrix_entries"),
}


@pytest.mark.parametrize("form", FALSE_SIZES)
def test_sizes_are_checked_before_memory_is_taken(form):
    data, cause = FALSE_SIZES[form]
    tracemalloc.start()
    try:
        with pytest.raises(ProblemError, match=cause):
            imported("matrix", data)
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


REFUSED = {
    "Line 2: Column 2 is '3+4k'": "1+2i,5\n1,3+4k",
    "Line 1: Column 1 is 'NaN'": "NaN,1+2i\nNaN,3+4i",
    "Line 2: Column 2 is empty": "1,2,3\n4,,6",
    "Line 301: This row has 2 cells": "1 2 3\n" * 300 + "4 5",
    "Line 2: Column 1 ('re') is '1+2i'": "re,im\n1+2i,3",
    "Line 1: Column 2 is '(2.5)'": "1.5,(2.5),3\n3.5,4.5,5",
    "half of a complex number": "index,re\n0,1.5",
    "has no partner": "re1,im1,re2\n1,2,3",
    "Line 3: A second variable": "# name: a\n1 2\n# name: b\n3 4",
    "`decimal`": "1,250\t2\n3,500\t4",
    "no rows of numbers": "",
    "row 2, column 1 is NaN": npy(np.array([1, np.nan])),
    "3 dimensions": npy(np.ones((2, 2, 2))),
    "empty": npy(np.ones((0, 3))),
    "records or text": npy(np.array(["a"])),
    "array of structs": mat({"s": np.zeros(2, [("x", float)])}),
    "'-v7'": b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM",
    "damaged": mat({})[:128] + ELEMENT[:48] + b"\xc8" + ELEMENT[49:],  # an unknown type of number
    "`dtype`": VALUES.tobytes(),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_place_and_the_cause(cause):
    assert cause in unreadable("matrix", REFUSED[cause])


@pytest.mark.parametrize("stem", ["testcomplex", "testmatrix", "testmulti"])
def test_files_that_matlab_itself_wrote(stem):
    paths = sorted((Path(scipy.io.matlab.__file__).parent / "tests/data").glob(f"{stem}_*.mat"))
    if not paths:
        pytest.skip("this SciPy has no test files; they are published at github.com/scipy/scipy")
    for path in paths:
        for name, _, _ in scipy.io.whosmat(path):
            assert (
                imported_matrix(path.read_bytes(), variable=name) == scipy.io.loadmat(path)[name]
            ).all()


def test_real_gains():
    gains = imported_matrix(published("lofar/gains.csv"))
    assert (gains.shape, gains[2, 0]) == ((96, 1), -1.0143222520993131 + 0.10325992094467408j)


@pytest.mark.parametrize("is_packed", [False, True])
def test_a_field_of_a_struct_is_chosen_by_its_path(is_packed):
    variables = {"t": 2 * VALUES, "s": {"x": VALUES, "y": 3 * VALUES, "cal": {"x": 4 * VALUES}}}
    data = mat(variables, do_compression=is_packed)
    for path, scale in (("s.x", 1), ("t", 2), ("s.y", 3), ("s.cal.x", 4), ("s.cal", 4)):
        np.testing.assert_array_equal(imported_matrix(data, variable=path), scale * VALUES)
    assert "'s.y' (3 × 5)" in unreadable("matrix", data, variable="s")
    assert "no variable 's.z'" in unreadable("matrix", data, variable="s.z")


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [("Weight", 0.1, 1), ("Attenuation (dB)", 20, 0), ("Gain", -20, 0), ("Taper (dB)", -20, 0)],
)
def test_the_size_beside_a_phase_is_kept(name, first, second):
    data = f"Element,{name},Phase (deg)\n1,{first},90\n2,{second},0"
    np.testing.assert_allclose(imported_matrix(data), [[0.1j], [1]], atol=1e-12)


@pytest.mark.parametrize("name", ["sample_index", "seconds"])
def test_a_count_of_samples_is_no_channel(name):
    np.testing.assert_array_equal(imported_matrix(f"{name},a\n0,5\n1,7"), [[5], [7]])


def test_the_sizes_in_a_matrix_market_file_are_not_taken_for_values():
    data = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 3.5\n2 2 4.5"
    assert "Matrix Market" in unreadable("matrix", data)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_an_empty_last_column_does_not_shift_the_header(delimiter):
    lines = "reading,index,x,re,im,code", "0,0,7,0.5,-1,", "0,1,8,2,0.25,"
    matrix = imported("matrix", "\n".join(lines).replace(",", delimiter))["matrix"]
    assert (matrix["re"], matrix["im"]) == ([0.5, 2], [-1, 0.25])
