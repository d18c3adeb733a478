"""The warnings of missed targets. Their causes come from the solver's record, or are left out."""

import math
from collections.abc import Iterator

from service.convert.job import Job
from service.report.warnings import Notice, listed, miss, sentences
from solvers.analysis.assess import Result
from solvers.model.numerics import FLOOR_DB, scalar_db
from solvers.optimise.design import Design
from solvers.optimise.record import binding_limits, gain_bound_binds

_ROUNDING_DB = 1e-9
_HARDWARE_DB = 1.0  # of a margin that ideal weights miss too, from which the hardware is named


def null_notices(job: Job, result: Result, design: Design | None) -> Iterator[Notice]:
    pairs = enumerate(zip(job.task.nulls.nulls, result.depths_db, strict=True))
    misses = [
        f"nulls[{index}] reached {depth_db:z.1f} dB of {null.depth_db:g}"
        for index, (null, depth_db) in pairs
        if depth_db > null.depth_db
    ]
    if misses:
        yield miss(sentences(f"{listed(misses)}.", _null_advice(job, design)))


def _null_advice(job: Job, design: Design | None) -> str:
    controls = job.stage.channels.controls
    if design is None or job.budget.cut_short:
        return ""
    if design.constraints.relaxation.eased_nulls:
        return "More depth would cost too much gain: narrow the nulls, or move them off the look."
    if controls.is_discrete:
        return "Finer steps or a larger hardware.max_loss_db may help."
    return "Amplitude control may help." if controls.phase_only else ""


def loss_notices(result: Result, max_loss_db: float, design: Design | None) -> Iterator[Notice]:
    if result.gain_loss_db > max_loss_db + _ROUNDING_DB:
        reason = "" if design is None else ": the nulls and the hardware come first"
        yield miss(
            f"The gain loss is {result.gain_loss_db:.2f} dB, over max_loss_db "
            f"{max_loss_db:.3g}{reason}."
        )


def mask_notices(job: Job, result: Result, design: Design | None) -> Iterator[Notice]:
    """Yield the masks that are missed, and what would help."""
    parts = [
        f"masks[{index}] is missed by {max(-each.margin_db, 0.01):.2f} dB at "
        f"{job.frames.describe(each.direction)}"
        for index, each in enumerate(result.margins)
        if each.margin_db < 0
    ]
    if not parts:
        return
    miss_db = -min(each.margin_db for each in result.margins)
    if job.budget.cut_short:
        advice = "Allow more time."
    elif job.parts.given:
        advice = "These are the weights as given."
    elif -miss_db <= FLOOR_DB:
        advice = "The look direction, or part of a lower limit, has no field at all."
    else:
        advice = sentences(_conflict(design), _mask_advice(job, design, miss_db)) if design else ""
    yield miss(sentences(f"{listed(parts)}.", advice))


def _conflict(design: Design) -> str:
    """Name the limits that hold one another back, if ideal weights miss the masks too."""
    names = binding_limits(design)
    if design.constraints.relaxation.mask_factor == 1 or len(names) < 2:
        return ""
    return f"The conflict is between {' and '.join(names)}."


def _mask_advice(job: Job, design: Design, miss_db: float) -> str:
    channels = job.stage.channels
    ideal_miss_db = scalar_db(design.constraints.relaxation.mask_factor**2)
    ease = f"ease the limits by {_rounded_up(miss_db)} dB"
    if not channels.controls.is_ideal and ideal_miss_db == 0:
        return (
            "Ideal weights meet the masks. The hardware is the limit: finer steps, amplitude "
            f"control or a larger hardware.max_loss_db may help, or else {ease}."
        )
    if not channels.controls.is_ideal and miss_db > ideal_miss_db + _HARDWARE_DB:
        return (
            f"Ideal weights would miss too, by {_rounded_up(ideal_miss_db)} dB, so ease the limits "
            "by at least that. The hardware costs the rest."
        )
    if channels.array.feed:
        has_coarse_elements = channels.controls.is_ideal and not job.hardware.is_ideal
        finer = " or finer steps at the elements" if has_coarse_elements else ""
        return (
            f"Only the subarrays' weights shape the beam. Smaller subarrays{finer} may help, or "
            f"else {ease}."
        )
    if gain_bound_binds(design):
        return f"The bound on gain loss is the limit: raise max_loss_db, or {ease}."
    return (
        f"Ease the limits by {_rounded_up(miss_db)} dB, leave more room between the regions and "
        "the look or each other, or use a larger array."
    )


def _rounded_up(level_db: float) -> str:
    return f"{math.ceil(10 * level_db) / 10:.1f}"
