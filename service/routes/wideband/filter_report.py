"""From a bank of filters to a response."""

from dataclasses import replace

import numpy as np

from service.convert.job import Beam
from service.convert.values import write_complex
from service.operation import Json
from service.report.beams import report_beams
from service.report.warnings import report_miss, warn
from service.routes.wideband import spectra
from service.routes.wideband.filters import FirJob, max_ripple_db
from solvers.analysis.far_field import FarField
from solvers.hardware.controls import Setting
from solvers.model.numerics import scalar_db, squared, to_db
from solvers.wideband.fir.figures import Filtered
from solvers.wideband.spectrum import lobe_widths_deg

_LOW_NOISE_GAIN_DB = -10.0  # against the best single element
_POOR_RESPONSE_DB = -10.0
_UNEVEN_WIDTHS = 1.35


def report_filters(
    task: FirJob, filtered: Filtered, beam: Beam, grid: spectra.Grid, rounds: int
) -> Json:
    """Judge the filters as an array of their own, whose weights are all 1."""
    job, request, sampling = task.job, task.request, task.fit.sampling
    whole, ones = replace(job, nulls=task.nulls_of(filtered)), Setting(filtered.far_field.weights)
    judged = report_beams(whole, beam, ones, request.method, [rounds])[0]
    delay_samples = sampling.delay - task.lead * sampling.rate
    response = {
        "taps": write_complex(filtered.bank.taps + 0.0),  # so that no zero is negative
        "delay_samples": delay_samples,
        "delay_s": delay_samples / request.sample_rate_hz,
        **{name: judged[name] for name in ("look", "nulls", "met", "solver", "warnings")},
        "look_ripple_db": filtered.ripple_db(),
        "look_error_db": filtered.error_db(task.lead),
        "worst_white_noise_gain_db": filtered.worst_noise_gain_db(),
        "spectrum": _report_spectrum(task, filtered, grid),
    }
    spectra.add_null_spectra(response, job, filtered.far_field, task.look, grid)
    _judge_look(response, task)
    _judge_beam(response, task)
    return response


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


def _judge_look(response: Json, task: FirJob) -> None:
    ripple_db, error_db = response["look_ripple_db"], response["look_error_db"]
    if ripple_db > (most_db := max_ripple_db(task.request)):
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


def _judge_beam(response: Json, task: FirJob) -> None:
    noise_db = response["worst_white_noise_gain_db"]
    single_db = scalar_db(float(squared(task.job.array.row(task.look)).max()))
    if noise_db - single_db < _LOW_NOISE_GAIN_DB:
        warn(
            response,
            "low_white_noise_gain",
            f"The white-noise gain falls to {noise_db:.1f} dB, so small channel errors spoil the "
            "pattern. Raise the band's lower edge, or move the nulls away from the look.",
        )
    widths_deg = response["spectrum"]["beamwidth_az_deg"]
    if widths_deg.max() > _UNEVEN_WIDTHS * widths_deg.min():
        warn(
            response,
            "uneven_beamwidth",
            f"The beam's width varies from {widths_deg.min():.1f}° to {widths_deg.max():.1f}°. "
            "More taps, a higher sample rate, a lower reference_hz or a narrower band may help.",
        )
