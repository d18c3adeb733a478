"""A request for wideband weights in solver types, and the method that serves it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from schemas.directions import BandSpec
from schemas.wideband import ChannelResponseSpec, WeightedRegionSpec, WidebandRequest
from service.budget import Budget
from service.convert.job import Beam, Job, read_job
from service.convert.values import read_complex, read_direction
from service.routes.wideband.spectra import NARROWER, read_ratios
from solvers.hardware.controls import Setting
from solvers.hardware.goal import null_goal
from solvers.model.array import Array
from solvers.model.errors import InvalidInputError
from solvers.model.null_set import mode_count, modes_cost_s
from solvers.model.nulls import Null
from solvers.model.numerics import Real
from solvers.wideband import energy_ratio
from solvers.wideband.channels import SampledResponse
from solvers.wideband.coupling import coupling_cost_s, coupling_entries
from solvers.wideband.descent import Descent, most_steps
from solvers.wideband.maximin import maximin_step_s, worst_directivity
from solvers.wideband.scene import SPANS, Scene
from solvers.wideband.states import settle
from solvers.wideband.sweep import Sweep, SweptNulls, path_spread

_SMALLER = "Use a smaller array. `maximin` on a lattice of like elements takes the largest."


def read_wideband_job(request: WidebandRequest, budget: Budget) -> tuple[Job, Sweep]:
    """Return a job whose array has the channels' responses, and whose nulls span the sweep."""
    reference_hz, span, tones = request.frequency_hz or 1.0, request.band, None
    if span is None:
        tones_hz = sorted(request.frequencies_hz or ())
        tones = read_ratios(tones_hz, reference_hz, "frequencies_hz")
        span = BandSpec(low_hz=tones_hz[0], high_hz=tones_hz[-1])
    job = read_job(request, budget, taper=request.taper, band=span)
    array, band = job.array, job.nulls.band
    assert band is not None
    if tones is None and band.low == band.high:
        tones = np.array([band.low])
    sweep = Sweep(band, tones)
    if request.channel_response is not None:
        response = _read_response(request.channel_response, span, reference_hz, array)
        array, sweep = replace(array, response=response), Sweep(band, tones, response.cycles(band))
    return replace(job, nulls=SweptNulls.of(array, job.nulls.nulls, sweep)), sweep


def _read_response(
    spec: ChannelResponseSpec, span: BandSpec, reference_hz: float, array: Array
) -> SampledResponse:
    if spec.frequency_hz[0] > span.low_hz or spec.frequency_hz[-1] < span.high_hz:
        raise InvalidInputError(
            "channel_response.frequency_hz", f"Must cover {span.low_hz:g} to {span.high_hz:g} Hz"
        )
    gains = np.where(array.working, read_complex(spec.gain), 1)
    if np.abs(gains).min() < 1e-9 or np.abs(gains).max() > 1e9:
        raise InvalidInputError(
            "channel_response.gain",
            "Has a gain outside 1e-9 to 1e9; list a dead channel in array.failed",
        )
    return SampledResponse.through(np.array(spec.frequency_hz) / reference_hz, gains)


def _read_regions(specs: list[WeightedRegionSpec] | None) -> energy_ratio.Regions:
    return [
        (Null(read_direction(spec), 0.0, spec.width_az_deg, spec.width_el_deg), spec.weight)
        for spec in specs or ()
    ]


def _read_weighting(request: WidebandRequest) -> energy_ratio.Weighting:
    spectrum = np.array(request.spectrum_weights) if request.spectrum_weights else None
    if spectrum is not None and request.frequencies_hz:
        spectrum = spectrum[np.argsort(request.frequencies_hz)]
    sphere = (request.sphere_weight or 0.0) if request.denominator else 1.0
    regions = _read_regions(request.numerator), _read_regions(request.denominator)
    return energy_ratio.Weighting(spectrum, *regions, sphere)


def plan_compromise(
    request: WidebandRequest, job: Job, sweep: Sweep, look: Real
) -> Callable[[Beam], tuple[Setting, int]]:
    """Reserve the request's method, and return the map from the plain beam to its setting."""
    array, controls, effort = job.array, job.controls, job.effort
    weighting = _read_weighting(request) if request.method == "energy" else None
    paths = array.aperture.diameter if request.numerator else path_spread(array, look)
    count = sweep.size(paths, 16, max(17, 4 * len(request.spectrum_weights or ()) - 3))
    # Errors of the hardware scatter power as white noise does, and superdirectivity magnifies both.
    noise = 10 ** (request.loading_db / 10) + controls.phase_step_rad**2 / 12
    scene = Scene(array, look, sweep, count, noise)
    _reserve(job, scene, weighting)

    def design(beam: Beam) -> tuple[Setting, int]:
        amplitudes = np.abs(beam.steered)
        if controls.phase_only:
            amplitudes = controls.fixed_amplitudes(job.taper, array.working)
        starts = scene.starts(amplitudes, effort)
        goal = null_goal(job.nulls, look, array.row(look, sweep.centre), starts[0])
        if weighting is None:
            cost = worst_directivity(scene, effort)
        else:
            ratio = energy_ratio.energy_ratio(scene, weighting, effort)
            cost, found = ratio.cost, ratio.maximise(goal, effort)
            if controls.phase_only and job.nulls.nulls:
                cost = energy_ratio.without_holes(cost, scene.look_rows)
            starts.append(amplitudes * np.exp(1j * np.angle(found.weights)))
        if weighting is None or controls.phase_only:
            found = Descent(cost, scene.scale, controls.phase_only, effort).run(starts, goal)
        return settle(found, scene, cost, controls, effort)

    return design


def _reserve(job: Job, scene: Scene, weighting: energy_ratio.Weighting | None) -> None:
    array, budget, modes = job.array, job.budget, mode_count(job.nulls)
    budget.check("max_matrix_entries", 2 * scene.count * (array.count + 33), "band", NARROWER)
    budget.check("max_matrix_entries", modes * array.count, "nulls", "Use fewer nulls.")
    budget.reserve(modes_cost_s(job.nulls), "nulls", "Use fewer nulls, or fewer frequencies.")
    if weighting is None:
        entries = scene.node_count * coupling_entries(array)
        building_s = scene.node_count * coupling_cost_s(array, scene.sweep.band.high)
        step_s = maximin_step_s(scene)
    else:
        for field in ("numerator", "denominator"):
            points = energy_ratio.region_points(scene, getattr(weighting, field))
            budget.check("max_matrix_entries", 8 * points, field, "Use narrower regions.")
        entries = 2 * array.count**2
        building_s = energy_ratio.energy_cost_s(scene, weighting)
        step_s = (1.5e-4 + 2e-9 * array.count**2) * job.controls.phase_only
    budget.check("max_matrix_entries", entries, "array", _SMALLER)
    step_s += 2e-9 * modes * array.count * bool(step_s)
    budget.reserve(building_s + most_steps(len(SPANS)) * step_s, "array", _SMALLER)
