"""The same requests through this checkout and through an earlier release, in turns."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import Connection, duration, in_turns, row, table
from tests.support.calls import ROOT, line, nulls_at, plane
from tests.support.masks import REFERENCE
from tests.support.server import free_port, running, serving

RELEASE = "10db786"  # the commit of version 1.1.0
_PATIENT = {"max_work_s": 600, "deadline_s": 600}
_MONOPULSE = {
    "array": line(32),
    "frequency_hz": 10e9,
    "band": {"low_hz": 9.5e9, "high_hz": 10.5e9},
    "look": {"az_deg": 25},
    "taper": {"kind": "taylor"},
    "hardware": {"true_time_delay": True},
    "nulls": nulls_at(-20, depth_db=-50),
    "masks": [
        {"beyond_radius": 0.2, "max_db": -28},
        {"az_min_deg": -60, "az_max_deg": -40, "max_db": -45},
    ],
}
_MONOPULSE_PANEL = {
    **_MONOPULSE,
    "array": plane(8, 8),
    "taper": None,
    "hardware": {"true_time_delay": True, "phase_bits": 6},
    "masks": [{"beyond_radius": 0.55, "max_db": -28}],
}


def saved_request(name):
    return json.loads((Path(__file__).parent / "requests" / f"{name}.json").read_text())


@contextlib.contextmanager
def serving_release(**settings):
    """Run the release's own code, on the packages that are installed here."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        assert archive.returncode == 0, f"This needs a clone that has the commit {RELEASE}"
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        port = free_port()
        environment = os.environ | {"PYTHONPATH": folder}
        environment |= {f"NULLSTEER_{key.upper()}": str(at) for key, at in settings.items()}
        start = "from service.cli.main import main; main()"
        command = [sys.executable, "-c", start, "serve", "--port", str(port)]
        with running(command, port, environment) as server:
            assert server.get("/v1/antennas").status_code == 404, "This is not the release"
            yield server


def _moved(request, count):
    """Return the request with its first null moved a little each time."""
    first, *others = request["nulls"]
    return [
        {**request, "nulls": [{**first, "az_deg": first["az_deg"] + 0.2 * step}, *others]}
        for step in range(count)
    ]


def _jobs():
    """Return each job's route and requests."""
    dwell = saved_request("weights-dwell")
    dwell["nulls"][0] |= {"width_az_deg": 1, "width_el_deg": 1}
    search = saved_request("batch-search-table")
    search["looks"] = search["looks"][2::10]
    small, large = ({**REFERENCE[size][0], "report": "brief"} for size in ("16", "128"))
    return {
        "the dwell, with a 1° × 1° sector": ("", _moved(dwell, 41)),
        "31 beams of a search table with a notch": ("/batch", [search]),
        "masks on 16 × 16": ("", _moved(small, 21)),
        "masks on 128 × 128": ("", _moved(large, 3)),
        "minimax on 16 elements in a band": ("/minimax", [saved_request("minimax-slow-band")] * 3),
        "wideband weights on 32 elements": ("/wideband", [saved_request("wideband-slow")] * 3),
        "monopulse with delays and masks, 32 elements": ("/monopulse", _moved(_MONOPULSE, 11)),
        "the same on 8 × 8, with 6 bits": ("/monopulse", _moved(_MONOPULSE_PANEL, 3)),
    }


def _figures(responses):
    """Return how many beams are met, their mean loss, and the mean miss of those that are not."""
    beams = [
        beam
        for response in responses
        for beam in response.get("beams")
        or [at for at in response.values() if isinstance(at, dict) and "weights" in at]
        or [response]
    ]
    loss_db = np.mean([beam["gain_loss_db"] for beam in beams])
    margins_db = [min(mask["margin_db"] for mask in at["masks"]) for at in beams if "masks" in at]
    missed_db = [margin_db for margin_db in margins_db if margin_db < 0]
    misses = f", masks missed by {-np.mean(missed_db):.1f} dB" if missed_db else ""
    return f"{sum(beam['met'] for beam in beams)} of {len(beams)} met, {loss_db:.2f} dB{misses}"


def beside_the_release():
    table(f"Beside {RELEASE}", "job", "then", "now", "ratio", "its results", "ours")
    # One solver process each, so that no table is shared.
    settings = {"pool_workers": 1, **_PATIENT}
    with serving_release(**settings) as earlier, serving(**settings) as server:
        for name, (route, requests) in _jobs().items():
            connections = Connection(earlier), Connection(server)
            runs = [(each, f"/v1/weights{route}", requests) for each in connections]
            (then_s, now_s), responses = in_turns(runs, 1)
            ratio = np.median(then_s / now_s)
            times = (duration(np.median(times_s)) for times_s in (then_s, now_s))
            row(name, *times, f"{ratio:.1f}×", *map(_figures, responses))
