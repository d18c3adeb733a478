"""POST /v1/weights/batch"""

import numpy as np

from schemas.weights import BatchRequest, BatchResponse
from service.budget import Budget
from service.convert.job import Beam, Job, read_job
from service.convert.values import read_direction
from service.operation import Json, Operation, Solve
from service.report.beams import report_beams
from service.report.warnings import report_miss
from service.routes.steering import Steer, plan_steering
from solvers.hardware.controls import Setting
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Real, blocks, row_basis
from solvers.narrowband.projection import project_many

_FEWER = "Split the table into several requests."


def plan(request: BatchRequest, budget: Budget) -> Solve:
    """Compute a beam table: one beam for each look, each equal to its own call of /v1/weights.

    The array and the nulls are prepared once.
    """
    count = len(request.looks)
    job = read_job(request, budget, taper=request.taper, band=request.band, beams=count)
    # Each weight is written out as four numbers or more.
    budget.check("max_matrix_entries", 2 * count * job.array.count, "looks", _FEWER)
    steer = plan_steering(request, job, beams=count)
    # Point nulls on ideal hardware are the same projection for every beam.
    shared = request.method == "projection" and job.controls.is_ideal and not job.nulls.regions

    def solve() -> Json:
        looks = np.array([read_direction(look) for look in request.looks])
        beams = _projected_together(job, looks) if shared else [None] * count
        return {
            "beams": [
                beam or _one_beam(job, look, steer, request.method)
                for beam, look in zip(beams, looks, strict=True)
            ]
        }

    return solve


def _projected_together(job: Job, looks: Real) -> list[Json | None]:
    """Return each beam's response, or None where it may be impossible and needs a closer look."""
    basis = row_basis(job.nulls.modes.rows)
    responses: list[Json | None] = [None] * len(looks)
    for block in blocks(len(looks), job.array.count):
        try:
            beams = job.aim(looks[block])
        except InfeasibleError:
            continue
        weights, sound = project_many(beams.steered, beams.look_row, basis)
        if sound.any():
            beams = Beam(beams.look[sound], beams.look_row[sound], beams.steered[sound])
            setting = Setting(weights[sound] / np.abs(weights[sound]).max(axis=1, keepdims=True))
            reports = report_beams(job, beams, setting, "projection", [1] * len(beams.look))
            for index, response in zip(np.flatnonzero(sound).tolist(), reports, strict=True):
                responses[block.start + index] = response
    return responses


def _one_beam(job: Job, look: Real, steer: Steer, method: str) -> Json:
    job.effort.out_of_time()  # lets a long table move to a slower lane
    beam = None
    try:
        beam = job.aim(look)
        setting, iterations = steer(beam)
    except InfeasibleError as refusal:
        if beam is None:
            beam = Beam(
                look, job.array.row(look), (job.taper * job.array.working).astype(np.complex128)
            )
        setting = job.controls.round(beam.steered, job.array.working)
        response = report_beams(job, beam, setting, method, [0])[0]
        report_miss(response, refusal.message, "infeasible")
        return response
    return report_beams(job, beam, setting, method, [iterations])[0]


OPERATION = Operation(
    "batch", "/v1/weights/batch", "Compute a beam table", BatchRequest, BatchResponse, plan
)
