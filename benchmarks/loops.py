"""A control loop on a real face: one dwell against the floor, and a run of updates."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.latency import PATH, serving_floor
from benchmarks.release import saved_request
from benchmarks.timing import Connection, duration, in_turns, row, table
from tests.support import loops, named
from tests.support.server import serving


def dwell():
    table("A dwell", "request", "body", "time", "floor of that body", "of the inline body")
    request = saved_request("weights-dwell")
    (null,) = request["nulls"]
    steps_deg = np.random.default_rng(0).uniform(-10, 10, 1100).tolist()
    inline = [{**request, "nulls": [{**null, "az_deg": -25 + step}]} for step in steps_deg]
    antenna = named.split(request)[0]
    by_name = [named.split(each)[1] | {"report": "codes"} for each in inline]
    with tempfile.TemporaryDirectory() as folder:
        antennas = named.save(Path(folder), face=antenna)
        with serving(antennas=antennas) as server, serving_floor() as empty:
            ours, floor = Connection(server), Connection(empty)
            runs = [(ours, PATH, inline), (floor, PATH, inline)]
            runs += [(ours, PATH, by_name), (floor, "/named", by_name)]
            times_s, responses = in_turns(runs, 100, kept=100)
    codes = [[each["settings"]["phase_code"] for each in responses[at]] for at in (0, 2)]
    assert codes[0] == codes[1]
    inline_s, inline_floor_s, named_s, named_floor_s = np.median(times_s[:, 100:], axis=1)
    for name, body, took_s, floor_s in (
        ("inline, `brief`", inline[0], inline_s, inline_floor_s),
        ("named, `codes`", by_name[0], named_s, named_floor_s),
    ):
        ratios = (
            f"{took_s / each_s:.2f}× {duration(each_s)}" for each_s in (floor_s, inline_floor_s)
        )
        row(name, f"{len(str(body)) / 1000:.1f} kB", duration(took_s), *ratios)


def updates():
    columns = "changes", "most", "phase step", "gain", "sidelobes", "time", "fresh: changes", "time"
    table("200 dwells with `previous`, against fresh solves", *columns)
    requests = [loops.FACE | loops.two_jammers(step) for step in range(201)]
    antenna = named.split(loops.FACE)[0]
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(antennas=named.save(Path(folder), face=antenna)) as server,
    ):
        ours = Connection(server)

        def solve(request):
            ours.time_s(PATH, named.split(request)[1])
            return ours.last_response()

        run = loops.run(solve, requests)
        times_s = [
            ours.median_s(PATH, [named.split(at)[1] | {"report": "codes"} for at in sent])
            for sent in (run.requests, requests)
        ]
    assert run.met.all()
    row(
        f"{np.median(run.changes):.0f}",
        run.changes.max(),
        f"{run.phase_steps_deg.max():.2f}°",
        f"{run.lost_db.max():.3f} dB",
        f"{run.sidelobe_rises_db.max():.2f} dB",
        duration(times_s[0]),
        f"{np.median(run.fresh_changes):.0f}",
        duration(times_s[1]),
    )
