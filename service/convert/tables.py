"""The looks of a beam table, and the page of them that a request asks for."""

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
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Real

_MOST_LOOKS = 2**31 - 1  # in a whole table, since a client may count them in 32 bits


@dataclass(frozen=True, eq=False)
class Table:
    request: BatchRequest
    job: Job  # which has no look yet
    method: Method
    look_total: int
    page: range
    covering_looks: Real | None  # (look_total, 3) those chosen for a coverage

    def looks(self, indices: range) -> tuple[Real, Real]:
        """Return the directions (B, 3) of some looks, and the distance (B,) to each one's focus."""
        request = self.request
        frames = self.job.frames
        distances = np.full(len(indices), math.inf)
        if self.covering_looks is not None:
            return self.covering_looks[indices.start : indices.stop], distances
        if request.look_grid is not None:
            return frames.grid(request.look_grid, indices), distances
        specs = (request.looks or [])[indices.start : indices.stop]
        for place, spec in enumerate(specs):
            if spec.range is not None:
                distances[place] = self.job.points.distance(spec, f"looks[{indices[place]}]")
        return frames.directions(specs), distances


def read_table_job(request: BatchRequest, budget: Budget) -> Job:
    """Return the job that all the beams share."""
    first = request.look_grid or (request.looks[0] if request.looks else None)
    parts = Parts.of_steered_beam(request, None)
    parts.is_polar = first is not None and first.theta_deg is not None
    return read_job(request, budget, parts)


def read_table(request: BatchRequest, budget: Budget) -> Table:
    job = read_table_job(request, budget)
    method = read_method(request, job, request.looks or ())
    covering_looks = coverage_looks(request, job, method) if request.coverage else None
    look_total = len(request.looks or ()) if covering_looks is None else len(covering_looks)
    if request.look_grid is not None:
        look_total = math.prod(axis.count for axis in request.look_grid.axes)
    start = min(request.first_look, look_total)
    stop = min(start + (request.look_count or look_total), look_total)
    budget.check("max_looks", stop - start, request.look_field, IN_PAGES)
    if look_total > _MOST_LOOKS:
        raise InvalidInputError("look_grid", f"May have at most {_MOST_LOOKS:,} looks in all")
    # The whole table sets how finely each beam's yield is measured, so that pages agree.
    tolerances = replace(job.task.tolerances, table_size=look_total)
    job = replace(job, task=replace(job.task, tolerances=tolerances))
    return Table(request, job, method, look_total, range(start, stop), covering_looks)
