"""The page of a beam table that a request asks for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from schemas.tables import BatchRequest
from service.convert.coverage import coverage_looks
from service.convert.job import Job, read_job
from service.convert.parts import Parts
from service.convert.steering import read_method
from service.limits.budget import Budget
from service.limits.pages import IN_PAGES
from solvers.methods.steering import Method
from solvers.model.numerics import Real

_MOST_LOOKS = 2**31 - 1  # in a whole table, since a client may count them in 32 bits
_FAR_FEWER = f"Use a grid of at most {_MOST_LOOKS:,} looks. {IN_PAGES}"


@dataclass(frozen=True, eq=False)
class Page:
    job: Job  # which has no look yet
    method: Method
    look_total: int  # in the whole table
    looks: Real  # (B, 3)
    distances: Real  # (B,) to each look's focus


def read_table_job(request: BatchRequest, budget: Budget) -> Job:
    """Return the job that all the beams share."""
    first = request.look_grid or (request.looks[0] if request.looks else None)
    parts = Parts.of_steered_beam(request, None)
    parts.is_polar = first is not None and first.theta_deg is not None
    return read_job(request, budget, parts)


def read_page(request: BatchRequest, budget: Budget) -> Page:
    job = read_table_job(request, budget)
    specs = request.looks or []
    method = read_method(request, job, specs)
    chosen = coverage_looks(request, job, method) if request.coverage else np.empty((0, 3))
    look_total = len(specs) or len(chosen)
    if request.look_grid is not None:
        look_total = math.prod(axis.count for axis in request.look_grid.axes)
        if look_total > _MOST_LOOKS:
            raise budget.refusal("max_looks", look_total, "look_grid", _FAR_FEWER)
    start = min(request.first_look, look_total)
    stop = min(start + (request.look_count or look_total), look_total)
    budget.check("max_looks", stop - start, request.look_field, IN_PAGES)

    distances = np.full(stop - start, math.inf)
    for index, spec in enumerate(specs[start:stop]):
        distances[index] = job.points.distance(spec, f"looks[{start + index}]")
    if request.look_grid is not None:
        looks = job.frames.grid(request.look_grid, range(start, stop))
    else:
        looks = job.frames.directions(specs[start:stop]) if specs else chosen[start:stop]
    # The whole table sets how finely each beam's yield is measured, so that pages agree.
    tolerances = replace(job.task.tolerances, table_size=look_total)
    job = replace(job, task=replace(job.task, tolerances=tolerances))
    return Page(job, method, look_total, looks, distances)
