"""The one place where weights become a response."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from service.convert.frames import Frames
from service.convert.job import Job
from service.convert.parts import Parts
from service.convert.tapers import taper_sidelobe_db
from service.operation import Json
from service.report.array_notices import array_notices
from service.report.causes import high_loss, off_look_notices, sidelobe_notices
from service.report.front_end import front_end_notices, write_front_end, write_settings
from service.report.misses import loss_notices, mask_notices, null_notices
from service.report.patterns import write_pattern
from service.report.spectrum import spectrum_size, write_beam_spectrum
from service.report.tolerance import write_tolerance, yield_notices
from service.report.updates import phase_notices, write_changed
from service.report.warnings import (
    HIGH_LOSS_DB,
    Notice,
    beam_notices,
    request_notices,
    write_verdict,
)
from solvers.analysis.assess import Result, assess, normalised
from solvers.analysis.beamwidth import polar_widths_deg
from solvers.analysis.lobes import BeamRegion
from solvers.analysis.metrics import Metrics
from solvers.model.beams import Beam
from solvers.model.errors import check_weights
from solvers.model.numerics import scalar_db
from solvers.operators.power import PowerPattern
from solvers.optimise.realise import Solution

_POLAR_WIDTHS = "beamwidth_theta_deg", "beamwidth_phi_deg"


def _no_notices(result: Result) -> Iterable[Notice]:
    return ()


@dataclass(frozen=True, eq=False)
class Reporter:
    """Measures and writes the beams of one method."""

    job: Job
    method: str
    notices: Callable[[Result], Iterable[Notice]] = _no_notices  # the method's own
    high_loss_db: float = HIGH_LOSS_DB  # a gain loss beyond this earns a warning
    # A gain loss beyond this is a miss. By default it is the task's bound, where there are masks.
    max_loss_db: float | None = None
    region: BeamRegion | None = None  # directions that belong to the beam, and are no sidelobes
    loss_cause: str | None = None  # what costs gain in this method's own weights
    sidelobe_db: float | None = None  # that the beam is designed for, if not the taper's
    # Further fields for each null, which a method measures itself.
    null_fields: Sequence[Json] = ()

    def beam(self, beam: Beam, solution: Solution) -> Json:
        return self.beams(beam, solution)[0]

    def beams(self, beam: Beam, solution: Solution) -> list[Json]:
        """Return the response for one beam, or for each of several stacked along a first axis."""
        job = self.job
        check_weights(solution.setting.weights)
        channel_weights = np.atleast_2d(
            normalised(solution.setting.weights, beam, job.parts.normalize)
        )
        settings = write_settings(job, solution.setting, channel_weights)
        judged = job.on_elements()
        weights = job.array.element_weights(channel_weights)
        results = assess(
            judged.task.nulls,
            job.stage.on_elements(beam),
            weights,
            job.task.tolerances,
            masks=judged.task.masks_about(beam.look),
            with_metrics=job.is_full,
            region=self.region,
            with_tolerance=job.is_full or job.parts.min_yield is not None,
        )
        centres = write_centres(job, self.null_fields)
        solver = write_solver(job, self.method, solution)
        responses = []
        distance = write_range(job, beam.look.range)
        shared = [
            *array_notices(judged, results[0].look, results[0].plain),
            *request_notices(judged),
        ]
        frequencies = spectrum_size(judged)
        is_sampled = job.is_full or job.pattern
        for index, (result, setting, real, imaginary) in enumerate(
            zip(results, settings, weights.real.copy(), weights.imag.copy(), strict=True)
        ):
            verdict = write_verdict([*self._notices(judged, result, solution), *shared])
            response = {
                "weights": {"re": real, "im": imaginary},
                "settings": setting,
                "look": job.frames.write(result.look.direction) | distance,
                "nulls": write_nulls(job, result, centres),
                "met": verdict["met"],
                "gain_loss_db": result.gain_loss_db,
                "eirp_loss_db": result.eirp_loss_db,
                "look_phase_deg": result.look_phase_deg,
                "solver": solver,
                "warnings": verdict["warnings"],
            }
            if job.parts.previous is not None:
                response["changed"] = write_changed(job.parts.previous, setting)
            if result.error_floor_db is not None:
                response["error_floor_db"] = result.error_floor_db
            if result.tolerance is not None:
                response["tolerance"] = write_tolerance(job, result.tolerance, result.gain_loss_db)
            if result.margins:
                response |= _write_masks(result, solution, job.frames)
            if result.metrics is not None:
                response |= {
                    "metrics": write_metrics(result.metrics, job.frames),
                    "positions": job.placed.positions,
                }
                if _is_polar(job.parts):
                    main = result.metrics.lobes.main
                    pattern = PowerPattern(judged.array, result.weights, result.look)
                    widths_deg = polar_widths_deg(pattern, main)
                    response["metrics"].update(zip(_POLAR_WIDTHS, widths_deg, strict=True))
            if is_sampled:
                response["pattern"] = write_pattern(judged, result.weights, result.look)
            if frequencies:
                response["spectrum"] = write_beam_spectrum(
                    judged, weights[index], result.look, frequencies
                )
            if job.placed.scattering is not None or job.front_end.subarrays:
                response |= write_front_end(job, channel_weights[index])
            responses.append(response)
        return responses

    def _notices(self, job: Job, result: Result, solution: Solution) -> Iterator[Notice]:
        design = solution.design
        high_loss_db = self.high_loss_db
        max_loss_db = self.max_loss_db
        if result.margins:
            bound_db = job.task.loss_bound_db(result.look)
            max_loss_db = bound_db if max_loss_db is None else max_loss_db
            yield from mask_notices(job, result, design)
            # A loss that the caller has allowed, or that a wide beam must have, is no surprise.
            if job.task.max_loss_db is not None or any(
                mask.min_db > -math.inf for mask in job.task.masks
            ):
                high_loss_db = max(high_loss_db, bound_db)
        yield from null_notices(job, result, design)
        yield from yield_notices(job, result)
        yield from beam_notices(job, result)
        if result.gain_loss_db > high_loss_db:
            yield high_loss(job, result, solution, self.loss_cause)
        yield from front_end_notices(job, result)
        yield from phase_notices(solution)
        if max_loss_db is not None:
            yield from loss_notices(result, max_loss_db, design)
        yield from self.notices(result)
        if result.metrics is not None:
            yield from off_look_notices(job, result, result.metrics, design)
            if (design_db := self._design_sidelobe_db()) is not None:
                yield from sidelobe_notices(job, result, result.metrics, design, design_db)

    def _design_sidelobe_db(self) -> float | None:
        """Return the level that the beam's taper is designed for, if it has one."""
        job = self.job
        taper = job.parts.taper
        if self.sidelobe_db is not None:
            return self.sidelobe_db
        is_wide = any(mask.min_db > -math.inf for mask in job.task.masks) or self.region is not None
        is_unused = job.flat_taper or job.drops_taper
        if taper is None or taper.kind not in ("taylor", "chebyshev") or is_unused or is_wide:
            return None
        return taper_sidelobe_db(taper)


def _is_polar(parts: Parts) -> bool:
    """Whether the request gives its look, or its first look, by θ and φ."""
    return parts.is_polar if parts.look is None else parts.look.theta_deg is not None


def _margin_bound_db(result: Result, solution: Solution) -> float | None:
    worst_db = min(each.margin_db for each in result.margins)
    if not solution.mask_bound or worst_db >= 0:
        return None
    return max(-scalar_db(solution.mask_bound**2), worst_db)


def _write_masks(result: Result, solution: Solution, frames: Frames) -> Json:
    masks = [
        {**frames.write(each.direction), "margin_db": each.margin_db, "met": each.margin_db >= 0}
        for each in result.margins
    ]
    bound_db = _margin_bound_db(result, solution)
    return {"masks": masks} | ({} if bound_db is None else {"margin_bound_db": bound_db})


def write_solver(job: Job, method: str, solution: Solution) -> Json:
    converged = bool(solution.converged) and not job.budget.cut_short
    return {"method": method, "iterations": solution.iterations, "converged": converged}


def write_range(job: Job, distance: float) -> Json:
    """Return a point's `range`, rounded so that a request's own comes back as sent."""
    return (
        {"range": float(f"{distance * job.placed.wavelength:.14g}")} if distance < math.inf else {}
    )


def write_centres(job: Job, more: Sequence[Json]) -> list[Json]:
    """Return each null's direction, with any `more` fields of its own."""
    nulls = job.task.nulls
    centres = [
        job.frames.write(direction) | write_range(job, null.range)
        for direction, null in zip(nulls.directions, nulls.nulls, strict=True)
    ]
    return (
        [centre | fields for centre, fields in zip(centres, more, strict=True)] if more else centres
    )


def write_nulls(job: Job, result: Result, centres: Sequence[Json]) -> list[Json]:
    """Return each null's depths, after the fields that `centres` has for it."""
    parts = zip(
        job.task.nulls.nulls, centres, result.depths_db, result.expected_depths_db, strict=True
    )
    return [
        {**centre, "depth_db": depth, "met": depth <= null.depth_db, "expected_depth_db": expected}
        for null, centre, depth, expected in parts
    ]


def write_metrics(metrics: Metrics, frames: Frames) -> Json:
    result = {
        "directivity_dbi": metrics.directivity_dbi,
        "peak_sidelobe_db": metrics.peak_sidelobe_db,
        "beamwidth_az_deg": metrics.beamwidth_az_deg,
        "beamwidth_el_deg": metrics.beamwidth_el_deg,
        "peak": frames.write(metrics.lobes.highest.direction),
        "efficiency": metrics.efficiency,
    }
    if metrics.lobes.side is not None:
        result["sidelobe"] = frames.write(metrics.lobes.side.direction)
    if metrics.purity is not None:
        result |= asdict(metrics.purity)
    return result
