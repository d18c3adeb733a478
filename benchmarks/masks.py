"""Masks: beside cvxpy on a small square, and how time and memory grow on large ones."""

import numpy as np

from benchmarks.rivals import run_peer
from benchmarks.timing import Connection, duration, peak_memory_mib, row, table
from tests.support import optimum, oracle
from tests.support.calls import weights_of
from tests.support.masks import REFERENCE, margin_db
from tests.support.server import serving

PEER_GRID = 65  # across the sky: four samples for each lobe of a 16 × 16 array


def _timed(server, name, count):
    request = {**REFERENCE[name][0], "report": "brief"}
    ours = Connection(server)
    seconds = ours.median_s("/v1/weights", [{**request, "seed": seed} for seed in range(count)])
    assert ours.last_response()["met"]
    return request, seconds, weights_of(ours.last_response())


def beside_cvxpy(python):
    table("Masks on 16 × 16", "solver", "time", "ratio", "worst margin", "loss")
    with serving() as server:
        request, seconds, ours = _timed(server, "16", 9)
    (sidelobes, ground), look = request["masks"], oracle.direction(request["look"])
    u, v = np.reshape(np.meshgrid(*[np.linspace(-1, 1, PEER_GRID)] * 2), (2, -1))
    taken = (np.hypot(u, v) <= 1) & (
        np.hypot(u - look[0], v - look[1]) >= sidelobes["beyond_radius"]
    )
    el_deg = np.degrees(np.arcsin(v))
    is_ground = (el_deg >= ground["el_min_deg"]) & (el_deg <= ground["el_max_deg"])
    limits = 10 ** (np.where(is_ground, ground["max_db"], sidelobes["max_db"]) / 20)
    working = np.delete(np.arange(len(ours)), request["array"]["failed"])
    x, y, _ = oracle.geometry(request["array"])[0][working].T
    null = oracle.direction(request["nulls"][0])
    samples = {"u": u[taken], "v": v[taken], "limits": limits[taken]}
    peer = run_peer(python, "masks", x=x, y=y, look=look[:2], null=null[:2], **samples)
    theirs = np.zeros_like(ours)
    theirs[working] = [1, 1j] @ np.array(peer["result"])
    for name, took_s, weights in (("cvxpy", peer["seconds"], theirs), ("ours", seconds, ours)):
        worst_db = min(margin_db(request, weights, mask) for mask in request["masks"])
        figures = f"{worst_db:.2f} dB", f"{optimum.loss_db(request, weights):.2f} dB"
        row(name, duration(took_s), f"{peer['seconds'] / took_s:.0f}×", *figures)


def growth():
    table("Masks on large squares", "array", "time", "peak memory of the server and its workers")
    for name in ("32", "64", "128"):
        with serving() as server:
            seconds = _timed(server, name, 3)[1]
            row(f"{name} × {name}", duration(seconds), f"{peak_memory_mib(server):.0f} MiB")
