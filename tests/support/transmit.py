"""Seeded requests for transmit beams, whose limits are convex."""

import numpy as np

from tests.support import oracle
from tests.support.calls import line, plane

THE_LINE = {
    "array": line(32),
    "look": {"az_deg": 10},
    "nulls": [{"az_deg": -35}, {"az_deg": 20, "width_az_deg": 6, "depth_db": -50}],
}


def seeded(seed):
    """Return a line for an even seed, and a small plane for an odd one."""
    draw = np.random.default_rng(seed)
    nx, ny = (int(draw.integers(12, 49)), 1) if seed % 2 == 0 else draw.integers(5, 10, 2).tolist()
    array = line(nx) if ny == 1 else plane(nx, ny)
    if draw.random() < 0.4:
        gains = draw.uniform(0.7, 1.2, nx * ny) * np.exp(1j * draw.normal(0, 0.5, nx * ny))
        array |= {"calibration": oracle.complex_json(gains), "failed": [int(draw.integers(nx))]}
    if draw.random() < 0.4:
        array["element"] = {"kind": "cosine"}
    look = {"az_deg": draw.uniform(-25, 25), "el_deg": draw.uniform(-15, 15) * (ny > 1)}
    lobe_deg = 115 / nx
    nulls = []
    for _ in range(draw.integers(1, 4)):
        offset_deg = draw.choice([-1, 1]) * draw.uniform(1.2 * lobe_deg + 3, 55)
        nulls.append(
            {
                "az_deg": look["az_deg"] + offset_deg,
                "el_deg": draw.uniform(-25, 25) * (ny > 1),
                "width_az_deg": float(draw.choice([0, 0, 2, 6])),
                "depth_db": float(draw.choice([-30, -45, -60, -70])),
            }
        )
    request = {"array": array, "look": look, "nulls": nulls}
    if draw.random() < 0.5:
        radius = draw.uniform(3, 4.2) / min(nx, ny if ny > 1 else nx)
        request["masks"] = [{"beyond_radius": radius, "max_db": draw.uniform(-32, -16)}]
    return request
