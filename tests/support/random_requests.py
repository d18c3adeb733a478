"""Seeded requests of the kind that users send, good and bad, for every route that makes a beam."""

import numpy as np

from tests.support import oracle
from tests.support.calls import line, plane

ROUTES = ("weights", "weights", "minimax", "shaped", "adaptive", "monopulse", "wideband", "batch")
HARDWARE = (
    {},
    {},
    {"phase_only": True},
    {"phase_only": True, "phase_bits": 3},
    {"phase_only": True, "phase_bits": 6},
    {"phase_bits": 5, "attenuation_step_db": 1, "attenuation_max_db": 15},
)


def _array(random):
    spacing = random.choice([0.25, 0.4, 0.5, 0.5, 0.5, 0.6, 0.8])
    nx, ny = random.integers(3, 9, 2).tolist()
    count = int(random.integers(6, 33))
    ring = {"count": count, "radius": spacing * count / (2 * np.pi), "unit": "wavelength"}
    x, y = random.uniform(0, spacing * count**0.5, (2, count)).tolist()
    array = [
        line(count, spacing),
        line(count, spacing),
        plane(nx, ny, spacing, spacing),
        {**plane(nx, ny, spacing, 0.87 * spacing), "kind": "triangular"},
        {**ring, "kind": "circular"},
        {**ring, "kind": "cylindrical", "ny": 2, "dy": 0.5, "element": {"kind": "cosine"}},
        {"kind": "custom", "unit": "wavelength", "x": x, "y": y},
    ][random.integers(7)]
    count = len(oracle.geometry(array)[0])
    if random.random() < 0.4:
        array["element"] = {"kind": "cosine", "exponent": random.choice([0.5, 1.0, 2.0])}
    if random.random() < 0.3:
        array["failed"] = random.choice(count, 2, replace=False).tolist()
    if random.random() < 0.2:
        errors = random.normal(0, random.choice([0.1, 0.7]), (count, 2)) @ [1, 1j]
        array["calibration"] = oracle.complex_json(np.exp(errors))
    return array


def random_request(seed):
    """Return a route and its request."""
    random = np.random.default_rng(seed)
    route, array = ROUTES[seed % len(ROUTES)], _array(random)

    def direction(reach_deg):
        el_deg = 0 if array["kind"] == "linear" else random.uniform(-25, 25)
        return {"az_deg": random.uniform(-reach_deg, reach_deg), "el_deg": el_deg}

    look = direction(random.choice([20, 45, 75]))
    request = {"array": array, "look": look, "hardware": HARDWARE[random.integers(len(HARDWARE))]}
    request["nulls"] = [
        direction(80) | {"depth_db": -40, "width_az_deg": random.choice([0, 0, 5.0])}
        for _ in range(random.integers(3))
    ]
    if route in ("weights", "monopulse", "adaptive", "batch") and random.random() < 0.4:
        request["taper"] = {"kind": str(random.choice(["taylor", "chebyshev", "hamming"]))}
    if route == "weights" and random.random() < 0.3:
        request["masks"] = [{"beyond_radius": random.uniform(0.2, 0.6), "max_db": -20}]
    if route == "shaped":
        edges_deg = np.clip(look["az_deg"] + np.array([-1, 1]) * random.uniform(5, 30), -89, 89)
        request["shape"] = {"az_deg": edges_deg.tolist(), "level_db": [0, random.choice([0.0, -8])]}
    if route == "adaptive":
        request["interferers"] = [direction(80) for _ in range(random.integers(1, 4))]
    if route == "wideband":
        request |= {"frequency_hz": 1e9, "band": {"low_hz": 0.9e9, "high_hz": 1.1e9}}
    if route == "batch":
        request |= {"looks": [request.pop("look"), direction(60)], "report": "full"}
    return route, request


def beams_of(response):
    if "sum" in response:
        return [response[name] for name in response if name.startswith(("sum", "difference"))]
    return response.get("beams", [response])
