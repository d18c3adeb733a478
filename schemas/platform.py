"""The platform that carries the array, which lets a request use bearings and elevations."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import FieldError, Request

Turn = Annotated[float, Field(ge=-360, le=360)]
MOST_BEARING_DEG = 720  # so that a range may run on past north, as from 350 to 370
Bearing = Annotated[float, Field(ge=-MOST_BEARING_DEG, le=MOST_BEARING_DEG)]

_EARTH_FIELDS = tuple(
    form.format(angle)
    for form in ("{}_deg", "width_{}_deg", "{}_min_deg", "{}_max_deg", "polygon_{}_deg")
    for angle in ("bearing", "elevation")
)


class AngleFields(Request):
    """An object whose angles may be in the earth's frame."""

    def earth_field(self) -> str | None:
        """Return the first of its fields that needs a platform, if any does."""
        if self.model_fields_set.isdisjoint(_EARTH_FIELDS):
            return None
        return next(name for name in _EARTH_FIELDS if name in self.model_fields_set)


class PlatformSpec(Request):
    """The platform's attitude in the north-east-down frame, and the array's on the platform. With
    all six angles at 0, the array's +z points north, +y up and +x west."""

    heading_deg: Turn = 0.0
    """The platform's heading, in degrees clockwise from north."""
    pitch_deg: Turn = 0.0
    """Its pitch after that, in degrees. Positive is nose up."""
    roll_deg: Turn = 0.0
    """Its roll after that, in degrees. Positive is right side down."""
    mount_heading_deg: Turn = 0.0
    """Where the array faces on the platform, in degrees clockwise from the nose."""
    mount_pitch_deg: Turn = 0.0
    """The array's tilt after that, in degrees. Positive faces it upwards."""
    mount_roll_deg: Turn = 0.0
    """The array's turn about its own +z after that, in degrees. Positive lowers its right side,
    seen from behind."""


class PlatformField(Request):
    platform: PlatformSpec | None = None
    """How the array lies on the earth. With it, any direction, sector, mask or grid may be given
    by bearing and elevation, and the directions in the response carry those too."""

    def in_earth_frame(self) -> Iterator[tuple[str, str, AngleFields]]:
        """Yield each object that needs the platform, after its path and the field that does."""
        given = self.model_fields_set
        for name, value in self.__dict__.items():
            if name not in given:
                continue
            is_list = isinstance(value, list)
            for index, spec in enumerate(value if is_list else [value]):
                if not isinstance(spec, AngleFields):
                    break
                if field := spec.earth_field():
                    yield f"{name}[{index}]" if is_list else name, field, spec

    @model_validator(mode="after")
    def _check_platform(self) -> Self:
        if self.platform is None:
            for path, field, _ in self.in_earth_frame():
                raise FieldError(
                    f"{path}.{field}",
                    "Is in the earth's frame, so it needs `platform`. The array's own angles are "
                    "`az_deg` and `el_deg`",
                )
        return self
