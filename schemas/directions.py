"""Directions, null regions and the grids that patterns are sampled on."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import Field, model_validator

from schemas.base import Component, Count, FieldError, Frequency, Length, Level, Request
from schemas.platform import MOST_BEARING_DEG, AngleFields, Bearing

AZ_EL_FIELDS = ("az_deg", "el_deg")
THETA_PHI_FIELDS = ("theta_deg", "phi_deg")
U_V_FIELDS = ("u", "v")
EARTH_FIELDS = ("bearing_deg", "elevation_deg")
PAIRS = (AZ_EL_FIELDS, THETA_PHI_FIELDS, U_V_FIELDS, EARTH_FIELDS)
_OTHER_PAIRS = frozenset(THETA_PHI_FIELDS + U_V_FIELDS + EARTH_FIELDS)
# The largest magnitude of each coordinate.
_REACH = {"az_deg": 360, "el_deg": 90, "theta_deg": 180, "phi_deg": 360, "u": 1, "v": 1}
_REACH |= {"bearing_deg": MOST_BEARING_DEG, "elevation_deg": 90}
_WIDTHS = [
    tuple(f"width_{name}" for name in pair)
    for pair in (AZ_EL_FIELDS, THETA_PHI_FIELDS, EARTH_FIELDS)
]
SAME_DIRECTION_RAD = 1e-5  # allows for angles that were held in single precision


def _pair_in_use(given: set[str]) -> tuple[str, str] | None:
    used = [pair for pair in PAIRS if not given.isdisjoint(pair)]
    if len(used) > 1:
        stray = next(name for name in used[1] if name in given)
        message = f"Cannot be mixed with {' and '.join(used[0])}; use one pair"
        if stray == "elevation_deg":
            message += ". The array's own elevation is `el_deg`"
        elif used[1] is EARTH_FIELDS:
            message += ", or send whole pairs that agree"
        raise FieldError(stray, message)
    return used[0] if used else None


class DirectionSpec(AngleFields):
    """One pair: `az_deg` and `el_deg`, `theta_deg` and `phi_deg`, `u` and `v`, or with a platform
    `bearing_deg` and `elevation_deg`."""

    az_deg: float | None = Field(None, ge=-360, le=360)
    """Azimuth in degrees, from +z towards +x. On a line, the angle from broadside."""
    el_deg: float | None = Field(None, ge=-90, le=90)
    """Elevation in degrees, towards +y. Default 0."""
    theta_deg: float | None = Field(None, ge=-180, le=180)
    """The angle from +z, in degrees."""
    phi_deg: float | None = Field(None, ge=-360, le=360)
    """The angle about z from +x towards +y, in degrees. Default 0."""
    u: float | None = Field(None, ge=-1, le=1)
    """The direction cosine along x: cos el · sin az. The direction is in front of the array."""
    v: float | None = Field(None, ge=-1, le=1)
    """The direction cosine along y: sin el. Default 0."""
    bearing_deg: Bearing | None = None
    """The bearing in degrees, clockwise from north. Needs `platform`."""
    elevation_deg: float | None = Field(None, ge=-90, le=90)
    """The angle above the horizon, in degrees. Default 0."""
    range: Length | None = None
    """The distance from the origin, in `array.unit`, of a point in the near field. Default: the far
    field."""

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        given = self.model_fields_set
        if self.az_deg is not None and given.isdisjoint(_OTHER_PAIRS):
            return self  # the usual case, and a beam table has thousands
        if self._is_from_response():
            return self
        pair = _pair_in_use(given)
        if pair is None:
            raise FieldError("az_deg", "A direction needs az_deg, theta_deg, u or bearing_deg")
        if pair is EARTH_FIELDS and self.bearing_deg is None:
            raise FieldError(
                "bearing_deg", "Required for elevation_deg. The array's own elevation is `el_deg`"
            )
        if pair[0] not in given:
            raise FieldError(pair[0], f"Required for {pair[1]}")
        if self.u is not None and self.u**2 + (self.v or 0) ** 2 > 1 + 1e-12:
            raise FieldError("v", "u² + v² must not exceed 1")
        return self

    def _is_from_response(self) -> bool:
        """Whether it has several whole pairs of angles, of which the array's own agree.

        Whether the earth's pair agrees depends on the platform, and is checked when that is read.
        """
        given = self.model_fields_set
        used = [pair for pair in PAIRS if not given.isdisjoint(pair)]
        if len(used) < 2 or U_V_FIELDS in used or not all(map(given.issuperset, used)):
            return False
        if self.az_deg is None or self.theta_deg is None:
            return True
        angles_deg = (getattr(self, name) for name in AZ_EL_FIELDS + THETA_PHI_FIELDS)
        az, el, theta, phi = map(math.radians, angles_deg)
        first = math.cos(el) * math.sin(az), math.sin(el), math.cos(el) * math.cos(az)
        second = math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)
        return math.dist(first, second) < SAME_DIRECTION_RAD


def refuse_ranges(
    fields: Mapping[str, DirectionSpec | Sequence[DirectionSpec] | None], reason: str
) -> None:
    """Refuse a `range` in any of these `fields`, which a route cannot honour for `reason`."""
    for name, given in fields.items():
        is_one = isinstance(given, DirectionSpec)
        for index, each in enumerate([given] if isinstance(given, DirectionSpec) else given or ()):
            if each.range is not None:
                path = name if is_one else f"{name}[{index}]"
                raise FieldError(f"{path}.range", f"{reason}; leave it out")


class SectorSpec(DirectionSpec):
    """A direction, or a sector about it."""

    width_az_deg: float = Field(0.0, ge=0, le=360)
    """The sector's full width in azimuth, in degrees."""
    width_el_deg: float = Field(0.0, ge=0, le=180)
    """The sector's full width in elevation, in degrees."""
    width_theta_deg: float = Field(0.0, ge=0, le=180)
    """For a direction given by `theta_deg`: the sector's full width in θ, in degrees."""
    width_phi_deg: float = Field(0.0, ge=0, le=360)
    """For a direction given by `theta_deg`: the sector's full width in φ, in degrees."""
    width_bearing_deg: float = Field(0.0, ge=0, le=360)
    """The sector's full width in bearing, in degrees. Needs `platform`."""
    width_elevation_deg: float = Field(0.0, ge=0, le=180)
    """The sector's full width in the angle above the horizon, in degrees. Needs `platform`."""

    def earth_field(self) -> str | None:
        if self.bearing_deg is None and not (self.width_bearing_deg or self.width_elevation_deg):
            return None
        # A generated client may send every default, and a width of 0 asks for nothing.
        named = ("bearing_deg", "width_bearing_deg", "width_elevation_deg")
        is_used = (self.bearing_deg is not None, self.width_bearing_deg, self.width_elevation_deg)
        return next(itertools.compress(named, is_used), None)

    @model_validator(mode="after")
    def _check_widths(self) -> Self:
        if self.model_fields_set.isdisjoint(_WIDTHS[1] + _WIDTHS[2]):
            return self
        # The first width of each pair that is not 0.
        own, polar, earth = (
            next((name for name in names if getattr(self, name)), None) for names in _WIDTHS
        )
        if polar and self.theta_deg is None:
            raise FieldError(polar, "Needs a direction that is given by theta_deg and phi_deg")
        if polar and own:
            raise FieldError(polar, "Cannot be mixed with widths in azimuth and elevation")
        if earth and (own or polar):
            raise FieldError(earth, f"Cannot be mixed with {own or polar}; use one pair of widths")
        return self


class NullSpec(SectorSpec):
    """A direction to null, or a sector about it."""

    depth_db: Level = -60.0
    """The level to reach, in dB against the look direction. A point null with continuous weights
    is exact, unless that is impossible or costs over 1 dB more gain than this depth needs. With
    the objective `eirp`, that is 0.05 dB of EIRP."""
    polarization: Component | None = None
    """The component to null, or `cross` for the one orthogonal to the request's. Default `total`,
    which keeps out a source of any polarisation."""


class BandSpec(Request):
    """A range of frequencies."""

    low_hz: Frequency
    """The lower edge, in Hz."""
    high_hz: Frequency
    """The upper edge, in Hz."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.high_hz < self.low_hz:
            raise FieldError("high_hz", "Must not be below low_hz")
        return self


class AxisSpec(Request):
    """Evenly spaced values, both ends included."""

    start: float
    """The first value, in the axis's unit."""
    stop: float
    """The last value, in the axis's unit."""
    count: Count
    """How many values. With 1, only `start` is used."""

    def at(self, index: int) -> float:
        """Return one value, counted from 0, without making all the others."""
        if index == 0:
            return self.start
        if index == self.count - 1:
            return self.stop
        return index * ((self.stop - self.start) / (self.count - 1)) + self.start


_ZERO_AXIS = AxisSpec(start=0.0, stop=0.0, count=1)


class GridSpec(AngleFields):
    """The two axes of one pair. The first runs fastest."""

    az_deg: AxisSpec | None = None
    """Azimuth, in degrees."""
    el_deg: AxisSpec | None = None
    """Elevation, in degrees."""
    theta_deg: AxisSpec | None = None
    """The angle from +z, in degrees."""
    phi_deg: AxisSpec | None = None
    """The angle about z from +x, in degrees."""
    u: AxisSpec | None = None
    """The direction cosine along x."""
    v: AxisSpec | None = None
    """The direction cosine along y."""
    bearing_deg: AxisSpec | None = None
    """The bearing in degrees. To cross north, run from −10 to 10, or from 350 to 370. Needs
    `platform`."""
    elevation_deg: AxisSpec | None = None
    """The angle above the horizon, in degrees. Needs `platform`."""

    @property
    def pair(self) -> tuple[str, str] | None:
        return _pair_in_use(self.model_fields_set)

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        for name in self.pair or ():
            axis = getattr(self, name)
            reach = _REACH[name]
            if axis is not None and max(abs(axis.start), abs(axis.stop)) > reach:
                raise FieldError(name, f"start and stop must lie within ±{reach}")
        return self


class PatternSpec(GridSpec):
    """The two axes of one pair. An axis that is left out stays at the look direction, and points
    outside the unit circle of `u` and `v` read −300 dB."""

    polarization: Component | None = None
    """The component to show, or `cross` for the one orthogonal to the request's. Default
    `total`."""
    range: Length | None = None
    """The radius of the sphere to sample, in `array.unit`. Default: the look's range."""
    quantile: float | None = Field(None, ge=0.5, le=0.999)
    """Also return the level that this share of built arrays stay under, from 0.5 to 0.999. Needs
    an error in `hardware`."""

    @property
    def given_axes(self) -> dict[str, AxisSpec]:
        """The axes that were not left out, by name."""
        return {name: axis for name in self.pair or () if (axis := getattr(self, name))}


class LookGridSpec(GridSpec):
    """Looks on the two axes of one pair, the first running fastest. An axis that is left out
    is 0."""

    @property
    def axes(self) -> tuple[AxisSpec, AxisSpec]:
        first, second = (getattr(self, name) or _ZERO_AXIS for name in self.pair or AZ_EL_FIELDS)
        return first, second

    @model_validator(mode="after")
    def _check_looks(self) -> Self:
        if self.pair is None:
            raise FieldError("az_deg", "A grid needs an axis, such as az_deg, theta_deg or u")
        if self.pair == THETA_PHI_FIELDS:
            self.require(["theta_deg"], "phi_deg")
        corner = [max(abs(at.start), abs(at.stop) * (at.count > 1)) for at in self.axes]
        if self.pair == U_V_FIELDS and corner[0] ** 2 + corner[1] ** 2 > 1 + 1e-12:
            raise FieldError("v", "u² + v² must not exceed 1 at the grid's corners")
        return self
