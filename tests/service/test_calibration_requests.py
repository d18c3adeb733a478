"""Calibration requests of the wrong shape, and the command's files for each kind of data."""

import json

import numpy as np
import pytest

from service.cli.main import main
from tests.support import oracle
from tests.support.calibration import (
    calibrate,
    gains_of,
    hidden_gains,
    noise,
    planned_weights,
    powers_db,
    request_for,
    responses,
    snapshots,
    sums,
    true_errors,
)
from tests.support.calls import fields_of, line, nulls_at, refusal
from tests.support.matrix_files import mat, npy, text, wav

ONE = {"array": line(4), "sources": nulls_at(20)}
THREE = {"array": line(4), "sources": nulls_at(-30, 5, 40)}
RANDOM = np.random.default_rng(0)
GAINS = hidden_gains(RANDOM, 4)
RESPONSES = responses(THREE, GAINS, RANDOM)
RECORDING = snapshots(ONE, GAINS, RANDOM)
COVARIANCE = RECORDING @ RECORDING.conj().T
WEIGHTS = planned_weights(ONE)
READINGS = sums(ONE, GAINS, WEIGHTS)
LEVELS_DB = powers_db(ONE, GAINS, WEIGHTS, RANDOM).round(3)
HYBRID = line(4, subarrays={"control": "hybrid", "nx": 2})

WRONG = {
    "no data": (ONE, {}, "responses"),
    "two kinds": (ONE, {"snapshots": RECORDING, "covariance": COVARIANCE}, "covariance"),
    "no sources": ({"array": line(4)}, {"snapshots": RECORDING}, "sources"),
    "transposed responses": (THREE, {"responses": RESPONSES.T}, "responses"),
    "a source too few": (THREE, {"responses": RESPONSES[:, :2]}, "responses"),
    "transposed snapshots": (ONE, {"snapshots": RECORDING.T}, "snapshots"),
    "rows of hybrid subarrays": (
        {**ONE, "array": HYBRID},
        {"snapshots": RECORDING[:2]},
        "snapshots",
    ),
    "not square": (ONE, {"covariance": COVARIANCE[:, :3]}, "covariance"),
    "not Hermitian": (ONE, {"covariance": np.triu(COVARIANCE)}, "covariance"),
    "a negative power": (ONE, {"covariance": -COVARIANCE}, "covariance"),
    "a needless count": (ONE, {"snapshots": RECORDING, "snapshot_count": 9}, "snapshot_count"),
    "a needless baseline": (THREE, {"responses": RESPONSES, "min_baseline": 1}, "min_baseline"),
    "positions from a recording": (
        ONE,
        {"snapshots": RECORDING, "estimate_positions": True},
        "estimate_positions",
    ),
    "no weights": (ONE, {"readings": READINGS}, "weights"),
    "weights alone": (ONE, {"weights": WEIGHTS}, "readings"),
    "transposed weights": (ONE, {"weights": WEIGHTS.T, "readings": READINGS}, "weights"),
    "a reading short": (ONE, {"weights": WEIGHTS, "readings_db": LEVELS_DB[1:]}, "readings_db"),
    "readings of three sources": (THREE, {"weights": WEIGHTS, "readings": READINGS}, "sources"),
    "a probe on an element": (
        {**ONE, "sources": [{"az_deg": 90, "range": 0.25}]},
        {"snapshots": RECORDING},
        "sources[0].range",
    ),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_shape_is_refused_by_field(name):
    scene, data, field = WRONG[name]
    problem = refusal("calibration", request_for(scene, **data))
    assert (problem["code"], fields_of(problem)) == ("invalid_request", [field])


def test_a_recording_of_too_many_channels_is_refused():
    request = request_for({**ONE, "array": line(1500)}, snapshots=np.ones((1500, 2)))
    assert refusal("calibration", request)["code"] == "too_large"


@pytest.fixture
def solve(capsys, tmp_path):
    def solve(route, request, *more, **files):
        (tmp_path / "request.json").write_text(json.dumps(request))
        words = ["solve", route, str(tmp_path / "request.json"), *more]
        for name, data in files.items():
            (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
            words += ["--" + name.replace("_", "-"), str(tmp_path / name)]
        code = main(words)
        out, err = capsys.readouterr()
        return out if code == 0 else None, err

    return solve


def log(header, row, order=slice(None)):
    rows = [row.format(index, level) for index, level in enumerate(LEVELS_DB)]
    return "\n".join([header, *rows[order]])


FILES = {
    "responses": (THREE, {"responses": npy(RESPONSES)}, {"responses": RESPONSES}),
    "responses by rows": (THREE, {"responses": text(RESPONSES.T)}, {"responses": RESPONSES}),
    "snapshots": (ONE, {"snapshots": mat({"x": RECORDING.T})}, {"snapshots": RECORDING}),
    "covariance": (ONE, {"covariance": npy(COVARIANCE)}, {"covariance": COVARIANCE}),
    "readings": (
        ONE,
        {"weights": npy(WEIGHTS), "readings": text(READINGS[:, None], "{0.real},{0.imag}")},
        {"weights": WEIGHTS, "readings": READINGS},
    ),
}
LOGS = {
    "a bare column": log("", "{1}"),
    "one row": ",".join(map(str, LEVELS_DB)),
    "an array": npy(LEVELS_DB),
    "a gain in dB": log("gain_db", "{1}"),
    "numbered, with no header": log("", "{0} {1}"),
    "among other columns": log("Reading;Frequency (Hz);Power [dBm]", "{0};1e9;{1}").replace(
        ".", ","
    ),
    "with units": log("n,level", "{0},{1} dBm"),
    "in reverse": log("reading,power_db", "{0},{1}", slice(None, None, -1)),
}
POWERS = {"weights": WEIGHTS, "readings_db": LEVELS_DB}
FILES |= {
    name: (ONE, {"weights": text(WEIGHTS), "readings_db": data}, POWERS)
    for name, data in LOGS.items()
}


@pytest.mark.parametrize("name", FILES)
def test_the_command_reads_each_kind_of_data(solve, name):
    scene, files, data = FILES[name]
    out, _ = solve("calibration", scene, "--json", **files)
    np.testing.assert_allclose(gains_of(json.loads(out)), gains_of(calibrate(scene, **data)), 1e-6)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (log("n,power_mW", "{0},{1}"), "not in dB"),
        (log("a,b", "{1},{1}"), "One column must hold the powers"),
        (log("reading,power_db", "{0},"), "counts the rows"),
        (npy(READINGS), "suit --readings"),
    ],
)
def test_a_log_that_is_not_plainly_in_db_is_refused(solve, data, words):
    out, err = solve("calibration", ONE, weights=npy(WEIGHTS), readings_db=data)
    assert out is None
    assert words in err


@pytest.mark.parametrize("form", ["--json", "--csv"])
def test_the_command_closes_the_loop_with_its_own_output(solve, form):
    states = "code,gain_db,phase_deg\n0,0,3\n1,-1,85\n2,-0.5,190\n3,-2,260\n"
    request = {**ONE, "hardware": {"phase_only": True}}
    plan = solve("plan", request, form, states=states)[0]
    weights = json.loads(solve("plan", request, "--json", states=states)[0])["weights"]
    levels_db = powers_db(ONE, GAINS, oracle.complex_values(weights), RANDOM, noise_db=0)
    found = solve("calibration", ONE, "--json", weights=plan, readings_db=npy(levels_db))[0]
    assert max(true_errors(json.loads(found), GAINS)) < 1e-6
    beam = json.loads(solve("weights", {"look": {"az_deg": 0}}, "--json", array=found)[0])
    aperture = oracle.complex_values(beam["weights"]) * GAINS
    np.testing.assert_allclose(aperture, aperture[0], 1e-6)


def test_a_long_raw_recording_is_reduced_and_keeps_its_uncertainty(solve):
    recording = snapshots(ONE, GAINS, np.random.default_rng(1), 100_000, snr_db=0)
    raw = recording.T.astype("<c8").tobytes()
    flags = "--dtype", "complex64", "--columns", "4", "--json"
    response = json.loads(solve("calibration", ONE, *flags, snapshots=raw)[0])
    assert true_errors(response, GAINS)[0] < 3 * response["phase_error_deg"] < 1


def test_a_wav_recording_is_read_at_the_requests_frequency(solve):
    array = {"kind": "linear", "nx": 4, "dx": 0.1, "unit": "m"}
    scene = {**ONE, "array": array, "frequency_hz": 1000, "wave_speed_m_s": 343}
    times_s = np.arange(16_000) / 16_000
    leads_s = 0.1 * np.arange(4)[:, None] * np.sin(np.radians(20)) / 343
    sound = (GAINS[:, None] * np.exp(2j * np.pi * 1000 * (times_s + leads_s))).real
    sound += 0.1 * noise(np.random.default_rng(2), 4, 16_000).real
    response = json.loads(
        solve("calibration", scene, "--json", snapshots=wav(0.3 * sound, rate_hz=16_000))[0]
    )
    assert true_errors(response, GAINS)[0] < 0.3


def test_the_summary_lists_each_channel_and_there_is_no_plot(solve, tmp_path):
    request = request_for(THREE, responses=RESPONSES * [[1], [1], [0], [1]])
    lines = solve("calibration", request)[0].splitlines()
    assert lines[6].split() == ["2", "failed"]
    assert float(lines[7].split()[2]) == pytest.approx(np.angle(GAINS[3] / GAINS[0], True), abs=3)
    assert "no pattern" in solve("calibration", request, "--plot", str(tmp_path / "a.png"))[1]
