"""Requests for wideband weights and for filters, in solver types."""

from dataclasses import replace

import numpy as np

from schemas.fir import FirRequest
from schemas.wideband import WeightedRegionSpec, WidebandRequest
from service.convert.job import Job, read_band, read_job, read_ratios
from service.convert.parts import NamedBand, Parts
from service.convert.points import PointReader
from service.limits.budget import Budget
from solvers.methods.fir.bank import Fit, Sampling, node_count
from solvers.methods.fir.design import FilterTask
from solvers.methods.wideband.energy_ratio import Regions, Weighting
from solvers.methods.wideband.scene import Scene
from solvers.model.band import Band
from solvers.model.polarisation import TOTAL

_FILTER_LOADING_DB = -20.0
_MAX_RIPPLE_DB = 1.0


def read_wideband(request: WidebandRequest, budget: Budget) -> tuple[Job, Scene]:
    """Return a job whose array has the channels' responses, and its design grid."""
    band = read_band(request.band, request.frequency_hz)
    if band is None:
        tones = read_ratios(
            sorted(request.frequencies_hz or ()), request.frequency_hz, "frequencies_hz"
        )
        band = Band(float(tones[0]), float(tones[-1]), tones)
    design_band = NamedBand(band, "band" if request.band else "frequencies_hz")
    parts = Parts(request.look, taper=request.taper, design_band=design_band)
    job = read_job(request, budget, parts.for_design(request))
    band = job.task.nulls.band or band
    look = job.look
    paths = (
        job.array.aperture.diameter
        if request.numerator
        else job.array.radiators.path_spread(look.direction)
    )
    count = band.size(paths, 16, max(17, 4 * len(request.spectrum_weights or ()) - 3))
    # Errors of the hardware scatter power as white noise does, and superdirectivity magnifies both.
    noise = 10 ** (request.loading_db / 10) + job.task.controls.phase_step_rad**2 / 12
    return job, Scene(job.array, look, band, count, noise)


def read_weighting(request: WidebandRequest, points: PointReader) -> Weighting:
    spectrum = np.array(request.spectrum_weights) if request.spectrum_weights else None
    if spectrum is not None and request.frequencies_hz:
        spectrum = spectrum[np.argsort(request.frequencies_hz)]
    sphere = (request.sphere_weight or 0.0) if request.denominator else 1.0
    numerator = _read_regions(request.numerator, points, points.wanted, "numerator")
    denominator = _read_regions(request.denominator, points, TOTAL, "denominator")
    return Weighting(spectrum, numerator, denominator, sphere)


def _read_regions(
    specs: list[WeightedRegionSpec] | None, points: PointReader, polarisation: str, field: str
) -> Regions:
    regions = []
    for index, spec in enumerate(specs or ()):
        region = points.frames.sector(spec, 0.0)
        distance = points.distance(spec, f"{field}[{index}]")
        regions.append((replace(region, polarisation=polarisation, range=distance), spec.weight))
    return regions


def read_filters(request: FirRequest, budget: Budget) -> tuple[Job, FilterTask]:
    band = read_band(request.band, request.frequency_hz)
    reference_hz = request.frequency_hz or 1.0
    assert band is not None, "the schema requires it"
    rate = request.sample_rate_hz / reference_hz
    carrier = (request.carrier_hz or 0) / reference_hz
    sampling = Sampling(request.taps, rate, carrier)
    band = replace(band, channel_cycles=sampling.cycles(band))
    parts = Parts(
        request.look,
        taper=request.taper,
        design_band=NamedBand(band, "band"),
        search=request,
        errors=request.hardware,
    )
    # Filters have no single pattern or metrics, so the shared report is always a brief one.
    job = replace(read_job(request, budget, parts), is_full=False, pattern=None)
    band = job.task.nulls.band or band
    return job, FilterTask(
        job.task,
        job.look,
        Fit(sampling, band, node_count(sampling, band, job.array.aperture.diameter)),
        (request.reference_hz or request.band.low_hz) / reference_hz,
        10 ** ((_FILTER_LOADING_DB if request.loading_db is None else request.loading_db) / 10),
        (request.max_ripple_db or _MAX_RIPPLE_DB) if request.method == "least_squares" else np.inf,
    )
