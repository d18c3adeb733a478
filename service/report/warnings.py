"""What a caller should be told about a beam."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from service.convert.job import Job
from service.limits.budget import Budget
from service.operation import Json
from solvers.analysis.assess import Result
from solvers.analysis.spectrum import look_power
from solvers.model.numerics import scalar_db
from solvers.operators.power import PowerPattern

HIGH_LOSS_DB = 3.0
_DIP_DB = 6.0
_DIP_FREQUENCIES = 9
_MISSES = ("target_missed", "infeasible")
_LISTED_MISSES = 5


class Notice(NamedTuple):
    code: str
    message: str


def miss(message: str) -> Notice:
    """Return the notice of a requirement that was not reached."""
    return Notice("target_missed", message)


def write_warnings(notices: Iterable[Notice]) -> list[Json]:
    return [{"code": code, "message": message} for code, message in notices]


def write_verdict(notices: Iterable[Notice]) -> Json:
    """Return `warnings`, and `met`, which is true unless one of them is a miss."""
    warnings = write_warnings(notices)
    # What is impossible explains the rest, so it comes first.
    warnings.sort(key=_is_possible)
    met = not warnings or all(each["code"] not in _MISSES for each in warnings)
    return {"met": met, "warnings": warnings}


def _is_possible(warning: Json) -> bool:
    return bool(warning["code"] != "infeasible")


def beam_notices(job: Job, result: Result) -> Iterator[Notice]:
    """Yield the notices that any beam may earn."""
    nulls = job.task.nulls
    if result.grating_lobe is not None:
        yield Notice(
            "grating_lobe",
            f"The array responds to {job.frames.describe(result.grating_lobe)} much as it does to "
            "the look direction. Check the spacing against the wavelength, with array.unit and "
            "frequency_hz, or scan less far.",
        )
    if nulls.band is not None and job.parts.band is not None:
        ratios = nulls.band.ratios(_DIP_FREQUENCIES)
        powers = look_power(PowerPattern(job.array, result.weights, result.look), ratios)
        if (dip_db := scalar_db(powers.max() / powers.min())) > _DIP_DB:
            yield Notice(
                "gain_dip",
                f"Within the band, the look's gain falls by {dip_db:.1f} dB or more. Where squint "
                "is the cause, use true time delay in small groups, or /v1/weights/wideband.",
            )
    yield from time_notices(job.budget)


def request_notices(job: Job) -> Iterator[Notice]:
    """Yield the notices about the request's own fields, which all its beams share."""
    nulls = job.task.nulls
    if gap_rad := job.hardware.phase_gap_rad:
        yield Notice(
            "phase_gap",
            f"hardware.phase_states leave a gap of {math.degrees(gap_rad):.0f}° in phase, which "
            "costs gain and raises the sidelobes. The result makes the best of the states given.",
        )
    if job.drops_taper and job.parts.taper and job.parts.taper.kind != "uniform":
        yield Notice(
            "taper_unused",
            "With objective 'eirp' the taper sets only the plain beam that gain_loss_db is counted "
            "from. To lower the sidelobes, add a mask with beyond_beamwidths.",
        )
    elif job.flat_taper:
        yield Notice("flat_taper", "On this layout the taper gives every element one amplitude.")
    if job.parts.band and not (nulls.nulls or job.task.masks or job.array.response):
        yield Notice("band_unused", "`band` widens only `nulls` and `masks`, and there are none.")


def time_notices(budget: Budget) -> Iterator[Notice]:
    if budget.cut_short:
        yield Notice("time_limit", "time_limit_ms ended the solve; this is its best so far.")


def sentences(*parts: str) -> str:
    """Join sentences, of which some may be empty."""
    return " ".join(filter(None, parts))


def listed(parts: list[str]) -> str:
    """Return the first few of `parts`, and how many more there are."""
    more = len(parts) - _LISTED_MISSES
    return "; ".join(parts[:_LISTED_MISSES]) + (f"; and {more} more" if more > 0 else "")
