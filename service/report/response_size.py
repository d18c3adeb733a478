"""The size of a response, estimated from its request before any work is done.

The estimate counts every number at nearly its full length. It is close for a large response, and
up to about twice the truth where the numbers are short, as those of a uniform beam are.
"""

import math
from typing import NamedTuple

from schemas.array import ArrayRequest
from schemas.base import Request
from schemas.channels import ChannelsRequest
from schemas.design import SceneRequest
from schemas.directions import AxisSpec
from schemas.fir import FirRequest
from schemas.monopulse import MonopulseRequest
from schemas.thinning import ThinningRequest
from schemas.wideband import WidebandRequest
from service.convert.arrays import wavelength_in
from service.limits.budget import Budget
from service.report.spectrum import MANY_FREQUENCIES
from solvers.model.near_field import MOST_MAGNIFICATION

_NUMBER_BYTES = 20  # a double's 17 digits, with its sign, point and comma
_ZERO_BYTES = len("0.0,")
_INDEX_BYTES = 6  # an index or a code, with its comma
# Objects of a few figures, whose names weigh as much as their numbers.
_BEAM_BYTES = 600  # with room for a warning
_METRICS_BYTES = 600
_REGION_BYTES = 200  # a null or a mask
# A default cut has six samples for each of its π lobes per wavelength, and one each half degree.
_CUT_POINTS_PER_WAVELENGTH = 19
_MIN_CUT_POINTS = 361
# A spectrum follows each turn of the phase across the band.
_FREQUENCIES_PER_CYCLE = 8
_MIN_FREQUENCIES = 81
_SPECTRUM_FIGURES = 8
_DEFAULT_REALIZATIONS = 24
_DEFAULT_FILTER_PATTERNS = 33
_DEFAULT_WIDEBAND_PATTERNS = 3
_MONOPULSE_BEAMS = 3
# A CSV row has its element's place, and re, im, amplitude and phase. In a table of beams it also
# repeats the direction and the figures of its beam.
_CSV_WEIGHT_NUMBERS = 4
_CSV_BEAM_NUMBERS = 5

_REMEDIES = {
    "array": "Use fewer elements.",
    "band": "Use a narrower band, or fewer nulls.",
    "looks": "Split the table into several requests.",
    "look_grid": "Split the table into several requests.",
    "pattern": 'Ask for fewer pattern samples, or for "report": "brief".',
    "realizations": "Ask for fewer realizations or scan angles.",
    "snapshots": "Send fewer snapshots at a time, or multiply them by `matrix` yourself.",
    "taps": "Use fewer taps or elements.",
    "upsample": "Use fewer elements, or a smaller `upsample`.",
}


class _Part(NamedTuple):
    """A part of a response, and the field of the request that makes it large."""

    field: str
    size_bytes: int


def check_response_size(request: Request, as_csv: bool, budget: Budget) -> None:
    """Refuse a request whose response would be over the limit, naming the field most at fault."""
    parts = _parts(request, as_csv)
    size_bytes = sum(part.size_bytes for part in parts)
    if size_bytes > budget.limits.max_response_bytes:
        field = max(parts, key=lambda part: part.size_bytes).field
        remedy = _REMEDIES[field] + (" JSON is smaller than CSV." if as_csv else "")
        budget.check("max_response_bytes", size_bytes, field, remedy)


def _parts(request: Request, as_csv: bool) -> list[_Part]:
    if isinstance(request, FirRequest):
        return _filter_parts(request, as_csv)
    if isinstance(request, SceneRequest):
        return _beam_parts(request, as_csv)
    if isinstance(request, ChannelsRequest):
        return _channel_parts(request)
    if isinstance(request, ThinningRequest):
        return _thinning_parts(request)
    return []  # an import grows only with its file, and a Yagi's table has a fixed size


def _beam_parts(request: SceneRequest, as_csv: bool) -> list[_Part]:
    fields = vars(request)
    elements = request.array.element_count
    field = "array"
    beams = _MONOPULSE_BEAMS if isinstance(request, MonopulseRequest) else 1
    if fields.get("looks"):
        field = "looks"
        beams = len(fields["looks"])
    elif fields.get("look_grid"):
        field = "look_grid"
        beams = math.prod(_axis_lengths(fields["look_grid"]))
    if as_csv:
        numbers = _CSV_WEIGHT_NUMBERS + (_CSV_BEAM_NUMBERS if beams > 1 else 0)
        numbers += 2 * _has_delays(request) + 3 * bool(request.array.subarrays)
        return [_Part(field, beams * _csv_rows_bytes(request, numbers))]

    regions = len(request.nulls or ()) + len(fields.get("masks") or ())
    # An element has re, im, amplitude and phase, and with hardware up to two codes.
    element_bytes = 4 * _NUMBER_BYTES + (2 * _INDEX_BYTES if fields.get("hardware") else 0)
    if _has_delays(request):
        element_bytes += _NUMBER_BYTES + _INDEX_BYTES
    if request.array.scattering:
        element_bytes += 2 * _NUMBER_BYTES
    beam_bytes = _BEAM_BYTES + regions * _REGION_BYTES + elements * element_bytes
    if request.array.subarrays:
        beam_bytes += elements * _INDEX_BYTES + 2 * request.array.subarray_count * _NUMBER_BYTES
    if request.report == "full":
        beam_bytes += _METRICS_BYTES + _positions_bytes(request)
        if fields.get("band") and not isinstance(request, WidebandRequest):
            beam_bytes += MANY_FREQUENCIES * _SPECTRUM_FIGURES * _NUMBER_BYTES
    parts = [_Part(field, beams * beam_bytes)]
    if isinstance(request, WidebandRequest):
        patterns = 1 + (len(request.pattern_frequencies_hz or ()) or _DEFAULT_WIDEBAND_PATTERNS)
        delays_s = _has_delays(request) * _span_wavelengths(request) / (request.frequency_hz or 1)
        parts += [_pattern_part(request, patterns, 2), _spectrum_part(request, delays_s)]
    elif request.pattern or request.report == "full":
        parts.append(_pattern_part(request, beams, beams))
    return parts


def _has_delays(request: SceneRequest) -> bool:
    fields = vars(request)
    return bool(fields.get("delay_s") or getattr(fields.get("hardware"), "true_time_delay", False))


def _positions_bytes(request: ArrayRequest) -> int:
    array = request.array
    is_line = array.kind == "linear" or (array.kind == "custom" and not array.y and not array.z)
    axes = 1 if is_line else 3 if array.z or array.kind == "cylindrical" else 2
    return array.element_count * (axes * _NUMBER_BYTES + (3 - axes) * _ZERO_BYTES)


def _csv_rows_bytes(request: ArrayRequest, numbers: int) -> int:
    """Return the bytes of a row for each element, with `numbers` after its place."""
    row_bytes = numbers * _NUMBER_BYTES + 2 * _INDEX_BYTES
    return _positions_bytes(request) + request.array.element_count * row_bytes


def _span_wavelengths(request: ArrayRequest) -> float:
    """Return the diagonal of the box around the array, at `frequency_hz`."""
    array = request.array
    sides = [max(axis) - min(axis) for axis in (array.x, array.y, array.z) if axis]
    sides += [(array.nx or 0) * (array.dx or 0), (array.ny or 0) * (array.dy or 0)]
    span = math.hypot(*sides, 2 * (array.radius or 0))
    return span / wavelength_in(array.unit, request.frequency_hz, request.wave_speed_m_s)


def _seen_span(request: SceneRequest) -> float:
    """Return that span as it looks from the nearest focus, which magnifies it."""
    looks = vars(request).get("looks") or [vars(request).get("look")]
    nearest = min(look.range or math.inf if look else math.inf for look in looks)
    nearest /= wavelength_in(request.array.unit, request.frequency_hz, request.wave_speed_m_s)
    span = _span_wavelengths(request)
    return span / max(1 - span / 2 / nearest, 1 / MOST_MAGNIFICATION)


def _pattern_part(request: SceneRequest, patterns: int, axis_copies: int) -> _Part:
    wanted = request.pattern or vars(request).get("pattern_frequencies_hz")
    if request.report == "brief" and not wanted:
        return _Part("pattern", 0)
    lengths = _axis_lengths(request.pattern) or [
        max(_MIN_CUT_POINTS, math.ceil(_CUT_POINTS_PER_WAVELENGTH * _seen_span(request)))
    ]
    numbers = patterns * math.prod(lengths) + axis_copies * sum(lengths)
    return _Part("pattern", numbers * _NUMBER_BYTES)


def _spectrum_part(request: WidebandRequest | FirRequest, filter_length_s: float) -> _Part:
    """Return the figures against frequency, which include a level for each null."""
    frequencies = len(vars(request).get("frequencies_hz") or ())
    if band := request.band:
        longest_delay_s = _span_wavelengths(request) / (request.frequency_hz or 1) + filter_length_s
        cycles = longest_delay_s * (band.high_hz - band.low_hz)
        frequencies = max(_MIN_FREQUENCIES, math.ceil(_FREQUENCIES_PER_CYCLE * cycles))
    figures = _SPECTRUM_FIGURES + len(request.nulls or ())
    return _Part("band", frequencies * figures * _NUMBER_BYTES)


def _axis_lengths(grid: Request | None) -> list[int]:
    axes = vars(grid).values() if grid else ()
    return [axis.count for axis in axes if isinstance(axis, AxisSpec)]


def _filter_parts(request: FirRequest, as_csv: bool) -> list[_Part]:
    numbers = 2 if request.carrier_hz else 1  # the imaginary part of a real tap is a short 0.0
    if as_csv:
        return [_Part("taps", request.taps * _csv_rows_bytes(request, numbers))]
    tap_bytes = numbers * _NUMBER_BYTES + _INDEX_BYTES
    patterns = len(request.pattern_frequencies_hz or ()) or _DEFAULT_FILTER_PATTERNS
    return [
        _Part("taps", request.array.element_count * request.taps * tap_bytes),
        _pattern_part(request, patterns, 1),
        _spectrum_part(request, request.taps / request.sample_rate_hz),
    ]


def _channel_parts(request: ChannelsRequest) -> list[_Part]:
    array = request.array
    channels = math.prod(((side or 1) - 1) * request.upsample + 1 for side in (array.nx, array.ny))
    matrices = 2 if request.extra_element else 1
    instants = request.snapshots.columns if request.snapshots else 0
    # The row of a working element's own channel is all zeros but one.
    working = max(0, array.element_count - len(array.failed or ()))
    column_bytes = 2 * ((channels - working) * _NUMBER_BYTES + working * _ZERO_BYTES)
    # Each channel also has an error, a noise gain and a position.
    size_bytes = matrices * array.element_count * column_bytes + 5 * channels * _NUMBER_BYTES
    return [
        _Part("upsample" if request.upsample > 1 else "array", size_bytes),
        _Part("snapshots", 2 * channels * instants * _NUMBER_BYTES),
    ]


def _thinning_parts(request: ThinningRequest) -> list[_Part]:
    # The best layout and the full array are reported as well.
    layouts = (request.realizations or _DEFAULT_REALIZATIONS) + 2
    layout_bytes = request.keep * _INDEX_BYTES + len(request.scan or [None]) * _METRICS_BYTES
    return [
        _Part("realizations", layouts * layout_bytes),
        _Part("array", _positions_bytes(request)),
    ]
