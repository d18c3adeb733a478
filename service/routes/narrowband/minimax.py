"""POST /v1/weights/minimax"""

from schemas.minimax import MinimaxRequest, MinimaxResponse
from service.convert.job import read_job
from service.convert.parts import Parts
from service.limits.budget import Budget
from service.limits.hints import expect_beams
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.sizes import check_report
from service.report.warnings import HIGH_LOSS_DB
from solvers.methods.minimax import minimax

_ROUNDING_DB = 1e-9


def plan(request: MinimaxRequest, budget: Budget) -> Solve:
    """Find the lowest peak sidelobe outside the main lobe, under nulls and a bound on gain loss.

    A sector null is a mask at its depth. Any geometry works, so this also restores low sidelobes
    after elements fail. `bound_db` proves how near the optimum the result is.
    """
    parts = Parts(request.look, band=request.band, max_loss_db=request.max_loss_db)
    job = read_job(request, budget, parts.with_masks(request).for_design(request))
    check_report(request, job)

    def solve() -> Json:
        expect_beams(budget, 1, job.array.count, is_optimised=True)
        beam = job.task.aim(job.look)
        found = minimax(job.task, beam, request.mainlobe_radius, request.max_loss_db)
        high_loss_db = max(HIGH_LOSS_DB, request.max_loss_db + _ROUNDING_DB)
        reporter = Reporter(
            job, "minimax", high_loss_db=high_loss_db, max_loss_db=request.max_loss_db
        )
        return {
            **reporter.beam(beam, found.solution),
            "sidelobe_db": found.sidelobe_db,
            "bound_db": found.bound_db,
            "mainlobe_radius": found.main_lobe.radius,
            "mainlobe_narrow_radius": found.main_lobe.narrow_radius,
        }

    return solve


OPERATION = Operation(
    "minimax",
    "/v1/weights/minimax",
    "Find the lowest sidelobes",
    MinimaxRequest,
    MinimaxResponse,
    plan,
)
