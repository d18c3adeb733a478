"""POST /v1/thinning"""

from collections.abc import Callable, Iterator

import numpy as np

from schemas.thinning import ThinningRequest, ThinningResponse
from service.convert.arrays import read_array
from service.convert.frames import Frames, read_frames
from service.convert.tapers import read_taper
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.beams import write_metrics
from service.report.response_size import check_thinning_size
from service.report.warnings import (
    Notice,
    miss,
    time_notices,
    write_verdict,
)
from solvers.analysis.grating import grating_lobe
from solvers.analysis.lobes import survey_size
from solvers.methods.sparse.landscape import LESS_EFFORT, sample_count
from solvers.methods.sparse.realizations import (
    FEWER_LAYOUTS,
    Realization,
    Scan,
    Study,
    draw_realizations,
)
from solvers.methods.sparse.thinning import FINE, optimize_layouts, plan_schedule
from solvers.model.array import Array
from solvers.model.directions import FRONT
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.lattices import lattice_of
from solvers.model.look import Look
from solvers.model.memory import SMALLER_ARRAY
from solvers.model.numerics import scalar_db

_ENTRIES_PER_SCAN = 200  # its figures are small objects, which weigh as much as so many numbers
# The layouts found, and the steps that took.
Search = Callable[[], tuple[list[Realization], int]]


def plan(request: ThinningRequest, budget: Budget) -> Solve:
    """Choose which elements of an array to keep.

    The returned `array` goes straight into the other routes. With the same taper and look,
    /v1/weights gives the figures reported here.
    """
    budget.check("max_looks", len(request.scan or []), "scan", "Use fewer scan angles.")
    placed = read_array(request, budget)
    array = placed.array
    if request.keep > array.working_count:
        raise InfeasibleError("keep", f"Only {array.working_count} elements work; keep no more.")
    frames = read_frames(request)
    looks = frames.directions(request.scan) if request.scan else FRONT[None]
    taper = read_taper(request.taper, array.layout, array.working)
    effort = budget.effort(request)
    study = Study(array, taper, looks, request.keep, request.max_broadening, effort)
    search = (_plan_draws if request.method == "random" else _plan_search)(request, study, budget)
    check_thinning_size(request, budget)

    def solve() -> Json:
        found, steps = search()
        solver = {"method": request.method, "iterations": steps, "converged": not budget.cut_short}
        return {
            **_report(request, study, found, budget),
            "positions": placed.positions,
            "solver": solver,
        }

    return solve


def _plan_draws(request: ThinningRequest, study: Study, budget: Budget) -> Search:
    count = request.realizations or 20
    _check_layouts(study, count + 1, budget)

    def search() -> tuple[list[Realization], int]:
        found = list(draw_realizations(study, count))
        return found, len(found)

    return search


def _plan_search(request: ThinningRequest, study: Study, budget: Budget) -> Search:
    lattice = lattice_of(study.array.layout)
    if lattice is None or not lattice.is_distinct:
        raise InvalidInputError(
            "array.kind",
            "Method 'optimize' needs elements on a line, or on a rectangular or triangular "
            "lattice along x and y; use method 'random'",
        )
    schedule = plan_schedule(lattice, request.effort or 1.0, request.realizations)
    budget.check("max_matrix_entries", 4 * sample_count(lattice, FINE), "array", SMALLER_ARRAY)
    entries = 2 * schedule.starts * study.array.count
    budget.check("max_matrix_entries", entries, "realizations", LESS_EFFORT)
    _check_layouts(study, schedule.measurements, budget)
    steps = schedule.steps if study.keep < study.array.working_count else 0
    return lambda: (optimize_layouts(study, lattice, schedule), steps)


def _check_layouts(study: Study, count: int, budget: Budget) -> None:
    """Refuse so many layouts if they, or the pattern of one, would take too much memory."""
    entries = count * (2 * study.array.count + _ENTRIES_PER_SCAN * len(study.looks))
    budget.check("max_matrix_entries", entries, "realizations", FEWER_LAYOUTS)
    budget.check(
        "max_matrix_entries", survey_size(study.array.radiators)[0], "array", SMALLER_ARRAY
    )


def _report(
    request: ThinningRequest, study: Study, found: list[Realization], budget: Budget
) -> Json:
    frames = Frames.on(request.platform)
    index = study.best(found, request.criterion)
    best = found[index]
    reports = [_report_realization(study, one, frames) for one in found]
    worst = int(np.argmax([scan.metrics.peak_sidelobe_db for scan in best.scans]))
    removed = np.flatnonzero(~best.array.working)
    return {
        **reports[index],
        "array": {**request.array.model_dump(exclude_unset=True), "failed": removed},
        "fill_factor": study.keep / study.array.count,
        "metrics": write_metrics(best.scans[worst].metrics, frames),
        "look": frames.write(study.looks[worst]),
        **write_verdict([*_notices(study, best, frames), *time_notices(budget)]),
        "full_array": _report_scans(study, study.array, study.full, frames),
        "realizations": reports,
        "best": index,
    }


def _report_realization(study: Study, realization: Realization, frames: Frames) -> Json:
    return {
        "active": np.flatnonzero(realization.array.working),
        "peak_sidelobe_db": realization.peak_sidelobe_db,
        "broadening": realization.broadening,
        "scans": _report_scans(study, realization.array, realization.scans, frames),
    }


def _report_scans(study: Study, array: Array, scans: list[Scan], frames: Frames) -> list[Json]:
    fill_db = scalar_db(array.working_count / array.count)
    return [
        {
            "look": frames.write(look),
            **write_metrics(scan.metrics, frames),
            "sidelobe_az_db": scan.cut_sidelobes_db[0],
            "sidelobe_el_db": scan.cut_sidelobes_db[1],
            "directivity_times_fill_dbi": scan.metrics.directivity_dbi + fill_db,  # Yurtsev (8)
        }
        for look, scan in zip(study.looks, scans, strict=True)
    ]


def _notices(study: Study, best: Realization, frames: Frames) -> Iterator[Notice]:
    if best.broadening > study.max_broadening:
        yield miss(
            f"The narrowest beam found is {best.broadening:.3f} times as wide as the full "
            f"array's, over max_broadening {study.max_broadening:g}. Allow more, or keep more.",
        )
    for look, scan in zip(study.looks, best.scans, strict=True):
        lobe = grating_lobe(best.array, Look(look), scan.metrics.lobes)
        if lobe is not None:
            yield Notice(
                "grating_lobe",
                f"Steered to {frames.describe(look)}, the array has a grating lobe at "
                f"{frames.describe(lobe)}. It survives thinning, since the elements that stay "
                "are still in phase there. Use a closer spacing, or scan less far.",
            )
            return


OPERATION = Operation(
    "thinning", "/v1/thinning", "Thin an array", ThinningRequest, ThinningResponse, plan
)
