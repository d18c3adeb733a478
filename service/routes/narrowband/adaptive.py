"""POST /v1/weights/adaptive"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.adaptive import AdaptiveRequest, AdaptiveResponse
from service.convert.interferers import widest_band
from service.convert.job import Job, read_job
from service.convert.parts import Parts
from service.convert.reception import Reception, check_sizes, read_reception
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.reception import ReceptionReport, write_point
from service.report.reception_notices import loss_cause, main_beam_notices
from service.report.sizes import check_report
from service.report.warnings import miss
from solvers.methods.adaptive import LinearConstraints, adapt, matched_weights, relative_fields
from solvers.model.numerics import Complex


def plan(request: AdaptiveRequest, budget: Budget) -> Solve:
    """Reject interference by MVDR or LCMV, from a covariance, snapshots or a list of interferers.

    With no interference the result is the tapered beam. If the data may hold the wanted signal,
    give `look_uncertainty_deg`, or the beam may cancel it. Data that are singular or few get
    diagonal loading, which `loading_db` reports.
    """
    parts = Parts.of_masked_beam(request, request.look)
    parts.interferer_band = widest_band(request)
    job = read_job(request, budget, parts)
    check_report(request, job)
    check_sizes(request, job, len(request.constraints or ()))
    return partial(_solve, request, job)


def _solve(request: AdaptiveRequest, job: Job) -> Json:
    reception = read_reception(request, job)
    job = reception.job
    beam = reception.beam
    constraints = _read_constraints(request, job)
    quiet = _quiet_weights(request, reception)
    if reception.analysis is None:
        solution = job.task.so_far(beam.plain)
    else:
        solution = adapt(job.task, beam, reception.analysis.rejection, quiet, constraints)

    report = ReceptionReport(request, reception)
    notices = main_beam_notices(report, solution, quiet)
    weights = solution.setting.weights
    gains = relative_fields(constraints.rows, beam, weights)
    errors = np.abs(gains - constraints.gains)
    kept = errors <= constraints.tolerances
    for index in np.flatnonzero(~kept):
        notices.append(miss(f"constraints[{index}] is {errors[index]:.2g} away from its gain."))
    reporter = Reporter(
        job,
        "lcmv" if request.constraints or request.nulls else "mvdr",
        lambda _: notices,
        max_loss_db=math.inf if request.max_loss_db is None else request.max_loss_db,
        loss_cause=_loss_cause(request),
    )
    held = zip(request.constraints or (), gains.tolist(), kept.tolist(), strict=True)
    response = reporter.beam(beam, solution) | report.write_figures(weights)
    response.setdefault("interferers", [])
    response["constraints"] = [
        {**write_point(point, job.frames), "gain": {"re": gain.real, "im": gain.imag}, "met": met}
        for point, gain, met in held
    ]
    return response


def _quiet_weights(request: AdaptiveRequest, reception: Reception) -> Complex:
    """Return the weights (N,) that are wanted where there is no interference."""
    if request.taper is not None or reception.job.task.controls.phase_only:
        return reception.beam.plain
    wanted = reception.wanted
    if wanted is None or wanted.signal is None or reception.turn_refusal:
        return reception.beam.look_row.conj()
    return matched_weights(reception.beam, wanted.separation.signature)


def _read_constraints(request: AdaptiveRequest, job: Job) -> LinearConstraints:
    specs = request.constraints or []
    rows = np.empty((len(specs), job.array.count), np.complex128)
    for index, spec in enumerate(specs):
        probe = job.points.probe(spec, job.look.polarisation, f"constraints[{index}]")
        rows[index] = job.array.rows(replace(probe, mix=job.look.mix))
    asked = [complex(spec.gain.re, spec.gain.im) if spec.gain else 1 for spec in specs]
    return LinearConstraints(rows, np.array(asked, np.complex128))


def _loss_cause(request: AdaptiveRequest) -> str | None:
    if request.constraints and not request.recording:
        return "The constraints, or an interferer near the main lobe, cost that."
    return loss_cause(request)


OPERATION = Operation(
    "adaptive",
    "/v1/weights/adaptive",
    "Adapt to interference",
    AdaptiveRequest,
    AdaptiveResponse,
    plan,
)
