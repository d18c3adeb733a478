"""Directions, null regions and the grids that patterns are sampled on."""

from typing import Self

from pydantic import Field, model_validator

from schemas.base import Count, FieldError, Frequency, Level, Request

PAIRS = (("az_deg", "el_deg"), ("theta_deg", "phi_deg"), ("u", "v"))
_OTHER_PAIRS = frozenset(PAIRS[1] + PAIRS[2])
# The largest magnitude of each coordinate.
_REACH = {"az_deg": 360, "el_deg": 90, "theta_deg": 180, "phi_deg": 360, "u": 1, "v": 1}


def _pair_in_use(given: set[str]) -> tuple[str, str] | None:
    used = [pair for pair in PAIRS if not given.isdisjoint(pair)]
    if len(used) > 1:
        stray = next(name for name in used[1] if name in given)
        raise FieldError(stray, f"Cannot be mixed with {' and '.join(used[0])}; use one pair")
    return used[0] if used else None


class DirectionSpec(Request):
    """One pair: `az_deg` and `el_deg`, `theta_deg` and `phi_deg`, or `u` and `v`."""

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

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        given = self.model_fields_set
        if self.az_deg is not None and given.isdisjoint(_OTHER_PAIRS):
            return self  # the usual case, and a beam table has thousands
        pair = _pair_in_use(given)
        if pair is None:
            raise FieldError("az_deg", "A direction needs az_deg, theta_deg or u")
        if pair[0] not in given:
            raise FieldError(pair[0], f"Required for {pair[1]}")
        if self.u is not None and self.u**2 + (self.v or 0) ** 2 > 1 + 1e-12:
            raise FieldError("v", "u² + v² must not exceed 1")
        return self


class NullSpec(DirectionSpec):
    """A direction to null, or a sector about it."""

    width_az_deg: float = Field(0.0, ge=0, le=360)
    """The sector's full width in azimuth, in degrees."""
    width_el_deg: float = Field(0.0, ge=0, le=180)
    """The sector's full width in elevation, in degrees."""
    depth_db: Level = -60.0
    """The level to reach, in dB against the look direction. A point null with continuous
    weights is exact."""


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


class PatternSpec(Request):
    """The two axes of one pair. An axis that is left out stays at the look direction."""

    az_deg: AxisSpec | None = None
    """Azimuth, in degrees."""
    el_deg: AxisSpec | None = None
    """Elevation, in degrees."""
    theta_deg: AxisSpec | None = None
    """The angle from +z, in degrees."""
    phi_deg: AxisSpec | None = None
    """The angle about z from +x, in degrees."""
    u: AxisSpec | None = None
    """The direction cosine along x. Points outside the unit circle read −300 dB."""
    v: AxisSpec | None = None
    """The direction cosine along y."""

    @property
    def pair(self) -> tuple[str, str] | None:
        return _pair_in_use(self.model_fields_set)

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        for name in self.pair or ():
            axis, reach = getattr(self, name), _REACH[name]
            if axis is not None and max(abs(axis.start), abs(axis.stop)) > reach:
                raise FieldError(name, f"start and stop must lie within ±{reach}")
        return self
