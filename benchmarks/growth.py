"""How time and memory grow with the array, and the time of every example."""

import json
import math
import tracemalloc

import numpy as np

from benchmarks.timing import Connection, beams, duration, peak_memory_mib, row, table
from service.examples import examples_of
from service.routes import OPERATIONS
from tests.support.antennas import coupled, embedded_patterns, rolled_patches
from tests.support.calls import call, line, plane
from tests.support.server import serving


def scattered(count):
    x, y = np.random.default_rng(0).uniform(0, math.sqrt(count) / 2, (2, count)).tolist()
    return {"kind": "custom", "unit": "wavelength", "x": x, "y": y}


LAYOUTS = {
    "line": line,
    "square": lambda count: plane(*[round(math.sqrt(count))] * 2),
    "scattered": scattered,
}


def scaling():
    counts = (100, 1000, 10_000)
    table(
        "Growth of /v1/weights: time, and peak allocation",
        "array",
        "report",
        *(f"{n} elements" for n in counts),
    )
    with serving() as server:
        ours = Connection(server)
        for name, layout in LAYOUTS.items():
            for report in ("brief", "full"):
                cells = []
                for count in counts:
                    requests = beams(7, array=layout(count), report=report)
                    seconds = ours.median_s("/v1/weights", requests)
                    tracemalloc.start()
                    call("weights", requests[0])
                    cells.append(
                        f"{duration(seconds)}, {tracemalloc.get_traced_memory()[1] / 2**20:.3g} MiB"
                    )
                    tracemalloc.stop()
                row(name, f"`{report}`", *cells)


def embedded():
    table("256 embedded patterns at 10°, with three nulls", "request", "body", "time")
    elements = embedded_patterns(coupled(rolled_patches(16, 16)))
    for element in elements:  # to as many digits as an import gives
        for field in (element["field_theta"], element["field_phi"]):
            field |= {part: np.round(field[part], 9).tolist() for part in ("re", "im")}
    scene = {"array": plane(16, 16, elements=elements), "polarization": "rhcp"}
    mask = {"masks": [{"beyond_radius": 0.25, "max_db": -20, "polarization": "rhcp"}]}
    jobs = {"`brief`": {}, "`full`": {"report": "full"}, "`brief`, with a mask": mask}
    with serving() as server:
        ours = Connection(server)
        for name, more in jobs.items():
            requests = beams(3, **scene, **more)
            size = f"{len(json.dumps(requests[0])) / 2**20:.1f} MiB"
            row(name, size, duration(ours.median_s("/v1/weights", requests)))


def largest():
    table("Jobs on 16,384 elements", "job", "time", "peak memory of the server and its workers")
    dome = scattered(128**2)
    dome["z"] = (-(np.square(dome["x"]) + np.square(dome["y"])) / 400).tolist()
    sector = {"az_deg": -30, "el_deg": 10, "width_az_deg": 10, "width_el_deg": 10}
    jobs = {
        "a 10° × 10° sector at −60 dB on 128 × 128": {"nulls": [sector]},
        "the same at −80 dB": {"nulls": [{**sector, "depth_db": -80}]},
        "the full report of a curved, irregular array": {"array": dome, "report": "full"},
    }
    for name, more in jobs.items():
        with serving() as server:
            ours = Connection(server)
            seconds = ours.median_s("/v1/weights", beams(3, **{"array": plane(128, 128), **more}))
            assert ours.last_response()["met"]
            row(name, duration(seconds), f"{peak_memory_mib(server):.0f} MiB")


def examples():
    table("The examples, with the papers' cases", "request", "time")
    with serving() as server:
        ours = Connection(server)
        for operation in OPERATIONS.values():
            for example in examples_of(operation.name):
                row(
                    f"`{example.name}`",
                    duration(ours.median_s(operation.path, [example.request] * 3)),
                )
