"""What the built arrays come to: the response's `tolerance`, and the warnings about yield."""

import math
from collections.abc import Iterator

from service.convert.job import Job
from service.operation import Json
from service.report.warnings import Notice, miss, sentences
from solvers.analysis.assess import Result
from solvers.analysis.tolerance.figures import Tolerance
from solvers.analysis.tolerance.shortfall import LOW_YIELD, Shortfall
from solvers.model.numerics import FLOOR_DB, scalar_db


def write_yield(job: Job, tolerance: Tolerance) -> Json:
    """Return the figures of the targets, which every kind of beam has."""
    nulls = job.task.nulls.nulls
    excesses_db = tolerance.excesses_db
    written = {
        "expected_yield": tolerance.expected_yield,
        "quantile": tolerance.quantile,
        "null_depth_db": [
            _in_range(null.depth_db + excess_db)
            for null, excess_db in zip(nulls, excesses_db, strict=False)
        ],
        "mask_margin_db": [0.0 - excess_db for excess_db in excesses_db[len(nulls) :]],
    }
    if tolerance.error_scale is not None:
        written["error_scale"] = tolerance.error_scale
    return written


def write_tolerance(job: Job, tolerance: Tolerance, gain_loss_db: float) -> Json:
    """`gain_loss_db` is that of the described array."""
    written = write_yield(job, tolerance)
    if tolerance.peak_sidelobe_db is not None:
        written["peak_sidelobe_db"] = tolerance.peak_sidelobe_db
    written["gain_loss_db"] = _in_range(gain_loss_db + tolerance.added_loss_db)
    return written


def _in_range(level_db: float) -> float:
    return min(max(level_db, FLOOR_DB), -FLOOR_DB)


def yield_notices(job: Job, result: Result) -> Iterator[Notice]:
    found = result.shortfall
    if found is None:
        return
    share = "Under 1%" if found.expected_yield < 0.01 else f"About {_percent(found.expected_yield)}"
    advice = _advice(job, found)
    if (min_yield := job.parts.min_yield) is not None:
        yield miss(
            f"{share} of the built arrays would meet the targets, and min_yield asks for "
            f"{_percent(min_yield)}. {advice}"
        )
        advice = ""
    if found.expected_yield < LOW_YIELD:
        message = f"{share} of the arrays that are built with these errors would meet the targets."
        yield Notice("low_yield", sentences(message, advice))


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share < LOW_YIELD else f"{100 * share:.4g}%"


def _advice(job: Job, found: Shortfall) -> str:
    """Name the target that suffers most, and what would help it."""
    nulls = job.task.nulls.nulls
    most = _percent(job.task.tolerances.quantile)
    excess_db = scalar_db(found.excess**2)
    if found.target < len(nulls):
        depth_db = nulls[found.target].depth_db + excess_db
        suffers = f"nulls[{found.target}] suffers most: {most} of them reach {depth_db:.1f} dB."
    else:
        name = f"masks[{found.target - len(nulls)}]"
        suffers = f"{name} suffers most: {most} of them keep a margin of {-excess_db:.1f} dB."
    if not found.error_scale:
        return f"{suffers} The weights leave no room for any error."
    smaller = f"the errors must be about {_rounded_down(found.error_scale):.2g} times as large"
    if found.is_scatter_alone:
        return f"{suffers} The errors alone pass its limit. Ease it to that, or else {smaller}."
    if job.parts.takes_yield and job.parts.min_yield is None and job.parts.given is None:
        return f"{suffers} Set min_yield to design for the errors. For these weights, {smaller}."
    return f"{suffers} Ease it to that, or else {smaller}."


def _rounded_down(value: float) -> float:
    """Return the first two digits, so that a scale just under 1 does not read as 1."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return unit * math.floor(value / unit)
