"""POST /v1/weights/batch"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from schemas.weights import BatchRequest, BatchResponse
from service.convert.job import Job, read_job
from service.convert.parts import Parts
from service.convert.steering import read_method
from service.convert.values import read_directions, read_look_grid
from service.limits.budget import Budget
from service.limits.hints import expect_beams
from service.operation import Json, Operation, Solve
from service.report.beams import Reporter
from service.report.sizes import check_report
from service.report.warnings import Notice, miss
from solvers.analysis.assess import Result
from solvers.methods.steering import Method, TableEntry, is_one_projection, steer_table
from solvers.model.numerics import BLOCK_SIZE, Integer, Real
from solvers.model.pacing import paced

_FEWER = "Split the table into several requests."
_FEWER_OR_LIMITED = "Split the table into several requests, or give a time_limit_ms under that."
# Beams with more than a brief report are stacked only so far that their time can be forecast.
_MOST_STACKED = 8
_LEAST_PARTS = 32
_MOST_STACKED_WITH_ERRORS = 256  # since a yield near a half takes a millisecond to judge


def plan(request: BatchRequest, budget: Budget) -> Solve:
    """Compute a beam table: one beam for each look, each equal to its own call of /v1/weights.

    The array and the nulls are prepared once.
    """
    first = request.look_grid or (request.looks or [])[0]
    count = request.look_count
    parts = Parts.of_masked_beam(request, None)
    parts = replace(parts, is_polar=first.theta_deg is not None, table_size=count)
    job = read_job(request, budget, parts)
    field = "looks" if request.look_grid is None else "look_grid"
    budget.check("max_looks", count, field, _FEWER)
    method = read_method(request, job, request.looks or ())
    looks = (
        read_directions(request.looks)
        if request.look_grid is None
        else read_look_grid(request.look_grid)
    )
    distances = np.full(count, math.inf)
    for index, look in enumerate(request.looks or ()):
        if look.range is not None:
            distances[index] = job.points.distance(look, f"looks[{index}]")
    # The nearest focus has the finest pattern.
    check_report(
        request, job.towards(looks[distances.argmin()], float(distances.min())), count, field
    )
    # Each weight is written out as four numbers or more.
    budget.check("max_matrix_entries", 2 * count * job.array.count, field, _FEWER)
    return partial(_solve, request, _Table(job, method, looks, distances), field)


@dataclass(frozen=True, eq=False)
class _Table:
    job: Job
    method: Method
    looks: Real  # (B, 3)
    distances: Real  # (B,) to each look's focus

    def parts(self) -> list[Integer]:
        """Return the indices of the looks, in groups that are solved together and cost alike."""
        job = self.job
        count = len(self.looks)
        size = max(BLOCK_SIZE // job.array.count, 1)
        if not is_one_projection(job.task, self.method) or job.depends_on_look:
            return list(np.arange(count)[:, None])
        if job.errors:
            size = min(size, _MOST_STACKED_WITH_ERRORS)
        if job.is_full or job.pattern or job.parts.min_yield:
            size = min(size, _MOST_STACKED, math.ceil(count / _LEAST_PARTS))
        alike = (np.flatnonzero(self.distances == each) for each in np.unique(self.distances))
        return [group[at : at + size] for group in alike for at in range(0, len(group), size)]


def _solve(request: BatchRequest, table: _Table, field: str) -> Json:
    budget = table.job.budget
    effort = table.job.task.effort
    expect_beams(budget, len(table.looks), table.job.array.count, is_optimised=bool(request.masks))
    parts = table.parts()
    if not effort.ends_in_time:
        # The first beams are timed to forecast the rest, so they must be a fair sample.
        parts = [parts[index] for index in effort.generator().permutation(len(parts))]
    beams: dict[int, Json] = {}
    in_time = 0
    for part in effort.paced(parts, field, _FEWER_OR_LIMITED):
        if budget.is_late:
            break
        beams.update(_write_part(request, table, part))
        in_time += 1
    # The beams that the time limit leaves plain must still be measured.
    for part in paced(parts[in_time:], field, _FEWER):
        beams.update(_write_part(request, table, part))
    return {"beams": [beams[index] for index in range(len(table.looks))]}


def _write_part(request: BatchRequest, table: _Table, part: Integer) -> Iterator[tuple[int, Json]]:
    """Yield the index and the response of each beam in a part."""
    job = table.job.towards(table.looks[part[0]], float(table.distances[part[0]]))
    for entry in steer_table(job.task, job.look.turned_to(table.looks[part]), table.method):
        reporter = Reporter(job, request.method, partial(_notices, entry))
        written = reporter.beams(entry.beam, entry.solution)
        yield from zip(part[entry.indices].tolist(), written, strict=True)


def _notices(entry: TableEntry, result: Result) -> list[Notice]:
    if entry.refusal is not None:
        return [Notice("infeasible", entry.refusal)]
    if not entry.is_reached:
        return [miss("time_limit_ms ended the table before this look, so this is its plain beam.")]
    return []


OPERATION = Operation(
    "batch", "/v1/weights/batch", "Compute a beam table", BatchRequest, BatchResponse, plan
)
