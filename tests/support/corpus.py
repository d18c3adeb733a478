"""Seeded requests of every kind and the examples, and what each release answered to them.

To record a release, serve it and run `python -m tests.support.corpus VERSION URL`. The record keeps
the requests themselves, and only ever gains new ones, so the generator may change.
"""

import json
import sys

import httpx
import numpy as np

from service.examples import examples_of
from service.routes import OPERATIONS
from tests.support import oracle
from tests.support.calls import ROOT, line, plane
from tests.support.random_requests import random_request

RECORD = ROOT / "tests" / "released" / "answers.jsonl"
_SEEDS = 420


def verdicts(response):
    """Return `met` of each beam in a response. Some routes have none."""
    return [each["met"] for each in response.get("beams", [response]) if "met" in each]


def _direction(random, reach_deg=60):
    return {"az_deg": random.uniform(-reach_deg, reach_deg), "el_deg": random.uniform(-20, 20)}


def _wide_array(random):
    """Return a few elements over tens to thousands of wavelengths."""
    count, size = int(random.integers(8, 129)), 10 ** random.uniform(1, 3.3)
    x, y, z = random.normal(0, size / 6, (3, count)).round(2)
    scattered = {"kind": "custom", "unit": "wavelength", "x": x.tolist()}
    ring = {"count": count, "radius": size / 2, "unit": "wavelength"}
    failed = random.choice(144, 80, replace=False).tolist()
    return [
        scattered,
        {**scattered, "y": y.tolist()},
        {**scattered, "y": y.tolist(), "z": (z / 50).round(2).tolist()},
        {**scattered, "y": y.tolist(), "element": {"kind": "cosine"}},
        {**ring, "kind": "circular"},
        {**ring, "kind": "cylindrical", "ny": 2, "dy": 0.5, "element": {"kind": "cosine"}},
        line(count, size / count),
        plane(12, 12, size / 17, size / 17, failed=failed),
    ][random.integers(8)]


def _wide(random):
    array = _wide_array(random)
    count = len(oracle.geometry(array)[0])
    report = "full" if random.random() < 0.1 else "brief"
    request = {"array": array, "look": _direction(random), "report": report}
    request["nulls"] = [_direction(random) for _ in range(random.integers(3))]
    routes = ["weights", "weights", "batch", "adaptive", "pattern", "monopulse", "shaped"]
    route = str(random.choice(routes))
    if route == "batch":
        request["looks"] = [request.pop("look"), *(_direction(random) for _ in range(5))]
    if route == "adaptive":
        request["interferers"] = [_direction(random)]
    if route == "pattern":
        request["weights"] = {"re": [1] * count, "im": [0] * count}
    elif route != "shaped" and random.random() < 0.3:
        request["hardware"] = {"phase_only": True, "phase_bits": 6}
    return route, request


def _ordinary(random):
    route, request = random_request(int(random.integers(10_000, 2**31)))
    return route, request | {"report": str(random.choice(["brief", "full"]))}


def _specialised(random):
    """Return a request for one of the routes that `random_request` leaves out."""
    count, spacing = int(random.integers(8, 25)), random.uniform(0.55, 0.95)
    look = {"az_deg": random.uniform(-30, 30)}
    filters = {
        "array": line(count),
        "frequency_hz": 1e9,
        "sample_rate_hz": 2e9,
        "band": {"low_hz": random.uniform(0.3e9, 0.7e9), "high_hz": 0.95e9},
        "taps": int(random.integers(12, 40)),
        "look": look,
        "nulls": [{"az_deg": random.uniform(50, 70), "depth_db": -40}],
        "method": str(random.choice(["least_squares", "direct"])),
    }
    thinned = {"array": plane(count // 2, 6, spacing, 0.5), "keep": 2 * count}
    yagi = {"unit": "wavelength", "directors": count % 5, "wire_radius": spacing / 300}
    return [
        ("fir", filters),
        ("thinning", thinned | {"effort": 0.2}),
        ("thinning", thinned | {"method": "random", "realizations": 4, "scan": [look]}),
        ("phantom", {"array": line(count, spacing), "look": look}),
        ("channels", {"array": line(count, spacing / 2, failed=[count // 2])}),
        ("yagi", yagi),
    ][random.integers(6)]


def _real_antenna(random):
    """Return a request with a focus, a polarisation, subarrays, a band or masks."""
    nx, ny = (2 * random.integers(2, 7, 2)).tolist()
    look, null = _direction(random, 30), _direction(random) | {"depth_db": -40}
    patches = {"kind": "cosine", "polarization": "x"}
    ring = {"kind": "circular", "count": 4 * nx, "radius": 10 * ny, "unit": "wavelength"}
    subarrays = {"nx": 2, "control": str(random.choice(["subarray", "hybrid"]))}
    band = {"frequency_hz": 1e9, "band": {"low_hz": 0.98e9, "high_hz": 1.02e9}}
    flat_top = {"az_min_deg": -8, "az_max_deg": 8, "min_db": -1.5, "max_db": 1.5}
    notch = {"el_min_deg": -40, "el_max_deg": -30, "max_db": random.uniform(-45, -25)}
    request = [
        {"array": plane(nx, ny), "look": look | {"range": random.uniform(10, 80)}},
        {"array": ring, "look": look | {"range": random.uniform(300, 900)}, "report": "brief"},
        {"array": plane(nx, ny, element=patches), "polarization": "x"},
        {"array": plane(nx, ny, subarrays=subarrays)},
        {"array": plane(nx, ny), "masks": [notch]},
        {"array": line(4 * nx), "look": {"az_deg": 0}, "masks": [flat_top], **band},
    ][random.integers(6)]
    report = str(random.choice(["brief", "full"]))
    return "weights", {"look": look, "nulls": [null], "report": report} | request


def corpus_request(seed):
    """Return a route and its request, with numbers short enough to read."""
    kinds = (_ordinary, _wide, _ordinary, _wide, _specialised, _real_antenna)
    route, request = kinds[seed % len(kinds)](np.random.default_rng([seed, 1]))
    return route, json.loads(json.dumps(request), parse_float=lambda text: round(float(text), 4))


def read_record():
    """Return the entries: a `route`, its `request`, and the `answers` by release."""
    lines = RECORD.read_text().splitlines() if RECORD.exists() else []
    return [json.loads(text) for text in lines]


def _record(version, url):
    entries = read_record()
    for seed in range(len(entries), _SEEDS):
        route, request = corpus_request(seed)
        entries.append({"route": route, "answers": {}, "request": request})
    # The examples cover the features that the generator does not know.
    known = [entry["request"] for entry in entries]
    for route in OPERATIONS:
        for example in examples_of(route):
            if example.request not in known:
                entries.append({"route": route, "answers": {}, "request": example.request})
    for entry in entries:
        path = OPERATIONS[entry["route"]].path
        response = httpx.post(url + path, json=entry["request"], timeout=None, verify=False)
        answer = {"status": response.status_code, "met": verdicts(response.json())}
        entry["answers"][version] = answer
    RECORD.write_text("".join(json.dumps(each, separators=(",", ":")) + "\n" for each in entries))


if __name__ == "__main__":
    _record(*sys.argv[1:])
