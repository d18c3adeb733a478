import contextlib
import json
import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from service.web.dispatch import Call
from service.web.forms import SlowForms
from tests.support.calls import call, fields_of, line, nulls_at, plane
from tests.support.server import read_response, serving, wait_until

pytestmark = [
    pytest.mark.sweep,  # these start servers, and wait on them
    pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="reads Linux's /proc"),
]

SMALL = {"array": line(8), "look": {"az_deg": 10}}
HOPELESS = {
    "array": line(64),
    "nulls": nulls_at(-35, 24, 47, depth_db=-200),
    "hardware": {"phase_only": True, "phase_bits": 3},
}


def searches(count):
    """Return a batch that runs `count` searches to their end."""
    return {**HOPELESS, "looks": nulls_at(*[10] * count)}


LONG = {"array": plane(16, 16), "keep": 150, "effort": 20}


def busy_worker(server):
    """Return the id of the one process that is solving."""

    def running():
        return {pid for pid, state in server.workers().items() if state == "R"}

    def keeps_running():
        before = running()
        time.sleep(0.05)
        return len(before) == 1 and before == running() and before

    return wait_until(keeps_running).pop()


def wait_until_idle(server):
    """Wait until the short and the long lane each have a process that is ready."""
    wait_until(lambda: server.post("/v1/thinning", json={**LONG, "time_limit_ms": 1}).is_success)
    wait_until(lambda: list(server.workers().values()) == ["S", "S"])


def start(server, request):
    return server.start_post("/v1/weights/batch", request)


@pytest.fixture(scope="module")
def narrow_server():
    with serving(pool_workers=1, queue_size=0, max_work_s=1e6) as running:
        yield running


@pytest.fixture
def narrow(narrow_server):
    wait_until_idle(narrow_server)
    return narrow_server


@pytest.fixture(scope="module")
def occupied():
    """A server whose long lane is busy, and has room in its queue."""
    with (
        serving(pool_workers=1, max_work_s=1e6, deadline_s=1e6) as running,
        start(running, searches(10_000)),
    ):
        busy_worker(running)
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
    wait_until(lambda: not Path(f"/proc/{worker}").exists())


@pytest.mark.parametrize("while_busy", [False, True])
def test_a_killed_worker_is_replaced(narrow, while_busy):
    if not while_busy:
        for worker in narrow.workers():
            os.kill(worker, signal.SIGKILL)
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


@contextlib.contextmanager
def short_lane_busy(server):
    """Hold the short lane too, with a search that is allowed to stay there until its limit."""
    padding = " " * 300_000  # so that neither starts inline
    search = json.dumps({**LONG, "time_limit_ms": 3900}) + padding
    probe = json.dumps({**SMALL, "time_limit_ms": 200}) + padding
    with ThreadPoolExecutor() as threads:
        pending = threads.submit(server.post, "/v1/thinning", content=search)
        wait_until(lambda: server.post("/v1/weights", content=probe).status_code == 503)
        yield
    assert pending.result().is_success


def test_a_short_time_limit_passes_the_long_lane(occupied):
    request = {"array": plane(50, 50), "look": {"az_deg": 0}, "time_limit_ms": 300}
    response = occupied.post("/v1/weights/minimax", json={**request, "report": "brief"})
    assert not response.json()["solver"]["converged"]


@pytest.mark.parametrize("padding_bytes", [0, 300_000], ids=["parsed-inline", "large-body"])
@pytest.mark.parametrize(
    ("path", "request_", "limit"),
    [
        ("/v1/weights/batch", searches(10_000), "300"),
        ("/v1/thinning", {**LONG, "array": plane(64, 64)}, "3.0e2"),
        ("/v1/weights/minimax", {"array": plane(50, 50), "look": {"az_deg": 0}}, "300.5"),
    ],
)
def test_a_request_waits_for_a_lane_only_as_long_as_its_time_limit(
    occupied, path, request_, limit, padding_bytes
):
    body = json.dumps(request_)[:-1] + f', "time_limit_ms" : {limit}}}' + " " * padding_bytes
    with short_lane_busy(occupied):
        response = occupied.post(path, content=body)
    assert (response.status_code, response.json()["code"]) == (503, "overloaded")
    assert "time_limit_ms" in response.json()["detail"]
    assert response.headers["retry-after"] == "1"
    assert 0.29 < response.elapsed.total_seconds() < 5


def test_time_spent_in_the_proxy_counts_against_the_limit(occupied):
    request = {**LONG, "time_limit_ms": 30_000}
    headers = {"x-proxy-arrival": f"{time.time() - 30:.3f}"}
    response = occupied.post("/v1/thinning", json=request, headers=headers, timeout=15)
    assert not response.json()["solver"]["converged"]
    refused = occupied.post("/v1/weights", json=SMALL, headers={"x-proxy-arrival": "noon"})
    assert (refused.status_code, fields_of(refused.json())) == (400, ["X-Proxy-Arrival"])


def test_a_request_without_a_limit_waits_its_turn_and_a_short_one_passes_it(occupied):
    with occupied.start_post("/v1/thinning", LONG) as waiting:
        request, headers = {**SMALL, "array": line(12_000)}, {"x-request-id": "passes"}
        assert occupied.post("/v1/weights", json=request, headers=headers).is_success
        waiting.settimeout(1)
        with pytest.raises(TimeoutError):
            waiting.recv(1)
    assert [entry["lane"] for entry in occupied.log() if entry["request_id"] == "passes"] == [
        "short"
    ]


def test_a_free_lane_answers_even_when_the_limit_has_passed(narrow):
    response = narrow.post("/v1/thinning", json={**LONG, "time_limit_ms": 0.001}).json()
    assert (len(response["active"]), response["solver"]["converged"]) == (150, False)


def test_a_process_that_dies_while_idle_is_replaced_without_a_request(narrow):
    killed = set(narrow.workers())
    for worker in killed:
        os.kill(worker, signal.SIGKILL)
    wait_until(lambda: len(set(narrow.workers()) - killed) == 2)


def test_healthz_is_answered_in_the_middle_of_a_burst_of_inline_solves(narrow):
    # Each searches inline for 25 ms, and most then answer with that, as the lane is full.
    request = {**HOPELESS, "look": {"az_deg": 10}, "time_limit_ms": 20_000}
    logged = len(narrow.log())
    with contextlib.ExitStack() as stack:
        stack.callback(narrow.process.send_signal, signal.SIGCONT)
        narrow.process.send_signal(signal.SIGSTOP)  # so that it finds them all waiting at once
        burst = [stack.enter_context(narrow.start_post("/v1/weights", request)) for _ in range(60)]
        health = stack.enter_context(socket.create_connection((narrow.host, narrow.port), 60))
        health.sendall(b"GET /healthz HTTP/1.1\r\nhost: a\r\n\r\n")
        narrow.process.send_signal(signal.SIGCONT)
        assert {read_response(connection).status for connection in (*burst, health)} == {200}
    wait_until(lambda: len(narrow.log()) >= logged + 61)
    assert [entry["path"] for entry in narrow.log()[logged:]].index("/healthz") < 50


def test_a_solve_and_small_requests_share_one_core():
    """Compare processor time, which other work on the machine does not change as it does speed."""

    def ticks(pid):
        return sum(
            map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13])
        )

    def send_small_requests(server, stop_at):
        while time.monotonic() < stop_at:
            with server.start_post("/v1/weights", SMALL) as connection:
                assert read_response(connection).status == 200

    with serving(pool_workers=1, max_work_s=1e6) as server, start(server, searches(2000)):
        processes = server.process.pid, busy_worker(server)
        for pid in processes:
            os.sched_setaffinity(pid, {max(os.sched_getaffinity(0))})
        before = [*map(ticks, processes)]
        with ThreadPoolExecutor(3) as threads:
            list(threads.map(send_small_requests, [server] * 3, [time.monotonic() + 2] * 3))
        small, solve = (ticks(pid) - start for pid, start in zip(processes, before, strict=True))
    assert 0.3 < solve / (small + solve) < 0.8


@pytest.mark.parametrize(("limit_ms", "allowed_ms"), [(1, 26), (27, 52), (80, 25), (None, 25)])
def test_a_search_starts_again_only_with_more_time_than_it_has_had(
    monkeypatch, limit_ms, allowed_ms
):
    monkeypatch.setattr("service.web.dispatch.time", SimpleNamespace(monotonic=lambda: 0.0))
    body = json.dumps({**SMALL, "time_limit_ms": limit_ms}).encode()
    allowance_s = Call("weights", body, {}, False, 0.0).allowance_s(0.025)
    assert allowance_s == pytest.approx(allowed_ms / 1000)


def test_a_small_request_of_a_slow_form_never_waits_for_a_lane(occupied):
    def lane_of(count, name):
        request = {"array": line(count), "look": {"u": 0}, "seed": 1}
        assert occupied.post("/v1/weights", json=request, headers={"x-request-id": name}).is_success
        return wait_until(lambda: [at["lane"] for at in occupied.log() if at["request_id"] == name])

    assert lane_of(12_000, "slow") != ["inline"]
    with short_lane_busy(occupied):
        assert lane_of(8, "small") == ["inline"]


def test_a_form_is_slow_until_it_proves_quick():
    forms = SlowForms()
    forms.note(b'{"nx": 4000, "u": -0.25}', is_slow=True)
    assert forms.has(b'{"nx": 8, "u": 1e-3}')
    assert not forms.has(b'{"nx": 4000, "v": -0.25}')
    forms.note(b'{"nx": 8, "u": 0}', is_slow=False)
    assert not forms.has(b'{"nx": 4000, "u": -0.25}')


def test_a_solve_past_the_deadline_is_ended():
    with serving(pool_workers=1, deadline_s=1) as server:
        workers = set(server.workers())
        late = server.post("/v1/weights/batch", json=searches(2000))
        assert (late.status_code, late.json()["code"]) == (504, "deadline_exceeded")
        wait_until(lambda: set(server.workers()) - workers)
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
