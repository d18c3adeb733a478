"""The methods that /v1/weights and /v1/weights/batch choose between."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from schemas.weights import SteeringRequest
from service.convert.job import Beam, Job
from solvers.hardware.controls import Setting
from solvers.hardware.stage import realise
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Complex
from solvers.narrowband import line_nulls
from solvers.narrowband.projection import project_nulls

# From one plain beam to its setting, and the iterations that took.
Steer = Callable[[Beam], tuple[Setting, int]]

_CORRECTIONS = {
    "interpolation": line_nulls.interpolation_corrections,
    "grid": line_nulls.grid_corrections,
}


def plan_steering(request: SteeringRequest, job: Job, *, beams: int) -> Steer:
    """Check that the request's method suits its array, and reserve its work."""
    if request.method != "projection":
        return _plan_iteration(request, job, beams)

    def project(beam: Beam) -> tuple[Setting, int]:
        design = project_nulls(beam.steered, job.goal(beam), job.effort)
        return realise(design, job.controls, job.taper, job.array.working, job.effort)

    return project


def _plan_iteration(request: SteeringRequest, job: Job, beams: int) -> Steer:
    array, controls = job.array, job.controls
    line, samples = _read_line(request, job), _read_samples(request, array.count)
    sweep_s = 2e-5 + len(job.nulls.nulls) * (1e-5 + 3e-8 * array.count)
    sweeps = min(12 * samples / array.count, 2000)
    job.budget.reserve(beams * sweeps * sweep_s, "samples", "Use fewer samples, or `projection`.")
    # The paper rounds inside the interpolation, and only phases. The search serves the rest.
    rounds = request.method == "interpolation" and controls.phase_only and controls.is_discrete
    amplitudes = controls.fixed_amplitudes(job.taper, array.working)

    def settable(weights: Complex) -> Complex:
        if controls.phase_only:
            weights = amplitudes * np.exp(1j * np.angle(weights))
        return controls.round(weights, array.working).weights if rounds else weights

    @cache
    def steps() -> tuple[Complex, Complex]:
        heard = job.nulls.directions[job.nulls.modes.owner]
        return line_nulls.null_steps(array, line, heard, samples, _CORRECTIONS[request.method])

    def iterate(beam: Beam) -> tuple[Setting, int]:
        goal = job.goal(beam)
        project_nulls(beam.steered, goal, job.effort)  # refuses nulls that cancel this taper
        design = line_nulls.iterate_nulls(beam.steered, goal, steps(), settable, job.effort)
        if controls.is_discrete and not rounds:
            return realise(design, controls, job.taper, array.working, job.effort)
        setting = controls.round(design.weights, array.working)
        return replace(setting, converged=design.converged), design.iterations

    if rounds and request.hardware and request.hardware.max_loss_db is not None:
        raise InvalidInputError(
            "hardware.max_loss_db",
            "Has no effect with phase-only 'interpolation', which rounds and does not search; "
            "leave it out, or use method 'projection'",
        )
    return iterate


def _read_line(request: SteeringRequest, job: Job) -> line_nulls.Line:
    line = line_nulls.even_line(job.array.positions)
    if line is None:
        need = "an evenly spaced line"
    elif job.array.shared_element is None:
        need = "elements that share one pattern and face one way"
    elif job.nulls.regions or request.band:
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
