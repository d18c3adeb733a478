"""Whatever a solver does, the server goes on answering, and the solve ends at the deadline."""

import importlib
import itertools
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from schemas.operations import Limits
from service.execution import execute
from service.limits.alarm import can_interrupt, run_for
from service.limits.budget import Budget, OutgrownError
from service.web.protocol import LAST_ANSWER_S
from tests.support.calls import ROOT, line
from tests.support.server import free_port, read_response, running, serving, wait_until

pytestmark = pytest.mark.skipif(not can_interrupt(), reason="needs an interval timer")

SMALL = {"array": line(8), "look": {"az_deg": 10}}
DEADLINE_S = 3


def spinning_server():
    port = free_port()
    command = [sys.executable, "-m", "tests.support.spinning", "serve", "--port", str(port)]
    settings = {"NULLSTEER_DEADLINE_S": str(DEADLINE_S), "NULLSTEER_POOL_WORKERS": "1"}
    return running(command, port, os.environ | settings | {"PYTHONPATH": str(ROOT)})


def spin():
    for _ in itertools.count():
        pass


def test_the_timer_interrupts_work_that_never_asks_the_time():
    with pytest.raises(OutgrownError):
        run_for(0.01, spin)
    assert run_for(60, lambda: b"done") == b"done"


def test_an_interruption_that_is_swallowed_or_disguised_still_ends_the_work():
    def work():
        try:
            spin()
        except BaseException:
            try:
                spin()
            except BaseException:
                raise SystemError from None

    with pytest.raises(OutgrownError):
        run_for(0.01, work)


def test_an_interruption_that_compiled_code_drops_leaves_no_answer_and_no_traceback():
    # Pydantic drops whatever is raised while it words a ValueError, and goes on without the words.
    script = """
import itertools, typing, pydantic
from service.limits.alarm import run_for
from service.limits.budget import OutgrownError

class Refusal(ValueError):
    is_slow = False

    def __str__(self):
        return str(sum(1 for _ in itertools.count())) if self.is_slow else "refused"

class Faulty:
    def __del__(self):
        raise KeyError("another fault")

def refuse(value):
    raise Refusal

adapter = pydantic.TypeAdapter(typing.Annotated[int, pydantic.AfterValidator(refuse)])
try:
    adapter.validate_python(1)
except pydantic.ValidationError as error:
    Refusal.is_slow = True
    try:
        print(run_for(0.05, error.errors))
    except OutgrownError:
        print("outgrown")
Faulty()
"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert ran.stdout.strip() == "outgrown"
    assert "_Interrupt" not in ran.stderr
    assert "another fault" in ran.stderr


def test_an_error_in_time_is_the_works_own():
    with pytest.raises(ZeroDivisionError):
        run_for(60, lambda: 1 / 0)


def test_a_module_is_never_left_half_loaded(tmp_path, monkeypatch):
    (tmp_path / "slow_to_load.py").write_text("import time\ntime.sleep(0.05)\nIS_WHOLE = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(OutgrownError):
        run_for(0.01, lambda: (importlib.import_module("slow_to_load"), spin()))
    assert sys.modules.pop("slow_to_load").IS_WHOLE


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("channels", b'{"array":{"kind":"linear","nx":300,"dx":0.7,"unit":"wavelength"}}'),
        (
            "minimax",
            b'{"array":{"kind":"linear","nx":300,"dx":0.5,"unit":"wavelength"},"look":{"u":0}}',
        ),
    ],
)
def test_a_large_matrix_leaves_a_lane_that_could_not_interrupt_its_factorisation(route, body):
    with pytest.raises(OutgrownError):
        execute(route, body, Budget(Limits(), allowed_entries=2**16))


@pytest.mark.sweep
def test_solves_that_spin_leave_the_server_answering_until_the_deadline_ends_them():
    with spinning_server() as server, ThreadPoolExecutor() as threads:
        bodies = {}, {"swallows_errors": True}
        pending = [threads.submit(server.post, "/v1/spin", json=body) for body in bodies]
        wait_until(lambda: list(server.workers().values()) == ["R", "R"])
        assert server.get("/healthz").is_success
        assert server.post("/v1/weights", json=SMALL).is_success
        assert not any(each.done() for each in pending)
        assert [each.result().json()["code"] for each in pending] == ["deadline_exceeded"] * 2
        larger = {**SMALL, "array": line(12_000)}
        wait_until(lambda: server.post("/v1/weights", json=larger).is_success)
        assert "Traceback" not in server.output("stderr")


@pytest.mark.sweep
def test_sigterm_ends_the_server_in_the_stated_time_while_a_solve_spins():
    with spinning_server() as server, server.start_post("/v1/spin", {}) as connection:
        workers = wait_until(lambda: "R" in server.workers().values() and server.workers())
        server.process.terminate()
        assert server.process.wait(DEADLINE_S + LAST_ANSWER_S + 1) == 0
        assert read_response(connection).status == 504
        assert not any(Path(f"/proc/{worker}").exists() for worker in workers)


def test_an_import_never_runs_on_the_event_loop(server):
    headers = {"x-request-id": "covariance"}
    path = "/v1/import/matrix?reduce=covariance"
    assert server.post(path, content=b"1,2,3\n4,5,7\n", headers=headers).is_success
    entries = wait_until(lambda: [at for at in server.log() if at["request_id"] == "covariance"])
    assert entries[0]["lane"] != "inline"


@pytest.fixture(scope="module")
def impatient():
    with serving(pool_workers=1, stall_s=0.5) as server:
        yield server


def connect(server):
    return socket.create_connection((server.host, server.port), timeout=30)


@pytest.mark.sweep
@pytest.mark.parametrize("is_reused", [False, True])
@pytest.mark.parametrize("start", [b"P", b"POST /v1/weights HTTP/1.1\r\nhost: a\r\n"])
def test_a_head_that_stalls_is_disconnected(impatient, start, is_reused):
    with connect(impatient) as connection:
        if is_reused:
            connection.sendall(b"GET /healthz HTTP/1.1\r\nhost: a\r\n\r\n")
            assert read_response(connection).read()
        connection.sendall(start)
        assert connection.recv(1) == b""


@pytest.mark.sweep
def test_a_silent_connection_and_a_head_that_trickles_are_disconnected(impatient):
    with connect(impatient) as silent:
        assert silent.recv(1) == b""

    def trickle(connection):
        connection.sendall(b"GET /healthz HTTP/1.1\r\nx: ")
        for _ in range(300):
            connection.sendall(b"a")
            time.sleep(0.1)

    with connect(impatient) as connection, pytest.raises(ConnectionError):
        trickle(connection)


@pytest.mark.sweep
def test_a_body_that_never_starts_or_never_ends_is_given_up(impatient):
    head = b"POST %s HTTP/1.1\r\nhost: a\r\ncontent-length: 9\r\n\r\n"
    with connect(impatient) as connection:
        connection.sendall(head % b"/v1/weights")
        assert read_response(connection).status == 504
    with connect(impatient) as connection:
        connection.sendall(head % b"/nowhere")
        assert read_response(connection).read()
        connection.sendall(b"{")
        assert connection.recv(1) == b""


@pytest.mark.sweep
def test_a_connection_that_waits_between_requests_or_for_its_answer_stays_open(impatient):
    slow = {"array": line(200), "keep": 100, "effort": 1000, "time_limit_ms": 1200}
    with impatient.start_post("/v1/thinning", slow) as connection:
        assert read_response(connection).read()
        time.sleep(1)
        connection.sendall(b"GET /healthz HTTP/1.1\r\nhost: a\r\n\r\n")
        assert read_response(connection).status == 200
