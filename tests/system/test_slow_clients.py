"""Large responses, and clients that do not read them."""

import contextlib
import json
import re
import socket
import time
from pathlib import Path

import numpy as np
import pytest

from tests.support.calls import line, nulls_at
from tests.support.server import read_response, serving, wait_until

BATCH = "/v1/weights/batch"
MIB = 2**20


def table(looks):
    """Return a batch whose response takes 31 kB for each look."""
    return {
        "array": line(400),
        "looks": nulls_at(*np.linspace(0, 30, looks).tolist()),
        "nulls": nulls_at(-35),
    }


LARGE = table(1000)  # far more than the sockets' buffers hold


def statuses(server):
    return [entry["status"] for entry in server.log() if entry["path"] == BATCH]


def peak_bytes(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1])


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="reads Linux's /proc")
def test_unread_responses_take_bounded_memory_and_give_way_to_a_client_that_reads():
    with (
        serving(pool_workers=1, unread_bytes=64 * MIB, stall_s=600) as server,
        contextlib.ExitStack() as stack,
    ):
        before = peak_bytes(server)
        connections = [stack.enter_context(server.start_post(BATCH, LARGE)) for _ in range(16)]
        unread = [stack.enter_context(read_response(connection)) for connection in connections]
        assert server.get("/healthz").is_success
        assert {response.status for response in unread} <= {200, 503}
        answer = wait_until(lambda: server.post(BATCH, json=LARGE).json().get("beams"))
        assert len(answer) == 1000
        assert peak_bytes(server) - before < 200 * MIB  # all sixteen would take 480 MiB
        with pytest.raises(ConnectionResetError):
            [response.read() for response in unread]
        assert "Traceback" not in server.output("stderr")


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="reads Linux's /proc")
def test_the_bodies_of_refused_and_abandoned_requests_are_freed():
    large_body = {"unknown": " " * 12 * MIB}
    with serving(pool_workers=1) as server:
        before = peak_bytes(server)
        for count in range(1, 16):
            assert server.post(BATCH, json=large_body).status_code == 422
            server.start_post(BATCH, large_body).close()
            wait_until(lambda count=count: len(statuses(server)) == 2 * count)
        assert peak_bytes(server) - before < 120 * MIB  # all thirty would take 360 MiB


def test_a_slow_reader_keeps_its_place_and_a_stalled_one_is_dropped():
    with serving(pool_workers=1, unread_bytes=MIB, stall_s=2) as server:
        with server.start_post(BATCH, LARGE) as connection, read_response(connection) as response:
            with server.start_post(BATCH, table(20)) as newcomer:
                parts = []
                while part := response.read(MIB):  # for longer than stall_s in all
                    parts.append(part)
                    time.sleep(0.15)
                assert json.load(read_response(newcomer))["code"] == "overloaded"
            assert len(json.loads(b"".join(parts))["beams"]) == 1000

        with server.start_post(BATCH, LARGE) as connection, read_response(connection) as response:
            wait_until(lambda: 499 in statuses(server))
            with pytest.raises(ConnectionResetError):
                response.read()


def test_a_stalled_upload_is_refused():
    with (
        serving(pool_workers=1, stall_s=0.5) as server,
        socket.create_connection((server.host, server.port), timeout=30) as connection,
    ):
        connection.sendall(b"POST /v1/weights HTTP/1.1\r\nhost: a\r\ncontent-length: 9\r\n\r\n{")
        assert json.load(read_response(connection))["code"] == "deadline_exceeded"


def test_unfinished_uploads_take_bounded_memory_and_spare_small_requests():
    small = {"array": line(8), "look": {"az_deg": 5}}
    large = json.dumps(small).encode() + b" " * (3 * MIB)
    head = b"POST /v1/weights HTTP/1.1\r\nhost: a\r\ncontent-length: %d\r\n\r\n" % len(large)
    with serving(pool_workers=1, upload_bytes=2 * MIB) as server:
        with socket.create_connection((server.host, server.port), timeout=30) as slow:
            slow.sendall(head + large[:-1])  # the oldest may be over the bound
            assert server.get("/healthz").is_success
            wait_until(lambda: server.post("/v1/weights", content=large).status_code == 503)
            assert server.post("/v1/weights", json=small).is_success
            slow.sendall(large[-1:])
            assert json.load(read_response(slow))["met"]
        assert server.post("/v1/weights", content=large).is_success


@pytest.mark.parametrize("server_workers", ["1", "2"])
def test_sigterm_drops_stalled_readers_and_serves_one_that_reads(server_workers):
    with (
        serving("--workers", server_workers, pool_workers=1, stall_s=600) as server,
        server.start_post(BATCH, LARGE) as stalled,
        read_response(stalled),
        socket.create_connection((server.host, server.port)) as pipelined,
        server.start_post(BATCH, LARGE) as reading,
        read_response(reading) as response,
    ):
        pipelined.sendall(b"GET /openapi.json HTTP/1.1\r\nhost: a\r\n\r\n" * 200)
        pipelined.recv(1)
        server.process.terminate()
        assert len(json.load(response)["beams"]) == 1000
        assert server.process.wait(30) == 0
        assert "Traceback" not in server.output("stderr")


def test_sigterm_does_not_wait_for_ever_on_an_upload_that_trickles():
    with (
        serving(pool_workers=1, deadline_s=1) as server,
        socket.create_connection((server.host, server.port), timeout=30) as connection,
    ):
        head = b"POST /v1/weights HTTP/1.1\r\nhost: a\r\ncontent-length: 999999\r\n"
        connection.sendall(head + b"expect: 100-continue\r\n\r\n")
        assert connection.recv(100).startswith(b"HTTP/1.1 100")
        server.process.terminate()

        def has_ended():
            with contextlib.suppress(ConnectionError):
                connection.sendall(b" ")
            return server.process.poll() is not None

        wait_until(has_ended, 30)
        assert server.process.returncode == 0
        assert "Traceback" not in server.output("stderr")
