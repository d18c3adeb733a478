"""Reference requests with masks, and a plain judge of them."""

import numpy as np

from tests.support import oracle
from tests.support.calls import line, nulls_at, plane


def panel(size, radius, sidelobe_db, ground_db):
    """Return a square with 5% failed, one null, low sidelobes and a deeper band of elevations."""
    failed = np.random.default_rng(size).choice(size**2, size**2 // 20, replace=False)
    return {
        "array": plane(size, size, failed=sorted(failed.tolist())),
        "look": {"az_deg": 20, "el_deg": 10},
        "nulls": [{"az_deg": -30, "el_deg": 5}],
        "masks": [
            {"beyond_radius": radius, "max_db": sidelobe_db},
            {"el_min_deg": -20, "el_max_deg": -10, "max_db": ground_db},
        ],
    }


def cosecant(along):
    angles_deg = np.arange(5, 40.1, 2.5)
    levels_db = 20 * np.log10(np.sin(np.radians(5)) / np.sin(np.radians(angles_deg)))
    profile = {"profile_deg": angles_deg.tolist(), "profile_db": levels_db.tolist()}
    return {"along": along, **profile, "min_db": -0.5, "max_db": 0.5}


_LINE = {"array": line(64), "look": {"az_deg": 10}}
# Each request, and the least loss that a reference solver reached on it, in dB.
REFERENCE = {
    "line with failures": (
        {
            **_LINE,
            "array": line(64, failed=[7, 50]),
            "nulls": nulls_at(-35, 24),
            "masks": [
                {"beyond_radius": 0.06, "max_db": -28},
                {"az_min_deg": 40, "az_max_deg": 55, "max_db": -55},
            ],
        },
        0.42,
    ),
    "16": (panel(16, 0.22, -27, -45), 1.24),
    "32": (panel(32, 0.12, -30, -50), 1.04),
    "64": (panel(64, 0.06, -35, -50), 1.55),
    "128": (panel(128, 0.032, -40, -55), 1.97),
    "64 whole": (
        {
            "array": plane(64, 64),
            "look": {"az_deg": 20, "el_deg": 10},
            "masks": [{"beyond_radius": 0.06, "max_db": -42}],
        },
        2.20,
    ),
    "phase-only": (
        {
            **_LINE,
            "nulls": nulls_at(-35, 24),
            "masks": [{"beyond_radius": 0.05, "max_db": -19.5}],
            "hardware": {"phase_only": True},
        },
        1.19,
    ),
    "flat top": (
        {
            "array": line(32),
            "look": {"az_deg": 0},
            "masks": [
                {"az_min_deg": -15, "az_max_deg": 15, "min_db": -0.25, "max_db": 0.25},
                {"beyond_radius": 0.38, "max_db": -35},
            ],
        },
        9.53,
    ),
    "cosecant": (
        {
            "array": line(32),
            "look": {"az_deg": 5},
            "masks": [
                cosecant("az"),
                {"az_max_deg": -3, "max_db": -35},
                {"az_min_deg": 46, "max_db": -35},
            ],
        },
        2.77,
    ),
    "polygon": (
        {
            "array": plane(16, 16),
            "look": {"az_deg": -5, "el_deg": -5},
            "masks": [
                {
                    "polygon_az_deg": [-15, 15, 15, 0, 0, -15],
                    "polygon_el_deg": [-15, -15, 0, 0, 15, 15],
                    "min_db": -1,
                    "max_db": 1,
                },
                {"beyond_radius": 0.6, "max_db": -25},
            ],
        },
        12.2,
    ),
    "cosecant in elevation": (
        {
            "array": plane(12, 32),
            "look": {"az_deg": 0, "el_deg": 5},
            "masks": [
                {**cosecant("el"), "az_min_deg": 0, "az_max_deg": 0},
                {"el_max_deg": -3, "max_db": -35},
            ],
        },
        2.8,
    ),
    "5 bits": (
        {
            **_LINE,
            "nulls": nulls_at(-35, 24, depth_db=-55),
            "masks": [{"beyond_radius": 0.06, "max_db": -30}],
            "hardware": {"phase_bits": 5, "attenuation_step_db": 1, "attenuation_max_db": 31},
        },
        0.95,
    ),
}


def samples(request, mask, per_lobe=12):
    """Return directions (M, 3) over a mask's region and its edges, and its profile in dB there."""
    points, look = oracle.geometry(request["array"])[0], oracle.direction(request["look"])
    extents = np.ptp(points, axis=0)
    dimensions = int((extents > 1e-9).sum())
    step_deg = np.degrees(1 / (per_lobe * (extents.max() + 1)))
    reach = 180 if dimensions == 3 else 90
    cut = [request["look"].get("el_deg", 0)] * 2
    sides = {"az": [-reach, reach], "el": cut if dimensions == 1 else [-90, 90]}
    for name, ends in sides.items():
        ends[:] = mask.get(f"{name}_min_deg", ends[0]), mask.get(f"{name}_max_deg", ends[1])
        if mask.get("along") == name:
            ends[:] = max(ends[0], mask["profile_deg"][0]), min(ends[1], mask["profile_deg"][-1])
    axes = [np.linspace(*ends, int(np.ptp(ends) / step_deg * 1.001) + 2) for ends in sides.values()]
    angles = np.stack(np.meshgrid(*map(np.unique, axes)), axis=-1).reshape(-1, 2)
    if "polygon_az_deg" in mask:
        angles = _in_polygon(angles, np.transpose([mask["polygon_az_deg"], mask["polygon_el_deg"]]))
    directions = oracle.az_el(*angles.T)
    if radius := mask.get("beyond_radius") or mask.get("beyond_beamwidths"):
        # Beamwidths are judged only on a line or a plane that lies along x and y, with no failures.
        lengths = extents[:2] + 0.5 if "beyond_beamwidths" in mask else np.ones(2)
        directions = np.vstack([directions, _rim(look, radius / lengths, dimensions)])
        distances = np.linalg.norm(((directions - look)[:, :2] * lengths)[:, :dimensions], axis=1)
        if dimensions == 3:
            sines = np.linalg.norm(np.cross(directions, look), axis=1)
            distances = np.where(directions @ look > 0, sines, np.inf)
        u, v, w = directions.T
        angles = np.degrees([np.arctan2(u, w), np.arcsin(v)]).T
        low, high = np.transpose(list(sides.values()))
        inside = (distances > radius - 1e-9) & (abs(angles.clip(low, high) - angles) < 1e-6).all(1)
        directions, angles = directions[inside], angles[inside]
    if "along" not in mask:
        return directions, np.zeros(len(directions))
    along = angles[:, int(mask["along"] == "el")]
    return directions, np.interp(along, mask["profile_deg"], mask["profile_db"])


def _rim(look, radii, dimensions):
    turns = np.linspace(0, 2 * np.pi, 3 if dimensions == 1 else 721)[:, None]
    if dimensions == 3:
        across = np.linalg.svd(look[None])[2][1:]
        around = np.cos(turns) * across[0] + np.sin(turns) * across[1]
        return np.sqrt(1 - radii[0] ** 2) * look + radii[0] * around
    flat = look[:2] + radii * np.hstack([np.cos(turns), np.sin(turns)])
    flat = flat[(flat**2).sum(axis=1) <= 1]
    return np.column_stack([flat, np.sqrt(1 - (flat**2).sum(axis=1))])


def _in_polygon(angles, corners):
    """Return the `angles` that the polygon winds round, and points along its sides."""
    rays = (corners @ [1, 1j])[None] - (angles @ [1, 1j])[:, None] + 1e-9 * (1 + 2j)
    winding = np.angle(np.roll(rays, 1, axis=1) / rays).sum(axis=1)
    sides = np.linspace(corners, np.roll(corners, 1, axis=0), 200).reshape(-1, 2)
    return np.vstack([angles[abs(winding) > np.pi], sides])


def frequencies_hz(request, count=9):
    band = request.get("band")
    return np.linspace(band["low_hz"], band["high_hz"], count) if band else [None]


def margin_db(request, weights, mask, per_lobe=12, tones=9):
    """Return the least room to the mask's limits, by a plain sum."""
    directions, profile_db = samples(request, mask, per_lobe)
    region = {"range": request["look"].get("range"), **mask}
    levels_db = [
        oracle.level_db(request, weights, directions, each, region)
        for each in frequencies_hz(request, tones)
    ]
    levels_db = np.array(levels_db) - profile_db
    over, under = mask.get("max_db", np.inf) - levels_db, levels_db - mask.get("min_db", -np.inf)
    return min(over.min(), under.min())


def assert_margins_are_true(request, response, per_lobe=12, tones=9):
    """The samples can only miss a peak, and by no more than 0.1 dB."""
    weights = oracle.complex_values(response["weights"])
    for mask, result in zip(request["masks"], response["masks"], strict=True):
        true_db = margin_db(request, weights, mask, per_lobe, tones)
        assert -0.1 <= result["margin_db"] - true_db <= 0.01
        assert result["met"] == (result["margin_db"] >= 0)
        assert result["met"] or not response["met"]
