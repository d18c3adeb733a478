"""POST /v1/weights"""

import numpy as np

from schemas.results import WeightsResponse
from schemas.weights import WeightsRequest
from service.budget import Budget
from service.convert.job import read_job
from service.convert.values import read_direction
from service.operation import Json, Operation, Solve
from service.report.beams import report_beams
from service.routes.steering import plan_steering


def plan(request: WeightsRequest, budget: Budget) -> Solve:
    """Steer a beam and put nulls in it: at points, over sectors and across a band.

    Phase-only control, phase bits, attenuator steps, failed elements and calibration combine in
    any mix. Discrete states are searched, not rounded.
    """
    job = read_job(request, budget, taper=request.taper, band=request.band)
    steer = plan_steering(request, job, beams=1)

    def solve() -> Json:
        beam = job.aim(np.array(read_direction(request.look)))
        setting, iterations = steer(beam)
        return report_beams(job, beam, setting, request.method, [iterations])[0]

    return solve


OPERATION = Operation(
    "weights", "/v1/weights", "Steer a beam with nulls", WeightsRequest, WeightsResponse, plan
)
