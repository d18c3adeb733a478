"""POST /v1/weights/monopulse"""

import math
from dataclasses import replace

import numpy as np

from schemas.monopulse import MonopulseRequest, MonopulseResponse
from service.budget import Budget
from service.convert.job import Beam, Job, read_job
from service.convert.values import read_direction
from service.operation import Json, Operation, Solve
from service.report.beams import finish, report_beams, reported_weights
from service.report.warnings import report_miss
from solvers.hardware.controls import Setting
from solvers.hardware.stage import realise
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Complex, energy, project_out, row_basis, scalar_db
from solvers.model.tapers import steered_beam
from solvers.narrowband import monopulse
from solvers.narrowband.bayliss import Bayliss
from solvers.narrowband.main_lobe import MainLobe
from solvers.narrowband.monopulse import Split
from solvers.narrowband.projection import project_nulls


def plan(request: MonopulseRequest, budget: Budget) -> Solve:
    """Make a sum beam and Bayliss difference beams that share the nulls, with their error slopes.

    Each difference beam keeps its own null on the look direction, through the hardware too.
    """
    job = read_job(request, budget, taper=request.taper, band=request.band, beams=3)
    budget.reserve(2e-3 + 4e-6 * job.array.count, "array", "Use fewer elements.")

    def solve() -> Json:
        beam = job.aim(np.array(read_direction(request.look)))
        splits = monopulse.splits(job.array, beam.look)
        if not splits:
            raise InfeasibleError(
                "array", "A difference beam needs working elements apart across the look direction."
            )
        design = project_nulls(beam.steered, job.goal(beam), job.effort)
        result: Json = {"sum": finish(job, beam, design, "projection")}
        total, met = reported_weights(result["sum"]), result["sum"]["met"]
        for name, split in splits.items():
            response = result[f"difference_{name}"] = _difference(request, job, beam, split, total)
            slopes = monopulse.error_slopes(
                job.array, beam.look, total, reported_weights(response)
            ).real
            result[f"slope_{name}_per_deg"] = float(slopes[split.index])
            result[f"cross_slope_{name}_per_deg"] = float(slopes[1 - split.index])
            met = met and response["met"]
        return {**result, "met": met}

    return solve


def _read_bayliss(request: MonopulseRequest) -> Bayliss:
    of_taper = request.taper.sidelobe_db if request.taper else None
    default_db = -30.0 if of_taper is None else min(max(of_taper, -45.0), -15.0)
    sidelobe_db = request.difference_sidelobe_db or default_db
    return Bayliss(sidelobe_db, request.difference_nbar or max(math.ceil(sidelobe_db**2 / 200), 4))


def _difference(
    request: MonopulseRequest, job: Job, beam: Beam, split: Split, total: Complex
) -> Json:
    array = job.array
    signed = monopulse.difference_amplitudes(split, _read_bayliss(request), job.taper)
    if job.controls.phase_only:
        signed = np.where(signed < 0, -job.taper, job.taper)
    ones = np.ones(array.count)
    plain = signed * steered_beam(array, ones, beam.look_row, phase_only=job.controls.phase_only)
    setting, iterations = _realise_difference(request, job, beam, split, plain)
    # Any common phase of the hardware's own steps is free: take the one that makes Δ/Σ real.
    turn = -np.angle(monopulse.error_slopes(array, beam.look, total, setting.weights)[split.index])
    if step := job.controls.phase_step_rad:
        turn = step * round(turn / step)
    setting = job.controls.round(setting.weights * np.exp(1j * turn), array.working)

    peak = monopulse.difference_peak(split, setting.weights)
    lobe = Beam(peak, array.row(peak), plain)
    at_peak = max(float(abs(lobe.look_row @ setting.weights)), 1e-100)
    depth_db = scalar_db(float(abs(beam.look_row @ setting.weights) / at_peak) ** 2)
    if job.normalize == "look":  # by magnitude only, which keeps the phase just chosen
        job, setting = replace(job, normalize=None), Setting(setting.weights / at_peak)
    reach = MainLobe(array, beam.look, 0).distances(peak[None])[0]
    twins = MainLobe(array, beam.look, 1.7 * float(reach)).holds
    response = report_beams(job, lobe, setting, "bayliss", [iterations], twins)[0]
    response["boresight_depth_db"] = depth_db
    if depth_db > request.boresight_depth_db:
        report_miss(
            response,
            f"The null on the look direction reached {depth_db:.1f} dB of "
            f"{request.boresight_depth_db:g}.",
        )
    return response


def _realise_difference(
    request: MonopulseRequest, job: Job, beam: Beam, split: Split, plain: Complex
) -> tuple[Setting, int]:
    # A null can lie on one of the two lobes; levels then count against the other.
    nulled = project_out(plain, row_basis(np.vstack([job.goal(beam).basis, beam.look_row])))
    peak = monopulse.difference_peak(split, nulled)
    lobe = Beam(peak, job.array.row(peak), plain)
    if abs(lobe.look_row @ nulled) ** 2 <= 1e-12 * energy(lobe.look_row) * energy(plain):
        raise InfeasibleError(
            "nulls" if request.nulls else "look",
            "No difference beam is left beside the null on the look direction. It needs one "
            "more working element than the sum beam does, on either side of the aperture.",
        )
    target = 10 ** (request.boresight_depth_db / 10)
    goal = job.goal(lobe).with_group(beam.look_row[None], target)
    design = project_nulls(plain, goal, job.effort)
    return realise(design, job.controls, job.taper, job.array.working, job.effort)


OPERATION = Operation(
    "monopulse",
    "/v1/weights/monopulse",
    "Make monopulse beams",
    MonopulseRequest,
    MonopulseResponse,
    plan,
)
