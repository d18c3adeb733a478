"""Importing measured states, and the command that loads them into a request."""

import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.errors.problems import ProblemError
from tests.support import oracle
from tests.support.calls import assert_truthful, call, line, nulls_at, warning_codes, weights_of
from tests.support.hardware import shifter_states
from tests.support.matrix_files import touchstone
from tests.support.outside import outside_file
from tests.support.server import nullsteer
from tests.support.uploads import imported, unreadable, workbook, zipped

STATES = shifter_states(3, 12)
HEADERS = {
    "channel": ["channel", "Ch", "Element #"],
    "code": ["code", "State", "phase_code"],
    "gain": ["gain_db", "S21 (dB)", "Magnitude [dB]"],
    "phase": ["phase_deg", "S21 (deg)", "Measured phase (°)"],
}


def states_of(response):
    return oracle.complex_values(response["states"]).reshape(response["states"]["rows"], -1)


def records(states=STATES):
    return [
        {
            "channel": channel + 1,
            "code": code,
            "gain": 20 * np.log10(abs(state)),
            "phase": np.angle(state, deg=True),
        }
        for (channel, code), state in np.ndenumerate(states)
    ]


def written(seed):
    """Return the table in one of its ordinary spellings."""
    random = np.random.default_rng(seed)
    delimiter, mark = [(",", "."), (";", ","), ("\t", ".")][random.integers(3)]
    roles, rows = random.permutation(list(HEADERS)), random.permutation(records())
    lines = [[random.choice(HEADERS[role]) for role in roles]]
    lines += [[str(row[role]).replace(".", mark) for role in roles] for row in rows]
    text = random.choice(["\n", "\r\n"]).join(map(delimiter.join, lines))
    return text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))


@given(st.integers(0, 2**32))
@settings(max_examples=40)
def test_any_ordinary_spelling_reads_back_the_same(seed):
    response = imported("states", written(seed))
    np.testing.assert_allclose(states_of(response), STATES)
    assert response["labels"] == [str(code) for code in range(12)]
    assert not response["warnings"]


@given(st.integers(0, 2**32))
@settings(max_examples=100)
def test_a_damaged_table_is_read_or_refused(seed):
    random, data = np.random.default_rng(seed), bytearray(written(seed))
    for place in random.integers(len(data), size=3):
        data[place] = random.choice(list(b'\n,;.-e0x" '))
    try:
        code = "read" if np.isfinite(states_of(imported("states", bytes(data)))).all() else "NaN"
    except ProblemError as problem:
        code = problem.code
    assert code in ("read", "unreadable_file")


@pytest.mark.parametrize(
    ("text", "labels", "states"),
    [
        ("code,re,im\n1,0,2\n0,1,0", ["0", "1"], [1, 2j]),
        ("state,attenuation (dB)\n0x0A,20\n0x02,0", ["0x02", "0x0A"], [1, 0.1]),
        ("state,insertion loss (dB)\n0,0\n1,-20", ["0", "1"], [1, 0.1]),
        ("Voltage (V),phase (deg)\n10,90\n9.5,0", ["9.5", "10"], [1, 1j]),
        ("gain_db,phase_deg\n0,90\n-20,0", ["0", "1"], [1j, 0.1]),
        ("code,phase_deg\nS10,90\nS2,0", ["S2", "S10"], [1, 1j]),
        ("0,0,0\n1,-20,180", ["0", "1"], [1, -0.1]),
    ],
)
def test_other_forms_of_table(text, labels, states):
    response = imported("states", text.encode())
    assert response["labels"] == labels
    np.testing.assert_allclose(states_of(response)[0], states, atol=1e-12)


def test_a_frequency_is_chosen_and_other_columns_are_kept():
    rows = [["freq (GHz)", "code", "word", "phase (deg)"]]
    rows += [[ghz, code, f"0x{code}F", 10 * code * ghz] for ghz in (9, 10) for code in (1, 0)]
    response = imported("states", workbook(states=rows), frequency_hz=9.2e9)
    np.testing.assert_allclose(states_of(response), [[1, 1j]], atol=1e-12)
    assert response["columns"] == [{"name": "word", "values": ["0x0F", "0x1F"]}]
    assert warning_codes(response) == {"frequency_mismatch"}


@pytest.mark.parametrize(
    "text",
    [
        "freq,code,gain (dB),phase (deg)\n9.2,0,0,0\n9.2,1,0,90\n",
        "code,loss (Np),phase (deg)\n0,1,0\n1,1,90\n",
    ],
)
def test_a_frequency_or_a_loss_in_no_fitting_unit_warns(text):
    assert warning_codes(imported("states", text)) == {"unit_assumed"}


def test_each_folder_of_touchstone_files_is_a_channel():
    files = {
        f"ch{channel}/V{code / 2:g}.s2p": touchstone([np.array([[0.1, 0.02], [state, 0.3]])])
        for (channel, code), state in np.ndenumerate(STATES)
    }
    response = imported("states", zipped(files))
    np.testing.assert_allclose(states_of(response), STATES)
    assert response["labels"][:3] == ["V0", "V0.5", "V1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("code,phase_deg\n0,0\n0,5", "Line 3"),
        ("channel,code,phase_deg\n0,0,0\n0,1,5\n1,0,3", "lacks the states '1'"),
        ("1,0,0,0\n1,1,0,90", "Add a header"),
        ("code,re,phase_deg\n0,1,0", "real and an imaginary"),
        ("code,phase_deg,phase (rad)\n0,1,0", "Both"),
        ("# GHz S RI R 50\n1 0 0 1 0 0 0 0 0", "Zip one file for each state"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    assert cause in unreadable("states", text)


def test_a_real_shifter_with_a_gap_makes_two_nulls():
    folder = outside_file("hardware/analog_shifter")
    files = {path.name: path.read_bytes() for path in folder.glob("*.s2p")}
    found = imported("states", zipped(files), frequency_hz=5.79795e9)
    state = states_of(found)[0, found["labels"].index("V9.5")]
    assert 20 * np.log10(abs(state)) == pytest.approx(-10.943, abs=1e-3)
    assert np.angle(state, deg=True) == pytest.approx(160.73, abs=0.01)
    request = {
        "array": line(16),
        "look": {"az_deg": 15},
        "nulls": nulls_at(-30, 40),
        "hardware": {"phase_only": True, "phase_states": found["states"]},
    }
    response = call("weights", request)
    assert response["met"]
    assert warning_codes(response) == {"phase_gap"}
    assert oracle.noise_gain_db(request, weights_of(response)) > 10 * np.log10(16) - 1.4
    assert_truthful(request, response)


def test_the_command_exports_each_chosen_states_own_text(tmp_path):
    (tmp_path / "board").mkdir()
    for channel, states in enumerate(STATES):
        rows = (
            f'{code},"=A{channel},{code}",-{channel}.{code},{state.real},{state.imag}'
            for code, state in enumerate(states)
        )
        text = "\n".join(["code,word,bias (V),re,im", *rows])
        (tmp_path / "board" / f"ch{channel}.csv").write_text(text)
    request = {"array": line(3), "looks": [{"az_deg": 20}], "hardware": {"phase_only": True}}
    (tmp_path / "request.json").write_text(json.dumps(request))
    ran = nullsteer("solve", "batch", "request.json", "--states", "board", "--csv", cwd=tmp_path)
    rows = list(csv.DictReader(io.StringIO(ran.stdout.decode())))
    assert list(rows[0])[-5:] == [
        "phase_label",
        "word",
        "bias (V)",
        "gain_loss_db",
        "worst_null_db",
    ]
    for channel, row in enumerate(rows):
        code = row["phase_code"]
        assert complex(float(row["re"]), float(row["im"])) == STATES[channel, int(code)]
        assert (row["phase_label"], row["bias (V)"]) == (code, f"-{channel}.{code}")
        assert row["word"] == f"'=A{channel},{code}"


def test_hexadecimal_codes_are_sorted_by_value():
    codes = [f"{code:02X}" for code in range(32)]
    rows = [f"{code},0,{int(code, 16)}" for code in reversed(codes)]
    response = imported("states", "\n".join(["Code,Gain (dB),Phase (deg)", *rows]))
    assert response["labels"] == codes
    phases_deg = np.angle(oracle.complex_values(response["states"]), deg=True)
    np.testing.assert_allclose(phases_deg, [range(32)], atol=1e-9)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("dB(S21),ang(S21)", "20,90"),
        ('"dB(S(2,1)) []","ang_deg(S(2,1)) [deg]"', "20,90"),
        ("S21 Log Mag(dB),S21 Phase(°)", "20,90"),
        ("mag(S11),ang(S11),mag(S21),ang(S21)", "0.1,5,10,90"),
        ("mag(S11),ang(S11)", "10,90"),
        ("Power (dBm),Phase", "20,90"),
        ("Amplitude (dBm),Phase", "20,90"),
        ("Attenuation (dB),S21 (dB),S21 (deg)", "0.5,20,90"),
    ],
)
def test_the_headers_of_network_analysers(header, cells):
    response = imported("states", f"state,{header}\n0,{cells}\n1,{cells}")
    np.testing.assert_allclose(oracle.complex_values(response["states"]), [[10j, 10j]], atol=1e-9)


def shifter_file(phase_deg):
    return f"# GHz S DB R 50\n2.4 -20 0 0 {phase_deg} 0 {phase_deg} -20 0"


FOUR_STATES = {f"{code:02}.s2p": shifter_file(90 * code) for code in range(4)}


@pytest.mark.parametrize(
    "stray", ["ref.s2p", "THRU_2.s2p", "cal/open.s2p", "board.s4p", "notes.txt", "setup.json"]
)
def test_a_stray_file_is_no_state(stray):
    response = imported("states", zipped(FOUR_STATES | {stray: shifter_file(45)}))
    np.testing.assert_allclose(states_of(response), [[1, 1j, -1, -1j]], atol=1e-12)
    (warning,) = response["warnings"]
    assert (warning["code"], stray in warning["message"]) == ("files_skipped", True)


def test_a_file_that_may_be_a_state_is_kept_and_announced():
    response = imported("states", zipped(FOUR_STATES | {"bypass.s2p": shifter_file(45)}))
    assert (response["labels"][-1], warning_codes(response)) == ("bypass", {"files_assumed"})


@pytest.mark.parametrize(
    "names",
    [
        ["09", "0A", "10"],
        ["s_09", "s_0A", "s_10"],
        ["5p6", "22p5", "45"],
        ["R0C9", "R0C10", "R1C0"],
        ["open", "short"],
    ],
)
def test_files_are_states_in_the_order_of_their_codes(names):
    response = imported("states", zipped({f"{name}.s2p": shifter_file(0) for name in names}))
    assert (response["labels"], response["warnings"]) == (names, [])


def test_two_files_for_one_state_are_refused():
    files = {"0.s2p": shifter_file(0), "0.ts": shifter_file(5), "1.s2p": shifter_file(9)}
    assert "Two files" in unreadable("states", zipped(files))


@pytest.mark.parametrize(
    ("suffix", "form"),
    [
        ("csv", "BEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)\n1e9,0,{0}\n2e9,0,7\nEND"),
        ("s2p", "1 0 0 1 {0} 0 0 0 0\n2 0 0 1 7 0 0 0 0"),
    ],
)
def test_other_files_of_one_state_each(suffix, form):
    files = {f"{code}.{suffix}": form.format(90 * code) for code in range(2)}
    response = imported("states", zipped(files), frequency_hz=1e9)
    np.testing.assert_allclose(states_of(response), [[1, 1j]], atol=1e-12)
