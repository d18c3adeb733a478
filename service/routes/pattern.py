"""POST /v1/pattern"""

import numpy as np

from schemas.results import WeightsResponse
from schemas.weights import PatternRequest
from service.budget import Budget
from service.convert.costs import reserve_metrics
from service.convert.job import read_scene
from service.convert.values import read_complex, read_direction, write_complex
from service.operation import Json, Operation, Solve
from service.report.beams import report_beams
from solvers.analysis.far_field import FarField
from solvers.analysis.lobes import find_peak
from solvers.hardware.controls import Setting
from solvers.model.errors import InfeasibleError, InvalidInputError


def plan(request: PatternRequest, budget: Budget) -> Solve:
    """Measure weights of your own: their pattern, null depths and metrics.

    `gain_loss_db` is against the uniform beam steered to the same look direction.
    """
    job = read_scene(request, budget, band=request.band, errors=request.hardware)
    if len(request.weights.re) != job.array.count:
        raise InvalidInputError(
            "weights", f"Has {len(request.weights.re)} entries for {job.array.count} elements"
        )
    if request.look is None:
        reserve_metrics(job.array, budget, "Give `look`, which saves the search for the peak.")

    def solve() -> Json:
        given = read_complex(request.weights) * job.array.working
        scale = np.abs(given).max()
        if scale < 1e-100:
            raise InfeasibleError("weights", "Every working element has a zero weight.")
        weights = given / scale
        if request.look is None:
            beam = job.aim(find_peak(FarField(job.array, weights)))
        else:
            beam = job.aim(np.array(read_direction(request.look)))
        if abs(beam.look_row @ weights) <= 1e-13 * np.abs(beam.look_row * weights).sum():
            raise InfeasibleError(
                "look",
                "The weights have an exact null in the look direction, so no level can be "
                "measured against it. Leave `look` out to use the peak.",
            )
        response = report_beams(job, beam, Setting(weights), "given", [0])[0]
        response["weights"], response["settings"]["amplitude"] = write_complex(given), np.abs(given)
        return response

    return solve


OPERATION = Operation(
    "pattern", "/v1/pattern", "Measure given weights", PatternRequest, WeightsResponse, plan
)
