"""The channels' own frequency responses."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.array import ArrayRequest
from schemas.base import (
    VALIDATED_ONCE,
    ComplexMatrix,
    FieldError,
    Frequency,
    Request,
    check_frequencies_rise,
)


class ChannelResponseSpec(Request):
    """Each channel's gain against frequency, on top of `array.calibration`. Magnitude and phase
    are linear between the frequencies, so the phase must move under 180° from each to the next."""

    frequency_hz: list[Frequency] = Field(max_length=1024)
    """In Hz, rising, and covering the band."""
    gain: ComplexMatrix
    """Linear, with a row for each frequency and a column for each element."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_frequencies_rise("frequency_hz", self.frequency_hz)
        if self.gain.rows != len(self.frequency_hz):
            raise FieldError("gain", f"Needs {len(self.frequency_hz)} rows, one for each frequency")
        return self

    def check_columns(self, element_count: int) -> None:
        """Refuse it, as the field `channel_response`, unless it suits so many elements."""
        if self.gain.columns != element_count:
            raise FieldError(
                "channel_response.gain", f"Needs {element_count} columns, one for each element"
            )


class ChannelResponseField(ArrayRequest):
    channel_response: Annotated[ChannelResponseSpec, VALIDATED_ONCE] | None = None
    """Each channel's frequency response. Default: flat."""

    @model_validator(mode="after")
    def _check_channel_response(self) -> Self:
        if self.channel_response:
            self.require(["frequency_hz"], "channel_response")
            self.channel_response.check_columns(self.array.element_count)
        return self
