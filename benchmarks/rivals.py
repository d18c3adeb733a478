"""The same jobs through us and through the peers, with both answers judged by a plain sum."""

import itertools
import json
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.timing import Connection, duration, peak_memory_mib, row, table
from tests.support import oracle
from tests.support.calls import line, nulls_at, plane, weights_of
from tests.support.server import serving
from tests.support.uploads import imported

GRIDS = {
    "θ and φ": {
        "theta_deg": {"start": 0, "stop": 90, "count": 181},
        "phi_deg": {"start": 0, "stop": 360, "count": 361},
    },
    "az and el": {
        "az_deg": {"start": -90, "stop": 90, "count": 361},
        "el_deg": {"start": -90, "stop": 90, "count": 181},
    },
}


def run_peer(python, name, **job):
    text = json.dumps(job, default=lambda values: values.tolist())
    command = [python, Path(__file__).parent / "peers" / "jobs.py", name]
    return json.loads(
        subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout
    )


def irregular_layout(path):
    """Return a layout file's x and y at 47 MHz, or else a scatter with the PANSY radar's size."""
    x, y = np.random.default_rng(0).uniform(0, 290, (2, 1088))
    if path:
        array = imported("array", Path(path).read_bytes(), unit="m")["array"]
        x, y = np.array(array["x"]), np.array(array["y"])
    x, y = (values * 47e6 / 299_792_458 for values in (x, y))
    return {"kind": "custom", "unit": "wavelength", "x": x.tolist(), "y": y.tolist()}


def patterns(python, layout):
    table(
        "Patterns on 181 × 361 directions",
        "array",
        "peer",
        "ours",
        "ratio",
        "peer's memory",
        "ours, added",
    )
    arrays = {"32 × 32": plane(32, 32), "1088 irregular": irregular_layout(layout)}
    for (name, array), (angles, grid) in itertools.product(arrays.items(), GRIDS.items()):
        x, y, _ = oracle.geometry(array)[0].T
        requests = [
            {
                "array": array,
                "weights": oracle.complex_json(np.exp(-2j * np.pi * u * x)),
                "look": {"u": u},
                "pattern": grid,
                "report": "brief",
            }
            for u in np.linspace(0.1, 0.3, 21).tolist()
        ]
        with serving() as server:
            ours, before_mib = Connection(server), peak_memory_mib(server)
            seconds = ours.median_s("/v1/pattern", requests)
            added_mib = peak_memory_mib(server) - before_mib
        peer = run_peer(
            python, "pattern", x=x, y=y, in_az_el="az_deg" in grid, **requests[-1]["weights"]
        )
        levels_db, expected_db = (
            np.array(ours.last_response()["pattern"]["level_db"]),
            np.ravel(peer["result"]),
        )
        assert np.abs(levels_db - levels_db.max() - expected_db)[expected_db > -90].max() < 0.01
        row(
            f"{name}, in {angles}",
            duration(peer["seconds"]),
            duration(seconds),
            f"{peer['seconds'] / seconds:.0f}×",
            f"{peer['peak_mib']:.0f} MiB",
            f"{added_mib:.0f} MiB",
        )


def sidelobe_region(array, look_u, radius, count):
    """Return u and v outside the main lobe: a grid, the main lobe's edge and the horizon."""
    if array["kind"] == "linear":
        u = np.append(np.linspace(-1, 1, count), [look_u - radius, look_u + radius])
        places = u + 0j
    else:
        axis, turn = (
            np.linspace(-1, 1, count),
            np.exp(2j * np.pi * np.arange(3 * count) / (3 * count)),
        )
        places = np.concatenate(
            [(axis + 1j * axis[:, None]).ravel(), turn, look_u + radius * turn[::3]]
        )
    places = places[(np.abs(places) <= 1 + 1e-12) & (np.abs(places - look_u) >= radius - 1e-12)]
    return places.real, places.imag


def minimax(python):
    table(
        "Minimax sidelobes",
        "array",
        "peer",
        "ours",
        "ratio",
        "peer's sidelobe",
        "ours",
    )
    for name, array, radius, count in (
        ("128", line(128), 0.025, 2049),
        ("16 × 16", plane(16, 16), 0.2, 65),
    ):
        requests = [
            {
                "array": array,
                "look": {"az_deg": az_deg},
                "nulls": nulls_at(-35, 24),
                "mainlobe_radius": radius,
                "report": "brief",
            }
            for az_deg in np.linspace(9.9, 10, 7).tolist()
        ]
        with serving() as server:
            ours = Connection(server)
            seconds = ours.median_s("/v1/weights/minimax", requests)
        x, y, _ = oracle.geometry(array)[0].T
        look_u, *nulls_u = np.sin(np.radians([10, -35, 24]))
        u, v = sidelobe_region(array, look_u, radius, count)
        peer = run_peer(
            python,
            "minimax",
            x=x,
            y=y,
            look_u=look_u,
            nulls_u=nulls_u,
            sidelobe_u=u,
            sidelobe_v=v,
            max_loss_db=3,
        )
        dense = np.column_stack(sidelobe_region(array, look_u, radius, 8 * count))
        dense = np.column_stack([dense, np.zeros(len(dense))])  # a flat, isotropic array ignores w
        peer_db, our_db = (
            oracle.level_db(requests[-1], weights, dense).max()
            for weights in ([1, 1j] @ np.array(peer["result"]), weights_of(ours.last_response()))
        )
        assert our_db < peer_db + 0.2
        row(
            name,
            duration(peer["seconds"]),
            duration(seconds),
            f"{peer['seconds'] / seconds:.0f}×",
            f"{peer_db:.2f} dB",
            f"{our_db:.2f} dB",
        )


def thinning(python):
    table(
        "Thinning 20 × 20 to 240", "search", "time", "share of the peer's", "sidelobe", "lower by"
    )
    scene = {"array": plane(20, 20, 0.63, 0.7), "look": {"az_deg": 0}}

    def sidelobe_db(active):
        return oracle.sidelobe_db(scene, np.isin(np.arange(400), active) + 0j, step_deg=0.5)

    peer = run_peer(python, "thinning", side=20, dx=0.63, dy=0.7, keep=240)
    peer_db = sidelobe_db(peer["result"])
    row("the peer's genetic algorithm", duration(peer["seconds"]), "", f"{peer_db:.1f} dB", "")
    with serving() as server:
        ours = Connection(server)
        for effort in (0.2, 1):
            results = []
            for seed in range(3):
                seconds = ours.time_s(
                    "/v1/thinning",
                    {"array": scene["array"], "keep": 240, "effort": effort, "seed": seed},
                )
                results.append((seconds, sidelobe_db(ours.last_response()["active"])))
            seconds, our_db = np.median(results, axis=0)
            share = f"{seconds / peer['seconds']:.2f}"
            row(
                f"ours, `effort` {effort}",
                duration(seconds),
                share,
                f"{our_db:.1f} dB",
                f"{peer_db - our_db:.1f} dB",
            )
