"""What is kept of each request: Prometheus figures and one JSON log line. No bodies, no keys."""

import contextlib
import os
import sys
from collections.abc import Collection
from datetime import UTC, datetime
from functools import cache

import orjson
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector
from starlette.types import Scope

_BUCKETS_S = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60)


class Records:
    def __init__(self, paths: Collection[str], *, log: bool) -> None:
        self._paths = frozenset(paths)
        self._log = log
        self._registry = CollectorRegistry()
        requests = Counter(
            "nullsteer_requests", "Requests answered.", ("route", "status"), registry=self._registry
        )
        durations = Histogram(
            "nullsteer_request_duration_seconds",
            "Time to answer, by the lane that solved the request.",
            ("route", "lane"),
            buckets=_BUCKETS_S,
            registry=self._registry,
        )
        self._requests = cache(requests.labels)
        self._durations = cache(durations.labels)

    def add(self, scope: Scope, request_id: str, status: int, duration_s: float) -> None:
        # Only our own paths become labels, so that a caller cannot multiply the series.
        route = scope["path"] if scope["path"] in self._paths else "other"
        lane = scope.get("lane", "none")
        self._requests(route, status).inc()
        self._durations(route, lane).observe(duration_s)
        if not self._log:
            return
        line = {
            "time": datetime.now(UTC),
            "request_id": request_id,
            "method": scope["method"],
            "path": scope["path"][:200].encode(errors="replace").decode(),
            "status": status,
            "duration_ms": round(duration_s * 1000, 3),
            "lane": lane,
        }
        with contextlib.suppress(OSError):  # a closed log must not stop the service
            sys.stdout.buffer.write(orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE))
            sys.stdout.buffer.flush()

    def exposition(self) -> bytes:
        """Return the figures as Prometheus text, summed over every server worker."""
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            return generate_latest(self._registry)
        everyone = CollectorRegistry()
        MultiProcessCollector(everyone)  # type: ignore[no-untyped-call]
        return generate_latest(everyone)
