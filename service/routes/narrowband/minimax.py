"""POST /v1/weights/minimax"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.minimax import MinimaxRequest, MinimaxResponse
from service.budget import Budget
from service.convert.job import Beam, Job, read_job
from service.convert.values import read_direction
from service.operation import Json, Operation, Solve
from service.report.beams import report_beams
from service.report.warnings import report_miss
from solvers.analysis.depths import check_points
from solvers.analysis.lobes import survey_size
from solvers.analysis.metrics import measure_cost_s
from solvers.hardware.controls import Setting
from solvers.hardware.stage import realise
from solvers.model.numerics import scalar_db
from solvers.narrowband.main_lobe import MainLobe
from solvers.narrowband.minimax.design import lowest_sidelobes
from solvers.narrowband.minimax.exchange import Problem
from solvers.narrowband.minimax.phases import lowest_by_phases
from solvers.narrowband.minimax.samples import grams_cost_s, row_size
from solvers.narrowband.minimax.sidelobes import Sidelobes, cover_size
from solvers.narrowband.minimax.states import ROUNDINGS, quietest_setting

_SMALLER = "Use a smaller array, or a taper with /v1/weights."
_TRIES = 4
_ROUNDING_DB = 1e-9


def plan(request: MinimaxRequest, budget: Budget) -> Solve:
    """Find the lowest peak sidelobe outside the main lobe, under nulls and a bound on gain loss.

    A sector null is a mask at its depth. Any geometry works, so this also restores low sidelobes
    after elements fail. `bound_db` proves how near the optimum the result is.
    """
    job = read_job(request, budget, band=request.band)
    job = replace(job, high_loss_db=max(job.high_loss_db, request.max_loss_db))
    _reserve(job)

    def solve() -> Json:
        beam = job.aim(np.array(read_direction(request.look)))
        if request.mainlobe_radius is None:
            main_lobe = MainLobe.natural(job.array, beam.look)
        else:
            main_lobe = MainLobe(job.array, beam.look, request.mainlobe_radius)
        sidelobes = Sidelobes(main_lobe)
        setting, iterations, bound = _settle(job, beam, sidelobes, request.max_loss_db)
        response = report_beams(job, beam, setting, "minimax", [iterations])[0]
        at_look = max(float(abs(beam.look_row @ setting.weights)) ** 2, 1e-200)
        peak = float(sidelobes.peaks(setting.weights)[1].max(initial=0))
        response["sidelobe_db"], response["bound_db"] = map(scalar_db, (peak / at_look, bound**2))
        response["mainlobe_radius"] = main_lobe.radius
        response["mainlobe_narrow_radius"] = main_lobe.narrow_radius
        if response["gain_loss_db"] > request.max_loss_db + _ROUNDING_DB:
            report_miss(
                response,
                f"The gain loss is {response['gain_loss_db']:.2f} dB, over max_loss_db "
                f"{request.max_loss_db:g}: the nulls and the hardware come first.",
            )
        return response

    return solve


def _settle(
    job: Job, beam: Beam, sidelobes: Sidelobes, max_loss_db: float
) -> tuple[Setting, int, float]:
    """Return a setting, its iterations and the bound, leaving the hardware what it spends."""
    controls, goal, effort = job.controls, job.goal(beam), job.effort
    least_gain = goal.gain(beam.steered) * 10 ** (-max_loss_db / 10)
    problem = Problem(sidelobes, (), least_gain)
    if not controls.is_ideal:
        # Rounding to steps of s radians costs s²/12 of the gain, and fills the masks in.
        reserve = 1.005 * math.exp(controls.phase_step_rad**2 / 12)
        problem = replace(problem, gain_reserve=reserve, mask_reserve=0.7)
    design, bound = lowest_sidelobes(problem, job.nulls, goal, effort)
    total = design.iterations if controls.phase_only else 0
    settle = partial(
        realise, controls=controls, taper=job.taper, working=job.array.working, effort=effort
    )
    for attempt in range(_TRIES):
        if controls.phase_only:
            design = lowest_by_phases(problem, beam.steered, goal, effort)
        elif attempt:
            design = lowest_sidelobes(problem, job.nulls, goal, effort)[0]
        setting, iterations = quietest_setting(problem, design, settle, controls, effort)
        total += iterations
        over = least_gain / max(goal.gain(setting.weights), 1e-200)
        hopeless = goal.gain(design.weights) < 0.98 * least_gain
        if over <= 1 + 1e-10 or controls.is_ideal or hopeless or effort.out_of_time():
            break
        problem = replace(problem, gain_reserve=problem.gain_reserve * min(over, 10) ** 2 * 1.01)
    return setting, total, bound


def _reserve(job: Job) -> None:
    array, budget = job.array, job.budget
    unknowns = 2 * array.working_count
    samples = cover_size(array) + check_points(job.nulls) // 4
    # The iteration keeps about sixty numbers of its own for each sample.
    for entries in (unknowns**2, samples * (row_size(array) + 60), 4 * survey_size(array)[0]):
        budget.check("max_matrix_entries", entries, "array", _SMALLER)
    step_s = 4e-4 + samples * (3e-7 + grams_cost_s(array)) + unknowns**2 * (4e-9 + 2e-11 * unknowns)
    steps, surveys = (18, 3) if array.aperture.dimensions == 1 else (30, 5)
    solves = 1 + 2 * bool(job.nulls.regions) + 3 * job.controls.phase_only
    if job.controls.phase_bits:
        budget.reserve(ROUNDINGS * (2e-3 + measure_cost_s(array)), "array", _SMALLER)
    budget.reserve(solves * (steps * step_s + surveys * measure_cost_s(array)), "array", _SMALLER)


OPERATION = Operation(
    "minimax",
    "/v1/weights/minimax",
    "Find the lowest sidelobes",
    MinimaxRequest,
    MinimaxResponse,
    plan,
)
