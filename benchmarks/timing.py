"""Timing requests on a kept-alive loopback connection, and printing what was found."""

import http.client
import json
import re
import time
from pathlib import Path

import numpy as np

from tests.support.calls import line, nulls_at


class Connection:
    """The standard library's client, since a heavier one would flatter every ratio."""

    def __init__(self, server):
        self._connection = http.client.HTTPConnection(server.host, server.port)
        self._body = b""

    def time_s(self, path, request):
        """Return the time from sending the request to having the whole response."""
        body = json.dumps(request).encode()
        started = time.perf_counter()
        self._connection.request("POST", path, body, {"content-type": "application/json"})
        response = self._connection.getresponse()
        self._body = response.read()
        seconds = time.perf_counter() - started
        assert response.status == 200, self._body
        return seconds

    def reopen(self):
        """Connect afresh, since a server closes a connection that has been idle."""
        self._connection.close()
        self._connection.connect()

    def median_s(self, path, requests):
        return float(np.median([self.time_s(path, request) for request in requests]))

    def last_response(self):
        return json.loads(self._body)


def in_turns(runs, turn, kept=None):
    """Send each run's requests, `turn` at a time, so that all the runs see the same machine.

    A run is a connection, a path and requests. Return the times (runs, requests), and each run's
    responses: all of them, or the first that are to be `kept`.
    """
    count = len(runs[0][2])
    times_s = np.empty((len(runs), count))
    responses = [[] for _ in runs]
    for start in range(0, count, turn):
        for index, (connection, path, requests) in enumerate(runs):
            connection.reopen()
            for place in range(start, min(start + turn, count)):
                times_s[index, place] = connection.time_s(path, requests[place])
                if kept is None or place < kept:
                    responses[index].append(connection.last_response())
    return times_s, responses


def beams(count, **more):
    """Return requests for 64 elements and three nulls, no two of which share a direction."""
    offsets = np.random.default_rng(count).uniform(-3, 3, (count, 4)).tolist()
    return [
        {
            "array": line(64),
            "look": {"az_deg": 10 + look},
            "nulls": nulls_at(-35 + first, 24 + second, 47 + third),
            "report": "brief",
            **more,
        }
        for look, first, second, third in offsets
    ]


def peak_memory_mib(server):
    """Return the sum of the peak resident sizes of the server and its workers. Linux only."""
    tasks = Path(f"/proc/{server.process.pid}/task").iterdir()
    ids = [
        server.process.pid,
        *(id_ for task in tasks for id_ in (task / "children").read_text().split()),
    ]
    statuses = (Path(f"/proc/{id_}/status").read_text() for id_ in ids)
    return sum(int(re.search(r"VmHWM:\s+(\d+)", status)[1]) for status in statuses) / 1024


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def table(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
