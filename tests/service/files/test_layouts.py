import io
import zipfile

import numpy as np
import pytest

from service.errors.problems import ProblemError
from tests.support import oracle
from tests.support.calls import call, warning_codes
from tests.support.outside import published
from tests.support.uploads import imported, sample, unreadable, workbook

CLEAN = "x (m),y (m),z (m)\n0.5,-1.25,0\n1250.75,2.5,0.125\n-3,4,-0.5\n"
ARRAY = {
    "kind": "custom",
    "unit": "m",
    "x": [0.5, 1250.75, -3],
    "y": [-1.25, 2.5, 4],
    "z": [0, 0.125, -0.5],
}
BODY = CLEAN.partition("\n")[2]
ROWS = [[0.5, -1.25, 0], [1250.75, 2.5, 0.125], [-3, 4, -0.5]]
SAME = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "old mac": CLEAN.replace("\n", "\r"),
    "code page": ("Größe der Anlage\n" + CLEAN).encode("cp1252"),
    "cyrillic": ("Решётка 2\n" + CLEAN).encode("cp1251"),
    "decimal commas": "sep=;\n"
    + CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "spaces and commas": CLEAN.replace(",", "   ").replace(".", ","),
    "quoted thousands": CLEAN.replace("1250.75", '"1,250.75"').replace("-", "−"),
    "title and gaps": "Site survey, 2024,,\n,,\n# draft\n" + CLEAN.replace("\n", "\n\n") + ",,\n",
    "commented header": "# y z x\n-1.25 0 0.5\n2.5 0.125 1250.75\n4 -0.5 -3\n",
    "named": 'U,Name,N,No,E\n0,"a, b",-1.25,1,0.5\n0.125,"c\nd",2.5,2,1250.75\n-0.5,,4,3,-3',
    "a count called n": "N,X,Y,Z\n1,0.5,-1.25,0\n2,1250.75,2.5,0.125\n3,-3,4,-0.5",
    "unit row": "PosX,PosY,PosZ\n[m],[m],[m]\n" + BODY,
    "no header": BODY,
    "remarks": CLEAN.replace("0.125", "0.125  # moved, 2 m"),
    "glued units": "Xm,Ant Y,Height\n" + BODY,
    "survey": "Easting,Northing,Elevation\n" + BODY,
    "cyrillic units": ("X, м;Y, м;Z, м\n" + BODY.replace(",", ";")).encode("cp1251"),
    "no header, titled": "Layout 2 of the 3 elements\n" + BODY.replace(",", " "),
    "no header, named": "A 0.5 -1.25 0\nB 1250.75 2.5 0.125\nC -3 4 -0.5",
    "no header, numbered": "1\t0.5\t-1.25\t0\n2\t1250.75\t2.5\t0.125\n3\t-3\t4\t-0.5",
    "comma then tab": CLEAN.replace(",", ",\t"),
    "tab then spaces": "x y z\n" + BODY.replace(",", "\t", 1).replace(",", "   "),
    "every separator": "0.5, -1.25 0;\n1250.75,2.5\t0.125;\n-3 | 4 ; -0.5",
    "a name before spaces": "A 0.5\t-1.25\t0\nB 1250.75\t2.5\t0.125\nC -3\t4\t-0.5",
    "ruled": "```text\n| x | y | z |\n|---|---|---|\n"
    + "".join(f"| {x} | {y} | {z} |\n" for x, y, z in ROWS)
    + "```",
    "quoted with tabs inside": "".join(f'"{x}","\t{y}","\t{z}"\n' for x, y, z in ROWS),
    "a title of three words": "The east field,\n" + BODY.replace(",", ",\t"),
    "spaces in every name": "Ant Name  X pos  Y pos  Z pos\n"
    + "".join(f"Ant {index}  {x}  {y}  {z}\n" for index, (x, y, z) in enumerate(ROWS)),
    "glued names": "STABX,STABY,STABZ\n" + BODY,
    "a height in words": "x,y,Height above ground\n" + BODY,
    "source code": "[[0.5, -1.25, 0],\n [1250.75, 2.5, 0.125],\n [-3, 4, -0.5]]",
    "units in cells": "0.5 m,-1.25m,0\n1250.75 m,250 cm,0.125m\n-3 m,4m,-500mm",
    "words in a header": "Pos X Pos Y Pos Z\n" + BODY.replace(",", " "),
    "units in a header": "X m Y m Z m\n" + BODY.replace(",", " "),
    "header with its own delimiter": "# x, y, z\n" + BODY.replace(",", "\t"),
    "qualified names": "x_ecef,y_ecef,z_ecef\n" + BODY,
    "qualified compass": "ENU east,ENU north,ENU up\n" + BODY,
    "labelled rows": "y (m),-1.25,2.5,4\nx (m),0.5,1250.75,-3\nz (m),0,0.125,-0.5",
    "workbook": workbook(notes=[["rev", 2]], layout=[["Site"], [], ["X_m", "Y_m", "Z_m"], *ROWS]),
    "xml": '\n<?xml version="1.0" encoding="utf-16"?><MicArray>'
    + "".join(f'<pos x="\t{x}" y="{y}" z="{z}"/>' for x, y, z in ROWS)
    + "</MicArray>",
}


@pytest.mark.parametrize("form", SAME)
def test_an_ordinary_file_gives_the_same_array_as_a_clean_one(form):
    response = imported("array", SAME[form], unit="m")
    assert (response["array"], response["warnings"]) == (ARRAY, [])


@pytest.mark.parametrize(
    ("text", "start", "cause"),
    [
        (CLEAN.replace("2.5", "2.S"), "Line 3", "'2.S'"),
        (CLEAN.replace("2.5", "NaN"), "Line 3", "not a number"),
        (CLEAN.replace(",2.5,", ",,"), "Line 3", "empty"),
        (CLEAN.replace("2.5", "2,5"), "Line 3", "4 cells"),
        (CLEAN.replace("0.5,-1.25,0", "a,b,c"), "Line 2", "'a'"),
        (CLEAN.replace("0.5,-1.25", '"0.5,-1.25'), "Line 2", "never closes"),
        ("id,x,y\n1,0.5,1\n2,1.5,2\nTotal,2,3", "Line 4", "sums"),
        ("x y z\n1 2 3\n4 6", "Line 3", "2 cells"),
        ("O.5 1.5\n2.5 3.5\n4.5 5.5", "Line 1", "'O.5'"),
        ("x\ty\n1,250\t2\n3,500\t4", "Line 2", "`decimal`"),
        ("1 0.5 2\n2 1.5 3\n3 2.5 5", "Line 1", "row number"),
        ("1.5 2 3 4 5\n6 7 8 9 10", "Line 1", "`x_column`"),
        ("lat,lon\n60.1,20.2\n60.2,20.3", "Line 1", "`x_column`"),
        ("x,y,X\n1,2,3", "Line 1", "`x_column`"),
        ("x,on\n1,1\n2,maybe", "Line 3", "'maybe'"),
        ("1.5*,2\n2.5*,3", "Line 1", "'1.5*'"),
        ("x=1.5,2\nx=2.5,3", "Line 1", "'x=1.5'"),
        ("0 m,1\n2 deg,1", "Line 2", "unit"),
        ("1.5 2 3 4\n6 7 8 9\n1 2 3 4", "Line 1", "`transpose`"),
        ("0,1,2,3,4\n0,0,NaN,0,0\n0,0,0,0,0", "Line 2", "'NaN'"),
        ("x,0,1,2\ny,0,?,2", "Line 2", "Value 2"),
        ("ETRS-X,ETRS-Y,ITRF-X,ITRF-Y\n1,2,3,4", "Line 1", "`x_column`"),
        (sample("pattern-grasp.cut"), "Line 1", "GRASP"),
        (b"\x1f\x8b\x08", "Line 1", "gzip"),
        ("", "Line 1", "no rows"),
        ('<!DOCTYPE a [<!ENTITY b "1">]><a><pos x="&b;" y="0"/></a>', "Line 1", "entities"),
        ('<a>\n<pos x="1" y="0"/>\n<pos x="2"/></a>', "Line 3", "y is empty"),
        (b"PK\x03\x04 not a workbook", "Line 1", "xlsx"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(text, start, cause):
    detail = unreadable("array", text, unit="m")
    assert detail.startswith(start + ":")
    assert cause in detail


def test_the_query_settles_what_is_ambiguous():
    assert "`unit`" in unreadable("array", BODY)
    text = "a\tb\tc\n7\t1,250\t2\n8\t3,500\t4"
    array = imported("array", text, unit="mm", decimal="comma", x_column="B", y_column="3")["array"]
    assert array == {"kind": "custom", "unit": "mm", "x": [1.25, 3.5], "y": [2, 4]}
    two = workbook(old=[["x"], [1]], new=[["x"], [2]])
    assert "`sheet`" in unreadable("array", two, unit="m")
    assert imported("array", two, unit="m", sheet="new")["array"]["x"] == [2]


def test_the_header_has_the_last_word_on_units():
    response = imported("array", "x [cm];y in mm\n150;20", unit="mm")
    assert response["array"] == {"kind": "custom", "unit": "m", "x": [1.5], "y": [0.02]}
    assert warning_codes(response) == {"option_unused"}


def test_states_and_gains_become_failures_and_calibration():
    text = "x (mm),Failed,Gain dB,Phase (rad)\n0,no,6,1\n16,YES,,\n32,FALSE,-6,-0.5"
    array = imported("array", text)["array"]
    expected = [10**0.3 * np.exp(1j), 1, 10**-0.3 * np.exp(-0.5j)]
    assert array["failed"] == [1]
    assert oracle.complex_values(array["calibration"]) == pytest.approx(expected)
    assert call("weights", {"array": array, "frequency_hz": 9e9, "look": {"az_deg": 0}})["met"]


def test_guesses_and_passed_over_rows_are_announced():
    response = imported("array", "x,y,gain\n0,0,1.1\n# 1,0,1\n0,0,0.9", unit="m")
    assert warning_codes(response) == {"unit_assumed", "rows_skipped", "coincident_elements"}


XYZ = {"x": [1.5, 4.5, -2.5], "y": [2.5, -3.5, 6.5], "z": [0.7, 0.2, 0.9]}
LINE = {"x": [0] * 5, "y": [-0.2, -0.1, 0, 0.1, 0.2], "z": [0] * 5}


@pytest.mark.parametrize(
    ("name", "expected", "codes"),
    [
        ("comma-then-tab.txt", {"x": XYZ["x"], "y": XYZ["y"]}, set()),
        ("tabs-then-spaces.cfg", XYZ, {"columns_unused"}),
        ("xy-elevation-used.csv", {**XYZ, "failed": [1]}, set()),
        ("two-word-headers.txt", {"x": [0, 0.04, 0], "y": [0, 0, 0.04], "z": [0] * 3}, set()),
        ("prefixed-xyz-and-field.csv", XYZ, set()),
        ("3xN.csv", LINE, {"orientation_assumed"}),
        (
            "unit-suffix.csv",
            {"unit": "mm", "x": [0, 10, 20], "y": [1.5, 2.5, 0.5], "z": [2] * 3},
            {"unit_assumed", "option_unused"},
        ),
    ],
)
def test_sample_layouts(name, expected, codes):
    response = imported("array", sample(f"layout-{name}"), unit="m")
    assert response["array"] == {"kind": "custom", "unit": "m", **expected}
    assert warning_codes(response) == codes


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Depth", ["1.5", "2"]),
        ("Field", ["1.5", "2"]),
        ("Level", ["0", "1"]),
        ("Cable", ["~12", "13?"]),
        ("Remark", ["", "3.5"]),
        ("Fitted", ["yes", "no"]),
        ("Elevation (deg)", ["30", "40"]),
    ],
)
def test_values_with_no_role_are_named_in_a_warning(header, cells):
    response = imported("array", f"x,y,{header}\n0,5,{cells[0]}\n1,6,{cells[1]}", unit="m")
    assert response["array"] == {"kind": "custom", "unit": "m", "x": [0, 1], "y": [5, 6]}
    (warning,) = response["warnings"]
    assert warning["code"] == "columns_unused"
    assert header in warning["message"]


def test_whole_numbers_are_found_before_padding():
    assert imported("array", "1\t2\t7   P1\n4\t3\t2   P2", unit="m")["array"]["z"] == [7, 2]


def test_names_that_do_not_line_up_with_the_rows_are_refused():
    text = "Ant Name  X pos  Y pos  Z pos\nA 1 0.1 0.2 0.3\nA 2 1.1 1.2 1.3"
    assert "Line 2: This row has 5 cells" in unreadable("array", text, unit="m")


def test_the_notes_account_for_every_column():
    text = "No,Name,x,y,z,Mass\n1,a,0,5,1,9\n2,b,1,6,1,9"
    response = imported("array", text, unit="m", z_column="none")
    notes = " ".join(response["notes"])
    assert all(f"'{name}'" in notes for name in ("No", "Name", "x", "y", "z", "Mass"))
    assert [warning["message"] for warning in response["warnings"]] == [
        "These values were not used: column 6 ('Mass')."
    ]


def test_a_list_that_is_cut_short_says_so():
    text = "x,y," + ",".join(f"c{index}" for index in range(30)) + "\n" + "1.5," * 32
    assert "and 18 more" in imported("array", text, unit="m")["warnings"][0]["message"]


@pytest.mark.parametrize(
    "text", ["x,y,Unit\n1,2,mm\n3,4,mm", "1 mm 2 mm\n3 mm 4 mm", "# All lengths in mm\n1,2\n3,4"]
)
def test_a_unit_that_stands_apart_is_kept(text):
    array = imported("array", text)["array"]
    assert array == {"kind": "custom", "unit": "mm", "x": [1, 3], "y": [2, 4]}


def test_transposing_can_be_asked_for_or_declined():
    text = "0.5,1,2,3\n4,5,6,7"
    assert imported("array", text, unit="m", transpose="true")["array"]["y"] == [4, 5, 6, 7]
    assert "`x_column`" in unreadable("array", sample("layout-3xN.csv"), transpose="false")


def test_a_power_gain_is_rooted():
    array = imported("array", "x_mm,Power gain (linear)\n0,4\n16,1")["array"]
    assert array["calibration"]["re"] == [2, 1]


def test_earth_centred_positions_are_announced():
    text = "ITRF-X,ITRF-Y,ITRF-Z\n5109243.2,2006797.9,-3239112.7\n5109256.6,2006813.2,-3239082.1"
    assert warning_codes(imported("array", text, unit="m")) == {"earth_centred"}


def test_a_short_first_row_is_not_passed_over_in_silence():
    assert warning_codes(imported("array", "0.25\n" + BODY, unit="m")) == {"rows_skipped"}


@pytest.mark.parametrize(
    "names", ["In use,GaindB,PhaseDeg", "Operational,Gain error (dB),Phase error (deg)"]
)
def test_other_names_for_states_and_gains(names):
    array = imported("array", f"x_mm,{names}\n0,yes,20,90\n16,no,0,0")["array"]
    assert array["failed"] == [1]
    assert oracle.complex_values(array["calibration"]) == pytest.approx([10j, 1])


@pytest.mark.parametrize(("rows", "limit"), [(20_000, "max_elements"), (400_000, "max_file_lines")])
def test_too_many_rows_are_refused_before_any_is_read(rows, limit, monkeypatch):
    monkeypatch.delattr("service.routes.imports.read_layout")
    with pytest.raises(ProblemError, match=limit):
        imported("array", "x,y\n" + "1,2\n" * rows)


def test_a_workbook_is_bounded_after_unzipping():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(40 * 2**20))
    with pytest.raises(ProblemError, match="max_unzipped_bytes"):
        imported("array", packed.getvalue())


@pytest.mark.parametrize(
    ("name", "count", "failed", "first"),
    [
        ("pansy_antpos.csv", 1088, 80, (78.751047, -11.691211)),
        ("eiscat3d_subgroup_positions.txt", 109, 0, (-29.71, -19.30)),
        ("mwa_128T_layout.csv", 128, 0, (-79.305, 6.8975)),
        ("hera_phase1_layout.csv", 39, 0, (-105.0353015473961, -110.7220528607248)),
        ("acoular_tub_vogel64.xml", 64, 0, (0.171669218, 0.017056542)),
    ],
)
def test_real_layouts(name, count, failed, first):
    array = imported("array", published(f"arrays/{name}"), unit="m")["array"]
    assert (len(array["x"]), len(array.get("failed", []))) == (count, failed)
    assert (array["x"][0], array["y"][0]) == first
