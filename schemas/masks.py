"""Masks: regions with limits on the pattern's level."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import Component, FieldError, Request, check_angles_rise

Azimuth = Annotated[float, Field(ge=-360, le=360)]
Elevation = Annotated[float, Field(ge=-90, le=90)]
Limit = Annotated[float, Field(ge=-200, le=100)]


class MaskSpec(Request):
    """A region with limits, in dB against the look direction. The region is what all its fields
    have in common, edges included. A flat array's mirror half counts only where a box names it."""

    max_db: Limit | None = None
    """The upper limit, in dB. A mask needs this, `min_db` or both."""
    min_db: Limit | None = None
    """The lower limit, in dB."""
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
    polygon_az_deg: list[Azimuth] | None = None
    """The azimuths of a simple polygon's corners, in degrees. Its sides are straight in azimuth
    and elevation."""
    polygon_el_deg: list[Elevation] | None = None
    """The elevations of those corners, in degrees."""
    beyond_radius: float | None = Field(None, ge=1e-6, le=2)
    """Only directions at least this far from the look, in direction cosines: u along a line, u and
    v on a plane, and the sine of the angle for any other array."""
    along: Literal["az", "el"] | None = None
    """The angle that the profile runs along."""
    profile_deg: list[Azimuth] | None = None
    """The profile's angles in degrees, rising. The first and the last bound the region."""
    profile_db: list[Limit] | None = None
    """The level in dB that is added to both limits at each of those angles. It runs straight in dB
    between them."""
    polarization: Component | None = None
    """The component to limit, or `cross` for the one orthogonal to the request's. Default
    `total`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_db is None and self.min_db is None:
            raise FieldError("max_db", "A mask needs max_db, min_db or both")
        if self.max_db is not None and self.min_db is not None and self.min_db > self.max_db:
            raise FieldError("min_db", "Must not be over max_db")
        for angle in ("az", "el", "theta", "phi"):
            low = getattr(self, f"{angle}_min_deg")
            high = getattr(self, f"{angle}_max_deg")
            if low is not None and high is not None and not 0 <= high - low <= 360:
                advice = "; to cross 180°, run on past it, as from 170 to 190" * (
                    angle in ("az", "phi")
                )
                raise FieldError(
                    f"{angle}_max_deg", f"Must be from 0° to 360° over {angle}_min_deg{advice}"
                )
        if self.polygon_az_deg or self.polygon_el_deg:
            self.require(["polygon_az_deg", "polygon_el_deg"], "a polygon")
            self._check_lists("polygon_az_deg", "polygon_el_deg", 3)
        if self.along or self.profile_deg or self.profile_db:
            self.require(["along", "profile_deg", "profile_db"], "a profile")
            self._check_lists("profile_deg", "profile_db", 2)
            angles_deg = self.profile_deg or []
            check_angles_rise("profile_deg", angles_deg)
            if self.along == "el" and max(map(abs, angles_deg)) > 90:
                raise FieldError("profile_deg", "Elevations must lie within ±90")
        return self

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
