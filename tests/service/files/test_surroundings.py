"""What stands around a table or is missing from it, and files that are no table at all."""

import numpy as np
import pytest

from tests.support import pattern_files
from tests.support.calls import warning_codes
from tests.support.uploads import imported, imported_matrix, sample, unreadable

TABLES = {
    "array": "x (m),y (m)\n0.5,1\n2.5,3\n4.5,5\n",
    "element": "theta,gain (dB)\n0,1\n90,3\n180,5\n",
    "matrix": "re,im\n0.5,1\n2.5,3\n4.5,5\n",
    "states": "code,phase (deg)\n0,1\n1,3\n2,5\n",
}
SETTINGS = [
    "site = demo\nlatitude_deg = 47.5\ndish_m = 3.0\n",
    "site: demo\nlat: 47.5\nlon: 3\nheight above sea: 4\ndate: 2020-01-01 12:30\n",
    "[site]\nlat=47.5\norigin = 1, 2\n\n[data]\n",
    "Points,3\nIFBW,1000\nSweeps,4\nAverages,16\n\n",
    "Points\t3\nIFBW 1000\n\n",
]


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("settings", SETTINGS)
def test_settings_above_a_table(kind, settings):
    assert imported(kind, settings + TABLES[kind])[kind] == imported(kind, TABLES[kind])[kind]


@pytest.mark.parametrize("settings", SETTINGS)
def test_settings_above_bare_numbers(settings):
    assert imported_matrix(f"{settings}1 2 3\n4 5 6").tolist() == [[1, 2, 3], [4, 5, 6]]


def test_a_layout_under_settings():
    response = imported("array", sample("layout-under-settings.txt"), unit="m")
    assert (response["array"]["x"], response["warnings"]) == ([-4.5, 3.5, 8.5], [])


def test_a_named_row_is_no_setting():
    assert imported("states", "code,phase (deg)\nref,0\n\n1,90")["labels"] == ["ref", "1"]
    assert imported("array", "P1: 0.5, 1\nP2: 1.5, 2", unit="m")["array"]["x"] == [0.5, 1.5]
    assert "Line 5" in unreadable("array", TABLES["array"] + "count = 3")


def test_a_network_analysers_block():
    plain = sample("matrix-begin-end.csv").decode()
    quoted = "\n".join('"' + line.replace(",", '","') + '"' for line in plain.splitlines())
    for text in (plain, quoted, f"```\n{plain}```"):
        np.testing.assert_allclose(imported_matrix(text), [[0.5j], [-0.1]], atol=1e-6)


@pytest.mark.parametrize("kind", TABLES)
def test_one_of_several_blocks_must_be_chosen(kind):
    text = f"!CSV\nBEGIN CH1_DATA\n1,2,3\nEND\n\nBEGIN CH2_DATA\n{TABLES[kind]}END\n! done\n"
    assert "`sheet`, by its number or name: 1 ('CH1_DATA'), 2" in unreadable(kind, text)
    assert "no block '3'" in unreadable(kind, text, sheet="3")
    clean = imported(kind, TABLES[kind])
    for sheet in ("2", "CH2_DATA"):
        found = imported(kind, text, sheet=sheet)
        assert (found[kind], found["warnings"]) == (clean[kind], clean["warnings"])


def test_a_block_that_is_cut_short_or_overruns():
    assert warning_codes(imported("matrix", "BEGIN\n1,2,3\n")) == {"length_assumed"}
    assert "Line 4" in unreadable("matrix", "BEGIN\n1,2,3\nEND\n4,5,6")


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("gap", ["N/A", "NaN", "-", "", "#N/A", "#DIV/0!", "null", "?"])
def test_a_row_with_a_gap_is_left_out_only_on_request(kind, gap):
    header, first, second, third = TABLES[kind].splitlines()
    text = "\n".join([header, first, second.replace(",3", f",{gap}"), third])
    detail = unreadable(kind, text)
    assert detail.startswith("Line 3")
    assert "`skip_incomplete_rows`" in detail
    response = imported(kind, text, skip_incomplete_rows="true")
    assert response[kind] == imported(kind, f"{header}\n{first}\n{third}")[kind]
    assert "rows_skipped" in warning_codes(response)


def test_the_warning_names_the_row_that_was_left_out():
    data = sample("layout-not-available.csv")
    response = imported("array", data, unit="m", skip_incomplete_rows="true")
    assert (response["array"]["x"], response["array"]["z"]) == ([0, 9], [1.2, 1.4])
    assert "line 3" in response["warnings"][0]["message"]


def test_only_gaps_that_matter_leave_a_row_out():
    text = "x (m),on,gain (dB),note\n0,0,,\n1,1,,a\n2,1,0,\n"
    array = imported("array", text, skip_incomplete_rows="true")["array"]
    assert (array["x"], array["failed"]) == ([0, 2], [0])
    assert "'2.S'" in unreadable("array", "x (m)\n1\n2.S", skip_incomplete_rows="true")
    assert "Every row" in unreadable("matrix", "1,NaN\n2,NaN", skip_incomplete_rows="true")


def test_a_first_row_of_nan_is_no_header():
    assert "Line 1" in unreadable("matrix", "NaN,NaN\n1,2\n3,4")
    assert "Line 2" in unreadable("matrix", "Gain (dB)\nweight\nNaN")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("matrix", "0123\n0213\n0031"),
        ("matrix", "101101\n110010"),
        ("array", "x (m)\n0101\n0110"),
        ("states", "code,phase (deg)\n0,0011\n1,0101"),
    ],
)
def test_strings_of_digits_are_announced(kind, text):
    assert warning_codes(imported(kind, text)) == {"digits_assumed"}


def test_a_pattern_may_pad_its_angles_but_not_its_gains():
    text = "theta,gain (dB)\n000,1\n090,{}\n180,1"
    assert "digits_assumed" not in warning_codes(imported("element", text.format("2")))
    assert "digits_assumed" in warning_codes(imported("element", text.format("0102")))


def test_codes_keep_their_leading_zeros():
    response = imported("states", "code,phase (deg)\n010,90\n000,0\n001,45")
    assert (response["labels"], response["warnings"]) == (["000", "001", "010"], [])


@pytest.mark.parametrize("kind", ["array", "matrix", "states"])
@pytest.mark.parametrize("form", ["cst", "ffs", "ffd", "ffe", "nec", "grasp", "msi"])
def test_a_pattern_is_no_table(kind, form):
    assert "Import it as an element" in unreadable(kind, getattr(pattern_files, form)())


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("CITIFILE A.01.00\nNAME DATA\nBEGIN\n0.1,0.2\n0.3,0.4\nEND", "CSV table"),
        ("VAR x = 1\nBEGIN ACDATA\n# GHz S RI R 50\n1 0.1 0.2\nEND", "MDIF"),
        ("CE\nGW 1 21 0 0 -0.25 0 0 0.25 0.001\nGE 0", "NEC deck"),
    ],
)
def test_a_format_that_is_not_read_says_what_to_export(kind, text, advice):
    assert advice in unreadable(kind, text)


@pytest.mark.parametrize("kind", ["array", "element"])
def test_a_network_is_no_table(kind):
    assert "Touchstone" in unreadable(kind, "# GHz S RI R 50\n1 0.1 0.5\n2.5 0.1 0.5")
