import json
from importlib.metadata import version

import pytest

from service.cli.main import main
from tests.support import oracle
from tests.support.calls import ROOT, call, line, nulls_at, weights_of
from tests.support.outside import outside_file
from tests.support.server import free_port, nullsteer

REQUEST = {"array": line(16), "look": {"az_deg": 10}, "nulls": nulls_at(-35)}


@pytest.fixture
def run(capsys, tmp_path):
    def run(route, request, *flags, encoding="utf-8"):
        path = tmp_path / "request.json"
        path.write_text(json.dumps(request, indent=1), encoding, newline="\r\n")
        code = main(["solve", route, str(path), *map(str, flags)])
        return code, *capsys.readouterr()

    return run


def test_version():
    assert nullsteer("--version").stdout.decode().split() == ["nullsteer", version("nullsteer")]


def test_the_committed_openapi_document_is_current():
    # Renew it with `make openapi`.
    assert json.loads(nullsteer("openapi").stdout) == json.loads(
        (ROOT / "openapi.json").read_bytes()
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("route", ["weights", "/v1/weights"])
def test_solve_reads_a_request_however_it_was_saved(run, route, encoding):
    code, out, _ = run(route, REQUEST, "--json", encoding=encoding)
    assert (code, json.loads(out)) == (0, call("weights", REQUEST))


def test_the_table_is_short_and_has_the_nulls(run):
    lines = run("weights", REQUEST)[1].splitlines()
    assert len(lines) < 20
    assert lines[-1].split()[1] == "-35.00"


@pytest.mark.parametrize("flag", ["--json", "--csv"])
def test_a_server_gives_the_same_bytes(run, server, flag):
    assert run("weights", REQUEST, flag, "--url", server.url) == run("weights", REQUEST, flag)
    accept = {"--json": "application/json", "--csv": "text/csv"}[flag]
    served = server.post("/v1/weights", json=REQUEST, headers={"accept": accept}).text
    assert served.split() == run("weights", REQUEST, flag)[1].split()


def test_refusals_go_to_stderr_with_code_1(run, server):
    impossible = {**REQUEST, "nulls": nulls_at(10)}
    for flags in ((), ("--url", server.url)):
        code, out, err = run("weights", impossible, "--json", *flags)
        assert (code, json.loads(out)["code"]) == (1, "infeasible")
        assert err.startswith("nullsteer: infeasible: ")


def test_no_output_hides_a_warning(run):
    table = {"array": line(8, 1.5), "looks": nulls_at(0, 20), "nulls": nulls_at(20)}
    assert "grating_lobe: beam 0 and 1 more" in run("batch", table)[1]
    assert "infeasible: beam 1" in run("batch", table, "--csv")[2]


def test_a_layout_file_keeps_the_requests_unit_and_its_mistakes(run, tmp_path):
    (tmp_path / "bare.txt").write_text("0.5 0\n16.5 1\n")
    request = {"frequency_hz": 9e9, "look": {"az_deg": 0}}
    flags = "--array", tmp_path / "bare.txt"
    assert run("weights", {**request, "array": {"unit": "mm"}}, *flags)[0] == 0
    assert (
        "array.faild"
        in run("weights", {**request, "array": {"unit": "mm", "faild": [1]}}, *flags)[2]
    )


def test_other_failures_are_one_line(run, monkeypatch):
    assert "Use one of: weights" in run("wieghts", REQUEST)[2]
    assert "Cannot read" in run("weights", REQUEST, "--array", "absent.csv")[2]
    assert "--unit has no effect" in run("weights", REQUEST, "--unit", "m")[2]
    assert "Cannot reach" in run("weights", REQUEST, "--url", f"http://127.0.0.1:{free_port()}")[2]
    monkeypatch.setenv("NULLSTEER_MAX_NULLS", "many")
    assert run("weights", REQUEST)[2].startswith("nullsteer: NULLSTEER_MAX_NULLS: ")


def test_serving_beyond_loopback_without_keys_warns(monkeypatch, capsys):
    monkeypatch.setattr("uvicorn.run", lambda *_, **__: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    for host, keys, warns in (("0.0.0.0", "", True), ("0.0.0.0", "k", False), ("::1", "", False)):
        monkeypatch.setenv("NULLSTEER_API_KEYS", keys)
        main(["serve", "--host", host])
        assert ("NULLSTEER_API_KEYS" in capsys.readouterr().err) == warns


def test_a_saved_import_gives_the_same_as_its_file(run, capsys, tmp_path):
    files = {
        "array": ROOT / "examples/files/panel.csv",
        "element": ROOT / "examples/files/patch.csv",
    }
    for kind, path in files.items():
        main(["import", kind, str(path)])
        (tmp_path / kind).write_text(capsys.readouterr().out, "utf-16")
    request = {"array": {"failed": [3]}, "frequency_hz": 9.4e9, "look": {"az_deg": 5}}
    direct = run(
        "weights", request, "--json", "--array", files["array"], "--element", files["element"]
    )
    saved = run(
        "weights",
        request,
        "--json",
        "--array",
        tmp_path / "array",
        "--element",
        tmp_path / "element",
    )
    assert saved[:2] == direct[:2]
    assert json.loads(direct[1])["settings"]["amplitude"].count(0) == 3


@pytest.mark.parametrize("over_http", [False, True])
@pytest.mark.sweep
def test_pansy_radar(server, tmp_path, over_http):
    path = outside_file("arrays/pansy_antpos.csv")
    ready, x, y, z = zip(
        *(map(float, row.split(",")[3:]) for row in path.read_text().split()[1:]), strict=True
    )
    failed = [index for index, state in enumerate(ready) if not state]
    places = ((60, 180), (70, 170), (80, 45), (30, 270))
    request = {
        "frequency_hz": 47e6,
        "look": {"theta_deg": 10, "phi_deg": 0},
        "nulls": [{"theta_deg": theta, "phi_deg": phi, "depth_db": -80} for theta, phi in places],
        "hardware": {"phase_only": True, "phase_bits": 6},
    }
    flags = ["--array", path, "--json", *["--url", server.url] * over_http]
    response = json.loads(
        nullsteer("solve", "weights", "-", *flags, input=json.dumps(request).encode()).stdout
    )

    request["array"] = {"kind": "custom", "unit": "m", "x": x, "y": y, "z": z, "failed": failed}
    weights = weights_of(response)
    plain = oracle.rows(request, oracle.direction(request["look"])).conj()
    assert max(oracle.depth_db(request, weights, null) for null in request["nulls"]) <= -80
    assert oracle.noise_gain_db(request, plain) - oracle.noise_gain_db(request, weights) <= 0.2
