"""POST /v1/weights/shaped"""

import math
from dataclasses import replace

import numpy as np

from schemas.shaped import ShapedRequest, ShapedResponse
from service.budget import Budget
from service.convert.job import Job, read_job
from service.convert.values import read_direction
from service.operation import Json, Operation, Solve
from service.report.beams import report_beams
from service.report.warnings import warn
from solvers.analysis.lobes import BeamRegion
from solvers.hardware.stage import realise
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.errors import InvalidInputError
from solvers.model.null_set import NullSet, mode_count, modes_cost_s
from solvers.model.numerics import Real
from solvers.narrowband.shaped import shapes
from solvers.narrowband.shaped.design import Target, beam_region, fit_errors, shape_beam, widen
from solvers.narrowband.shaped.shapes import Shape

_SMALLER = "Use a smaller array."
_NOTCH_WEIGHT = 6.0
_POOR_RIPPLE_DB = 3.0


def plan(request: ShapedRequest, budget: Budget) -> Solve:
    """Fit the amplitude pattern to a shape, such as a flat top or a cosecant squared, with nulls.

    The shape runs along azimuth. Without one, the target is the steered beam.
    """
    job = read_job(request, budget, taper=request.taper, band=request.band)
    shape, look = _read_shape(request, job)
    if shape is not None:
        job = replace(job, high_loss_db=math.inf)  # a wide beam has less gain by design
    notches = widen(job.nulls)
    _reserve(job, notches)

    def solve() -> Json:
        array, beam = job.array, job.aim(look)
        centre_deg = shape.centre_deg if shape else float(to_az_el(look)[0])
        cut = shapes.azimuth_cut(array, look, centre_deg)
        fixed = job.controls.fixed_amplitudes(job.taper, array.working)
        amplitudes = fixed if job.controls.phase_only else None
        target = Target(cut, look, beam.steered, shape, notches, amplitudes)
        design = shape_beam(
            target,
            job.goal(beam),
            _NOTCH_WEIGHT if request.notch_weight is None else request.notch_weight,
            request.gamma,
            job.effort,
        )
        setting, iterations = realise(design, job.controls, job.taper, array.working, job.effort)
        region: BeamRegion | None = beam_region(cut, shape) if shape else None
        response = report_beams(job, beam, setting, "shaped", [iterations], region)[0]
        response["fit_error"], response["ripple_db"] = fit_errors(target, setting.weights)
        _warn_of_poor_fit(response)
        return response

    return solve


def _warn_of_poor_fit(response: Json) -> None:
    sidelobe_db = response["metrics"]["peak_sidelobe_db"] if "metrics" in response else 0.0
    if response["ripple_db"] > _POOR_RIPPLE_DB:
        warn(
            response,
            "poor_fit",
            f"The pattern strays over {response['ripple_db']:.1f} dB about the target. A null "
            "inside the shape, too small an array or coarse hardware is the usual cause.",
        )
    elif sidelobe_db > 0 and all(each["code"] != "grating_lobe" for each in response["warnings"]):
        warn(
            response,
            "poor_fit",
            f"A lobe outside the shape is {sidelobe_db:.1f} dB over the look direction. Phases "
            "alone, or a ring of elements, cannot both hold a shape and keep the rest quiet.",
        )


def _read_shape(request: ShapedRequest, job: Job) -> tuple[Shape | None, Real]:
    look = np.array(read_direction(request.look)) if request.look else None
    one_sided = shapes.is_one_sided(job.array)
    if look is not None and one_sided and look[2] < -1e-9:
        raise InvalidInputError("look", "A flat array is shaped in front: keep az_deg within ±90")
    if request.shape is None:
        assert look is not None  # the schema requires one or the other
        return None, look
    level_db = np.array(request.shape.level_db)
    shape = Shape(np.array(request.shape.az_deg), level_db - level_db.max())
    if one_sided and np.abs(shape.az_deg).max() > 90:
        raise InvalidInputError("shape.az_deg", "A flat array is shaped in front: keep within ±90")
    if look is None:
        return shape, from_az_el(np.array(shape.summit_deg), np.array(0.0))
    if shape.levels_db(to_az_el(look)[0] + np.array([-1e-9, 1e-9])).max() <= shapes.FLOOR_DB:
        raise InvalidInputError(
            "look", "Levels are measured against it, so it must lie in the shape; or leave it out"
        )
    return shape, look


def _reserve(job: Job, notches: NullSet) -> None:
    array, budget, count = job.array, job.budget, job.array.count
    samples = shapes.cut_size(array)
    rows = samples + shapes.invisible_size(array) + mode_count(notches) + mode_count(job.nulls)
    budget.check("max_matrix_entries", max(2 * rows, count, 40) * max(count, 8), "array", _SMALLER)
    budget.reserve(modes_cost_s(notches), "nulls", "Use fewer nulls.")
    solves = 2 + 4 * bool(job.nulls.regions)
    normal_s = count**2 * (4e-10 * rows + 5e-11 * count)
    steps = 1500 if job.controls.phase_only else 100
    step_s = 4e-5 + 1e-9 * rows * (count + 60)
    budget.reserve(solves * (3 * normal_s + steps * step_s), "array", _SMALLER)


OPERATION = Operation(
    "shaped", "/v1/weights/shaped", "Shape a beam", ShapedRequest, ShapedResponse, plan
)
