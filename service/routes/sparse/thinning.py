"""POST /v1/thinning"""

import math
from collections.abc import Callable

import numpy as np

from schemas.thinning import ThinningRequest, ThinningResponse
from service.budget import Budget
from service.convert.arrays import read_array
from service.convert.tapers import read_taper
from service.convert.values import read_direction, write_direction
from service.operation import Json, Operation, Solve
from service.report.beams import report_metrics
from service.report.warnings import name_direction, report_miss, warn, warn_if_cut_short
from solvers.analysis.grating import grating_lobe
from solvers.analysis.lobes import survey_size
from solvers.model.array import Array
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.numerics import scalar_db
from solvers.sparse.landscape import sample_count
from solvers.sparse.realizations import Realization, Scan, Study, draw_realizations, scan_cost_s
from solvers.sparse.thinning import FINE, optimize_layouts, plan_schedule

_SMALLER = "Use a smaller array."
_FEWER = "Ask for fewer realizations or scan angles."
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
    budget.check("max_matrix_entries", survey_size(array)[0], "array", _SMALLER)
    looks = np.array([read_direction(look) for look in request.scan or []] or [(0.0, 0.0, 1.0)])
    taper, effort = read_taper(request.taper, array), budget.effort(request)
    study = Study(array, taper, looks, request.keep, request.max_broadening, effort)
    search = (_plan_draws if request.method == "random" else _plan_search)(request, study, budget)

    def solve() -> Json:
        found, steps = search()
        response = _report(request, study, found)
        response["positions"] = placed.positions
        converged = not budget.cut_short
        response["solver"] = {"method": request.method, "iterations": steps, "converged": converged}
        warn_if_cut_short(response, budget)
        return response

    return solve


def _reserve_layouts(study: Study, count: int, budget: Budget) -> None:
    scans = len(study.looks)
    # A scan's figures are small objects, which weigh as much as some hundred numbers.
    entries = count * (2 * study.array.count + 200 * scans)
    budget.check("max_matrix_entries", entries, "realizations", _FEWER)
    budget.reserve(count * scans * scan_cost_s(study.array), "realizations", _FEWER)


def _plan_draws(request: ThinningRequest, study: Study, budget: Budget) -> Search:
    count = request.realizations or 20
    _reserve_layouts(study, count + 1, budget)

    def search() -> tuple[list[Realization], int]:
        found = list(draw_realizations(study, count))
        return found, len(found)

    return search


def _plan_search(request: ThinningRequest, study: Study, budget: Budget) -> Search:
    lattice = study.array.layout.lattice
    if lattice is None:
        raise InvalidInputError(
            "array.kind",
            "Method 'optimize' needs a linear, rectangular or triangular lattice; list absent "
            "elements in array.failed, or use method 'random'",
        )
    schedule = plan_schedule(lattice, request.effort or 1.0, request.realizations)
    budget.check("max_matrix_entries", 4 * sample_count(lattice, FINE), "array", _SMALLER)
    cells = schedule.starts * math.prod(lattice.shape)
    budget.check("max_matrix_entries", cells, "realizations", _FEWER)
    _reserve_layouts(study, schedule.measurements, budget)
    cost_s = schedule.cost_s(lattice, len(study.looks))
    budget.reserve(cost_s, "effort", "Ask for less effort, or fewer realizations.")
    steps = schedule.steps if study.keep < study.array.working_count else 0
    return lambda: (optimize_layouts(study, lattice, schedule), steps)


def _report(request: ThinningRequest, study: Study, found: list[Realization]) -> Json:
    index = study.best(found, request.criterion)
    best, reports = found[index], [_report_realization(study, one) for one in found]
    worst = int(np.argmax([scan.metrics.peak_sidelobe_db for scan in best.scans]))
    removed = np.flatnonzero(~best.array.working)
    response = {
        **reports[index],
        "array": {**request.array.model_dump(exclude_unset=True), "failed": removed},
        "fill_factor": study.keep / study.array.count,
        "metrics": report_metrics(best.scans[worst].metrics),
        "look": write_direction(study.looks[worst]),
        "met": True,
        "full_array": _report_scans(study, study.array, study.full),
        "realizations": reports,
        "best": index,
        "warnings": [],
    }
    _add_warnings(response, study, best)
    return response


def _report_realization(study: Study, realization: Realization) -> Json:
    return {
        "active": np.flatnonzero(realization.array.working),
        "peak_sidelobe_db": realization.peak_sidelobe_db,
        "broadening": realization.broadening,
        "scans": _report_scans(study, realization.array, realization.scans),
    }


def _report_scans(study: Study, array: Array, scans: list[Scan]) -> list[Json]:
    fill_db = scalar_db(array.working_count / array.count)
    return [
        {
            "look": write_direction(look),
            **report_metrics(scan.metrics),
            "sidelobe_az_db": scan.cut_sidelobes_db[0],
            "sidelobe_el_db": scan.cut_sidelobes_db[1],
            "directivity_times_fill_dbi": scan.metrics.directivity_dbi + fill_db,  # Yurtsev (8)
        }
        for look, scan in zip(study.looks, scans, strict=True)
    ]


def _add_warnings(response: Json, study: Study, best: Realization) -> None:
    if best.broadening > study.max_broadening:
        report_miss(
            response,
            f"The narrowest beam found is {best.broadening:.3f} times as wide as the full "
            f"array's, over max_broadening {study.max_broadening:g}. Allow more, or keep more.",
        )
    for look, scan in zip(study.looks, best.scans, strict=True):
        if (lobe := grating_lobe(best.array, look, scan.metrics.lobes)) is not None:
            warn(
                response,
                "grating_lobe",
                f"Steered to {name_direction(look)}, the array has a grating lobe at "
                f"{name_direction(lobe)}. It survives thinning, since the elements that stay "
                "are still in phase there. Use a closer spacing, or scan less far.",
            )
            return


OPERATION = Operation(
    "thinning", "/v1/thinning", "Thin an array", ThinningRequest, ThinningResponse, plan
)
