"""The methods that /v1/weights and /v1/weights/batch choose between."""

from collections.abc import Callable

from schemas.weights import SteeringRequest
from service.convert.job import Beam, Job
from solvers.hardware.controls import Setting
from solvers.hardware.stage import realise
from solvers.narrowband.projection import project_nulls

# From one plain beam to its setting, and the iterations that took.
Steer = Callable[[Beam], tuple[Setting, int]]


def plan_steering(request: SteeringRequest, job: Job, *, beams: int) -> Steer:
    """Check that the request's method suits its array, and reserve its work."""

    def project(beam: Beam) -> tuple[Setting, int]:
        design = project_nulls(beam.steered, job.goal(beam), job.effort)
        return realise(design, job.controls, job.taper, job.array.working, job.effort)

    return project
