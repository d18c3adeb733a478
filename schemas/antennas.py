"""A named antenna's file, and the responses of /v1/antennas."""

from typing import Self

from pydantic import model_validator

from schemas.array import ArraySpec, ReturnedArray
from schemas.base import Request, Response
from schemas.channel_response import ChannelResponseSpec
from schemas.design import HardwareSpec


class AntennaFile(Request):
    """The fields of a request that describe the antenna itself."""

    array: ArraySpec
    hardware: HardwareSpec | None = None
    channel_response: ChannelResponseSpec | None = None

    @model_validator(mode="after")
    def _check_channel_response(self) -> Self:
        if self.channel_response:
            self.channel_response.check_columns(self.array.element_count)
        return self


class AntennaSummary(Response):
    """A named antenna."""

    name: str
    """What a request gives as `antenna`."""
    digest: str
    """The SHA-256 of its file, in hexadecimal, which responses give as `antenna_digest`."""
    element_count: int
    """Its elements, the failed ones included."""


class AntennasResponse(Response):
    """The antennas that this server read at its start."""

    antennas: list[AntennaSummary]
    """In the order of their names."""


class AntennaResponse(AntennaSummary):
    """A named antenna, and the fields that it stands for in a request."""

    array: ReturnedArray
    """The array."""
    hardware: HardwareSpec | None = None
    """Its hardware, with the errors of a calibration. Left out if the file has neither."""
    channel_response: ChannelResponseSpec | None = None
    """Each channel's frequency response. Left out if the file has none."""
