"""POST /v1/weights/fir"""

import math
from dataclasses import replace

import numpy as np

from schemas.design import SearchFields
from schemas.fir import FirRequest, FirResponse
from service.budget import Budget
from service.convert.job import read_scene
from service.convert.tapers import read_taper
from service.convert.values import read_direction
from service.operation import Json, Operation, Solve
from service.routes.wideband import spectra
from service.routes.wideband.filter_report import report_filters
from service.routes.wideband.filters import SHORTER, FirJob, plan_method
from solvers.analysis.far_field import sum_cost_s
from solvers.hardware.goal import null_goal
from solvers.model.null_set import NullSet, mode_count, modes_cost_s
from solvers.model.numerics import phasors
from solvers.wideband.fir.bank import Fit, Sampling, node_count
from solvers.wideband.sweep import Sweep, SweptNulls

_PATTERN_ROWS = 33


def plan(request: FirRequest, budget: Budget) -> Solve:
    """Design a filter for each element, for the same beam and nulls at every frequency of a band.

    The taps are real, or complex around `carrier_hz`. The output is the sum of the filtered
    channels, and passes a wave from the look direction with a gain of 1 and a known delay.
    """
    task = _read_task(request, budget)
    job, look, band = task.job, task.look, request.band
    design = plan_method(task)
    grid = _plan_spectrum(task)
    default_hz = np.unique(np.linspace(band.low_hz, band.high_hz, _PATTERN_ROWS)).tolist()
    patterns = spectra.plan_frequency_pattern(request, job, look, default_hz)

    def solve() -> Json:
        beam = job.aim(look)
        _refuse_impossible_nulls(task)
        taps, rounds = design()
        # The middle of the array leads the origin. Its carrier phase is taken out of the taps.
        filtered = task.filtered(taps * phasors(np.array(-task.fit.sampling.carrier * task.lead)))
        response = report_filters(task, filtered, beam, grid, rounds)
        if patterns is not None:
            response["frequency_pattern"] = patterns.report(job, filtered.far_field, look)
        if request.report == "full":
            response["positions"] = job.positions
        return response

    return solve


def _read_task(request: FirRequest, budget: Budget) -> FirJob:
    # Filters have no single pattern or metrics, so the shared report is always a brief one.
    brief = request.model_copy(update={"report": "brief", "pattern": None})
    job = read_scene(brief, budget, band=request.band, errors=request.hardware)
    array, band, reference_hz = job.array, job.nulls.band, request.frequency_hz or 1.0
    assert band is not None
    rate, carrier = request.sample_rate_hz / reference_hz, (request.carrier_hz or 0) / reference_hz
    sampling = Sampling(request.taps, rate, carrier)
    tones = np.array([band.low]) if band.low == band.high else None
    sweep, taper = Sweep(band, tones, sampling.cycles(band)), read_taper(request.taper, array)
    windowed = request.taper is not None and request.taper.kind not in ("uniform", "custom")
    job = replace(
        job,
        nulls=SweptNulls.of(array, job.nulls.nulls, sweep),
        taper=taper,
        flat_taper=windowed and taper.min() == 1,
        effort=budget.effort(SearchFields()),
        high_loss_db=math.inf,
    )
    fit = Fit(sampling, band, node_count(sampling, band, array.aperture.diameter))
    return FirJob(request, job, np.array(read_direction(request.look)), sweep, fit)


def _plan_spectrum(task: FirJob) -> spectra.Grid:
    job, array = task.job, task.job.array
    count = task.sweep.size(array.aperture.diameter, 4, 41)
    job.budget.check("max_matrix_entries", 2 * count * array.count, "taps", SHORTER)
    widths_s = count * (1e-3 + 300 * sum_cost_s(array))
    job.budget.reserve(widths_s + 3 * task.measuring_s, "taps", SHORTER)
    spectra.reserve_null_spectra(job, task.sweep, count, beams=1)
    fixed = NullSet(array, job.nulls.nulls, task.sweep.band)
    job.budget.check("max_matrix_entries", mode_count(fixed) * array.count, "nulls", SHORTER)
    job.budget.reserve(modes_cost_s(fixed), "nulls", SHORTER)
    return spectra.read_grid(task.request, task.sweep, count)


def _refuse_impossible_nulls(task: FirJob) -> None:
    array = task.job.array
    row = array.row(task.look, task.sweep.centre)
    null_goal(NullSet(array, task.job.nulls.nulls, task.sweep.band), task.look, row, row.conj())


OPERATION = Operation(
    "fir", "/v1/weights/fir", "Design frequency-invariant filters", FirRequest, FirResponse, plan
)
