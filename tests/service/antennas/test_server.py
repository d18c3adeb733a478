"""Named antennas on a real server, and in the command."""

import hashlib
import json
import os
import signal

import pytest

from schemas.antennas import AntennaResponse, AntennasResponse
from service.cli.main import main
from service.examples import examples_of
from tests.support import named
from tests.support.calls import ROOT, call, content_of, line, nulls_at, plane
from tests.support.hardware import shifter_states, table
from tests.support.named import STEPS, gains, save, split, without_digest
from tests.support.server import free_port, nullsteer, serving, wait_until

FACE = {
    "array": plane(6, 4, calibration=gains(24), failed=[5]),
    "hardware": STEPS | {"phase_error_deg": 1},
    "channel_response": named.channel_response(24),
}
LARGE = {"array": line(300), "hardware": {"phase_states": table(shifter_states(300, 256))}}
BEAM = {"frequency_hz": 9.4e9, "look": {"az_deg": 12}, "nulls": nulls_at(-31, depth_db=-25)}
COVERAGE = {"frequency_hz": 9.4e9, "coverage": {"az_min_deg": -30, "az_max_deg": 30}}
KEY = {"authorization": "Bearer key"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return save(tmp_path_factory.mktemp("antennas"), face=FACE, **{"large #1": LARGE})


@pytest.fixture(scope="module")
def server(folder):
    with serving("--antennas", folder, max_body_bytes=20_000, api_keys="key") as running:
        yield running


@pytest.fixture
def solve(tmp_path, capsysbinary, monkeypatch):
    """Run `nullsteer solve`, and return its exit code, its output and its errors."""
    monkeypatch.setenv("NULLSTEER_API_KEY", "key")

    def run(route, request, *flags):
        (tmp_path / "request.json").write_text(json.dumps(request))
        code = main(["solve", route, str(tmp_path / "request.json"), *map(str, flags)])
        printed = capsysbinary.readouterr()
        return code, printed.out, printed.err.decode()

    return run


@pytest.fixture(params=["here", "remote"])
def source(request, folder, server):
    """The flags that tell the command where the antennas are."""
    return ["--antennas", folder] if request.param == "here" else ["--url", server.url]


def test_the_server_lists_and_shows_its_antennas(server, folder):
    face, large = AntennasResponse(**server.get("/v1/antennas", headers=KEY).json()).antennas
    assert (face.name, face.element_count, large.name) == ("face", 24, "large #1")
    assert face.digest == hashlib.sha256((folder / "face.json").read_bytes()).hexdigest()
    shown = server.get("/v1/antennas/large%20%231", headers=KEY).json()
    assert AntennaResponse(**shown).model_dump(exclude_unset=True) == large.model_dump() | LARGE
    missing = server.get("/v1/antennas/face.json", headers=KEY)
    assert (missing.status_code, missing.json()["code"]) == (404, "not_found")
    assert "'face', 'large #1'" in missing.json()["detail"]
    for path in ("/v1/antennas", "/v1/antennas/face"):
        assert server.get(path).status_code == 401


def test_an_antenna_over_the_limit_on_a_body_is_solved_off_the_event_loop(server):
    request = {"look": {"az_deg": 5}, "report": "brief"}
    headers = KEY | {"x-request-id": "large"}
    answer = server.post("/v1/weights", json=request | {"antenna": "large #1"}, headers=headers)
    assert without_digest(answer.json()) == call("weights", request | LARGE)
    (entry,) = wait_until(lambda: [at for at in server.log() if at["request_id"] == "large"])
    assert entry["lane"] != "inline"


@pytest.mark.sweep
@pytest.mark.parametrize("workers", ["1", "2"])
def test_new_processes_use_the_bytes_of_the_start(tmp_path, workers):
    save(tmp_path, face=LARGE)
    request = {"antenna": "face", "look": {"az_deg": 5}, "report": "codes"}
    with serving("--workers", workers, antennas=tmp_path, pool_workers=1) as server:
        before = server.post("/v1/weights", json=request)
        save(tmp_path, face=FACE)
        children = server.workers()
        for child in children:
            os.kill(child, signal.SIGKILL)
        wait_until(lambda: len(server.workers().keys() - children) == len(children))
        assert before.is_success
        assert server.post("/v1/weights", json=request).content == before.content


@pytest.mark.sweep
@pytest.mark.parametrize("workers", [1, 2])
def test_a_bad_file_stops_the_start(tmp_path, workers):
    save(tmp_path, face={"array": line(0)})
    ran = nullsteer("serve", "--port", free_port(), "--workers", workers, "--antennas", tmp_path)
    assert ran.returncode == 1
    (message,) = ran.stderr.decode().splitlines()
    assert "face.json: array.nx" in message


@pytest.mark.sweep
@pytest.mark.parametrize("report", ["brief", "codes"])
@pytest.mark.parametrize(("route", "more"), [("weights", BEAM), ("batch", COVERAGE)])
def test_the_command_gives_the_services_bytes(solve, source, server, tmp_path, route, more, report):
    request = {"antenna": "face", "also_failed": [2], "report": report} | more
    path = "/v1/weights" + "/batch" * (route == "batch")
    plot = tmp_path / "plot.svg"
    content = server.post(path, json=request, headers=KEY).content
    assert solve(route, request, *source, "--json", "--plot", plot)[:2] == (0, content + b"\n")
    assert plot.stat().st_size
    rows = server.post(path, json=request, headers=KEY | {"accept": "text/csv"}).content
    assert solve(route, request, *source, "--csv")[:2] == (0, rows)
    assert json.loads(content)["antenna_digest"].encode() in solve(route, request, *source)[1]


@pytest.mark.sweep
@pytest.mark.parametrize("route", ["fir", "thinning", "monopulse"])
def test_the_command_plots_any_route(solve, tmp_path, route):
    antenna, request = split(examples_of(route)[0].request)
    flags = "--antennas", save(tmp_path / "antennas", face=antenna), "--plot", tmp_path / "plot.svg"
    assert solve(route, request, *flags)[0] == 0
    assert (tmp_path / "plot.svg").stat().st_size


def test_files_are_read_for_the_antennas_elements(solve, source, tmp_path):
    (tmp_path / "weights.csv").write_text("1\n" * 24)
    request = {"antenna": "face", "frequency_hz": 9.4e9}
    code, out, _ = solve(
        "pattern", request, *source, "--json", "--weights", tmp_path / "weights.csv"
    )
    assert (code, len(json.loads(out)["weights"]["re"])) == (0, 24)


def test_a_file_of_states_keeps_the_antennas_other_hardware(solve, tmp_path):
    folder = save(tmp_path / "antennas", face={"array": line(8), "hardware": STEPS})
    states = table(shifter_states(8))
    (tmp_path / "states.json").write_text(json.dumps(states))
    flags = "--antennas", folder, "--states", tmp_path / "states.json", "--csv"
    hardware = STEPS | {"phase_bits": None, "phase_states": states}
    expected = content_of("weights", BEAM | {"array": line(8), "hardware": hardware}, as_csv=True)
    assert solve("weights", BEAM | {"antenna": "face"}, *flags)[:2] == (0, expected)


def test_the_command_refuses_what_it_cannot_use(solve, source, folder):
    layout = ROOT / "examples" / "files" / "ring.csv"
    for request, flags, words in [
        ({"antenna": "rear"}, [], "the names are 'face', 'large #1'"),
        ({"antenna": "face"}, ["--array", layout], "--array cannot change"),
        ({"array": line(4)}, ["--antennas", folder], "--antennas has no effect"),
    ]:
        code, _, errors = solve("weights", BEAM | request, *source, *flags)
        assert code == 1
        assert words in errors
