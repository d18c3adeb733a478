"""Directions, between a request's pairs of angles and unit vectors in the array's frame.

The maths is scalar, since NumPy takes ten times as long over one direction.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.directions import (
    AZ_EL_FIELDS,
    SAME_DIRECTION_RAD,
    DirectionSpec,
    LookGridSpec,
    SectorSpec,
)
from schemas.platform import PlatformField, PlatformSpec
from service.operation import Json
from solvers.model.directions import AZ_EL, THETA_PHI, AnglePair, earth_pair
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Real
from solvers.spec.nulls import Null

Vector = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Frames:
    """The array's own frame, and the earth's if the request has a platform."""

    earth: AnglePair | None = None

    @classmethod
    def on(cls, platform: PlatformSpec | None) -> "Frames":
        if platform is None:
            return _NO_PLATFORM
        attitude_deg = platform.heading_deg, platform.pitch_deg, platform.roll_deg
        mount_deg = platform.mount_heading_deg, platform.mount_pitch_deg, platform.mount_roll_deg
        return cls(earth_pair(attitude_deg, mount_deg))

    def pair(self, name: str) -> AnglePair | None:
        """Return the pair that has an angle of this `name`. Direction cosines are in none."""
        pairs = filter(None, (AZ_EL, THETA_PHI, self.earth))
        return next((pair for pair in pairs if name in pair.names), None)

    def vector(self, spec: DirectionSpec) -> Vector:
        if spec.az_deg is not None:
            return _from_az_el(spec.az_deg, spec.el_deg or 0)
        if spec.theta_deg is not None:
            cos_theta, sin_theta = _cos_sin(spec.theta_deg)
            cos_phi, sin_phi = _cos_sin(spec.phi_deg or 0)
            return sin_theta * cos_phi + 0.0, sin_theta * sin_phi + 0.0, cos_theta
        if spec.bearing_deg is not None:
            return self.from_bearing(spec.bearing_deg, spec.elevation_deg or 0)
        u = spec.u or 0.0
        v = spec.v or 0.0
        return u, v, math.sqrt(max(1 - u * u - v * v, 0))

    def from_bearing(self, bearing_deg: float, elevation_deg: float) -> Vector:
        u, v, w = np.dot(_from_az_el(bearing_deg, elevation_deg), self._earth_axes).tolist()
        return u, v, w

    def direction(self, spec: DirectionSpec) -> Real:
        """Return the unit vector (3,)."""
        return np.array(self.vector(spec))

    def directions(self, specs: Sequence[DirectionSpec]) -> Real:
        """Return unit vectors (K, 3)."""
        return np.array([self.vector(spec) for spec in specs]).reshape(-1, 3)

    def grid(self, spec: LookGridSpec, page: range) -> Real:
        """Return the unit vectors (K, 3) of a `page` of looks, as a list of those would give."""
        fast, slow = spec.axes
        first, second = spec.pair or AZ_EL_FIELDS
        places = (divmod(index, fast.count) for index in page)
        looks = ({first: fast.at(column), second: slow.at(row)} for row, column in places)
        return self.directions([DirectionSpec.model_construct(None, **look) for look in looks])

    def sector(self, spec: SectorSpec, depth_db: float) -> Null:
        """Return the sector in the pair of its widths."""
        direction = self.vector(spec)
        if spec.theta_deg is not None and (spec.width_theta_deg or spec.width_phi_deg):
            widths_deg = spec.width_theta_deg, spec.width_phi_deg
            centre_deg = spec.theta_deg, spec.phi_deg or 0
            return Null(direction, depth_db, widths_deg, THETA_PHI, centre_deg)
        if self.earth and (spec.width_bearing_deg or spec.width_elevation_deg):
            widths_deg = spec.width_bearing_deg, spec.width_elevation_deg
            if spec.bearing_deg is None:
                return Null(direction, depth_db, widths_deg, self.earth)
            centre_deg = spec.bearing_deg, spec.elevation_deg or 0
            return Null(direction, depth_db, widths_deg, self.earth, centre_deg)
        return Null(direction, depth_db, (spec.width_az_deg, spec.width_el_deg))

    def write(self, direction: Real) -> Json:
        """Return every pair of angles, rounded so that a request's own come back as sent."""
        u, v, w = direction.tolist()
        angles = {
            "az_deg": _angle_deg(u, w),
            "el_deg": _angle_deg(v, math.hypot(u, w)),
            "theta_deg": _angle_deg(math.hypot(u, v), w),
            "phi_deg": _angle_deg(v, u),
        }
        if self.earth is not None:
            east, up, north = np.dot(self._earth_axes, direction).tolist()
            angles["bearing_deg"] = _rounded(_angle_deg(east, north) % 360)
            angles["elevation_deg"] = _angle_deg(up, math.hypot(east, north))
        return angles

    def describe(self, direction: Real) -> str:
        """Name a direction in a message."""
        angles = self.write(direction)
        own = "azimuth {az_deg:.1f}°, elevation {el_deg:.1f}°".format_map(angles)
        if self.earth is None:
            return own
        earth = "bearing {bearing_deg:.1f}°, {elevation_deg:z.1f}° above the horizon"
        return f"{own} ({earth.format_map(angles)})"

    @property
    def _earth_axes(self) -> Real:
        assert self.earth is not None, "the schema refuses bearings without a platform"
        assert self.earth.axes is not None
        return self.earth.axes


_NO_PLATFORM = Frames()


def read_frames(request: PlatformField) -> Frames:
    """Return the request's frames, or refuse a direction whose pairs disagree in them."""
    frames = Frames.on(request.platform)
    if request.platform is None:
        return frames
    for path, _, spec in request.in_earth_frame():
        if isinstance(spec, DirectionSpec):
            _check_agreement(frames, spec, path)
    return frames


def _check_agreement(frames: Frames, spec: DirectionSpec, path: str) -> None:
    if spec.bearing_deg is None or (spec.az_deg is None and spec.theta_deg is None):
        return
    by_bearing = frames.from_bearing(spec.bearing_deg, spec.elevation_deg or 0)
    apart_rad = 2 * math.asin(min(math.dist(frames.vector(spec), by_bearing) / 2, 1))
    if apart_rad > SAME_DIRECTION_RAD:
        raise InvalidInputError(
            f"{path}.bearing_deg",
            f"Under this `platform` it lies {math.degrees(apart_rad):.3g}° from the direction's "
            "other angles. Send one pair: bearing_deg and elevation_deg to stay fixed on the "
            "earth, or az_deg and el_deg to move with the array",
        )


def _from_az_el(az_deg: float, el_deg: float) -> Vector:
    az = math.radians(az_deg)
    el = math.radians(el_deg)
    return math.cos(el) * math.sin(az), math.sin(el), math.cos(el) * math.cos(az)


def _cos_sin(angle_deg: float) -> tuple[float, float]:
    """Exact at right angles, or the azimuth of a look along y would be rounding error."""
    cos = math.cos(math.radians(angle_deg))
    sin = math.sin(math.radians(angle_deg))
    return (cos, sin) if angle_deg % 90 else (float(round(cos)), float(round(sin)))


def _angle_deg(opposite: float, adjacent: float) -> float:
    return _rounded(math.degrees(math.atan2(opposite, adjacent)))


def _rounded(angle_deg: float) -> float:
    return round(angle_deg * 1e11) / 1e11
