"""Small requests: against the floor, in a batch, under load, and beside long solves."""

import multiprocessing
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from benchmarks.release import RELEASE, serving_release
from benchmarks.timing import Connection, beams, duration, in_turns, row, table
from tests.support.calls import plane, weights_of
from tests.support.server import free_port, running, serving

PATH = "/v1/weights"
SECTOR = {"width_az_deg": 6}
JOBS = {
    "64 elements, 3 nulls, `brief`": {},
    "the same, full report": {"report": "full"},
    "the same, phase-only, 6 bits, `brief`": {"hardware": {"phase_only": True, "phase_bits": 6}},
    "the same, with one null a 6° sector, `brief`": SECTOR,
}


def serving_floor():
    port = free_port()
    return running([sys.executable, Path(__file__).with_name("floor.py"), str(port)], port)


def against_the_floor():
    table("Against the floor", "job", "floor", "p50", "p99", "ratio", f"that of {RELEASE}")
    with serving() as server, serving_floor() as empty, serving_release() as earlier:
        connections = [Connection(each) for each in (empty, server, earlier)]
        for name, more in JOBS.items():
            requests = beams(3100, **({} if more is SECTOR else more))
            for request in requests if more is SECTOR else ():
                request["nulls"][1] |= SECTOR
            times_s, responses = in_turns([(at, PATH, requests) for at in connections], 100, 100)
            assert all(response["met"] for response in responses[1])
            base, p50, then = np.median(times_s[:, 100:], axis=1)
            p99 = np.percentile(times_s[1, 100:], 99)
            row(name, *map(duration, (base, p50, p99)), f"{p50 / base:.2f}×", f"{then / base:.2f}×")


def batch():
    table("A batch", "job", "single calls", "batch", "ratio")
    with serving() as server:
        ours, singles_s, batches_s = Connection(server), [], []
        looks = [request["look"] for request in beams(1000)]
        for request in beams(9):
            singles_s.append(sum(ours.time_s(PATH, {**request, "look": look}) for look in looks))
            single = ours.last_response()
            batches_s.append(
                ours.time_s(
                    f"{PATH}/batch",
                    {"array": request["array"], "nulls": request["nulls"], "looks": looks},
                )
            )
            np.testing.assert_allclose(
                weights_of(ours.last_response()["beams"][-1]), weights_of(single), atol=1e-12
            )
    slow, quick = np.median(singles_s), np.median(batches_s)
    row("1000 beams", duration(slow), duration(quick), f"{slow / quick:.1f}×")


def _client(address):
    connection = Connection(address)
    return [connection.time_s(PATH, request) for request in beams(2500)]


def throughput():
    table("Under load from 4 clients", "server workers", "requests a second", "p50", "p99")
    for workers in (1, 2):
        with serving("--workers", str(workers)) as server, multiprocessing.Pool(4) as clients:
            time.sleep(5)  # /healthz answers once the first worker is up
            started = time.perf_counter()
            times_s = np.concatenate(
                clients.map(_client, [SimpleNamespace(host=server.host, port=server.port)] * 4)
            )
            rate = len(times_s) / (time.perf_counter() - started)
        row(workers, f"{rate:.0f}", *map(duration, np.percentile(times_s, [50, 99])))


def beside_long_solves():
    table("Beside two thinning searches", "idle p50", "busy p50", "busy p99", "ratio")
    search = {"array": plane(32, 32), "keep": 600, "effort": 12, "time_limit_ms": 10_000}
    with serving() as server, ThreadPoolExecutor(2) as threads:
        ours = Connection(server)
        idle = ours.median_s(PATH, beams(2000))
        searches = [threads.submit(server.post, "/v1/thinning", json=search) for _ in range(2)]
        time.sleep(0.5)
        p50, p99 = np.percentile([ours.time_s(PATH, request) for request in beams(2001)], [50, 99])
        assert not any(search.done() for search in searches)
        assert all(search.result().is_success for search in searches)
    row(*map(duration, (idle, p50, p99)), f"{p50 / idle:.2f}×")


def _client_until(address, stop):
    connection, timed = Connection(address), []
    while not stop.is_set():
        timed += [(time.monotonic(), connection.time_s(PATH, request)) for request in beams(20)]
    return timed


def on_one_core():
    """The server, its lanes and three clients of small requests all share one core."""
    table("On one core", "minimax alone", "under load", "ratio", "small p50", "beside it", "ratio")
    minimax = [{"array": plane(16, 16), "look": {"az_deg": az_deg}} for az_deg in range(5, 10)]
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    with serving() as server, multiprocessing.Manager() as shared, multiprocessing.Pool(3) as pool:
        ours, stop = Connection(server), shared.Event()
        alone_s = ours.median_s(f"{PATH}/minimax", minimax)
        address = SimpleNamespace(host=server.host, port=server.port)
        clients = pool.starmap_async(_client_until, [(address, stop)] * 3)
        time.sleep(2)
        solving_from = time.monotonic()
        loaded_s = ours.median_s(f"{PATH}/minimax", minimax)
        stop.set()
        when, took_s = np.concatenate(clients.get()).T
    os.sched_setaffinity(0, cores)
    idle_s, busy_s = np.median(took_s[when < solving_from]), np.median(took_s[when > solving_from])
    row(
        *(duration(alone_s), duration(loaded_s), f"{loaded_s / alone_s:.1f}×"),
        *(duration(idle_s), duration(busy_s), f"{busy_s / idle_s:.1f}×"),
    )
