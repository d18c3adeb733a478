"""POST /v1/weights/fir"""

from collections.abc import Iterator

import numpy as np

from schemas.fir import FirRequest, FirResponse
from service.convert.job import Job
from service.convert.values import (
    write_complex,
)
from service.convert.wideband import read_filters
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report import spectra
from service.report.array_notices import array_notices
from service.report.beams import write_centres, write_nulls, write_solver
from service.report.misses import null_notices
from service.report.response_size import check_filters_size
from service.report.spectrum import write_worst_null
from service.report.tolerance import write_yield, yield_notices
from service.report.warnings import Notice, beam_notices, miss, request_notices, write_verdict
from solvers.analysis.assess import Result, assess
from solvers.analysis.spectrum import null_spectra
from solvers.methods.fir.bank import SHORTER
from solvers.methods.fir.design import check_method, design_filters
from solvers.methods.fir.figures import Filtered, FilterFigures
from solvers.model.controls import Setting
from solvers.model.numerics import to_db
from solvers.optimise.realise import Solution

_PATTERN_ROWS = 33
_LEAST_FREQUENCIES = 41
_LOW_NOISE_GAIN_DB = -10.0  # against the best single element
_POOR_RESPONSE_DB = -10.0
_UNEVEN_WIDTHS = 1.35


def plan(request: FirRequest, budget: Budget) -> Solve:
    """Design a filter for each element, for the same beam and nulls at every frequency of a band.

    The taps are real, or complex around `carrier_hz`. The output is the sum of the filtered
    channels, and passes a wave from the look direction with a gain of 1 and a known delay.
    """
    job, task = read_filters(request, budget)
    band = task.fit.band
    look = task.look
    check_method(job.task, request.method)
    count = band.size(job.array.aperture.diameter, 4, _LEAST_FREQUENCIES)
    budget.check("max_matrix_entries", 2 * count * job.array.count, "taps", SHORTER)
    default_hz = np.unique(spectra.across(request.band, _PATTERN_ROWS)).tolist()
    patterns = spectra.FrequencyPatterns.plan(request, job, look, default_hz)
    check_filters_size(request, budget)

    def solve() -> Json:
        beam = job.task.aim(look)
        ratios = band.ratios(count)
        filtered, rounds = design_filters(task, request.method)
        # The filters are judged as an array of their own, whose weights are all 1.
        pattern = filtered.pattern
        figures = filtered.measure(ratios, task.lead)
        result = assess(
            filtered.nulls,
            beam,
            pattern.weights,
            job.task.tolerances,
            with_tolerance=request.report == "full",
            with_sidelobes=False,
        )[0]
        levels = null_spectra(pattern, filtered.nulls.nulls, ratios)
        centres = write_centres(job, spectra.write_null_spectra(levels, band.shares(count)))
        delay_samples = task.fit.sampling.delay - task.lead * task.fit.sampling.rate
        return {
            "taps": write_complex(filtered.bank.taps + 0.0),  # so that no zero is negative
            "delay_samples": delay_samples,
            "delay_s": delay_samples / request.sample_rate_hz,
            "look": job.frames.write(look.direction),
            "nulls": write_nulls(job, result, centres),
            "solver": write_solver(job, request.method, Solution(Setting(pattern.weights), rounds)),
            **write_verdict(
                [
                    *array_notices(job, look, beam.plain),
                    *request_notices(job),
                    *null_notices(job, result, None),
                    *yield_notices(job, result),
                    *beam_notices(job, result),
                    *_notices(figures, task.max_ripple_db),
                ]
            ),
            **_write_errors(job, filtered, result),
            "look_ripple_db": figures.ripple_db,
            "look_error_db": figures.error_db,
            "worst_white_noise_gain_db": figures.worst_noise_gain_db,
            "spectrum": {
                "frequency_hz": spectra.across(request.band, count),
                "look_gain_db": to_db(figures.look_gain),
                "white_noise_gain_db": to_db(figures.noise_gain),
                "beamwidth_az_deg": figures.widths_deg[0],
                "beamwidth_el_deg": figures.widths_deg[1],
                **write_worst_null("null_depth_db", levels),
            },
            **patterns.write(pattern),
            **({"positions": job.placed.positions} if request.report == "full" else {}),
        }

    return solve


def _write_errors(job: Job, filtered: Filtered, result: Result) -> Json:
    if not job.errors:
        return {}
    written: Json = {"error_floor_db": filtered.error_floor_db(job.errors)}
    if result.tolerance is not None:
        written["tolerance"] = write_yield(job, result.tolerance)
    return written


def _notices(figures: FilterFigures, max_ripple_db: float) -> Iterator[Notice]:
    if figures.ripple_db > max_ripple_db:
        yield miss(
            f"The look's gain varies by {figures.ripple_db:.2f} dB, over max_ripple_db "
            f"{max_ripple_db:g}. More taps may help."
        )
    if figures.error_db > _POOR_RESPONSE_DB:
        yield Notice(
            "look_distortion",
            f"The response towards the look differs from a pure delay by {figures.error_db:.1f} "
            "dB. Use more taps, or keep the band further from 0 and from half the sample rate.",
        )
    if figures.worst_noise_gain_db - figures.element_gain_db < _LOW_NOISE_GAIN_DB:
        yield Notice(
            "low_white_noise_gain",
            f"The white-noise gain falls to {figures.worst_noise_gain_db:.1f} dB, so small "
            "channel errors spoil the pattern. Raise the band's lower edge, or move the nulls "
            "away from the look.",
        )
    narrowest = figures.widths_deg[0].min()
    widest = figures.widths_deg[0].max()
    if widest > _UNEVEN_WIDTHS * narrowest:
        yield Notice(
            "uneven_beamwidth",
            f"The beam's width varies from {narrowest:.1f}° to {widest:.1f}°. "
            "More taps, a higher sample rate, a lower reference_hz or a narrower band may help.",
        )
        yield miss(
            f"The widest beam is {widest / narrowest:.2f} times the narrowest, over the "
            f"{_UNEVEN_WIDTHS:g} that a frequency-invariant beam keeps to."
        )


OPERATION = Operation(
    "fir", "/v1/weights/fir", "Design frequency-invariant filters", FirRequest, FirResponse, plan
)
