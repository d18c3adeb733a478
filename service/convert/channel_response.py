"""A request's `channel_response` in solver types."""

from dataclasses import replace

import numpy as np

from schemas.channel_response import ChannelResponseSpec
from service.convert.named import COMPLEX_BYTES, kept
from service.convert.values import read_complex
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import BoolArray, Complex
from solvers.model.responses import SampledResponse


def check_span(spec: ChannelResponseSpec, reference_hz: float, span: tuple[float, float]) -> None:
    """Refuse responses that do not cover the `span` of frequency ratios."""
    lowest = spec.frequency_hz[0] / reference_hz
    highest = spec.frequency_hz[-1] / reference_hz
    if lowest > span[0] or highest < span[1]:
        needed = f"{span[0] * reference_hz:g} to {span[1] * reference_hz:g} Hz"
        raise InvalidInputError("channel_response.frequency_hz", f"Must cover {needed}")


def read_response(
    spec: ChannelResponseSpec, working: BoolArray, reference_hz: float
) -> SampledResponse:
    key = "response", working.tobytes()
    in_hertz = kept(spec, key, lambda: _in_hertz(spec, working), _size_bytes(spec))
    return replace(in_hertz, ratios=in_hertz.ratios / reference_hz)


def read_relative_response(
    spec: ChannelResponseSpec, working: BoolArray, reference_hz: float
) -> tuple[Complex, SampledResponse]:
    """Return the gains (N,) at the reference frequency, and the responses against those."""
    key = "relative", working.tobytes(), reference_hz
    return kept(
        spec, key, lambda: read_response(spec, working, reference_hz).relative(), _size_bytes(spec)
    )


def _in_hertz(spec: ChannelResponseSpec, working: BoolArray) -> SampledResponse:
    """Return the responses against a reference frequency of 1 Hz."""
    gains = np.where(working, read_complex(spec.gain), 1)
    if np.abs(gains).min() < 1e-9 or np.abs(gains).max() > 1e9:
        raise InvalidInputError(
            "channel_response.gain",
            "Has a gain outside 1e-9 to 1e9; list a dead channel in array.failed",
        )
    return SampledResponse.through(np.array(spec.frequency_hz), gains)


def _size_bytes(spec: ChannelResponseSpec) -> int:
    return COMPLEX_BYTES * len(spec.gain.re)
