"""POST /v1/weights/monopulse"""

import math
from dataclasses import replace

from schemas.monopulse import MonopulseRequest, MonopulseResponse
from service.convert.job import Job, read_job
from service.convert.parts import Parts
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.sizes import check_report
from service.report.warnings import miss
from solvers.analysis.assess import normalised
from solvers.methods import monopulse
from solvers.methods.bayliss import Bayliss
from solvers.methods.steering import steer


def plan(request: MonopulseRequest, budget: Budget) -> Solve:
    """Make a sum beam and Bayliss difference beams that share the nulls, with their error slopes.

    Each difference beam keeps its own null on the look direction, through the hardware too.
    """
    job = read_job(request, budget, Parts.of_masked_beam(request, request.look))
    check_report(request, job, 3)

    def solve() -> Json:
        beam = job.task.aim(job.look)
        splits = monopulse.splits(job.array, beam.look)
        solution = steer(job.task, beam)
        total = normalised(solution.setting.weights, beam, job.parts.normalize)
        beams = {"sum": Reporter(job, "projection").beam(beam, solution)}
        slopes = {}
        for name, split in splits.items():
            found = monopulse.difference_beam(
                job.task,
                beam,
                total,
                split,
                _read_bayliss(request),
                request.boresight_depth_db,
                job.parts.normalize,
            )
            beams[f"difference_{name}"] = _write_difference(request, job, found)
            slopes[f"slope_{name}_per_deg"], slopes[f"cross_slope_{name}_per_deg"] = found.slopes
        return {**beams, **slopes, "met": all(each["met"] for each in beams.values())}

    return solve


def _read_bayliss(request: MonopulseRequest) -> Bayliss:
    of_taper = request.taper.sidelobe_db if request.taper else None
    default_db = -30.0 if of_taper is None else min(max(of_taper, -45.0), -15.0)
    sidelobe_db = request.difference_sidelobe_db or default_db
    return Bayliss(sidelobe_db, request.difference_nbar or max(math.ceil(sidelobe_db**2 / 200), 4))


def _write_difference(request: MonopulseRequest, job: Job, found: monopulse.Difference) -> Json:
    depth_db = found.boresight_depth_db()
    wanted_db = request.boresight_depth_db
    missed = miss(f"The null on the look direction reached {depth_db:.1f} dB of {wanted_db:g}.")
    reporter = Reporter(
        replace(job, task=found.task, parts=replace(job.parts, normalize=None)),
        "bayliss",
        lambda _: [missed] * (depth_db > wanted_db),
        region=found.twin_lobes.holds,
        sidelobe_db=_read_bayliss(request).sidelobe_db,
    )
    return {
        **reporter.beam(found.lobe, found.solution),
        "boresight_depth_db": depth_db,
        "expected_boresight_depth_db": found.boresight_depth_db(job.errors.scatter),
    }


OPERATION = Operation(
    "monopulse",
    "/v1/weights/monopulse",
    "Make monopulse beams",
    MonopulseRequest,
    MonopulseResponse,
    plan,
)
