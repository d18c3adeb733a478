"""Masks: regions with limits on the pattern's level."""

import itertools
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import Component, FieldError, Request, check_angles_rise
from schemas.platform import AngleFields, Bearing

ANGLES = ("az", "el", "theta", "phi", "bearing", "elevation")

Azimuth = Annotated[float, Field(ge=-360, le=360)]
Elevation = Annotated[float, Field(ge=-90, le=90)]
Limit = Annotated[float, Field(ge=-200, le=100)]


class BoxSpec(AngleFields):
    """Ranges of angles, in any pairs."""

    az_min_deg: Azimuth | None = None
    """The box's least azimuth, in degrees. A side that is left out is open, and equal sides make
    a cut."""
    az_max_deg: Azimuth | None = None
    """The box's greatest azimuth, in degrees."""
    el_min_deg: Elevation | None = None
    """The box's least elevation, in degrees. On a line, a mask that names no elevation lies in the
    look's cut."""
    el_max_deg: Elevation | None = None
    """The box's greatest elevation, in degrees."""
    theta_min_deg: float | None = Field(None, ge=0, le=180)
    """The least angle from +z, in degrees."""
    theta_max_deg: float | None = Field(None, ge=0, le=180)
    """The greatest angle from +z, in degrees."""
    phi_min_deg: Azimuth | None = None
    """The least angle about z from +x, in degrees."""
    phi_max_deg: Azimuth | None = None
    """The greatest angle about z from +x, in degrees."""
    bearing_min_deg: Bearing | None = None
    """The bearing at which the box starts, in degrees. It runs clockwise from here, so it may cross
    north. Needs `platform`. On a flat array, only the part in front counts."""
    bearing_max_deg: Bearing | None = None
    """The bearing at which the box ends, in degrees."""
    elevation_min_deg: Elevation | None = None
    """The least angle above the horizon, in degrees. Needs `platform`."""
    elevation_max_deg: Elevation | None = None
    """The greatest angle above the horizon, in degrees."""

    def ends_deg(self, angle: str) -> tuple[float | None, float | None]:
        """Return the least and the greatest value of an `angle`, such as "az". None is open."""
        return getattr(self, f"{angle}_min_deg"), getattr(self, f"{angle}_max_deg")

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for angle in ANGLES:
            low, high = self.ends_deg(angle)
            if low is None or high is None:
                continue
            crosses_north = angle == "bearing" and high < low
            if not (crosses_north or 0 <= high - low <= 360):
                message = f"Must be from 0° to 360° over {angle}_min_deg"
                if angle in ("az", "phi"):
                    message += "; to cross 180°, run on past it, as from 170 to 190"
                raise FieldError(f"{angle}_max_deg", message)
        return self


class _LimitFields(Request):
    max_db: Limit | None = None
    """The upper limit, in dB. A mask needs this, `min_db` or both."""
    min_db: Limit | None = None
    """The lower limit, in dB."""


class MaskSpec(BoxSpec, _LimitFields):
    """A region with limits, in dB against the look direction. The region is what all its fields
    have in common, edges included. A flat array's mirror half counts only where a box names it."""

    polygon_az_deg: list[Azimuth] | None = None
    """The azimuths of a simple polygon's corners, in degrees. Its sides are straight in azimuth
    and elevation."""
    polygon_el_deg: list[Elevation] | None = None
    """The elevations of those corners, in degrees."""
    polygon_bearing_deg: list[Bearing] | None = None
    """The bearings of a simple polygon's corners, in degrees. Its sides are straight in bearing and
    elevation, and take the shorter way round, so it may cross north. Needs `platform`."""
    polygon_elevation_deg: list[Elevation] | None = None
    """The angles of those corners above the horizon, in degrees."""
    beyond_radius: float | None = Field(None, ge=1e-6, le=2)
    """Only directions at least this far from the look, in direction cosines: u along a line, u and
    v on a plane, and the sine of the angle for any other array."""
    beyond_beamwidths: float | None = Field(None, ge=1e-3, le=1e4)
    """In place of `beyond_radius`: only directions outside an ellipse that has the beam's shape.
    Along each side of the aperture, its radius in direction cosines is this number over that
    side's length in wavelengths. A uniform beam ends at 1, and 1.5 suits sidelobes of −30 dB."""
    along: Literal["az", "el", "bearing", "elevation"] | None = None
    """The angle that the profile runs along. `bearing` and `elevation` need `platform`."""
    profile_deg: list[Bearing] | None = None
    """The profile's angles in degrees, rising. Bearings run clockwise, and may cross north. The
    first and the last bound the region."""
    profile_db: list[Limit] | None = None
    """The level in dB that is added to both limits at each of those angles. It runs straight in dB
    between them."""
    polarization: Component | None = None
    """The component to limit, or `cross` for the one orthogonal to the request's. Default
    `total`."""

    @property
    def rising_profile_deg(self) -> list[float]:
        """The profile's angles, with bearings run on past 360 where they cross north."""
        angles_deg = self.profile_deg or []
        if self.along != "bearing":
            return angles_deg
        falls = (after < before for before, after in itertools.pairwise(angles_deg))
        turns = itertools.accumulate(falls, initial=0)
        return [angle + 360 * turn for angle, turn in zip(angles_deg, turns, strict=True)]

    def earth_field(self) -> str | None:
        is_along_earth = self.along in ("bearing", "elevation")
        return super().earth_field() or ("along" if is_along_earth else None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_db is None and self.min_db is None:
            raise FieldError("max_db", "A mask needs max_db, min_db or both")
        if self.max_db is not None and self.min_db is not None and self.min_db > self.max_db:
            raise FieldError("min_db", "Must not be over max_db")
        if self.beyond_radius is not None:
            self.refuse(["beyond_beamwidths"], "`beyond_radius`")
        if self.polygon_az_deg or self.polygon_el_deg:
            self.require(["polygon_az_deg", "polygon_el_deg"], "a polygon")
            self._check_lists("polygon_az_deg", "polygon_el_deg", 3)
            if self.polygon_bearing_deg or self.polygon_elevation_deg:
                raise FieldError("polygon_bearing_deg", "A mask has one polygon; use two masks")
        if self.polygon_bearing_deg or self.polygon_elevation_deg:
            self.require(["polygon_bearing_deg", "polygon_elevation_deg"], "a polygon")
            self._check_lists("polygon_bearing_deg", "polygon_elevation_deg", 3)
        if self.along or self.profile_deg or self.profile_db:
            self.require(["along", "profile_deg", "profile_db"], "a profile")
            self._check_lists("profile_deg", "profile_db", 2)
            self._check_profile()
        return self

    def _check_profile(self) -> None:
        angles_deg = self.rising_profile_deg
        check_angles_rise("profile_deg", angles_deg)
        if angles_deg[-1] - angles_deg[0] > 360:
            raise FieldError("profile_deg", "Must run clockwise, and at most once round")
        if self.along in ("el", "elevation") and max(map(abs, angles_deg)) > 90:
            raise FieldError("profile_deg", "Elevations must lie within ±90")

    def _check_lists(self, angles: str, values: str, least: int) -> None:
        first = getattr(self, angles)
        second = getattr(self, values)
        if len(first) < least:
            raise FieldError(angles, f"Needs at least {least} points")
        if len(second) != len(first):
            raise FieldError(values, f"Has {len(second)} values, but {angles} has {len(first)}")
        if max(first) - min(first) > 360:
            raise FieldError(angles, "Must span at most 360°")


class MasksField(Request):
    masks: list[MaskSpec] | None = None
    """Limits on the pattern, which hold across `band`. When they cannot all be met, the nulls hold
    and the masks give way equally."""
    min_yield: float | None = Field(None, ge=0.5, le=0.999)
    """The share of built arrays, from 0.5 to 0.999, that must meet all the nulls and masks at once.
    Needs an error in `hardware`. Default: only the array as described must meet them."""


class MaskedDesignFields(MasksField):
    max_loss_db: float | None = Field(None, ge=0, le=60)
    """The most that `gain_loss_db` may be, in dB, where there are masks. Default: 6, beyond what
    it costs to widen the beam over any `min_db` and to reject interference."""

    @model_validator(mode="after")
    def _check_loss(self) -> Self:
        if not self.masks:
            self.refuse(["max_loss_db"], "no masks")
        return self
