"""A beam's figures against frequency."""

import numpy as np

from service.convert.job import Job
from service.operation import Json
from service.report.spectra import across
from solvers.analysis.sky import BRIEF
from solvers.analysis.spectrum import Spectrum, measure_spectrum
from solvers.analysis.squint import squints_deg
from solvers.model.errors import advising
from solvers.model.look import Look
from solvers.model.numerics import Complex, Real, to_db
from solvers.operators.power import PowerPattern

# The frequencies that are reported: for an isotropic lattice, whose radiated power is a quick sum,
# and for any other array.
MANY_FREQUENCIES = 21
_FEW_FREQUENCIES = 9


def spectrum_size(job: Job) -> int:
    """Return the frequencies of the `spectrum` that a route with a `band` adds; 0 for none."""
    band = job.task.nulls.band
    array = job.array.radiators
    if band is None or not job.is_full or job.parts.band is None:
        return 0
    is_quick = array.is_isotropic and array.layout.lattice is not None
    return band.size(0.0, 0.0, MANY_FREQUENCIES if is_quick else _FEW_FREQUENCIES)


def write_beam_spectrum(job: Job, weights: Complex, look: Look, count: int) -> Json:
    band_hz = job.parts.band
    task = job.task
    assert band_hz is not None
    assert task.nulls.band is not None
    # Given weights may have any scale, and their powers must not overflow.
    scale = np.abs(weights).max()
    ratios = task.nulls.band.ratios(count)
    pattern = PowerPattern(job.array, weights / scale, look)
    with advising("report", BRIEF):
        measured = measure_spectrum(pattern, task.nulls.nulls, ratios)
    return {
        "frequency_hz": across(band_hz, count),
        **write_spectrum(measured, pattern, ratios),
        "look_gain_db": to_db(measured.look_gain) + 20 * np.log10(scale),
    }


def write_spectrum(measured: Spectrum, pattern: PowerPattern, ratios: Real) -> Json:
    return {
        "directivity_dbi": to_db(measured.directivity),
        "look_gain_db": to_db(measured.look_gain),
        "white_noise_gain_db": to_db(measured.noise_gain),
        "squint_deg": squints_deg(pattern, ratios),
        **write_worst_null("null_depth_db", measured.null_levels),
    }


def write_worst_null(name: str, levels: Real) -> Json:
    """Return the worst of `levels` (Q, K) at each frequency, if there are nulls."""
    return {name: to_db(levels.max(axis=0))} if len(levels) else {}
