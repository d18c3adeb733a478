import contextlib
import json
import math
import os
import pty
import signal
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from service.cli.main import main
from service.cli.tables import pager
from service.errors.problems import ProblemError
from tests.support.calls import call, content_of, line, nulls_at
from tests.support.server import COMMAND, wait_until

TABLE = {
    "array": line(12),
    "platform": {"heading_deg": 10},
    "coverage": {"bearing_min_deg": 320, "bearing_max_deg": 60, "crossover_db": -0.3},
    "nulls": [{"bearing_deg": 55, "width_bearing_deg": 6, "depth_db": -30}],
    "hardware": {"phase_bits": 6},
}
SLOW = {
    "array": line(64),
    "looks": nulls_at(*range(-20, 20)),
    "nulls": nulls_at(-35, 24, 47, depth_db=-200),
    "hardware": {"phase_only": True, "phase_bits": 3},
}


def in_one_call(request, *, as_csv=False):
    return content_of("batch", request, as_csv=as_csv)


@pytest.fixture
def run(capsysbinary, tmp_path, monkeypatch):
    monkeypatch.setattr(pager, "_PAUSES_S", (0, 0, 0))
    # One page at a time, however slow the machine is.
    monkeypatch.setattr(pager, "_WORTH_WIDENING_S", math.inf)

    def run(request, *flags):
        path = tmp_path / "request.json"
        path.write_text(json.dumps(request))
        code = main(["solve", "batch", str(path), *map(str, flags)])
        out, err = capsysbinary.readouterr()
        return code, out, err.decode()

    return run


@contextlib.contextmanager
def faulty_server(fault):
    """Serve tables. `fault` gets each request and those before it, and may return a way to fail."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            if not body:  # the command gave up on this page
                return
            failure = fault(json.loads(body), list(seen))
            seen.append(json.loads(body))
            if failure == "hang up":
                return
            problem = ProblemError(failure, "It failed.") if failure else None
            content = problem.encode() if problem else in_one_call(json.loads(body))
            self.send_response(problem.status if problem else 200)
            self.send_header("content-type", "application/json")
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()


@pytest.mark.parametrize("page", [{}, {"first_look": 3, "look_count": 20}, {"first_look": 999}])
def test_the_pages_make_the_bytes_of_one_call(run, page):
    request = TABLE | page
    assert run(request, "--json")[:2] == (0, in_one_call(request) + b"\n")
    assert run(request, "--csv")[:2] == (0, in_one_call(request, as_csv=True))


def test_the_summary_is_in_the_earths_pair_and_names_the_looks_in_a_notch(run):
    lines = run(TABLE)[1].decode().splitlines()
    assert lines[0].split()[:3] == ["beam", "bearing_deg", "elevation_deg"]
    assert any(each.startswith("worst_crossover_db") for each in lines)
    assert any(each.startswith("warning: look_in_notch: nulls[0]") for each in lines)
    assert run({**TABLE, "first_look": 7})[1].splitlines()[1].split()[0] == b"7"


@pytest.mark.parametrize("more", [{}, {"time_limit_ms": 1e6}])
def test_a_table_past_the_limits_is_split(run, monkeypatch, more):
    monkeypatch.setenv("NULLSTEER_MAX_LOOKS", "3")
    assert run(TABLE | more, "--json")[1] == in_one_call(TABLE) + b"\n"


def test_a_page_that_fails_is_asked_for_again(run):
    faults = {1: "overloaded", 2: "hang up", 4: "deadline_exceeded", 6: "hang up"}
    with faulty_server(lambda _, seen: faults.get(len(seen))) as (url, seen):
        assert run(TABLE, "--json", "--url", url)[:2] == (0, in_one_call(TABLE) + b"\n")
    assert len(seen) > 6


def test_fewer_pages_are_sent_at_once_when_they_wait_past_the_deadline(run, monkeypatch):
    monkeypatch.setattr(pager, "_QUICK_S", 0)
    monkeypatch.setattr(pager, "_WORTH_WIDENING_S", 0)

    def fault(_, seen):
        return "deadline_exceeded" if 0 < len(seen) < 12 else None

    with faulty_server(fault) as (url, _):
        assert run(TABLE, "--json", "--url", url)[:2] == (0, in_one_call(TABLE) + b"\n")


def test_a_server_without_pages_gets_the_table_whole(run):
    def fault(request, _):
        return "invalid_request" if "first_look" in request else None

    with faulty_server(fault) as (url, _):
        assert run(TABLE, "--json", "--url", url)[:2] == (0, in_one_call(TABLE) + b"\n")


@pytest.mark.parametrize("name", ["table.json", "table.csv"])
@pytest.mark.parametrize("cut_bytes", [0, 1, 500])
def test_a_run_that_fails_goes_on_from_its_pages(run, tmp_path, name, cut_bytes):
    output = tmp_path / name
    partial = tmp_path / f"{name}.partial"
    with faulty_server(lambda _, seen: "hang up" if len(seen) > 1 else None) as (url, _):
        code, _, err = run(TABLE, "--url", url, "--output", output)
    assert (code, output.exists()) == (1, False)
    assert f"{partial} holds 9 beams" in err
    kept = partial.read_bytes()
    code, _, err = run({**TABLE, "seed": 1}, "--output", output)
    assert (code, partial.read_bytes()) == (1, kept)
    assert "another request" in err

    partial.write_bytes(kept[: len(kept) - cut_bytes])
    with faulty_server(lambda *_: None) as (url, seen):
        code, out, _ = run(TABLE, "--url", url, "--output", output)
    assert min(request["first_look"] for request in seen) == (1 if cut_bytes else 9)
    assert output.read_bytes().strip() == in_one_call(TABLE, as_csv="csv" in name).strip()
    assert (code, out) == run(TABLE)[:2]
    assert {path.name for path in tmp_path.iterdir()} == {name, "request.json"}


@pytest.mark.parametrize("bad", [[], {**TABLE, "look_count": "3"}, {**TABLE, "array": {}}])
def test_a_bad_request_is_refused_and_leaves_no_file(run, tmp_path, bad):
    code, _, err = run(bad, "--output", tmp_path / "table.json")
    assert (code, err.startswith("nullsteer: invalid_request")) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["request.json"]


def test_the_flags_are_checked_before_the_solve(run, tmp_path, capsysbinary):
    assert "no such folder" in run(TABLE, "--output", tmp_path / "none" / "table.json")[2]
    assert "name of a file" in run(TABLE, "--output", tmp_path)[2]
    assert main(["solve", "weights", str(tmp_path / "request.json"), "--parallel", "2"]) == 1
    assert b"no effect" in capsysbinary.readouterr().err


def test_any_route_writes_to_a_file(tmp_path):
    request = {"array": line(4), "look": {"az_deg": 3}}
    (tmp_path / "in.json").write_text(json.dumps(request))
    assert not main(["solve", "weights", f"{tmp_path}/in.json", "--output", f"{tmp_path}/out"])
    assert json.loads((tmp_path / "out").read_text()) == call("weights", request)


@pytest.mark.sweep
def test_a_slow_table_counts_its_beams_and_survives_an_interrupt(tmp_path):
    (tmp_path / "slow.json").write_text(json.dumps(SLOW))
    command = [COMMAND, "solve", "batch", "slow.json", "--output", "out.json", "--parallel", "2"]
    screen, terminal = pty.openpty()
    shown = bytearray()

    def has_counted():
        shown.extend(os.read(screen, 4096))
        return any(b" %d of 40 beams" % count in shown for count in range(10, 40))

    def heed_interrupts():
        """A shell's background job ignores them, and so would the command that it starts."""
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        command, cwd=tmp_path, stderr=terminal, preexec_fn=heed_interrupts
    ) as process:
        wait_until(has_counted)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    os.close(terminal)
    with contextlib.suppress(OSError):
        while piece := os.read(screen, 4096):
            shown.extend(piece)
    os.close(screen)
    assert b"Run the same command to go on" in shown
    assert b"Traceback" not in shown
    again = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert b"going on from" in again.stderr
    assert (tmp_path / "out.json").read_bytes() == in_one_call(SLOW) + b"\n"
