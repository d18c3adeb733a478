"""POST /v1/weights/adaptive"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.adaptive import AdaptiveRequest, AdaptiveResponse
from schemas.directions import DirectionSpec
from service.convert.job import Job, read_job
from service.convert.parts import Parts
from service.convert.recordings import Recording, with_failed
from service.convert.values import (
    read_look,
    write_direction,
)
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.sizes import check_report
from service.report.warnings import Notice, listed, miss, sentences
from solvers.analysis.sources import find_sources
from solvers.methods.adaptive import (
    Adapted,
    LinearConstraints,
    Sources,
    adapt,
    relative_fields,
    unadapted,
)
from solvers.methods.interference import Interference
from solvers.model.beams import Beam
from solvers.model.numerics import Complex, scalar_db
from solvers.optimise.record import binding_limits, binding_point_nulls
from solvers.spec.nulls import stacked_rows

_HIGH_SINR_LOSS_DB = 3.0
_UNADAPTED = "time_limit_ms came before the interference was analysed, so this is the plain beam."


def plan(request: AdaptiveRequest, budget: Budget) -> Solve:
    """Reject interference by MVDR or LCMV, from a covariance, snapshots or a list of interferers.

    With no interference the result is the tapered beam. Data that are singular or few get
    diagonal loading, which `loading_db` reports.
    """
    job = read_job(request, budget, Parts.of_masked_beam(request, request.look))
    check_report(request, job)
    _check_sizes(request, job)
    return partial(_solve, request, job)


def _check_sizes(request: AdaptiveRequest, job: Job) -> None:
    interferers = len(request.interferers or ())
    constraints = len(request.constraints or ())
    job.budget.check("max_nulls", interferers, "interferers", "Send fewer.")
    job.budget.check("max_nulls", constraints, "constraints", "Send fewer.")
    if data := request.covariance or request.snapshots:
        field = "covariance" if request.covariance else "snapshots"
        entries = (constraints + data.columns) * job.array.count
    else:
        field = "interferers"
        entries = (constraints + interferers) * job.array.radiators.count
    remedy = f"Use fewer elements, or a smaller `{field}`."
    job.budget.check("max_matrix_entries", entries, field, remedy)


def _solve(request: AdaptiveRequest, job: Job) -> Json:
    recording = Recording(request) if request.covariance or request.snapshots else None
    notices = []
    if recording and len(dead := recording.dead_channels(job)):
        job = read_job(with_failed(request, job, dead), job.budget, job.parts)
        names = listed([f"channel {index}" for index in dead.tolist()])
        message = f"The data hold next to no power in {names}, so the weights treat it as failed."
        notices.append(Notice("dead_channel", message))
    sources = _read_sources(request, job)
    constraints = _read_constraints(request, job)
    beam = job.task.aim(job.look)
    received = job.task.effort.in_time(
        lambda: recording.interference(job) if recording else sources.interference(beam),
        lambda: None,
    )
    if received is None:
        power = (
            partial(recording.output_power, job)
            if recording
            else partial(sources.output_power, beam)
        )
        found = unadapted(job.task, beam, power)
        notices.append(miss(_UNADAPTED))
    else:
        is_tapered = request.taper is not None
        found = adapt(
            job.task, beam, received, constraints, request.loading_db, is_tapered=is_tapered
        )
        notices += _notices(found, received)

    weights = found.solution.setting.weights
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
    response = reporter.beam(beam, found.solution) | {
        "loading_db": found.loading_db,
        "suppression_db": found.suppression_db,
        "interferers": _write_interferers(request, job, sources, beam, weights),
        "constraints": [
            {**_write_point(point), "gain": {"re": gain.real, "im": gain.imag}, "met": met}
            for point, gain, met in held
        ],
    }
    if recording is None:
        snr_db = request.snr_db or 0.0
        response["sinr_db"] = snr_db + sources.sinr_db(beam, weights)
        if scatter := job.errors.scatter:
            response["expected_sinr_db"] = snr_db + sources.sinr_db(beam, weights, scatter)
    elif request.report == "full" and received is not None:
        response["sources"] = [
            {**write_direction(source.direction), "level_db": source.level_db}
            for source in find_sources(job.array, beam.look, *received.sources)
        ]
    return response


def _read_sources(request: AdaptiveRequest, job: Job) -> Sources:
    specs = request.interferers or []
    points = job.points
    probes = []
    for index, spec in enumerate(specs):
        field = f"interferers[{index}]"
        probes.append(points.probe(spec, points.component(spec.polarization, field), field))
    powers = np.array([10 ** (spec.inr_db / 10) for spec in specs])
    return Sources(stacked_rows(job.array, probes), powers)


def _read_constraints(request: AdaptiveRequest, job: Job) -> LinearConstraints:
    specs = request.constraints or []
    rows = np.empty((len(specs), job.array.count), np.complex128)
    for index, spec in enumerate(specs):
        probe = job.points.probe(spec, job.look.polarisation, f"constraints[{index}]")
        rows[index] = job.array.rows(replace(probe, mix=job.look.mix))
    asked = [complex(spec.gain.re, spec.gain.im) if spec.gain else 1 for spec in specs]
    return LinearConstraints(rows, np.array(asked, np.complex128))


def _write_interferers(
    request: AdaptiveRequest, job: Job, sources: Sources, beam: Beam, weights: Complex
) -> list[Json]:
    levels = sources.levels(beam, weights)
    means = sources.levels(beam, weights, job.errors.scatter) if job.errors.scatter else levels
    return [
        {**_write_point(source), "depth_db": scalar_db(level), "expected_depth_db": scalar_db(mean)}
        for source, level, mean in zip(request.interferers or (), levels, means, strict=True)
    ]


def _write_point(spec: DirectionSpec) -> Json:
    return write_direction(read_look(spec)) | ({"range": spec.range} if spec.range else {})


def _loss_cause(request: AdaptiveRequest) -> str | None:
    if request.covariance or request.snapshots:
        return (
            "The data hold a source in or beside the main lobe, or noise that is not white. If "
            "that source is the wanted signal, raise loading_db."
        )
    if request.constraints:
        return "The constraints, or an interferer near the main lobe, cost that."
    return "An interferer lies in or beside the main lobe." if request.interferers else None


def _notices(found: Adapted, received: Interference) -> Iterator[Notice]:
    if found.was_loaded:
        reason = "The data are singular, or have under two snapshots for each element"
        advice = ""
        if received.is_count_guessed:
            reason = "From its eigenvalues, the covariance was guessed to be the mean of only "
            reason += f"{received.snapshots:.0f} snapshots"
            advice = " To turn the guess off, give snapshot_count, or loading_db: −300 for none."
        yield Notice(
            "diagonal_loading",
            f"{reason}, so the diagonal was loaded by {found.loading_db:.1f} dB over the "
            f"noise.{advice}",
        )
    design = found.solution.design
    if design and found.limits_loss_db > _HIGH_SINR_LOSS_DB:
        names = binding_limits(design) or binding_point_nulls(design)
        loss = (
            f"The nulls and the masks let in {found.limits_loss_db:.1f} dB more interference and "
            "noise than a beam without them would."
        )
        cause = f"That is the price of {listed(names)}." if names else ""
        yield Notice("sinr_loss", sentences(loss, cause))
    if found.hardware_loss_db > _HIGH_SINR_LOSS_DB:
        yield Notice(
            "sinr_loss",
            f"The hardware lets in {found.hardware_loss_db:.1f} dB more interference and noise "
            "than continuous weights would. Finer steps or a larger hardware.max_loss_db may "
            "help.",
        )


OPERATION = Operation(
    "adaptive",
    "/v1/weights/adaptive",
    "Adapt to interference",
    AdaptiveRequest,
    AdaptiveResponse,
    plan,
)
