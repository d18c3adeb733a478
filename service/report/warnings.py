"""What a caller should be told about a beam."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from service.convert.job import Job
from service.convert.values import write_direction
from service.limits.budget import Budget
from service.operation import Json
from solvers.analysis.assess import Result
from solvers.analysis.spectrum import look_power
from solvers.model.numerics import FLOOR_DB, Real, scalar_db
from solvers.operators.power import PowerPattern

HIGH_LOSS_DB = 3.0
_ROUNDING_DB = 1e-9
# A margin this near the worst, or a loss this near its bound, is a cause of a miss.
_BINDING_DB = 0.3
_HARDWARE_DB = 1.0  # of a margin, from which the hardware is named as a cause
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
    met = not warnings or all(each["code"] not in _MISSES for each in warnings)
    return {"met": met, "warnings": warnings}


def name_direction(direction: Real) -> str:
    return "azimuth {az_deg:.1f}°, elevation {el_deg:.1f}°".format(**write_direction(direction))


def beam_notices(job: Job, result: Result) -> Iterator[Notice]:
    """Yield the notices that any beam may earn."""
    nulls = job.task.nulls
    misses = [
        f"nulls[{index}] reached {depth_db:.1f} dB of {null.depth_db:g}"
        for index, (null, depth_db) in enumerate(zip(nulls.nulls, result.depths_db, strict=True))
        if depth_db > null.depth_db
    ]
    if misses:
        advice = " Finer steps or a larger hardware.max_loss_db may help."
        yield miss(f"{listed(misses)}.{advice * job.stage.channels.controls.is_discrete}")
    if result.grating_lobe is not None:
        yield Notice(
            "grating_lobe",
            f"The array responds to {name_direction(result.grating_lobe)} much as it does to the "
            "look direction. Check the spacing against the wavelength, with array.unit and "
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
    if job.flat_taper:
        yield Notice("flat_taper", "On this layout the taper gives every element one amplitude.")
    if job.parts.band and not (nulls.nulls or job.task.masks or job.array.response):
        yield Notice("band_unused", "`band` widens only `nulls` and `masks`, and there are none.")


def loss_notices(result: Result, max_loss_db: float) -> Iterator[Notice]:
    if result.gain_loss_db > max_loss_db + _ROUNDING_DB:
        yield miss(
            f"The gain loss is {result.gain_loss_db:.2f} dB, over max_loss_db "
            f"{max_loss_db:.3g}: the nulls and the hardware come first."
        )


def mask_notices(job: Job, result: Result, max_loss_db: float, ideal_db: float) -> Iterator[Notice]:
    """Yield the masks that are missed, and what would help. Ideal weights miss by `ideal_db`."""
    margins = {f"masks[{index}]": each for index, each in enumerate(result.margins)}
    missed = {name: each for name, each in margins.items() if each.margin_db < 0}
    if not missed:
        return
    worst_db = min(each.margin_db for each in missed.values())
    parts = [
        f"{name} is missed by {-at.margin_db:.2f} dB at {name_direction(at.direction)}"
        for name, at in missed.items()
    ]
    binding = [name for name, each in missed.items() if each.margin_db < worst_db + _BINDING_DB]
    conflict = f" The conflict is between {' and '.join(binding)}." * (len(binding) > 1)
    is_ideal = job.stage.channels.controls.is_ideal
    is_hardware_short = not is_ideal and -worst_db > ideal_db + _HARDWARE_DB
    if job.budget.cut_short:
        advice = "Allow more time."
    elif job.parts.given:
        advice = "These are the weights as given."
    elif worst_db <= FLOOR_DB:
        advice = "The look direction, or part of a lower limit, has no field at all."
    elif is_hardware_short and ideal_db > 0:
        advice = (
            f"Ideal weights would miss too, by {ideal_db:.1f} dB, so ease the limits by at least "
            "that. The hardware costs the rest."
        )
    elif is_hardware_short:
        advice = (
            "The hardware is the limit: finer steps, amplitude control or a larger "
            "hardware.max_loss_db may help."
        )
    elif job.stage.channels.array.feed:
        finer = " or finer steps at the elements" * (is_ideal and not job.hardware.is_ideal)
        advice = (
            f"Only the subarrays' weights shape the beam. Smaller subarrays{finer} may help, or "
            f"else ease the limits by {-worst_db:.1f} dB."
        )
    elif result.gain_loss_db > max_loss_db - _BINDING_DB:
        advice = (
            "The bound on gain loss is the limit: raise max_loss_db, or ease the limits by "
            f"{-worst_db:.1f} dB."
        )
    else:
        advice = (
            f"Ease the limits by {-worst_db:.1f} dB, leave more room between the regions and the "
            "look or each other, or use a larger array."
        )
    yield miss(f"{listed(parts)}.{conflict} {advice}")


def time_notices(budget: Budget) -> Iterator[Notice]:
    if budget.cut_short:
        yield Notice("time_limit", "time_limit_ms ended the solve; this is its best so far.")


def listed(parts: list[str]) -> str:
    """Return the first few of `parts`, and how many more there are."""
    more = len(parts) - _LISTED_MISSES
    return "; ".join(parts[:_LISTED_MISSES]) + (f"; and {more} more" if more > 0 else "")
