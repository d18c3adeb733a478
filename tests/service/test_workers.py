import contextlib
import json
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from schemas.design import SearchFields
from schemas.operations import Limits
from service.budget import Budget
from tests.support.calls import call, line, nulls_at
from tests.support.server import serving, wait_until

pytestmark = pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="reads Linux's /proc")

SMALL = {"array": line(8), "look": {"az_deg": 10}}
HOPELESS = {
    "array": line(64),
    "nulls": nulls_at(-35, 24, 47, depth_db=-200),
    "hardware": {"phase_only": True, "phase_bits": 3},
}


def searches(count):
    """Return a batch that runs `count` searches to their end."""
    return {**HOPELESS, "looks": nulls_at(*[10] * count)}


def long_worker(server):
    """Return the id and state of the server's process at the lowest priority, once it is ready."""

    def find():
        for task in Path(f"/proc/{server.process.pid}/task").iterdir():
            with contextlib.suppress(OSError):
                for child in (task / "children").read_text().split():
                    stat = Path(f"/proc/{child}/stat").read_text().rpartition(")")[2].split()
                    if stat[16] == "19" and stat[0] != "Z":
                        return int(child), stat[0]
        return None

    return wait_until(find)


def busy_worker(server):
    wait_until(lambda: long_worker(server)[1] == "R")
    return long_worker(server)[0]


def start(server, request):
    """Post without waiting. Closing the socket abandons the request."""
    body = json.dumps(request).encode()
    connection = socket.create_connection(("127.0.0.1", server.port))
    head = b"POST /v1/weights/batch HTTP/1.1\r\nhost: a\r\ncontent-length: %d\r\n\r\n" % len(body)
    connection.sendall(head + body)
    return connection


@pytest.fixture(scope="module")
def narrow():
    with serving(pool_workers=1, queue_size=0) as running:
        yield running


def test_a_search_that_outgrows_the_event_loop_gives_the_same_answer(narrow):
    request = {**HOPELESS, "look": {"az_deg": 10}}
    response = narrow.post("/v1/weights", json=request, headers={"x-request-id": "moved"})
    assert response.json() == call("weights", request)
    entry = wait_until(lambda: [e for e in narrow.output("stdout").split() if "moved" in e])[0]
    assert json.loads(entry)["lane"] != "inline"


def test_a_full_lane_refuses_long_solves_only_and_an_abandoned_one_ends(narrow):
    with start(narrow, searches(1000)):
        worker = busy_worker(narrow)
        refused = narrow.post("/v1/weights/batch", json=searches(1000))
        assert (refused.status_code, refused.json()["code"]) == (503, "overloaded")
        assert refused.headers["retry-after"] == "1"
        assert narrow.post("/v1/weights", json=SMALL).is_success
        assert narrow.post("/v1/weights", json={**SMALL, "array": line(12_000)}).is_success
    wait_until(lambda: long_worker(narrow)[0] != worker)
    assert not Path(f"/proc/{worker}/task/{worker}/children").exists()


@pytest.mark.parametrize("while_busy", [False, True])
def test_a_killed_worker_is_replaced(narrow, while_busy):
    wait_until(lambda: long_worker(narrow)[1] == "S")
    if not while_busy:
        os.kill(long_worker(narrow)[0], signal.SIGKILL)
    with ThreadPoolExecutor() as threads:
        pending = threads.submit(narrow.post, "/v1/weights/batch", json=searches(6))
        if while_busy:
            os.kill(busy_worker(narrow), signal.SIGKILL)
    assert len(pending.result().json()["beams"]) == 6


def test_a_time_limited_search_answers_with_its_own_best_when_the_lane_is_full(narrow):
    request = {**HOPELESS, "look": {"az_deg": 10}, "time_limit_ms": 20_000}
    with start(narrow, searches(1000)):
        busy_worker(narrow)
        response = narrow.post("/v1/weights", json=request).json()
    assert not response["solver"]["converged"]
    assert response["solver"]["iterations"] > 1


@pytest.mark.parametrize(("limit_ms", "stops_by_ms", "interim"), [(27, 27, False), (80, 25, True)])
def test_a_search_starts_again_only_with_more_time_than_it_has_had(
    monkeypatch, limit_ms, stops_by_ms, interim
):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr("service.budget.time", clock)
    budget = Budget(Limits(), 0.025, 0.0, wants_interim=True)
    effort = budget.effort(SearchFields(time_limit_ms=limit_ms))
    budget.admit()
    for now_ms, stopped in ((stops_by_ms - 0.5, False), (stops_by_ms + 0.5, True)):
        clock.monotonic = lambda now_ms=now_ms: now_ms / 1000
        assert effort.out_of_time() == stopped
    assert budget.is_interim == interim


def test_a_solve_past_the_deadline_is_ended():
    with serving(pool_workers=1, deadline_s=1) as server:
        worker = long_worker(server)[0]
        late = server.post("/v1/weights/batch", json=searches(2000))
        assert (late.status_code, late.json()["code"]) == (504, "deadline_exceeded")
        wait_until(lambda: long_worker(server)[0] != worker)
        assert '"lane":"long"' in server.output("stdout")
        assert "Traceback" not in server.output("stderr")


def test_sigterm_lets_a_running_request_finish():
    with serving(pool_workers=1) as server, ThreadPoolExecutor() as threads:
        pending = threads.submit(server.post, "/v1/weights/batch", json=searches(8))
        worker = busy_worker(server)
        server.process.terminate()
        assert len(pending.result().json()["beams"]) == 8
        assert server.process.wait(30) == 0
        assert not Path(f"/proc/{worker}").exists()
