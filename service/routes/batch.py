"""POST /v1/weights/batch"""

import math
from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np

from schemas.tables import BatchRequest, BatchResponse
from service.convert.job import Job
from service.convert.tables import Table, read_table
from service.limits.budget import Budget
from service.limits.hints import expect_beams
from service.limits.pages import ASK_IN_PAGES, IN_PAGES
from service.operation import Json, Operation, Solve, Steps
from service.report.beams import Reporter
from service.report.sizes import check_report
from service.report.tables import write_footprint, write_table
from service.report.warnings import Notice, miss
from solvers.analysis.assess import Result
from solvers.methods.steering import TableEntry, is_one_projection, steer_table
from solvers.model.numerics import BLOCK_SIZE, Integer
from solvers.model.pacing import paced

_IN_PAGES_OR_LIMITED = f"{ASK_IN_PAGES}, or give a time_limit_ms under that."
_MOST_STACKED_WITH_ERRORS = 256  # since a yield near a half takes a millisecond to judge

_Beams = dict[int, Json]  # by their numbers in the whole table


def plan(request: BatchRequest, budget: Budget) -> Solve:
    """Compute a beam table: one beam for each look, each equal to its own call of /v1/weights.

    The looks are a list, a grid, or a search volume that the service fills. Ask for a long table in
    pages, with `first_look` and `look_count`.
    """
    table = read_table(request, budget)
    job = table.job
    count = len(table.page)
    # Each weight is written out as four numbers or more.
    budget.check("max_matrix_entries", 2 * count * job.array.count, request.look_field, IN_PAGES)
    solver = _PageSolver(table)
    if count:
        check_report(request, solver.nearest_focus(), count, request.look_field)
    expect_beams(budget, count, job.array.count, is_optimised=bool(request.masks))
    # A stacked beam takes less time to solve than to hand to another process.
    if solver.stack_size > 1 or count < 2:
        return partial(solver.finish, {})
    too_slow = None if job.task.effort.ends_in_time else (request.look_field, _IN_PAGES_OR_LIMITED)
    return Steps(len(solver.groups), solver.write_group, solver.finish, too_slow)


class _PageSolver:
    """The beams of a page, in groups that are solved together.

    The groups are those of the whole table, even where they reach past the page. A beam's last
    digits then do not depend on the page that it is in.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.stack_size = size = _stack_size(table)
        page = table.page
        stop = min(math.ceil(page.stop / size) * size, table.look_total)
        self.indices = range(page.start // size * size, stop) if page else page
        self.looks, self.distances = table.looks(self.indices)

    def nearest_focus(self) -> Job:
        """Return the job of the look that has the finest pattern."""
        nearest = self.distances.argmin()
        return self.table.job.towards(self.looks[nearest], float(self.distances[nearest]))

    @cached_property
    def groups(self) -> list[Integer]:
        """Places in `looks`. Each group has one distance."""
        groups = []
        for start in range(0, len(self.looks), self.stack_size):
            distances = self.distances[start : start + self.stack_size]
            groups += [start + np.flatnonzero(distances == at) for at in np.unique(distances)]
        effort = self.table.job.task.effort
        if effort.ends_in_time:
            return groups
        # The first beams are timed to forecast the rest, so they must be a fair sample.
        return [groups[index] for index in effort.generator().permutation(len(groups))]

    def write_group(self, step: int) -> _Beams:
        table = self.table
        request = table.request
        group = self.groups[step]
        job = table.job.towards(self.looks[group[0]], float(self.distances[group[0]]))
        beams: _Beams = {}
        for entry in steer_table(job.task, job.look.turned_to(self.looks[group]), table.method):
            reporter = Reporter(job, request.method, partial(_notices, entry))
            indices = (self.indices.start + group[entry.indices]).tolist()
            beams.update(zip(indices, reporter.beams(entry.beam, entry.solution), strict=True))
        if request.coverage is not None and request.coverage.footprints:
            for index, beam in beams.items():
                if index in table.page:
                    beam["footprint"] = write_footprint(request.coverage, table.job, beam)
        return beams

    def finish(self, done: Mapping[int, _Beams]) -> Json:
        """Return the response, given the beams of the groups that are `done` already."""
        table = self.table
        job = table.job
        field = table.request.look_field
        beams = {index: beam for group in done.values() for index, beam in group.items()}
        left = [step for step in range(len(self.groups)) if step not in done]
        in_time = 0
        for step in job.task.effort.paced(left, field, _IN_PAGES_OR_LIMITED):
            if job.budget.is_late:
                break
            beams |= self.write_group(step)
            in_time += 1
        # The beams that the time limit leaves plain must still be measured.
        for step in paced(left[in_time:], field, IN_PAGES):
            beams |= self.write_group(step)
        page = [beams[index] for index in table.page]
        return {"beams": page} | write_table(table.request, job, page, table.look_total)


def _stack_size(table: Table) -> int:
    """Return how many beams are solved together. That pays only where each is very quick."""
    job = table.job
    has_long_report = job.is_full or job.pattern or job.parts.min_yield
    if has_long_report or job.depends_on_look or not is_one_projection(job.task, table.method):
        return 1
    size = max(BLOCK_SIZE // job.array.count, 1)
    return min(size, _MOST_STACKED_WITH_ERRORS) if job.errors else size


def _notices(entry: TableEntry, result: Result) -> list[Notice]:
    if entry.refusal is not None:
        return [Notice("infeasible", entry.refusal)]
    if not entry.is_reached:
        return [miss("time_limit_ms ended the table before this look, so this is its plain beam.")]
    return []


OPERATION = Operation(
    "batch",
    "/v1/weights/batch",
    "Compute a beam table",
    BatchRequest,
    BatchResponse,
    plan,
    smaller=ASK_IN_PAGES,
)
