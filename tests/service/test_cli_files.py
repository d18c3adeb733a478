"""The command's --snapshots, --covariance and --weights, and zips of patterns."""

import json
import tracemalloc

import numpy as np
import pytest

from service.cli.main import main
from tests.support import oracle, pattern_files
from tests.support.calls import call, line, weights_of
from tests.support.matrix_files import mat, npy, npz, random_matrix, text, tone, touchstone, wav
from tests.support.outside import published
from tests.support.server import nullsteer
from tests.support.uploads import imported, zipped

REQUEST = {"array": line(4), "look": {"az_deg": 10}}
RECORDING = random_matrix(4, 50)
COVARIANCE = RECORDING @ RECORDING.conj().T / 50
PAIRS = "{0.real},{0.imag}"


def as_json(values):
    parts = {"re": values.real.ravel().tolist(), "im": values.imag.ravel().tolist()}
    return parts | dict(
        zip(("rows", "columns"), values.shape, strict=True) if values.ndim > 1 else ()
    )


@pytest.fixture
def solve(capsys, tmp_path):
    def solve(route, flag, data, *more, request=REQUEST):
        (tmp_path / "request.json").write_text(json.dumps(request))
        (tmp_path / "data").write_bytes(data.encode() if isinstance(data, str) else data)
        paths = str(tmp_path / "request.json"), flag, str(tmp_path / "data")
        code = main(["solve", route, *paths, "--json", *more])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else None, err

    return solve


SNAPSHOT_FILES = {
    "npy": (npy(RECORDING), ""),
    "mat by rows": (mat({"x": RECORDING.T}), "transposed"),
    "text by rows": (text(RECORDING.T), "transposed"),
    "bare pairs by rows": (text(RECORDING.T, PAIRS), "pairs of a real and an imaginary part and"),
    "saved": (json.dumps({"matrix": as_json(RECORDING)}), ""),
    "saved reduced": (json.dumps({"matrix": as_json(COVARIANCE), "snapshot_count": 50}), ""),
}


@pytest.mark.parametrize(
    ("flag", "values", "fields"),
    [
        ("--snapshots", RECORDING[:, :3], {"snapshots": as_json(RECORDING[:, :3])}),
        (
            "--snapshots",
            np.tile(RECORDING, 4000),  # too long for a request
            {"covariance": as_json(COVARIANCE), "snapshot_count": 200_000},
        ),
        ("--covariance", COVARIANCE, {"covariance": as_json(COVARIANCE)}),
    ],
    ids=["short", "long", "covariance"],
)
def test_monopulse_adapts_to_a_file(solve, flag, values, fields):
    request = REQUEST | {"look_uncertainty_deg": 2, "null_width_deg": 1}
    response, _ = solve("monopulse", flag, npy(values), request=request)
    expected = call("monopulse", request | fields)
    for beam in ("sum", "difference_az"):
        assert weights_of(response[beam]) == pytest.approx(weights_of(expected[beam]))


@pytest.mark.parametrize("form", SNAPSHOT_FILES)
def test_a_recording_gives_the_beam_of_its_snapshots(solve, form):
    data, note = SNAPSHOT_FILES[form]
    response, err = solve("adaptive", "--snapshots", data)
    expected = call("adaptive", REQUEST | {"snapshots": as_json(RECORDING)})
    assert weights_of(response) == pytest.approx(weights_of(expected))
    assert note in err
    assert bool(note) == bool(err)


def test_a_file_replaces_the_requests_own_snapshots(solve):
    own = REQUEST | {"snapshots": as_json(random_matrix(4, 9, 1)), "snapshot_count": None}
    data = npy(RECORDING)
    assert solve("adaptive", "--snapshots", data, request=own) == solve(
        "adaptive", "--snapshots", data
    )


def test_few_snapshots_and_other_routes_get_the_samples_themselves(solve):
    few = RECORDING[:, :3]
    assert solve("adaptive", "--snapshots", npy(few))[0] == call(
        "adaptive", REQUEST | {"snapshots": as_json(few)}
    )
    request = {"array": line(4), "upsample": 2, "u_min": -0.4, "u_max": 0.4}
    response, _ = solve("channels", "--snapshots", npy(RECORDING), request=request)
    assert response == call("channels", request | {"snapshots": as_json(RECORDING)})


@pytest.mark.parametrize(
    ("data", "flags"),
    [
        (text(COVARIANCE, PAIRS), []),
        (npz(r=COVARIANCE, x=RECORDING), ["--variable", "r"]),
        (npy(COVARIANCE.T), ["--transpose"]),
    ],
    ids=["pairs", "npz", "transposed"],
)
def test_a_covariance(solve, data, flags):
    expected = call("adaptive", REQUEST | {"covariance": as_json(COVARIANCE)})
    assert solve("adaptive", "--covariance", data, *flags)[0] == expected


def test_weights_come_back_from_the_commands_own_output(solve, capsys, tmp_path):
    (tmp_path / "beam.json").write_text(json.dumps(REQUEST))
    weights = weights_of(call("weights", REQUEST))
    files = [npy(weights), mat({"w": weights}), text(weights[:, None], PAIRS)]
    for flag in ("--csv", "--json"):
        main(["solve", "weights", str(tmp_path / "beam.json"), flag])
        files.append(capsys.readouterr().out)
    expected = call("pattern", REQUEST | {"weights": as_json(weights)})
    assert [solve("pattern", "--weights", data)[0] for data in files] == [expected] * 5


@pytest.mark.parametrize("write", [npy, lambda x: npz(x=x)], ids=["npy", "npz"])
def test_a_recording_past_every_limit_takes_little_memory(solve, write, monkeypatch, server):
    monkeypatch.setattr("service.files.matrices.reader._PIECE_ENTRIES", 2**14)
    for limit in ("BODY_BYTES", "UNZIPPED_BYTES", "MATRIX_ENTRIES"):
        monkeypatch.setenv(f"NULLSTEER_MAX_{limit}", "100000")
    data = write(np.tile(RECORDING, 8000))  # 25 MB
    solve("adaptive", "--snapshots", npy(RECORDING), "--url", server.url)  # imports what it needs
    tracemalloc.start()
    try:
        response, _ = solve("adaptive", "--snapshots", data, "--url", server.url)
        assert tracemalloc.get_traced_memory()[1] < 8e6
    finally:
        tracemalloc.stop()
    expected = call(
        "adaptive", REQUEST | {"covariance": as_json(COVARIANCE), "snapshot_count": 400_000}
    )
    assert weights_of(response) == pytest.approx(weights_of(expected))


AT_1_KHZ = REQUEST | {"frequency_hz": 1000}
SOUND = tone([0.3, 0.3j, -0.3, -0.3j], 1000) + 0.1 * random_matrix(4, 16_000).real


def test_a_wav_file_is_read_at_the_requests_frequency_unless_a_flag_gives_another(solve):
    data = wav(SOUND, "i3")
    for flags, query in (
        ([], {"frequency_hz": "1000"}),
        (
            ["--frequency-hz=900", "--bandwidth-hz=20"],
            {"frequency_hz": "900", "bandwidth_hz": "20"},
        ),
    ):
        response, err = solve("adaptive", "--snapshots", data, *flags, request=AT_1_KHZ)
        snapshots = imported("matrix", data, **query)["matrix"]
        expected = call("adaptive", AT_1_KHZ | {"snapshots": snapshots})
        assert weights_of(response) == pytest.approx(weights_of(expected))
        assert err == ""


def test_a_wav_file_that_does_not_fit_is_refused(solve):
    def complaint(flag, samples, *more, request=AT_1_KHZ):
        return solve("adaptive", flag, wav(samples), *more, request=request)[1]

    assert "`frequency_hz`" in complaint("--snapshots", SOUND, request=REQUEST)
    # It has four snapshots, which must not pass for the four channels.
    assert "4 channels, and the recording has 3" in complaint("--snapshots", SOUND[:3, :2300])
    assert "suits --snapshots" in complaint("--covariance", SOUND[:, :2300])
    assert "`transpose` had no effect" in complaint("--snapshots", SOUND, "--transpose")


def test_raw_values_and_slices(solve):
    expected = solve("adaptive", "--snapshots", npy(RECORDING))[0]
    cube = np.stack([2 * RECORDING, RECORDING])
    for data, flags in (
        (RECORDING.tobytes(), ["--dtype", "complex128", "--rows", "4"]),
        (RECORDING.T.tobytes(), ["--dtype", "complex128", "--columns", "4"]),
        (npy(cube), ["--index", "-1,:,:"]),
    ):
        response, _ = solve("adaptive", "--snapshots", data, *flags)
        assert weights_of(response) == pytest.approx(weights_of(expected))
    like_json = b'{"' + bytes(range(1, 15))
    assert solve("pattern", "--weights", like_json, "--dtype", "ci16", "--rows", "4")[0]


@pytest.mark.parametrize("flag", ["frequency_hz", "bandwidth_hz", "rows", "columns", "index"])
def test_a_reading_flag_that_goes_unused_is_announced(solve, flag):
    _, err = solve("adaptive", "--snapshots", text(RECORDING), "--" + flag.replace("_", "-"), "4")
    assert f"`{flag}` had no effect" in err


def test_flags_go_to_the_file_that_they_suit(solve, tmp_path):
    (tmp_path / "s.s4p").write_text(touchstone([0.1 * np.eye(4, dtype=complex)] * 2))
    request = REQUEST | {"array": line(4, coupling="current")}
    flags = "--scattering", str(tmp_path / "s.s4p"), "--frequency-hz", "2e9"
    raw = "--dtype", "complex128", "--rows", "4"
    response, err = solve(
        "adaptive", "--snapshots", RECORDING.tobytes(), *flags, *raw, request=request
    )
    assert err == ""
    assert len(weights_of(response)) == 4


@pytest.mark.parametrize("form", ["wav", "narrow band", "raw"])
def test_a_long_capture_takes_little_memory(solve, form, monkeypatch):
    monkeypatch.setattr("service.files.matrices.reader._PIECE_ENTRIES", 2**14)
    monkeypatch.setenv("NULLSTEER_MAX_BODY_BYTES", "100000")
    header, _, samples = wav(SOUND, "i3", size=0).partition(b"data\0\0\0\0")
    data, flags = {
        "wav": (header + b"data\0\0\0\0", []),
        "narrow band": (header + b"data\0\0\0\0", ["--bandwidth-hz", "2"]),
        "raw": (b"", ["--dtype", "ci16", "--columns", "4"]),
    }[form]
    solve("adaptive", "--snapshots", data + samples, *flags, request=AT_1_KHZ)
    data += 150 * samples  # 29 MB
    tracemalloc.start()
    try:
        response, _ = solve("adaptive", "--snapshots", data, *flags, request=AT_1_KHZ)
        assert tracemalloc.get_traced_memory()[1] < 12e6
    finally:
        tracemalloc.stop()
    assert len(weights_of(response)) == 4


def test_a_recording_may_come_through_a_pipe():
    ran = nullsteer("import", "matrix", "-", "--reduce", "covariance", input=npy(RECORDING))
    assert oracle.complex_values(json.loads(ran.stdout)["matrix"]) == pytest.approx(COVARIANCE)


def test_files_and_flags_that_do_not_fit_are_refused(solve):
    data = npy(RECORDING)
    assert (
        "needs 4 rows for 4 elements, and the file has 5 × 9"
        in solve("adaptive", "--snapshots", npy(random_matrix(5, 9)))[1]
    )
    assert "needs 4 × 4" in solve("adaptive", "--covariance", data)[1]
    assert "takes no weights" in solve("adaptive", "--weights", data)[1]
    assert "--unit has no effect" in solve("adaptive", "--snapshots", data, "--unit", "m")[1]
    assert "`pairs` had no effect" in solve("adaptive", "--snapshots", data, "--pairs")[1]
    own = REQUEST | {"snapshot_count": 9}
    assert "request's snapshot_count" in solve("adaptive", "--snapshots", data, request=own)[1]


def test_the_requests_frequency_picks_the_pattern(solve):
    request = REQUEST | {"frequency_hz": 2e9}
    response, err = solve("weights", "--element", pattern_files.ffs([1e9, 2e9]), request=request)
    assert (response["met"], err) == (True, "")
    assert (
        "frequency_mismatch"
        in solve("weights", "--element", pattern_files.nec(), request=request)[1]
    )
    assert solve("weights", "--element", pattern_files.cst(), request=request)[1] == ""


def test_a_zip_gives_each_element_its_pattern(solve):
    files = {f"{n}.csv": f"theta,re,im\n0,0,{n}\n180,0,{n}" for n in (1, 2, 3, 4)}
    response, _ = solve("weights", "--element", zipped(files))
    elements = [
        {
            "kind": "table",
            "theta_deg": [0, 180],
            "phi_deg": [0],
            "field": as_json(np.full((1, 2), 1j * n)),
        }
        for n in (1, 2, 3, 4)
    ]
    assert response == call("weights", REQUEST | {"array": line(4, elements=elements)})


def test_a_measured_covariance_and_its_layout(solve, tmp_path):
    covariance = np.frombuffer(published("lofar/rs509_xst.dat"), "<c16").reshape(96, 96)[::2, ::2]
    (tmp_path / "layout.csv").write_bytes(published("lofar/positions.csv"))
    request = {"array": {"failed": [46]}, "frequency_hz": 68.359375e6, "look": {"u": 0, "v": 0}}
    flags = "--array", str(tmp_path / "layout.csv")
    response, _ = solve("adaptive", "--covariance", mat({"R": covariance}), *flags, request=request)
    assert len(weights_of(response)) == 48
    assert response["suppression_db"] > 0
