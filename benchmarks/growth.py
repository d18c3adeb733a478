"""How time and memory grow with the array, and the time of every example."""

import math
import tracemalloc

import numpy as np

from benchmarks.timing import Connection, beams, duration, row, table
from service.examples import examples_of
from service.routes import OPERATIONS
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
                        f"{duration(seconds)}, {tracemalloc.get_traced_memory()[1] / 2**20:.2g} MiB"
                    )
                    tracemalloc.stop()
                row(name, f"`{report}`", *cells)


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
