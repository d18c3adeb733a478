"""POST /v1/weights/fir"""

import math
from dataclasses import replace

import numpy as np

from schemas.design import SearchFields
from schemas.fir import FirRequest, FirResponse
from service.budget import Budget
from service.convert.job import Beam, read_scene
from service.convert.tapers import read_taper
from service.convert.values import read_direction, write_complex
from service.operation import Json, Operation, Solve
from service.report.beams import report_beams
from service.report.warnings import report_miss, warn
from service.routes.wideband import spectra
from service.routes.wideband.filters import SHORTER, FirJob, max_ripple_db, plan_method
from solvers.analysis.far_field import FarField, sum_cost_s
from solvers.hardware.controls import Setting
from solvers.hardware.goal import null_goal
from solvers.model.null_set import NullSet, mode_count, modes_cost_s
from solvers.model.numerics import phasors, scalar_db, squared, to_db
from solvers.wideband.fir.bank import Fit, Sampling, node_count
from solvers.wideband.fir.figures import Filtered
from solvers.wideband.spectrum import lobe_widths_deg
from solvers.wideband.sweep import Sweep, SweptNulls

_PATTERN_ROWS = 33
_LOW_NOISE_GAIN_DB = -10.0  # against the best single element
_POOR_RESPONSE_DB = -10.0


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
        lead, sampling = float(task.middle @ look), task.fit.sampling
        filtered = task.filtered(taps * phasors(np.array(-sampling.carrier * lead)))
        response = _report(task, filtered, beam, rounds)
        _add_look_figures(response, task, filtered, lead)
        far_field = FarField(filtered.whole, np.ones(job.array.count, np.complex128))
        response["spectrum"] = _report_spectrum(task, filtered, grid)
        spectra.add_null_spectra(response, job, far_field, look, grid)
        if patterns is not None:
            response["frequency_pattern"] = patterns.report(job, far_field, look)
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


def _report(task: FirJob, filtered: Filtered, beam: Beam, rounds: int) -> Json:
    """Judge the filters as an array of their own, whose weights are all 1."""
    job = replace(task.job, nulls=task.nulls_of(filtered))
    ones = Setting(np.ones(job.array.count, np.complex128))
    judged = report_beams(job, beam, ones, task.request.method, [rounds])[0]
    shared = {name: judged[name] for name in ("look", "nulls", "met", "solver", "warnings")}
    return {"taps": write_complex(filtered.bank.taps + 0.0), **shared}


def _add_look_figures(response: Json, task: FirJob, filtered: Filtered, lead: float) -> None:
    sampling, request = task.fit.sampling, task.request
    response["delay_samples"] = sampling.delay - lead * sampling.rate
    response["delay_s"] = response["delay_samples"] / request.sample_rate_hz
    ripple_db = response["look_ripple_db"] = filtered.ripple_db()
    error_db = response["look_error_db"] = filtered.error_db(lead)
    noise_db = response["worst_white_noise_gain_db"] = filtered.worst_noise_gain_db()
    if ripple_db > (most_db := max_ripple_db(request)):
        report_miss(
            response,
            f"The look's gain varies by {ripple_db:.2f} dB, over max_ripple_db {most_db:g}. "
            "More taps may help.",
        )
    if error_db > _POOR_RESPONSE_DB:
        warn(
            response,
            "look_distortion",
            f"The response towards the look differs from a pure delay by {error_db:.1f} dB. "
            "Use more taps, or keep the band further from 0 and from half the sample rate.",
        )
    single_db = scalar_db(float(squared(task.job.array.row(task.look)).max()))
    if noise_db - single_db < _LOW_NOISE_GAIN_DB:
        warn(
            response,
            "low_white_noise_gain",
            f"The white-noise gain falls to {noise_db:.1f} dB, so small channel errors spoil the "
            "pattern. Raise the band's lower edge, or move the nulls away from the look.",
        )


def _report_spectrum(task: FirJob, filtered: Filtered, grid: spectra.Grid) -> Json:
    fields, noise_gains = filtered.at_look(grid.ratios)
    widths_deg = []
    for ratio, weights in zip(grid.ratios.tolist(), filtered.bank(grid.ratios), strict=True):
        task.job.effort.out_of_time()
        widths_deg.append(lobe_widths_deg(FarField(filtered.array, weights), task.look, ratio))
    along_az, along_el = np.transpose(widths_deg).copy()
    return {
        "frequency_hz": grid.frequencies_hz,
        "look_gain_db": to_db(squared(fields)),
        "white_noise_gain_db": to_db(noise_gains),
        "beamwidth_az_deg": along_az,
        "beamwidth_el_deg": along_el,
    }


OPERATION = Operation(
    "fir", "/v1/weights/fir", "Design frequency-invariant filters", FirRequest, FirResponse, plan
)
