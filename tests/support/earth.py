"""The earth's frame by plain rotation matrices. It shares no code with the service."""

import numpy as np

_ANGLES = ("heading_deg", "pitch_deg", "roll_deg")


def _rotation(heading_deg, pitch_deg, roll_deg):
    """Return the matrix from forward-right-down to the frame that it is turned in."""
    angles = np.radians([heading_deg, pitch_deg, roll_deg])
    (ch, cp, cr), (sh, sp, sr) = np.cos(angles), np.sin(angles)
    heading = np.array([[ch, -sh, 0], [sh, ch, 0], [0, 0, 1]])
    pitch = np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
    roll = np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]])
    return heading @ pitch @ roll


def _mount_to_earth(platform):
    attitude = _rotation(*(platform.get(name, 0) for name in _ANGLES))
    return attitude @ _rotation(*(platform.get(f"mount_{name}", 0) for name in _ANGLES))


def directions(platform, bearing_deg, elevation_deg=0.0):
    """Return unit vectors (..., 3) in the array's frame."""
    bearing, elevation = np.broadcast_arrays(np.radians(bearing_deg), np.radians(elevation_deg))
    level = np.cos(elevation)
    north_east_down = [level * np.cos(bearing), level * np.sin(bearing), -np.sin(elevation)]
    forward, right, down = np.moveaxis(
        np.stack(north_east_down, -1) @ _mount_to_earth(platform), -1, 0
    )
    return np.stack([-right, -down, forward], -1)


def angles(platform, direction):
    """Return the bearing and the elevation of a direction (3, ...) in the array's frame."""
    u, v, w = direction
    north, east, down = _mount_to_earth(platform) @ [w, -u, -v]
    elevation = np.arctan2(-down, np.hypot(north, east))
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(elevation)


def by_hand(platform, spec):
    """Return a look or a null with the array's own angles in place of the earth's."""
    u, v, w = directions(platform, spec["bearing_deg"], spec.get("elevation_deg", 0))
    others = {
        key: value for key, value in spec.items() if key not in ("bearing_deg", "elevation_deg")
    }
    return others | {"az_deg": np.degrees(np.arctan2(u, w)), "el_deg": np.degrees(np.arcsin(v))}


def in_front(platform, bearings_deg, elevations_deg, counts=(721, 21)):
    """Return the directions (M, 3) of a box that lie in front of a flat array."""
    bearing_deg = np.linspace(*bearings_deg, counts[0])
    found = directions(platform, bearing_deg[:, None], np.linspace(*elevations_deg, counts[1]))
    return found[found[..., 2] >= 0]


def seeded_platform(seed):
    """Return a ship in a sea, with a face that looks somewhere near the horizon."""
    draw = np.random.default_rng(seed).uniform
    return {
        "heading_deg": draw(0, 360),
        "pitch_deg": draw(-8, 8),
        "roll_deg": draw(-25, 25),
        "mount_heading_deg": draw(-180, 180),
        "mount_pitch_deg": draw(0, 20),
        "mount_roll_deg": draw(-90, 90),
    }


def facing_deg(platform):
    return angles(platform, [0, 0, 1])[0]
