"""The size of a response, estimated from its request before any work is done.

The estimate counts every number at nearly its full length. It is close for a large response, and
up to about twice the truth where the numbers are short, as those of a uniform beam are.
"""

import math
from typing import NamedTuple

from schemas.array import ArrayRequest
from schemas.calibration import CalibrationPlanRequest
from schemas.channels import ChannelsRequest
from schemas.design import SceneRequest
from schemas.fir import FirRequest
from schemas.tables import BatchRequest
from schemas.thinning import ThinningRequest
from schemas.wideband import WidebandRequest
from service.convert.arrays import wavelength_in
from service.convert.job import Job
from service.limits.budget import Budget
from service.limits.pages import IN_PAGES
from service.report.codes import coded_settings
from service.report.spectrum import MANY_FREQUENCIES
from solvers.analysis.footprint import FOOTPRINT_POINTS
from solvers.model.near_field import MOST_MAGNIFICATION

_NUMBER_BYTES = 20  # a double's 17 digits, with its sign, point and comma
_ZERO_BYTES = len("0.0,")
_INDEX_BYTES = 6  # an index or a code, with its comma
# Objects of a few figures, whose names weigh as much as their numbers.
_BEAM_BYTES = 600  # with room for a warning
_METRICS_BYTES = 600
_TOLERANCE_BYTES = 300  # its figures, or a warning of low yield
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
_WEIGHT_NUMBERS = 4  # re, im, amplitude and phase
_SETTING_NUMBERS = 2  # amplitude and phase
# In a table of beams, a CSV row also repeats the direction and the figures of its beam.
_CSV_BEAM_NUMBERS = 5

_REMEDIES = {
    "array": "Use fewer elements.",
    "band": "Use a narrower band, or fewer nulls.",
    "count": "Plan fewer readings.",
    "coverage": IN_PAGES,
    "looks": IN_PAGES,
    "look_grid": IN_PAGES,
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


def check_beams_size(request: SceneRequest, job: Job, beams: int, field: str) -> None:
    """Refuse a response of so many `beams` if it is too large. `field` asks for them."""
    parts = [_Part(field, beams * _beam_bytes(request, job, is_one=beams == 1))]
    if (request.pattern or job.is_full) and not job.budget.as_csv:
        traces = 2 if request.pattern and request.pattern.quantile else 1
        parts.append(_pattern_part(request, traces * beams, beams, job.look.range))
    _check(parts, job.budget, is_table=beams > 1)


def check_wideband_size(request: WidebandRequest, job: Job) -> None:
    parts = [_Part("array", _beam_bytes(request, job, is_one=True))]
    if not job.budget.as_csv:
        delays_s = _span_wavelengths(request) / job.units.reference_hz if job.stage.delays else 0
        parts.append(_spectrum_part(request, delays_s, len(request.frequencies_hz or ())))
        if _has_frequency_patterns(request):
            patterns = 1 + (len(request.pattern_frequencies_hz or ()) or _DEFAULT_WIDEBAND_PATTERNS)
            parts.append(_pattern_part(request, patterns, 2, job.look.range))
    _check(parts, job.budget)


def _check(parts: list[_Part], budget: Budget, *, is_table: bool = False) -> None:
    """Refuse a response that would be over the limit, naming the field most at fault."""
    size_bytes = sum(part.size_bytes for part in parts)
    if size_bytes > budget.limits.max_response_bytes:
        field = max(parts, key=lambda part: part.size_bytes).field
        remedy = _REMEDIES[field]
        if is_table and remedy != IN_PAGES:
            remedy += f" {IN_PAGES}"
        if budget.as_csv:
            remedy += " JSON is smaller than CSV."
        budget.check("max_response_bytes", size_bytes, field, remedy)


def _beam_bytes(request: SceneRequest, job: Job, *, is_one: bool) -> int:
    elements = request.array.element_count
    weight_numbers = _weight_numbers(request, job)
    has_delays = job.front_end.delays is not None
    if job.budget.as_csv:
        numbers = weight_numbers + (0 if is_one else _CSV_BEAM_NUMBERS)
        numbers += (2 if has_delays else 0) + (3 if request.array.subarrays else 0)
        return _csv_rows_bytes(request, numbers)

    regions = len(job.task.nulls.nulls) + len(job.task.masks)
    # With hardware, an element also has up to two codes.
    element_bytes = weight_numbers * _NUMBER_BYTES + (2 * _INDEX_BYTES if job.parts.hardware else 0)
    if has_delays:
        element_bytes += _NUMBER_BYTES + _INDEX_BYTES
    if request.array.scattering:
        element_bytes += 2 * _NUMBER_BYTES
    beam_bytes = _BEAM_BYTES + regions * _REGION_BYTES + elements * element_bytes
    if request.array.subarrays:
        beam_bytes += elements * _INDEX_BYTES + 2 * request.array.subarray_count * _NUMBER_BYTES
    if isinstance(request, BatchRequest) and request.coverage and request.coverage.footprints:
        beam_bytes += 2 * FOOTPRINT_POINTS * _NUMBER_BYTES
    if job.errors:
        beam_bytes += _TOLERANCE_BYTES + regions * _NUMBER_BYTES
    if job.is_full:
        beam_bytes += _METRICS_BYTES + _positions_bytes(request)
        if job.parts.band:
            beam_bytes += MANY_FREQUENCIES * _SPECTRUM_FIGURES * _NUMBER_BYTES
    return beam_bytes


def _weight_numbers(request: SceneRequest, job: Job) -> int:
    """Return how many of re, im, amplitude and phase each element has."""
    hardware = job.parts.hardware
    if request.report != "codes" or hardware is None:
        return _WEIGHT_NUMBERS
    return _SETTING_NUMBERS - len(coded_settings(hardware))


def _has_frequency_patterns(request: WidebandRequest | FirRequest) -> bool:
    return request.report == "full" or bool(request.pattern or request.pattern_frequencies_hz)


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


def _pattern_part(request: SceneRequest, patterns: int, axis_copies: int, distance: float) -> _Part:
    """Return so many patterns. A focus at `distance` magnifies the array, and so a default cut."""
    if request.pattern and request.pattern.given_axes:
        lengths = [axis.count for axis in request.pattern.given_axes.values()]
    else:
        span = _span_wavelengths(request)
        span /= max(1 - span / 2 / distance, 1 / MOST_MAGNIFICATION)
        lengths = [max(_MIN_CUT_POINTS, math.ceil(_CUT_POINTS_PER_WAVELENGTH * span))]
    numbers = patterns * math.prod(lengths) + axis_copies * sum(lengths)
    return _Part("pattern", numbers * _NUMBER_BYTES)


def _spectrum_part(
    request: WidebandRequest | FirRequest, filter_length_s: float, tones: int = 0
) -> _Part:
    """Return the figures against frequency, which include a level for each null."""
    frequencies = tones
    if band := request.band:
        longest_delay_s = _span_wavelengths(request) / (request.frequency_hz or 1) + filter_length_s
        cycles = longest_delay_s * (band.high_hz - band.low_hz)
        frequencies = max(_MIN_FREQUENCIES, math.ceil(_FREQUENCIES_PER_CYCLE * cycles))
    figures = _SPECTRUM_FIGURES + len(request.nulls or ())
    return _Part("band", frequencies * figures * _NUMBER_BYTES)


def check_filters_size(request: FirRequest, budget: Budget) -> None:
    numbers = 2 if request.carrier_hz else 1  # the imaginary part of a real tap is a short 0.0
    if budget.as_csv:
        _check([_Part("taps", request.taps * _csv_rows_bytes(request, numbers))], budget)
        return
    tap_bytes = numbers * _NUMBER_BYTES + _INDEX_BYTES
    parts = [
        _Part("taps", request.array.element_count * request.taps * tap_bytes),
        _spectrum_part(request, request.taps / request.sample_rate_hz),
    ]
    if _has_frequency_patterns(request):
        patterns = len(request.pattern_frequencies_hz or ()) or _DEFAULT_FILTER_PATTERNS
        parts.append(_pattern_part(request, patterns, 1, math.inf))
    _check(parts, budget)


def check_channels_size(request: ChannelsRequest, budget: Budget) -> None:
    array = request.array
    channels = math.prod(((side or 1) - 1) * request.upsample + 1 for side in (array.nx, array.ny))
    matrices = 2 if request.extra_element else 1
    instants = request.snapshots.columns if request.snapshots else 0
    # The row of a working element's own channel is all zeros but one.
    working = max(0, array.element_count - len(array.failed or ()))
    column_bytes = 2 * ((channels - working) * _NUMBER_BYTES + working * _ZERO_BYTES)
    # Each channel also has an error, a noise gain and a position.
    size_bytes = matrices * array.element_count * column_bytes + 5 * channels * _NUMBER_BYTES
    parts = [
        _Part("upsample" if request.upsample > 1 else "array", size_bytes),
        _Part("snapshots", 2 * channels * instants * _NUMBER_BYTES),
    ]
    _check(parts, budget)


def check_plan_size(request: CalibrationPlanRequest, count: int, budget: Budget) -> None:
    if budget.as_csv:
        reading_bytes = _csv_rows_bytes(request, _WEIGHT_NUMBERS)
    else:
        code_bytes = 2 * _INDEX_BYTES if request.hardware else 0
        reading_bytes = request.array.element_count * (2 * _NUMBER_BYTES + code_bytes)
    _check([_Part("count", count * reading_bytes)], budget)


def check_thinning_size(request: ThinningRequest, budget: Budget) -> None:
    # The best layout and the full array are reported as well.
    layouts = (request.realizations or _DEFAULT_REALIZATIONS) + 2
    layout_bytes = request.keep * _INDEX_BYTES + len(request.scan or [None]) * _METRICS_BYTES
    parts = [
        _Part("realizations", layouts * layout_bytes),
        _Part("array", _positions_bytes(request)),
    ]
    _check(parts, budget)
