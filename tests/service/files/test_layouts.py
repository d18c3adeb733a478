import io
import zipfile

import numpy as np
import pytest

from service.problems import ProblemError
from tests.support import oracle
from tests.support.calls import call, outside_file, warning_codes
from tests.support.uploads import imported, unreadable, workbook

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
    array = imported("array", outside_file(f"arrays/{name}").read_bytes(), unit="m")["array"]
    assert (len(array["x"]), len(array.get("failed", []))) == (count, failed)
    assert (array["x"][0], array["y"][0]) == first
