"""POST /v1/weights/batch"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from schemas.tables import BatchRequest, BatchResponse
from service.convert.tables import Page, read_page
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
# Beams with more than a brief report are stacked only so far that their time can be forecast.
_MOST_STACKED = 8
_LEAST_GROUPS = 32
_MOST_STACKED_WITH_ERRORS = 256  # since a yield near a half takes a millisecond to judge

_Beams = dict[int, Json]  # by their places in the page


def plan(request: BatchRequest, budget: Budget) -> Solve:
    """Compute a beam table: one beam for each look, each equal to its own call of /v1/weights.

    The looks are a list, a grid, or a search volume that the service fills. Ask for a long table in
    pages, with `first_look` and `look_count`.
    """
    page = read_page(request, budget)
    job = page.job
    count = len(page.looks)
    if count:
        nearest = page.distances.argmin()  # the nearest focus has the finest pattern
        aimed = job.towards(page.looks[nearest], float(page.distances[nearest]))
        check_report(request, aimed, count, request.look_field)
    # Each weight is written out as four numbers or more.
    budget.check("max_matrix_entries", 2 * count * job.array.count, request.look_field, IN_PAGES)
    expect_beams(budget, count, job.array.count, is_optimised=bool(request.masks))
    table = _Table(request, page)
    if table.is_quick or len(table.groups) < 2:
        return partial(table.finish, {})
    too_slow = None if job.task.effort.ends_in_time else (request.look_field, _IN_PAGES_OR_LIMITED)
    return Steps(len(table.groups), table.write_group, table.finish, too_slow)


@dataclass(frozen=True, eq=False)
class _Table:
    request: BatchRequest
    page: Page

    @property
    def _is_stacked(self) -> bool:
        job = self.page.job
        return is_one_projection(job.task, self.page.method) and not job.depends_on_look

    @property
    def _has_long_report(self) -> bool:
        job = self.page.job
        return bool(job.is_full or job.pattern or job.parts.min_yield)

    @property
    def is_quick(self) -> bool:
        """Whether a beam takes less time to solve than to hand to another process."""
        return self._is_stacked and not self._has_long_report

    @cached_property
    def groups(self) -> list[Integer]:
        """The places of the looks, in groups that are solved together and cost alike."""
        job = self.page.job
        distances = self.page.distances
        size = max(BLOCK_SIZE // job.array.count, 1) if self._is_stacked else 1
        if job.errors:
            size = min(size, _MOST_STACKED_WITH_ERRORS)
        if self._has_long_report:
            size = min(size, _MOST_STACKED, math.ceil(len(distances) / _LEAST_GROUPS))
        alike = [np.arange(len(distances))]
        if size > 1:
            alike = [np.flatnonzero(distances == each) for each in np.unique(distances)]
        size = max(size, 1)
        groups = [each[at : at + size] for each in alike for at in range(0, len(each), size)]
        effort = job.task.effort
        if effort.ends_in_time:
            return groups
        # The first beams are timed to forecast the rest, so they must be a fair sample.
        return [groups[index] for index in effort.generator().permutation(len(groups))]

    def write_group(self, step: int) -> _Beams:
        page = self.page
        group = self.groups[step]
        job = page.job.towards(page.looks[group[0]], float(page.distances[group[0]]))
        beams: _Beams = {}
        for entry in steer_table(job.task, job.look.turned_to(page.looks[group]), page.method):
            reporter = Reporter(job, self.request.method, partial(_notices, entry))
            written = reporter.beams(entry.beam, entry.solution)
            beams.update(zip(group[entry.indices].tolist(), written, strict=True))
        coverage = self.request.coverage
        if coverage is not None and coverage.footprints:
            for beam in beams.values():
                beam["footprint"] = write_footprint(coverage, page.job, beam)
        return beams

    def finish(self, done: Mapping[int, _Beams]) -> Json:
        """Return the response, given the beams of the groups that are `done` already."""
        job = self.page.job
        field = self.request.look_field
        beams = {place: beam for group in done.values() for place, beam in group.items()}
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
        in_order = [beams[place] for place in range(len(beams))]
        return {"beams": in_order} | write_table(self.request, job, in_order, self.page.look_total)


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
