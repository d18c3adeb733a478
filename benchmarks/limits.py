"""What holds while the work is heavy: `time_limit_ms`, and a free event loop."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import httpx

from benchmarks.timing import Connection, duration, row, table
from service.routes import OPERATIONS
from tests.support.extremes import ROUTES, extreme_request
from tests.support.heavy import HEAVY, measuring_request
from tests.support.random_requests import beams_of
from tests.support.server import serving

LIMIT_MS = 100


def time_limits():
    table(
        f"A time limit of {LIMIT_MS} ms", "request", "answer", "`/v1/pattern`", "beyond twice that"
    )
    with serving() as server:
        ours = Connection(server)
        for name, (route, request) in HEAVY.items():
            limited = {**request, "time_limit_ms": LIMIT_MS}
            answer_s = ours.median_s(OPERATIONS[route].path, [limited] * 3)
            response = ours.last_response()
            if "weights" not in (beams := beams_of(response))[0]:
                row(name, duration(answer_s), "", "")
                continue
            measuring = [measuring_request(request, beam) for beam in beams]
            measuring_s = sum(ours.time_s("/v1/pattern", each) for each in measuring)
            beyond_s = max(answer_s - 2 * measuring_s, 0)
            row(name, *map(duration, (answer_s, measuring_s, beyond_s)))


@contextmanager
def _probing(server):
    """Ask for /healthz again and again, and collect the times in the list that is yielded."""
    times_s, stop = [], Event()

    def probe():
        with httpx.Client(verify=False) as client:
            while not stop.wait(0.005):
                started = time.perf_counter()
                client.get(f"{server.url}/healthz").raise_for_status()
                times_s.append(time.perf_counter() - started)

    with ThreadPoolExecutor(1) as threads:
        probing = threads.submit(probe)
        try:
            yield times_s
        finally:
            stop.set()
        probing.result()


def health():
    table("/healthz beside other requests", "requests", "count", "slowest `/healthz`")
    extremes = [extreme_request(seed) for seed in range(20 * len(ROUTES))]
    for name, requests in (("heavy", list(HEAVY.values())), ("extreme", extremes)):
        bodies = [(OPERATIONS[route].path, json.dumps(request)) for route, request in requests]
        with serving(deadline_s=1) as server, _probing(server) as times_s:
            statuses = {server.post(path, content=body).status_code for path, body in bodies}
        assert 500 not in statuses
        row(name, len(bodies), duration(max(times_s)))
