"""What a platform, the objective `eirp` and a coverage cost, and what sharing a table saves."""

import numpy as np

from benchmarks.timing import Connection, duration, row, table
from tests.support import earth
from tests.support.calls import line, nulls_at, plane
from tests.support.server import serving
from tests.support.transmit import THE_LINE

PATH = "/v1/weights"
BOX = {"az_min_deg": -45, "az_max_deg": 45, "el_min_deg": 0, "el_max_deg": 30}
COSINE = {"element": {"kind": "cosine"}}
COVERAGES = {
    "32 elements, ±60°": {
        "array": line(32, **COSINE),
        "coverage": {"az_min_deg": -60, "az_max_deg": 60},
    },
    "16 × 16, ±45° by 0…30°": {"array": plane(16, 16), "coverage": BOX},
    "the same with a −35 dB Taylor taper and cosine elements": {
        "array": plane(16, 16, **COSINE),
        "coverage": BOX,
        "taper": {"kind": "taylor", "sidelobe_db": -35},
    },
    "32 × 32, ±60° by 0…60°": {
        "array": plane(32, 32),
        "coverage": {"az_min_deg": -60, "az_max_deg": 60, "el_min_deg": 0, "el_max_deg": 60},
    },
}


def _horizon_by_hand(platform):
    """Return the polygon of 26 corners that lies within 2° of the horizon, across the front."""
    bearings_deg = earth.facing_deg(platform) + np.linspace(-80, 80, 13)
    edges = [earth.directions(platform, bearings_deg, -2)]
    edges.append(earth.directions(platform, bearings_deg[::-1], 2))
    u, v, w = np.vstack(edges).T
    az_deg, el_deg = np.degrees([np.arctan2(u, w), np.arcsin(v)]).tolist()
    return {"polygon_az_deg": az_deg, "polygon_el_deg": el_deg, "max_db": -45}


def _both_ways(seed, more, *, has_horizon):
    """Return a request on a platform, and the same in the array's own angles."""
    platform = earth.seeded_platform(seed) | {"mount_roll_deg": 0}
    facing_deg = earth.facing_deg(platform)
    look, *nulls = (
        {"bearing_deg": (facing_deg + offset_deg) % 360, "elevation_deg": elevation_deg}
        for offset_deg, elevation_deg in ((14, 20), (-31, 9), (40, 12), (-8, 45))
    )
    shared = {"array": plane(16, 16), "report": "brief", **more}
    on_platform = {**shared, "platform": platform, "look": look, "nulls": nulls}
    by_hand = {**shared, "look": earth.by_hand(platform, look)}
    by_hand["nulls"] = [earth.by_hand(platform, null) for null in nulls]
    if has_horizon:
        on_platform["masks"] = [{"elevation_min_deg": -2, "elevation_max_deg": 2, "max_db": -45}]
        by_hand["masks"] = [_horizon_by_hand(platform)]
    return on_platform, by_hand


def platforms():
    table("A platform", "16 × 16, three nulls", "by hand", "platform", "ratio")
    jobs = {
        "ideal weights": (2000, {}, False),
        "phase-only, 6 bits": (500, {"hardware": {"phase_only": True, "phase_bits": 6}}, False),
        "a horizon notch, by hand a polygon": (40, {}, True),
    }
    with serving() as server:
        ours = Connection(server)
        for name, (count, more, has_horizon) in jobs.items():
            pairs = [_both_ways(seed, more, has_horizon=has_horizon) for seed in range(count)]
            times_s = [[ours.time_s(PATH, request) for request in pair] for pair in pairs]
            turned_s, by_hand_s = np.median(times_s, axis=0)
            row(name, duration(by_hand_s), duration(turned_s), f"{turned_s / by_hand_s:.2f}×")


def eirp():
    table("Transmit beams", "request", "`nearest`", "`eirp`")
    face = {"look": {"az_deg": 20, "el_deg": 10}, "nulls": nulls_at(-30, 35, el_deg=5)}
    notch = {"masks": [{"el_min_deg": -12, "el_max_deg": -8, "max_db": -45}]}
    jobs = {
        "32 elements, a null and a sector": THE_LINE,
        "16 × 16, two nulls": {"array": plane(16, 16), **face},
        "16 × 16, two nulls and a notch": {"array": plane(16, 16), **face, **notch},
        "32 × 32, two nulls and a notch": {"array": plane(32, 32), **face, **notch},
    }
    with serving() as server:
        ours = Connection(server)
        for name, request in jobs.items():
            cells = []
            for objective in ("nearest", "eirp"):
                seconds = ours.median_s(
                    PATH, [{**request, "objective": objective, "report": "brief"}] * 5
                )
                cells.append(f"{duration(seconds)}, {ours.last_response()['eirp_loss_db']:.2f} dB")
            row(name, *cells)


def coverages():
    table("Coverages", "box", "beams", "worst crossover", "time")
    with serving() as server:
        ours = Connection(server)
        for name, request in COVERAGES.items():
            # Another seed is another table, whose looks are not kept yet.
            seconds = ours.median_s(f"{PATH}/batch", [{**request, "seed": at} for at in range(3)])
            found = ours.last_response()
            row(
                name,
                found["look_total"],
                f"{found['worst_crossover_db']:.2f} dB",
                duration(seconds),
            )


def sharing():
    table("A table of 60 beams under a mask on 16 × 16", "solver processes", "time")
    request = {
        "array": plane(16, 16),
        "looks": nulls_at(*np.linspace(-40, 40, 60).tolist(), el_deg=10),
        "masks": [{"beyond_radius": 0.22, "max_db": -27}],
    }
    for count in (1, 2):
        with serving(pool_workers=count) as server:
            row(count, duration(Connection(server).median_s(f"{PATH}/batch", [request] * 3)))
