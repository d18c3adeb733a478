"""Raw values by `dtype`, and slices by `index`."""

import numpy as np
import pytest

from service.errors.problems import ProblemError
from tests.support.calls import warning_codes
from tests.support.matrix_files import mat, npy, npz, random_matrix, text, tone, wav
from tests.support.outside import published
from tests.support.uploads import imported, imported_matrix, sample, unreadable, zipped

VALUES = (1000 * random_matrix(3, 10)).round()
RAW = {
    "complex64": (VALUES.astype("<c8"), VALUES),
    "complex128": (VALUES.astype("<c16"), VALUES),
    "float32": (VALUES.real.astype("<f4"), VALUES.real),
    "float64": (VALUES.real.astype("<f8"), VALUES.real),
    "int16": (VALUES.real.astype("<i2"), VALUES.real),
    "ci16": (np.dstack([VALUES.real, VALUES.imag]).astype("<i2"), VALUES),
}


@pytest.mark.parametrize("dtype", RAW)
@pytest.mark.parametrize(
    "shape", [{"rows": "3"}, {"columns": "10"}, {"rows": "3", "columns": "10"}]
)
def test_every_raw_type(dtype, shape):
    stored, expected = RAW[dtype]
    np.testing.assert_array_equal(imported_matrix(stored.tobytes(), dtype=dtype, **shape), expected)
    response = imported("matrix", stored.tobytes(), dtype=dtype, **shape)
    assert (response["format"], response["warnings"]) == ("raw", [])


def test_a_raw_sample():
    values = imported_matrix(sample("matrix-raw.dat"), dtype="complex128", rows="4")
    np.testing.assert_allclose(values[0], [2, -1j, -1, 1j], atol=1e-12)


def test_a_measured_covariance():
    data = published("lofar/rs509_xst.dat")
    values = imported_matrix(data, dtype="complex128", rows="96")
    np.testing.assert_array_equal(values, np.frombuffer(data, "<c16").reshape(96, 96))
    assert "`dtype`" in unreadable("matrix", data)


def test_an_interleaved_capture(monkeypatch):
    monkeypatch.setattr("service.files.matrices.reader._PIECE_ENTRIES", 12)
    data = RAW["ci16"][0].transpose(1, 0, 2).tobytes()
    query = {"dtype": "ci16", "columns": "3", "transpose": "true", "reduce": "covariance"}
    np.testing.assert_allclose(imported_matrix(data, **query), VALUES @ VALUES.conj().T / 10)


@pytest.mark.parametrize(
    "start",
    [b"PK\x03\x04", b"PK\x05\x06", b"\x80\x02", b"\x1f\x8b", b"\xff\xfe", b"\x93NUMPY", b"1,2\n"],
)
def test_raw_values_may_begin_like_another_format(start):
    data = start.ljust(64, b"\x01")
    values = imported_matrix(data, dtype="int16", rows="1")
    np.testing.assert_array_equal(values[0], np.frombuffer(data, "<i2"))


@pytest.mark.parametrize(
    "data", [npy(VALUES), mat({"x": VALUES}), wav(tone([1], 9, 8)), "1,2\n" * 9]
)
def test_a_file_of_another_format_that_is_read_as_raw_is_announced(data):
    assert warning_codes(imported("matrix", data, dtype="int16", rows="1")) == {"format_assumed"}


def test_bytes_that_would_end_lines_are_not_counted():
    data = np.tile(np.array([10, 13, 1], "<i2"), 400_000).tobytes()
    query = {"dtype": "int16", "columns": "3", "transpose": "true", "reduce": "covariance"}
    assert imported_matrix(data, **query)[0] == pytest.approx([100, 130, 10])
    assert "`dtype`" in unreadable("matrix", data)


@pytest.mark.parametrize(
    "data", [bytes(64), b"\x80\x02\x81\x02", *(v.tobytes() for v, _ in RAW.values())]
)
def test_raw_values_with_no_type_are_refused(data):
    assert "`dtype`" in unreadable("matrix", data)


def test_a_zip_of_raw_channels():
    files = {f"ch{number}.dat": row.tobytes() for number, row in enumerate(VALUES)}
    values = imported_matrix(zipped(files), dtype="complex128", columns="1")
    np.testing.assert_array_equal(values, VALUES)


@pytest.mark.parametrize(
    ("size", "shape", "cause"),
    [
        (100, {"rows": "2"}, "100 bytes do not divide into complex64 values of 8 bytes: 4 are"),
        (80, {"rows": "4"}, "10 complex64 values, which do not divide into 4 rows: 2 are"),
        (80, {"columns": "11"}, "do not divide into 11 columns"),
        (80, {"rows": "2", "columns": "4"}, "2 × 4 = 8"),
        (80, {}, "`rows`"),
        (0, {"rows": "2"}, "empty"),
    ],
)
def test_sizes_that_do_not_divide(size, shape, cause):
    assert cause in unreadable("matrix", bytes(size), dtype="complex64", **shape)


CUBE = random_matrix(6, 20).reshape(6, 5, 4)
CUBES = {
    "npy": npy(CUBE),
    "npy by column": npy(np.asfortranarray(CUBE)),
    "npz": npz(x=CUBE),
    "mat": mat({"x": CUBE}),
    "mat struct, packed": mat({"s": {"x": CUBE}}, do_compression=True),
}
SLICES = {
    ":,2,1": CUBE[:, 2, 1, None],
    "3": CUBE[3],
    "-1,:,:": CUBE[-1],
    "0:4,-2,1:": CUBE[0:4, -2, 1:],
    "[::-2, 1:99, 0]": CUBE[::-2, 1:99, 0],
    "...,3": CUBE[..., 3],
    "2:3,:,1": CUBE[2:3, :, 1],
    ":,1:2,::-1": CUBE[:, 1, ::-1],
    "1,2,3": CUBE[1, 2, 3, None, None],
    f"::{10**30},0": CUBE[:1, 0],
}


@pytest.mark.parametrize("form", CUBES)
@pytest.mark.parametrize("read_bytes", [100, 2**22])
def test_a_slice_is_numpys(form, read_bytes, monkeypatch):
    monkeypatch.setattr("service.files.matrices.stored._READ_BYTES", read_bytes)
    for index, expected in SLICES.items():
        np.testing.assert_array_equal(
            imported_matrix(CUBES[form], index=index), expected, strict=True
        )
    assert imported("matrix", CUBES[form], index="0")["warnings"] == []


def test_a_slice_comes_before_transposing_and_reducing(monkeypatch):
    monkeypatch.setattr("service.files.matrices.reader._PIECE_ENTRIES", 8)
    values = imported_matrix(npy(CUBE), index="::-1,2", transpose="true", reduce="covariance")
    np.testing.assert_allclose(values, CUBE[:, 2].T @ CUBE[:, 2].conj() / 6)


def test_a_sample_with_three_axes():
    data = sample("matrix-three-axes.npy")
    values = imported_matrix(data, index=":,2,1")
    np.testing.assert_allclose(values[:, 0], [1, 1j, -1, -1j], atol=1e-12)
    assert "4 × 3 × 2. Take a matrix from it with `index`, such as :,:,0" in unreadable(
        "matrix", data
    )


@pytest.mark.parametrize(
    ("index", "cause"),
    [
        (":,5,0", "5 on axis 1, which runs from 0 to 4"),
        ("-7", "-7 on axis 0"),
        ("3:3,0", "takes nothing from axis 0"),
        ("0,0,0,0", "has 4 entries"),
        ("0:2", "still has 3: 2 × 5 × 4"),
        (":,end,1", "'end' cannot be"),
        ("::0,1", "'::0' cannot be"),
        ("1,,2", "'' cannot be"),
        ("...,...", "'...' cannot be"),
    ],
)
def test_an_index_that_does_not_fit(index, cause):
    with pytest.raises(ProblemError) as caught:
        imported("matrix", npy(CUBE), index=index)
    assert cause in caught.value.detail
    assert caught.value.errors[0][0] == "index"


def test_options_for_other_formats_are_announced():
    response = imported("matrix", text(VALUES), index="0", rows="3", columns="2", bandwidth_hz="1")
    assert [warning["code"] for warning in response["warnings"]] == ["option_unused"] * 4
