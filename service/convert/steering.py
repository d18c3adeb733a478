"""The method that /v1/weights and /v1/weights/batch choose."""

from collections.abc import Sequence

from schemas.directions import DirectionSpec
from schemas.weights import SteeringRequest
from service.convert.job import Job
from solvers.methods import line_nulls
from solvers.methods.eirp import steer_for_eirp
from solvers.methods.steering import Method, steer
from solvers.model.errors import InvalidInputError
from solvers.model.lattices import Line, even_line

_CORRECTIONS = {
    "interpolation": line_nulls.interpolation_corrections,
    "grid": line_nulls.grid_corrections,
}


def read_method(request: SteeringRequest, job: Job, looks: Sequence[DirectionSpec]) -> Method:
    """Return the request's method, or refuse one that does not suit its array."""
    if request.method == "projection":
        return steer_for_eirp if request.objective == "eirp" else steer
    controls = job.task.controls
    line = _read_line(request, job, looks)
    samples = _read_samples(request, job.array.count)
    rounds = request.method == "interpolation" and controls.phase_only and controls.is_discrete
    if rounds and request.hardware and request.hardware.max_loss_db is not None:
        raise InvalidInputError(
            "hardware.max_loss_db",
            "Has no effect with phase-only 'interpolation', which rounds and does not search; "
            "leave it out, or use method 'projection'",
        )
    return line_nulls.LineIteration(line, samples, _CORRECTIONS[request.method], rounds)


def _read_line(request: SteeringRequest, job: Job, looks: Sequence[DirectionSpec]) -> Line:
    line = even_line(job.array.positions)
    if request.array.has_feed or request.array.coupling in ("current", "voltage"):
        need = "separate elements, with no coupling and no weights for subarrays"
    elif any(point.range for point in (*looks, *(request.nulls or ()))):
        need = "a look and nulls in the far field"
    elif line is None:
        need = "an evenly spaced line"
    elif job.array.shared_element is None:
        need = "elements that share one pattern and face one way"
    elif job.task.nulls.regions or request.band:
        need = "point nulls, with no width and no band"
    else:
        return line
    raise InvalidInputError("method", f"'{request.method}' needs {need}; use 'projection'")


def _read_samples(request: SteeringRequest, count: int) -> int:
    if request.method == "interpolation":
        return request.samples or count
    if request.samples is not None and request.samples <= count:
        raise InvalidInputError(
            "samples", f"The grid's matrix is singular with so few; use at least {count + 1}"
        )
    return request.samples or count + 1
