"""A request's account of size and time."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from schemas.design import SearchFields
from schemas.operations import Limits
from service.errors.problems import ProblemError, field_problem
from service.limits.cutoff import run_or_abandon
from solvers.model.effort import Effort

# After the time limit, solvers have this long to return what they have. More would save more last
# rounds of large solves, and make their answers later.
_GRACE_S = 0.15


class OutgrownError(Exception):
    """The solve is too long for where it is running. It starts again in a slower lane."""

    def __init__(self, work_s: float) -> None:
        super().__init__(work_s)
        self.work_s = work_s  # the least that it is thought to need


@dataclass
class Budget:
    limits: Limits
    allowance_s: float = math.inf  # how long a solve may run in this lane
    arrived: float = field(default_factory=time.monotonic)  # when the request came in
    allowed_entries: float = math.inf  # of a matrix in this lane
    interim_at: float = math.inf  # when searches stop early here, for another lane to do better
    stop_at: float = math.inf  # when `time_limit_ms` ends the solvers
    cut_short: bool = False  # whether a solver was stopped
    as_csv: bool = False  # whether the response is to be a table, whose size differs
    _cut_off_at: float | None = None

    def check(self, limit: str, amount: float, field: str, remedy: str) -> None:
        """Refuse the request if `amount` is over the limit of that name."""
        if amount > getattr(self.limits, limit):
            raise self.refusal(limit, amount, field, remedy)
        if limit == "max_matrix_entries" and amount > self.allowed_entries:
            raise OutgrownError(self.allowance_s)

    def refusal(self, limit: str, amount: float, field: str, remedy: str) -> ProblemError:
        allowed = getattr(self.limits, limit)
        needed = f"{math.ceil(amount):,}" if amount < 1e15 else "far more"
        message = f"The limit {limit} is {allowed:,.10g}, and this needs {needed}. {remedy}"
        return field_problem("too_large", field, message)

    def expect(self, work_s: float) -> None:
        """Move to a lane that suits this much work. A wrong guess costs time, and nothing else."""
        if work_s > self.allowance_s:
            raise OutgrownError(work_s)

    def effort(self, search: SearchFields) -> Effort:
        """Return the effort for a request's solvers."""
        if search.time_limit_ms is None:
            return Effort(search.seed)
        limit_s = search.time_limit_ms / 1000
        self.stop_at = self.arrived + limit_s
        ends_in_time = limit_s <= self.limits.max_work_s
        return Effort(search.seed, self._out_of_time, self._cut_off, ends_in_time)

    @property
    def is_late(self) -> bool:
        """Whether it is time for the solvers to stop."""
        return time.monotonic() > min(self.stop_at, self.interim_at)

    def _out_of_time(self) -> bool:
        if self.is_late:
            self.cut_short = True
        return self.cut_short

    def _cut_off(self, work: Callable[[], None]) -> bool:
        """Run a solver, and return whether it ended before the time limit and its grace did."""
        now = time.monotonic()
        if self._cut_off_at is None:
            # A quick solve is finished even if the queue or the parser has used up the limit.
            self._cut_off_at = max(self.stop_at, now) + _GRACE_S
        left_s = self._cut_off_at - now
        if left_s > self.allowance_s:  # the lane's own timer comes first
            work()
            return True
        has_ended = left_s > 0 and run_or_abandon(work, left_s)
        self.cut_short |= not has_ended
        return has_ended
