"""POST /v1/weights"""

from schemas.results import WeightsResponse
from schemas.weights import WeightsRequest
from service.convert.job import read_job
from service.convert.parts import Parts
from service.convert.steering import read_method
from service.limits.budget import Budget
from service.limits.hints import expect_beams
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.sizes import check_report


def plan(request: WeightsRequest, budget: Budget) -> Solve:
    """Steer a beam and put nulls in it: at points, over sectors and across a band.

    Phase-only control, phase bits, attenuator steps, failed elements and calibration combine in
    any mix. Discrete states are searched, not rounded.
    """
    job = read_job(request, budget, Parts.of_steered_beam(request, request.look))
    method = read_method(request, job, [request.look])
    check_report(request, job)

    def solve() -> Json:
        expect_beams(budget, 1, job.array.count, is_optimised=bool(request.masks))
        beam = job.task.aim(job.look)
        return Reporter(job, request.method).beam(beam, method(job.task, beam))

    return solve


OPERATION = Operation(
    "weights", "/v1/weights", "Steer a beam with nulls", WeightsRequest, WeightsResponse, plan
)
