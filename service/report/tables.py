"""What a beam table's response says about its beams together, measured from those beams."""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.tables import BatchRequest, CoverageSpec
from service.convert.coverage import read_coverage
from service.convert.job import Job
from service.operation import Json
from service.report.warnings import Notice, listed, sentences, write_warnings
from solvers.analysis.crossover import worst_crossover
from solvers.analysis.footprint import footprint
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.numerics import Real, scalar_db
from solvers.operators.power import PowerPattern
from solvers.spec.outlines import PlacedOutline

_GAP_DB = 0.05  # a crossover that is missed by less earns no warning


def write_table(request: BatchRequest, job: Job, beams: Sequence[Json], look_total: int) -> Json:
    """Return every field of the response but `beams`, which are the page that `request` names."""
    table: Json = {"look_total": look_total}
    notices = list(_notch_notices(job, beams, request.first_look))
    if request.coverage is not None and len(beams) == look_total:
        patterns = [_pattern(job, beam) for beam in beams]
        direction, level = worst_crossover(read_coverage(request.coverage, job), patterns)
        table["worst_crossover_db"] = scalar_db(level)
        table["worst_crossover"] = job.frames.write(direction)
        notices += _gap_notices(request.coverage, job, direction, scalar_db(level))
    return table | {"warnings": write_warnings(notices)}


def write_footprint(spec: CoverageSpec, job: Job, beam: Json) -> Json:
    az_deg, el_deg = to_az_el(footprint(_pattern(job, beam), 10 ** (spec.crossover_db / 10)))
    return {"az_deg": az_deg, "el_deg": el_deg}


def _look_direction(beam: Json) -> Real:
    return from_az_el(np.array(beam["look"]["az_deg"]), np.array(beam["look"]["el_deg"]))


def _pattern(job: Job, beam: Json) -> PowerPattern:
    weights = np.asarray(beam["weights"]["re"]) + 1j * np.asarray(beam["weights"]["im"])
    look = job.towards(_look_direction(beam)).look
    return PowerPattern.wanted(job.array.by_elements, weights / np.abs(weights).max(), look)


def _notch_notices(job: Job, beams: Sequence[Json], first_look: int) -> Iterator[Notice]:
    """Yield a notice for each null or mask that holds looks, whose beams are then impossible."""
    held: dict[str, list[int]] = {}
    for index, beam in enumerate(beams, first_look):
        if any(warning["code"] == "infeasible" for warning in beam["warnings"]):
            for name in _notches_at(job, _look_direction(beam)):
                held.setdefault(name, []).append(index)
    for name, indices in held.items():
        which = f"looks {_runs(indices)}" if len(indices) > 1 else f"look {indices[0]}"
        yield Notice(
            "look_in_notch",
            f"{name} holds {which}, counted from 0. A beam cannot be low at its own look, so such "
            "a look gets the plain beam, with no nulls. Keep the looks clear of it, or drop them.",
        )


def _notches_at(job: Job, direction: Real) -> list[str]:
    """Return the names of the nulls, and of the masks under 0 dB, that hold a direction (3,)."""
    point = direction[None]
    names = [
        f"nulls[{index}]"
        for index, null in enumerate(job.task.nulls.nulls)
        if null.box.contains(point)[0]
    ]
    for mask in job.task.masks:
        placed = PlacedOutline(
            mask.outline, job.array.radiators, direction, job.look.range, has_lower_limit=False
        )
        if placed.contains(point)[0]:
            profile_db = scalar_db(placed.profile(point)[0] ** 2) if mask.outline.profile else 0
            if mask.max_db + profile_db < 0:
                names.append(mask.field)
    return names


def _runs(indices: list[int]) -> str:
    """Return rising numbers as "1 to 4, 7"."""
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def _gap_notices(
    spec: CoverageSpec, job: Job, direction: Real, level_db: float
) -> Iterator[Notice]:
    if level_db >= spec.crossover_db - _GAP_DB:
        return
    found = (
        f"At {job.frames.describe(direction)} the best beam is at {level_db:.2f} dB, under "
        f"coverage.crossover_db {spec.crossover_db:g}."
    )
    advice = "Ask for a higher crossover_db, or keep the box clear of nulls and masks."
    if not (job.task.nulls.nulls or job.task.masks):
        advice = "Ask for a higher crossover_db, or keep the box where the elements radiate well."
    if names := _notches_at(job, direction):
        advice = f"That lies in {listed(names)}, which no beam can cover."
    yield Notice("coverage_gap", sentences(found, advice))
