"""Seeded lines and planes with errors, whose limits lie about where half the built arrays pass."""

import numpy as np

from tests.support.calls import call, line, plane


def random_errors(random):
    errors = {
        "phase_error_deg": random.uniform(1, 6),
        "amplitude_error_db": random.uniform(0.1, 0.7),
        "failure_rate": random.choice([0.002, 0.01, 0.04]),
        "position_error": random.uniform(0.002, 0.015),
    }
    names = random.choice(list(errors), random.integers(1, 5), replace=False)
    return {str(name): float(errors[name]) for name in names}


def random_scene(seed, *, is_plane):
    random = np.random.default_rng([seed, is_plane])
    size = int(random.integers(7, 13) if is_plane else random.integers(12, 90))
    look = {"az_deg": random.uniform(-20, 20), "el_deg": random.uniform(-10, 10) * is_plane}
    array = plane(size, size + 1) if is_plane else line(size)
    if random.random() < 0.4:
        array["element"] = {"kind": "cosine"}
    request = {
        "array": array,
        "look": look,
        "taper": {"kind": "taylor", "sidelobe_db": random.uniform(-40, -22)},
        "nulls": [
            {"az_deg": random.uniform(45, 60), "depth_db": -50},
            {"az_deg": random.uniform(-60, -50), "depth_db": -50, "width_az_deg": 3},
        ][: random.integers(3)],
        "masks": [{"beyond_radius": 3.8 / size, "max_db": -22}],
        "hardware": random_errors(random),
    }
    # Give the designed weights new limits, a little under the levels at the quantile.
    designed = call("weights", request)
    tolerance = designed["tolerance"]
    for null, depth_db in zip(request["nulls"], tolerance["null_depth_db"], strict=True):
        null["depth_db"] = max(depth_db - random.uniform(0, 4), -100)
    request["masks"][0]["max_db"] -= tolerance["mask_margin_db"][0] + random.uniform(0, 1.5)
    del request["taper"]
    return request | {"weights": designed["weights"]}
