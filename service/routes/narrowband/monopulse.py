"""POST /v1/weights/monopulse"""

import math
from dataclasses import replace
from functools import partial

from schemas.monopulse import MonopulseRequest, MonopulseResponse
from service.convert.interferers import widest_band
from service.convert.job import Job, read_job
from service.convert.parts import Parts
from service.convert.reception import check_sizes, read_reception
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.reception import ReceptionReport
from service.report.reception_notices import beam_notices, loss_cause, main_beam_notices
from service.report.sizes import check_report
from service.report.warnings import miss
from solvers.analysis.assess import normalised
from solvers.analysis.ratio import ratio_curve
from solvers.methods import monopulse
from solvers.methods.adaptive import Rejection, adapt
from solvers.methods.bayliss import Bayliss
from solvers.methods.steering import steer
from solvers.model.beams import Beam
from solvers.optimise.realise import Solution


def plan(request: MonopulseRequest, budget: Budget) -> Solve:
    """Make a sum beam and Bayliss difference beams that share the nulls, with their error slopes.

    Each difference beam keeps its own null on the look direction, through the hardware too. Given
    a covariance, snapshots or interferers, all the beams adapt to them.
    """
    parts = Parts.of_masked_beam(request, request.look)
    parts.interferer_band = widest_band(request)
    job = read_job(request, budget, parts)
    check_report(request, job, 3)
    if not request.adapts:
        return partial(_solve_steered, request, job)
    check_sizes(request, job)
    return partial(_solve_adapted, request, job)


def _solve_steered(request: MonopulseRequest, job: Job) -> Json:
    beam = job.task.aim(job.look)
    splits = monopulse.splits(job.array, beam.look)
    solution = steer(job.task, beam)
    total = Reporter(job, "projection").beam(beam, solution)
    return _with_differences(request, job, beam, splits, solution, total, None)


def _solve_adapted(request: MonopulseRequest, job: Job) -> Json:
    reception = read_reception(request, job)
    job = reception.job
    beam = reception.beam
    splits = monopulse.splits(job.array, beam.look)
    if reception.analysis is None:
        solution = job.task.so_far(beam.plain)
    else:
        solution = adapt(job.task, beam, reception.analysis.rejection, beam.plain)
    report = ReceptionReport(request, reception)
    notices = main_beam_notices(report, solution, beam.plain)
    reporter = Reporter(
        job,
        "lcmv" if request.nulls else "mvdr",
        lambda _: notices,
        max_loss_db=_most_loss_db(request),
        loss_cause=loss_cause(request),
    )
    total = reporter.beam(beam, solution)
    response = _with_differences(request, job, beam, splits, solution, total, report)
    return response | report.write_figures(solution.setting.weights)


def _with_differences(
    request: MonopulseRequest,
    job: Job,
    beam: Beam,
    splits: dict[str, monopulse.Split],
    solution: Solution,
    sum_response: Json,
    report: ReceptionReport | None,
) -> Json:
    """Return the response, for the sum beam that `solution` holds."""
    total = normalised(solution.setting.weights, beam, job.parts.normalize)
    beams = {"sum": sum_response}
    figures: Json = {}
    for name, split in splits.items():
        found = monopulse.difference_beam(
            job.task,
            beam,
            total,
            split,
            _read_bayliss(request),
            request.boresight_depth_db,
            job.parts.normalize,
            _rejection(report),
        )
        beams[f"difference_{name}"] = _write_difference(request, job, found, report)
        figures[f"slope_{name}_per_deg"], figures[f"cross_slope_{name}_per_deg"] = found.slopes
        if job.is_full:
            weights = found.solution.setting.weights
            offsets_deg, ratios = ratio_curve(job.array, beam.look, total, weights, split.index)
            figures[f"ratio_{name}"] = {"offset_deg": offsets_deg, "ratio": ratios}
    return {**beams, **figures, "met": all(each["met"] for each in beams.values())}


def _rejection(report: ReceptionReport | None) -> Rejection | None:
    analysis = report and report.reception.analysis
    return analysis.rejection if analysis else None


def _most_loss_db(request: MonopulseRequest) -> float | None:
    """Return the bound on gain loss. Interference may cost any amount, unless one was given."""
    if not request.adapts:
        return None
    return math.inf if request.max_loss_db is None else request.max_loss_db


def _read_bayliss(request: MonopulseRequest) -> Bayliss:
    of_taper = request.taper.sidelobe_db if request.taper else None
    default_db = -30.0 if of_taper is None else min(max(of_taper, -45.0), -15.0)
    sidelobe_db = request.difference_sidelobe_db or default_db
    return Bayliss(sidelobe_db, request.difference_nbar or max(math.ceil(sidelobe_db**2 / 200), 4))


def _write_difference(
    request: MonopulseRequest,
    job: Job,
    found: monopulse.Difference,
    report: ReceptionReport | None,
) -> Json:
    depth_db = found.boresight_depth_db()
    wanted_db = request.boresight_depth_db
    notices = []
    if depth_db > wanted_db:
        reached = f"The null on the look direction reached {depth_db:.1f} dB of {wanted_db:g}."
        notices.append(miss(reached))
    depths: Json = {}
    if report is not None:
        notices += beam_notices(report.reception, found.lobe, found.solution)
        depths = report.write_depths(found.lobe, found.solution.setting.weights)
    reporter = Reporter(
        replace(job, task=found.task, parts=replace(job.parts, normalize=None)),
        "bayliss",
        lambda _: notices,
        max_loss_db=_most_loss_db(request),
        region=found.twin_lobes.holds,
        loss_cause=loss_cause(request),
        sidelobe_db=_read_bayliss(request).sidelobe_db,
    )
    beam = reporter.beam(found.lobe, found.solution)
    # These are about the look, where this beam has its null.
    del beam["eirp_loss_db"], beam["look_phase_deg"]
    return {
        **beam,
        "boresight_depth_db": depth_db,
        "expected_boresight_depth_db": found.boresight_depth_db(job.errors.scatter),
        **depths,
    }


OPERATION = Operation(
    "monopulse",
    "/v1/weights/monopulse",
    "Make monopulse beams",
    MonopulseRequest,
    MonopulseResponse,
    plan,
)
