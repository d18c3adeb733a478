"""POST /v1/pattern"""

import math

from schemas.results import WeightsResponse
from schemas.weights import PatternRequest
from service.convert.job import read_job
from service.convert.parts import GivenWeights, Parts
from service.convert.values import (
    read_complex,
)
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.sizes import check_report
from solvers.methods.given import beam_of, peak_of
from solvers.model.controls import Setting
from solvers.model.errors import InvalidInputError
from solvers.optimise.realise import Solution


def plan(request: PatternRequest, budget: Budget) -> Solve:
    """Measure weights of your own: their pattern, null depths and metrics.

    `gain_loss_db` is against the uniform beam steered to the same look direction.
    """
    parts = Parts(
        request.look,
        band=request.band,
        errors=request.hardware,
        given=GivenWeights(request.delay_s),
    )
    job = read_job(request, budget, parts.with_masks(request))
    if len(request.weights.re) != job.array.count:
        raise InvalidInputError(
            "weights", f"Has {len(request.weights.re)} entries for {job.array.count} elements"
        )
    check_report(request, job)

    def solve() -> Json:
        weights = read_complex(request.weights) * job.array.working
        aimed = job
        if request.look is None:
            aimed = job.towards(peak_of(job.array, weights, request.polarization))
        reporter = Reporter(
            aimed,
            "given",
            max_loss_db=math.inf,
            loss_cause="These weights taper or steer it otherwise.",
        )
        return reporter.beam(beam_of(aimed.task, weights, aimed.look), Solution(Setting(weights)))

    return solve


OPERATION = Operation(
    "pattern", "/v1/pattern", "Measure given weights", PatternRequest, WeightsResponse, plan
)
