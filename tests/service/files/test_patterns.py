import numpy as np
import pytest

from tests.support import oracle, pattern_files
from tests.support.calls import call, line, warning_codes
from tests.support.outside import published
from tests.support.uploads import field_at, gain_dbi, imported, sample, unreadable

VECTOR_FORMS = ["cst", "ffs", "ffd", "ffe", "nec", "grasp", "report", "wide_report"]


@pytest.mark.parametrize("form", [*VECTOR_FORMS, "table"])
def test_every_format_gives_the_same_field(form):
    response = imported("element", getattr(pattern_files, form)())
    element = response["element"]
    expected = pattern_files.true_field(element["theta_deg"], np.array(element["phi_deg"])[:, None])
    assert expected.shape == (8, 7)
    np.testing.assert_allclose(oracle.complex_values(element["field"]), expected, atol=1e-9)
    assert response["warnings"] == []


@pytest.mark.parametrize(
    ("component", "share"), [("x", 1), ("theta", -(0.5**0.5)), ("rhcp", 0.5**0.5)]
)
@pytest.mark.parametrize("form", VECTOR_FORMS)
def test_a_component_can_be_chosen(form, component, share):
    element = imported("element", getattr(pattern_files, form)(), component=component)["element"]
    expected = share * pattern_files.true_field(60, 225)
    assert field_at(element, oracle.theta_phi(60, 225)) == pytest.approx(expected)


def test_one_of_several_frequencies_must_be_chosen():
    both = pattern_files.nec(300) + pattern_files.nec(350)
    assert "`frequency_hz`" in unreadable("element", both)
    assert (
        "The pattern is for 3.5e+08 Hz." in imported("element", both, frequency_hz="3.4e8")["notes"]
    )


def test_planet_cuts_keep_their_sides():
    response = imported("element", pattern_files.msi())
    directions = oracle.az_el([0, 30, -30, 0, 0], [0, 0, 0, -20, 20])
    expected = 7.15 - np.array([0, 3.3, 6.3, 4.2, 7.4])
    assert gain_dbi(response["element"], directions) == pytest.approx(expected, abs=1e-6)
    assert warning_codes(response) == {"extended_from_cuts"}


def test_a_single_cut_is_extended_and_announced():
    response = imported("element", "angle,gain (dB),phase (deg)\n-60,-9,90\n0,0,0\n60,-3,-90")
    levels = gain_dbi(response["element"], oracle.theta_phi(60, [0, 180, 90]))
    assert levels == pytest.approx([-3, -9, -5.5], abs=0.05)
    assert warning_codes(response) == {"extended_from_cuts", "partial_sphere"}


@pytest.mark.parametrize(
    "text",
    [
        "angle,gain (linear)\n0,10\n60,1\n90,0",
        "deg,dBi\n0,10\n60,0\n90,-Inf",
        '"Phi [deg]","Theta [deg]","dB(GainTotal) []"\n0,0,10\n0,60,0',
        "0 0 10\n60 0 0\n0 90 10\n60 90 0",
    ],
)
def test_plain_tables_as_other_programs_write_them(text):
    element = imported("element", text)["element"]
    assert gain_dbi(element, oracle.theta_phi([0, 60])) == pytest.approx([10, 0], abs=1e-9)


def test_a_quarter_of_the_circle_is_mirrored():
    rows = (
        f"{theta} {phi} {-theta * phi / 900} 0" for theta in (0, 90, 180) for phi in (0, 45, 90)
    )
    element = imported("element", "\n".join(rows))["element"]
    assert gain_dbi(element, oracle.theta_phi(90, [45, 135, 225, 315])) == pytest.approx([-4.5] * 4)


@pytest.mark.parametrize(
    "form", ["cst", "ffs", "ffd", "ffe", "nec", "grasp", "report", "table", "msi"]
)
def test_a_damaged_or_missing_row_is_never_dropped(form):
    lines = getattr(pattern_files, form)().splitlines()
    damaged = [*lines[:20], lines[20][:-1] + "x", *lines[21:]]
    assert unreadable("element", "\n".join(damaged)).startswith("Line 21:")
    assert unreadable("element", "\n".join(lines[:20] + lines[21:])).startswith("Line ")


@pytest.mark.parametrize(
    ("name", "theta_deg", "phi_deg", "dbi"),
    [
        ("cst_pattern_CP_2.92GHz.txt", [0, 30, 45], [0, 0, 90], [6.986, 5.359, 5.123]),
        ("nec_diphalf.nout", [5, 85], [0, 200], [-18.32, 5.18]),
        ("anonymous.msi", [3], [0], [7.69 + 2.15 - 0.27]),
        (
            "hfss_test.ffd",
            [178],
            [180],
            [20 * np.log10(np.linalg.norm([1.3786, 0.7973, 5.8620, 2.1460]))],
        ),
    ],
)
def test_real_patterns(name, theta_deg, phi_deg, dbi):
    element = imported("element", published(f"elements/{name}"))["element"]
    assert gain_dbi(element, oracle.theta_phi(theta_deg, phi_deg)) == pytest.approx(dbi, abs=0.005)
    assert call("weights", {"array": line(8, element=element), "look": {"az_deg": 20}})["met"]


@pytest.mark.parametrize(
    "name",
    [
        "cst.ffs",
        "feko.ffe",
        "grasp.cut",
        "hfss-wide.csv",
        "re-im.csv",
        "cst-total-zero.txt",
        "hfss-linear-gain.csv",
        "hfss-phase.csv",
    ],
)
def test_sample_patterns(name):
    element = imported("element", sample(f"pattern-{name}"))["element"]
    assert gain_dbi(element, oracle.theta_phi([0, 60])) == pytest.approx([6.02, 0], abs=0.001)


def test_an_ffd_may_have_commas_or_semicolons():
    for mark in (b",", b";", b", "):
        element = imported("element", sample("pattern-commas.ffd").replace(b",", mark))["element"]
        assert np.abs(oracle.complex_values(element["field"])) == pytest.approx(1)


def test_cst_keeps_fields_and_powers_apart():
    text = sample("pattern-cst-field-no-unit.txt")
    for quantity, expected in ((b"E   ", 2.1), (b"Gain", 2.1**0.5)):
        element = imported("element", text.replace(b"E   ", quantity))["element"]
        assert field_at(element, oracle.theta_phi(0)) == pytest.approx(expected)


def test_csts_copolar_component_gives_all_the_others():
    text, place = sample("pattern-cst-copol.txt"), oracle.theta_phi(60, 90)
    for component, dbi in (("y", 4.0824), ("theta", 4.0824), ("x", -40), ("phi", -40)):
        response = imported("element", text, component=component)
        assert gain_dbi(response["element"], place) == pytest.approx(dbi, abs=0.001)
        assert warning_codes(response) == {"polarization_assumed"}


@pytest.mark.parametrize("from_theta", [False, True])
def test_circular_components_are_read_from_either_reference(from_theta):
    lines = [pattern_files.cst().splitlines()[0].replace("(Theta)", "(Left )")]
    lines[0] = lines[0].replace("(Phi  )", "(Right)")
    for theta, phi, *_ in pattern_files.field_rows():
        x = pattern_files.true_field(theta, phi)
        db, deg, turn = 20 * np.log10(abs(x)), np.angle(x, deg=True), phi * from_theta
        lines.append(f"{theta} {phi} {db} {db - 3.0103} {deg + turn} {db - 3.0103} {deg - turn} 40")
    element = imported("element", "\n".join(lines), component="x")["element"]
    expected = pattern_files.true_field(60, 225)
    assert field_at(element, oracle.theta_phi(60, 225)) == pytest.approx(expected)


@pytest.mark.parametrize("conical", [False, True])
@pytest.mark.parametrize("icomp", [1, 2, 3])
def test_every_kind_of_grasp_cut(icomp, conical):
    element = imported("element", pattern_files.grasp(icomp, conical), component="x")["element"]
    expected = pattern_files.true_field(60, 225)
    assert field_at(element, oracle.theta_phi(60, 225)) == pytest.approx(expected)


def test_patterns_that_no_frequency_tells_apart_go_by_number():
    both = "\n".join(sample("pattern-grasp.cut").decode().replace("2.0", a) for a in ("2.0", "3.0"))
    first, second = imported("element", both), imported("element", both, pattern_number="2")
    assert "pattern_assumed" in warning_codes(first) - warning_codes(second)
    assert [one["element"]["field"]["re"][0] for one in (first, second)] == [2, 3]
    assert "`pattern_number` is 3" in unreadable("element", both, pattern_number="3")


def test_a_comment_in_necs_output_is_no_heading():
    element = imported("element", sample("pattern-comment.out"))["element"]
    assert gain_dbi(element, oracle.theta_phi([10, 90])) == pytest.approx([-15.09, 2.14])


def test_fortran_columns_may_touch():
    text = pattern_files.nec().replace(" -", "-").replace("MHz\n", "MHz\n ")
    assert (
        imported("element", text)["element"] == imported("element", pattern_files.nec())["element"]
    )


@pytest.mark.parametrize(
    ("wanted_hz", "scale", "codes"),
    [("2e9", 2, set()), ("3.02e9", 3, set()), ("3.04e9", 3, {"frequency_mismatch"})],
)
def test_the_nearest_frequency_is_taken(wanted_hz, scale, codes):
    response = imported("element", pattern_files.ffs([1e9, 2e9, 3e9]), frequency_hz=wanted_hz)
    assert response["element"]["field"]["re"][0] == pytest.approx(2.4 * scale)
    assert warning_codes(response) == codes


@pytest.mark.parametrize(
    "text", [pattern_files.nec(280), pattern_files.nec(280) + pattern_files.nec()]
)
def test_a_frequency_in_the_wrong_unit_is_announced(text):
    (warning,) = imported("element", text, frequency_hz="290")["warnings"]
    assert warning["code"] == "frequency_mismatch"
    assert "in Hz" in warning["message"]


def test_a_long_list_of_frequencies_says_that_it_is_cut_short():
    text = "".join(pattern_files.ffe(1e9 + 1e6 * step) for step in range(20))
    assert "and 8 more" in unreadable("element", text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (pattern_files.ffe().replace("Type: Gain", "Type: RCS"), "radar cross-section"),
        (pattern_files.ffe().replace("#Result", "#Coordinate System: Cartesian\n#R"), "spherical"),
        (pattern_files.ffs().replace("// #Freq", "// Data Type\nMultipoles\n// #Freq"), "Farfield"),
        (pattern_files.ffs([1e9, 2e9]).rpartition("// >> Total")[0], "2 frequencies"),
        (pattern_files.ffd().replace("Frequencies 1", "Frequencies 2"), "2 frequencies"),
        (pattern_files.grasp().replace(" 3 1 2", " 7 1 2"), "ICOMP"),
        (pattern_files.msi().replace("\n10 1.1", "\n10 -9"), "both signs"),
        (pattern_files.nec().replace("\n60 0 ", "\npage two\n60 0 "), "interrupts"),
        ("NUMERICAL ELECTROMAGNETICS CODE\nTOTAL RUN TIME", "RP card"),
        ("# GHz S MA R 50\n1 0.5 30", "Touchstone"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_refusal_names_the_real_cause(text, cause):
    assert cause in unreadable("element", text)


def test_turned_axes_are_announced():
    turned_ffs = pattern_files.ffs().replace("// Radiated", "// zAxis\n1 0 0\n// Radiated")
    turned_ffe = pattern_files.ffe().replace("#Result", "#U-Vector: (0, 1, 0)\n#Result")
    for text in (turned_ffs, turned_ffe):
        assert warning_codes(imported("element", text)) == {"rotated_frame"}


@pytest.mark.parametrize(
    ("name", "query", "theta_deg", "phi_deg", "expected"),
    [
        ("bowtie/port01.ffs.xz", {"component": "theta"}, 0, 0, -0.172443613 + 0.254299968j),
        (
            "hfss_five_frequencies.ffd.xz",
            {"component": "theta", "frequency_hz": "26e9"},
            0,
            180,
            -0.5084509 + 0.5050556j,
        ),
        (
            "feko.ffe.xz",
            {"component": "phi"},
            0,
            0,
            10 ** (18.2927697 / 20) * np.exp(1j * np.angle(12.3952202 - 0.901516631j)),
        ),
        ("grasp_linear.cut", {"component": "x"}, 0, 0, -90.93470168 + 14.33242980j),
        ("hfss_report.csv.xz", {"component": "theta"}, 90, 0, -0.841565 - 9.73007j),
    ],
)
def test_real_complex_fields(name, query, theta_deg, phi_deg, expected):
    element = imported("element", published(f"elements/{name}"), **query)["element"]
    place = element["phi_deg"].index(phi_deg), element["theta_deg"].index(theta_deg)
    assert oracle.complex_values(element["field"])[place] == pytest.approx(expected, rel=1e-6)
