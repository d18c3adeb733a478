"""What a caller should be told about a beam."""

import numpy as np

from service.convert.job import Job
from service.convert.values import write_direction
from service.operation import Json
from solvers.analysis.grating import lattice_grating_lobe, likeness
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
    if (lobe := _grating_lobe(job, look, lobes)) is not None:
        warn(
            response,
            "grating_lobe",
            f"The array responds to {name_direction(lobe)} much as it does to the look "
            "direction. Check the spacing against the wavelength, or scan less far.",
        )
    if job.flat_taper:
        warn(response, "flat_taper", "On this layout the taper gives every element one amplitude.")
    if job.budget.cut_short:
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


def _grating_lobe(job: Job, look: Real, lobes: Lobes | None) -> Real | None:
    band = job.nulls.band
    lobe = lattice_grating_lobe(job.array, look, max(band.high, 1.0) if band else 1.0)
    whole_lattice = job.array.layout.lattice and job.array.working_count == job.array.count
    if lobe is not None or whole_lattice or lobes is None or lobes.side is None:
        return lobe
    # Any other layout has no formula, but its highest sidelobe shows the same fault.
    side = lobes.side
    if side.power < lobes.main.power / 4:
        return None
    alike = likeness(job.array, look, side.direction[None], np.ones(1))[0] > 0.5
    return side.direction if alike else None
