"""POST /v1/weights/batch"""

import math
from functools import partial

import numpy as np

from schemas.weights import BatchRequest, BatchResponse
from service.admission.methods import admit_steering
from service.budget import Budget
from service.convert.job import Job, read_job
from service.convert.steering import read_method
from service.convert.values import read_directions, read_look_grid
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.warnings import Notice
from solvers.analysis.assess import Result
from solvers.methods.steering import steer_table
from solvers.model.numerics import Integer, Real

_FEWER = "Split the table into several requests."


def plan(request: BatchRequest, budget: Budget) -> Solve:
    """Compute a beam table: one beam for each look, each equal to its own call of /v1/weights.

    The array and the nulls are prepared once.
    """
    job, count = read_job(request, budget), request.look_count
    field = "looks" if request.look_grid is None else "look_grid"
    budget.check("max_looks", count, field, _FEWER)
    method = read_method(request, job)
    looks = (
        read_directions(request.looks)
        if request.look_grid is None
        else read_look_grid(request.look_grid)
    )
    distances = np.full(count, math.inf)
    for index, look in enumerate(request.looks or ()):
        if look.range is not None:
            distances[index] = job.points.distance(look, f"looks[{index}]")
    # The nearest focus takes the most work.
    admit_steering(job.towards(looks[distances.argmin()], float(distances.min())), method, count)
    # Each weight is written out as four numbers or more.
    budget.check("max_matrix_entries", 2 * count * job.array.count, field, _FEWER)

    def solve() -> Json:
        beams: dict[int, Json] = {}
        for indices in _sharing_a_job(job, distances):
            aimed = job.towards(looks[indices[0]], float(distances[indices[0]]))
            for entry in steer_table(aimed.task, looks[indices], method):
                reporter = Reporter(aimed, request.method, partial(_notices, entry.refusal))
                written = reporter.beams(entry.beam, entry.solution)
                beams.update(zip(indices[entry.indices].tolist(), written, strict=True))
        return {"beams": [beams[index] for index in range(count)]}

    return solve


def _sharing_a_job(job: Job, distances: Real) -> list[Integer]:
    """Return the groups of looks whose array and nulls are prepared together."""
    if job.front_end.depends_on_look(job.task):
        return list(np.arange(len(distances))[:, None])
    return [np.flatnonzero(distances == each) for each in np.unique(distances)]


def _notices(refusal: str | None, result: Result) -> list[Notice]:
    return [] if refusal is None else [Notice("infeasible", refusal)]


OPERATION = Operation(
    "batch", "/v1/weights/batch", "Compute a beam table", BatchRequest, BatchResponse, plan
)
