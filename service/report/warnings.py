"""What a caller should be told about a beam."""

from schemas.design import BandField
from service.budget import Budget
from service.convert.job import Job
from service.convert.values import write_direction
from service.operation import Json
from solvers.analysis.grating import grating_lobe
from solvers.analysis.lobes import Lobes
from solvers.model.numerics import Real


def warn(response: Json, code: str, message: str) -> None:
    response["warnings"].append({"code": code, "message": message})


def report_miss(response: Json, message: str, code: str = "target_missed") -> None:
    """Record that a requirement was not reached."""
    response["met"] = False
    warn(response, code, message)


def name_direction(direction: Real) -> str:
    return "azimuth {az_deg:.1f}°, elevation {el_deg:.1f}°".format(**write_direction(direction))


def add_warnings(response: Json, job: Job, look: Real, lobes: Lobes | None) -> None:
    if not response["met"]:
        warn(response, "target_missed", _describe_misses(response["nulls"], job))
    if response["gain_loss_db"] > job.high_loss_db:
        warn(
            response,
            "high_gain_loss",
            f"The look direction has {response['gain_loss_db']:.1f} dB less gain than the plain "
            "steered beam. A null in or near the main lobe is the usual cause.",
        )
    top_ratio = max(job.nulls.band.high, 1.0) if job.nulls.band else 1.0
    if (lobe := grating_lobe(job.array, look, lobes, top_ratio)) is not None:
        warn(
            response,
            "grating_lobe",
            f"The array responds to {name_direction(lobe)} much as it does to the look "
            "direction. Check the spacing against the wavelength, or scan less far.",
        )
    if job.flat_taper:
        warn(response, "flat_taper", "On this layout the taper gives every element one amplitude.")
    if job.nulls.band and not job.nulls.nulls and isinstance(job.request, BandField):
        warn(response, "band_unused", "`band` widens only `nulls`, and there are none.")
    warn_if_cut_short(response, job.budget)


def warn_if_cut_short(response: Json, budget: Budget) -> None:
    if budget.cut_short:
        warn(response, "time_limit", "time_limit_ms ended the search; this is its best so far.")


def _describe_misses(results: list[Json], job: Job) -> str:
    misses = [
        f"nulls[{index}] reached {result['depth_db']:.1f} dB of {null.depth_db:g}"
        for index, (null, result) in enumerate(zip(job.nulls.nulls, results, strict=True))
        if not result["met"]
    ]
    listed = "; ".join(misses[:5]) + (f"; and {len(misses) - 5} more" if len(misses) > 5 else "")
    advice = " Finer steps or a larger hardware.max_loss_db may help." * job.controls.is_discrete
    return f"{listed}.{advice}"
