"""What errors and `min_yield` add to the time of a request."""

import numpy as np

from benchmarks.timing import Connection, beams, duration, peak_memory_mib, row, table
from tests.support.calls import line, nulls_at, plane
from tests.support.masks import REFERENCE
from tests.support.named import STEPS
from tests.support.scenes import ERRORS
from tests.support.server import serving

_LINE = {"array": line(64), "look": {"az_deg": 10}}
# Each design's path, its request without errors, its errors and its yield.
_DESIGNS = {
    "64 elements, a mask": (
        "/v1/weights",
        {**_LINE, "masks": [{"beyond_radius": 0.06, "max_db": -30}]},
        ERRORS,
        0.95,
    ),
    "96 elements, a mask and two nulls": (
        "/v1/weights",
        {
            **_LINE,
            "array": line(96, failed=[7, 50]),
            "masks": [{"beyond_radius": 0.05, "max_db": -27}],
            "nulls": nulls_at(-35, depth_db=-38) + nulls_at(30, depth_db=-38, width_az_deg=6),
        },
        {"phase_error_deg": 2, "amplitude_error_db": 0.2},
        0.95,
    ),
    "64 elements, a mask, 6 bits": (
        "/v1/weights",
        {**_LINE, "masks": [{"beyond_radius": 0.06, "max_db": -29}], "hardware": STEPS},
        ERRORS,
        0.9,
    ),
    "16 × 16, a mask": (
        "/v1/weights",
        {**_LINE, "array": plane(16, 16), "masks": [{"beyond_radius": 0.22, "max_db": -27}]},
        ERRORS,
        0.95,
    ),
    "64 × 64, a mask": (
        "/v1/weights",
        {**_LINE, "array": plane(64, 64), "masks": [{"beyond_radius": 0.06, "max_db": -36}]},
        ERRORS,
        0.95,
    ),
    "64 elements, minimax": ("/v1/weights/minimax", _LINE, ERRORS, 0.95),
}


def _with_errors(request, errors):
    return {**request, "hardware": request.get("hardware", {}) | errors}


def _in_turn_s(connection, path, requests, rounds):
    """Return each request's median time. They take turns, so that all meet the same noise."""
    times_s = [[connection.time_s(path, each) for each in requests] for _ in range(rounds)]
    return np.median(times_s, axis=0)


def designs():
    table("Designing for yield", "design", "no errors", "errors", "`min_yield`", "ratios")
    with serving() as server:
        connection = Connection(server)
        for name, (path, request, errors, share) in _DESIGNS.items():
            stated = _with_errors(request, errors)
            rounds = 3 if request["array"].get("ny", 1) > 16 else 15
            requests = request, stated, {**stated, "min_yield": share}
            times_s = _in_turn_s(connection, path, requests, rounds)
            assert connection.last_response()["met"]
            ratios = f"{times_s[2] / times_s[0]:.1f}×, {times_s[2] / times_s[1]:.1f}×"
            row(name, *map(duration, times_s), ratios)


def analysis():
    table("Stating errors", "request", "no errors", "errors", "ratio", "peak memory")
    tapered = {**_LINE, "taper": {"kind": "taylor"}, "nulls": nulls_at(-40, 30, depth_db=-50)}
    requests = {"64 elements, 3 nulls, `brief`": (beams(1)[0], 1001)}
    for size in (64, 128):
        requests[f"{size} × {size}, a taper"] = {**tapered, "array": plane(size, size)}, 7
        requests[f"{size} × {size}, masks"] = REFERENCE[str(size)][0], 3
    for name, (request, rounds) in requests.items():
        with serving() as server:
            both = request, _with_errors(request, ERRORS)
            times_s = _in_turn_s(Connection(server), "/v1/weights", both, rounds)
            memory = f"{peak_memory_mib(server):.0f} MiB"
        row(name, *map(duration, times_s), f"{times_s[1] / times_s[0]:.2f}×", memory)
