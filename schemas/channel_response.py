"""The channels' own frequency responses."""

from typing import Self

from pydantic import Field, model_validator

from schemas.array import ArrayRequest
from schemas.base import ComplexMatrix, FieldError, Frequency, Request, check_frequencies_rise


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


class ChannelResponseField(ArrayRequest):
    channel_response: ChannelResponseSpec | None = None
    """Each channel's frequency response. Default: flat."""

    @model_validator(mode="after")
    def _check_channel_response(self) -> Self:
        if self.channel_response:
            self.require(["frequency_hz"], "channel_response")
            if self.channel_response.gain.columns != (count := self.array.element_count):
                raise FieldError(
                    "channel_response.gain", f"Needs {count} columns, one for each element"
                )
        return self
