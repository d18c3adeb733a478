"""The platform of the workbench's tests, and its directions on the map and the cut."""

import numpy as np

from tests.support import earth, oracle
from tests.system.workbench.page import centre_of, handle, pixels_of

# No two angles are alike, and none is 0, so that a wrong sign or order shows.
PLATFORM = {
    "heading_deg": 335,
    "pitch_deg": -4,
    "roll_deg": 12,
    "mount_heading_deg": 18,
    "mount_pitch_deg": 21,
    "mount_roll_deg": -7,
}


def from_earth(bearing_deg, elevation_deg):
    return earth.directions(PLATFORM, bearing_deg, elevation_deg)


def to_earth(points_uv, platform=PLATFORM):
    """Return the bearings, within ±180°, and the elevations of points (K, 2) in front."""
    u, v = np.transpose(points_uv)
    w = np.sqrt(np.maximum(1 - u * u - v * v, 0))
    bearings_deg, elevations_deg = earth.angles(platform, (u, v, w))
    return np.array([(bearings_deg + 180) % 360 - 180, elevations_deg])


def direction_of(spec):
    if "bearing_deg" in spec:
        return from_earth(spec["bearing_deg"], spec.get("elevation_deg", 0))
    return oracle.direction(spec)


class UvMap:
    """Converts the map's pixels to u and v."""

    def __init__(self, page):
        self._page = page
        self._box = page.locator("#uv canvas").bounding_box()
        width, height = round(self._box["width"]), round(self._box["height"])
        size = min(width - 96, height - 24)
        self.radius_pixels = size / 2
        self._middle = np.array([(width - size - 11) // 2, 2]) + self.radius_pixels

    def uv_of(self, pixels):
        return (np.array(pixels) - self._middle) * [1, -1] / self.radius_pixels

    def of_handle(self, name):
        x, y = centre_of(handle(self._page, "uv", name))
        return self.uv_of([x - self._box["x"], y - self._box["y"]])

    def of_colour(self, colour):
        return self.uv_of(np.array(pixels_of(self._page, "uv", colour)) + 0.5)


def bearings_on_cut(page, colour, known):
    """Return the bearing of each pixel of a colour, given those of two handles by their names."""
    left = page.locator("#cut canvas").bounding_box()["x"]
    places = [centre_of(handle(page, "cut", name))[0] - left for name in known]
    across = np.array(pixels_of(page, "cut", colour))[:, 0] + 0.5
    return np.polyval(np.polyfit(places, list(known.values()), 1), across)
