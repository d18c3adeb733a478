"""POST /v1/weights/shaped"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from schemas.shaped import ShapedRequest, ShapedResponse
from service.convert.job import Job, read_job
from service.convert.parts import Parts
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.sizes import check_report
from service.report.warnings import HIGH_LOSS_DB, Notice
from solvers.analysis.assess import Result
from solvers.analysis.lobes import peak_sidelobe_db, survey_work
from solvers.methods.shaped import shapes
from solvers.methods.shaped.design import Emphases, shape_beam
from solvers.methods.shaped.figures import beam_region, fit_errors
from solvers.methods.shaped.shapes import Shape
from solvers.methods.shaped.target import Target
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import FLOOR_DB, Real
from solvers.operators.power import PowerPattern

_NOTCH_WEIGHT = 6.0
_POOR_RIPPLE_DB = 3.0
_BRIEF_SURVEY_WORK = 7e8  # about 0.1 s, the most that a brief report spends on a warning


def plan(request: ShapedRequest, budget: Budget) -> Solve:
    """Fit the amplitude pattern to a shape, such as a flat top or a cosecant squared, with nulls.

    The shape runs along azimuth. Without one, the target is the steered beam.
    """
    parts = Parts(request.look, taper=request.taper, band=request.band)
    job = read_job(request, budget, parts.for_design(request))
    shape, look = _read_shape(request, job)
    job = job if request.look else job.towards(look)
    check_report(request, job)
    notch_weight = _NOTCH_WEIGHT if request.notch_weight is None else request.notch_weight

    def solve() -> Json:
        target = Target(job.task.nulls, job.task.aim(job.look), shape)
        solution = shape_beam(job.task, target, Emphases(notch_weight, request.gamma))
        fit_error, ripple_db = fit_errors(target, solution.setting.weights)
        reporter = Reporter(
            job,
            "shaped",
            partial(_notices, job, ripple_db),
            math.inf if shape else HIGH_LOSS_DB,  # a wide beam has less gain by design
            region=beam_region(target.cut, shape) if shape else None,
        )
        return {
            **reporter.beam(target.beam, solution),
            "fit_error": fit_error,
            "ripple_db": ripple_db,
        }

    return solve


def _notices(job: Job, ripple_db: float, result: Result) -> Iterator[Notice]:
    if ripple_db > _POOR_RIPPLE_DB:
        yield Notice(
            "poor_fit",
            f"The pattern strays over {ripple_db:.1f} dB about the target. A null "
            "inside the shape, too small an array or coarse hardware is the usual cause.",
        )
    elif result.grating_lobe is None and (sidelobe_db := _sidelobe_db(job, result)) > 0:
        yield Notice(
            "poor_fit",
            f"A lobe outside the shape is {sidelobe_db:.1f} dB over the look direction. Phases "
            "alone, or a ring of elements, cannot both hold a shape and keep the rest quiet.",
        )


def _sidelobe_db(job: Job, result: Result) -> float:
    """Measure it for a brief report too, where that is quick, so that the warning is the same."""
    if result.metrics is not None:
        return result.metrics.peak_sidelobe_db
    pattern = PowerPattern(job.on_elements().array, result.weights, result.look)
    if survey_work(pattern.array.radiators, result.look.range) > _BRIEF_SURVEY_WORK:
        return FLOOR_DB
    return peak_sidelobe_db(pattern, result.region)


def _read_shape(request: ShapedRequest, job: Job) -> tuple[Shape | None, Real]:
    look = job.frames.direction(request.look) if request.look else None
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


OPERATION = Operation(
    "shaped", "/v1/weights/shaped", "Shape a beam", ShapedRequest, ShapedResponse, plan
)
