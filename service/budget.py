"""A request's account of size, work and time."""

import math
import time
from dataclasses import dataclass, field

from schemas.design import SearchFields
from schemas.operations import Limits
from service.problems import ProblemError, field_problem
from solvers.model.effort import Effort


class OutgrownError(Exception):
    """The solve is too long for where it is running. It starts again in a slower lane."""

    def __init__(self, work_s: float) -> None:
        super().__init__(work_s)
        self.work_s = work_s


@dataclass
class Budget:
    limits: Limits
    allowance_s: float = math.inf  # how long a solve may run in this lane
    arrived: float = field(default_factory=time.monotonic)  # when the request came in
    # Whether a search with a time limit that outgrows this lane returns what it has.
    wants_interim: bool = False
    stop_at: float = math.inf  # when `time_limit_ms` ends the searches
    cut_short: bool = False  # whether a search was stopped
    is_interim: bool = False  # whether that was early, so that another lane could do better
    _work_s: float = 0.0
    _largest: tuple[float, str, str] = (0.0, "body", "")
    _leave_by: float = math.inf

    def check(self, limit: str, amount: float, field: str, remedy: str) -> None:
        """Refuse the request if `amount` is over the limit of that name."""
        if amount > getattr(self.limits, limit):
            raise self.refusal(limit, amount, field, remedy)

    def refusal(self, limit: str, amount: float, field: str, remedy: str) -> ProblemError:
        allowed, needed = (
            getattr(self.limits, limit),
            f"{amount:,.0f}" if amount < 1e15 else "far more",
        )
        message = f"The limit {limit} is {allowed:,.10g}, and this needs {needed}. {remedy}"
        return field_problem("too_large", field, message)

    def reserve(self, cost_s: float, field: str, remedy: str) -> None:
        """Add work, in estimated seconds on one core, with the way to make it smaller."""
        self._work_s += cost_s
        self._largest = max(self._largest, (cost_s, field, remedy))

    def admit(self) -> None:
        """Let the planned work start here, or raise."""
        self.check("max_work_s", self._work_s, *self._largest[1:])
        if self._work_s > self.allowance_s:
            raise OutgrownError(self._work_s)
        self._leave_by = time.monotonic() + self.allowance_s

    def effort(self, search: SearchFields) -> Effort:
        """Return the effort for a request's searches, whose length no estimate can know."""
        self.stop_at = self.arrived + (search.time_limit_ms or math.inf) / 1000
        return Effort(search.seed, self._out_of_time)

    def _out_of_time(self) -> bool:
        now = time.monotonic()
        if now > self.stop_at:
            self.cut_short = True
        # With less time left than this lane has given, starting again would get less far.
        elif now > self._leave_by and self.stop_at - now > self.allowance_s:
            if not self.wants_interim or self.stop_at == math.inf:
                raise OutgrownError(self.allowance_s)
            self.cut_short = self.is_interim = True
        return self.cut_short
