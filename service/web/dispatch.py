"""Where a solve runs: on the event loop while it stays small, and otherwise in a worker process.

Nothing here depends on knowing a request's work beforehand. A solve starts in the quickest lane,
and a timer moves it on if it outstays that. Solves are repeatable, so it gives the same bytes.
"""

import asyncio
import contextlib
import math
import operator
import re
import time
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from schemas.operations import Limits
from service.antennas.folder import AntennaFiles
from service.antennas.loading import load_antennas
from service.errors.problems import ProblemError
from service.execution import Work, execute
from service.limits.alarm import can_interrupt, run_for
from service.limits.budget import Budget, OutgrownError
from service.routes import OPERATIONS
from service.settings import Settings
from service.web.forms import SlowForms
from service.web.lane import Lane
from service.web.outbox import AbandonedError, in_pieces
from service.web.sharing import run_shared
from service.web.turns import Turns
from service.web.worker import Task

# The longest that one request may hold up the others, and the largest body parsed in that time.
_INLINE_S = 0.025
_INLINE_BYTES = 256 * 1024
_INLINE_OBJECTS = 2000
# The timer cannot interrupt a factorisation. Of a matrix this large, one takes up to about 50 ms.
_INLINE_ENTRIES = 2**16
_SHORT_S = 0.5
# The short lane works only while the long one is busy, so it may get just a part of a core.
_SHORT_LANE_WALL_S = 4 * _SHORT_S
# On a core that small requests keep full, niceness 1 gives a solve nearly half of the time. The
# long lane's further processes take less, so that together they still leave the server a third.
_NICENESS = 1
_FURTHER_NICENESS = 4
_TIME_LIMIT_KEY = b'"time_limit_ms"'
_NUMBER_VALUE = re.compile(rb"\s{0,99}:\s{0,99}(\d{1,99}(?:\.\d{1,99})?(?:[eE][-+]?\d{1,3})?)")


@dataclass
class Call:
    operation: str
    body: bytes
    query: Mapping[str, str]
    as_csv: bool
    arrived: float  # on the monotonic clock
    lane: str = "inline"  # for the log and the metrics
    stop_at: float = field(init=False)  # when `time_limit_ms` ends

    def __post_init__(self) -> None:
        self.stop_at = self.arrived + self._time_limit_s()

    def execute(self, budget: Budget, work: Work = operator.call) -> bytes:
        """Return the response, or raise OutgrownError at the end of the lane's allowance."""
        if budget.allowance_s < math.inf and can_interrupt():
            return run_for(budget.allowance_s, partial(self._execute, budget, work))
        return self._execute(budget, work)

    def _execute(self, budget: Budget, work: Work) -> bytes:
        content = execute(self.operation, self.body, budget, self.query, self.as_csv, work)
        # Some sizes cannot be told from the request, such as that of an imported file's contents.
        if len(content) > budget.limits.max_response_bytes:
            remedy = f"{OPERATIONS[self.operation].smaller}."
            budget.check("max_response_bytes", len(content), "body", remedy)
        return content

    @property
    def may_run_inline(self) -> bool:
        """Whether the timer can end all its steps in time. A file's readers may load libraries."""
        if OPERATIONS[self.operation].upload or not can_interrupt():
            return False
        return len(self.body) <= _INLINE_BYTES and self.body.count(b"{") <= _INLINE_OBJECTS

    def _time_limit_s(self) -> float:
        """Find `time_limit_ms` without parsing the body, which may be too large to parse here."""
        place = self.body.rfind(_TIME_LIMIT_KEY)
        if place < 0 or "time_limit_ms" not in OPERATIONS[self.operation].request.model_fields:
            return math.inf
        value = _NUMBER_VALUE.match(self.body, place + len(_TIME_LIMIT_KEY))
        return float(value[1]) / 1000 if value else math.inf

    def allowance_s(self, usual_s: float) -> float:
        """Return how long it may run from now, in a lane that usually allows `usual_s`.

        A solve whose time limit is near stays to its end, since starting again would get less far.
        """
        left_s = max(self.stop_at - time.monotonic(), 0)
        return usual_s + left_s if left_s <= 2 * usual_s else usual_s


def _execute_in_lane(call: Call, limits: Limits, usual_s: float, work: Work) -> bytes:
    """Run in a worker process. The allowance counts from here, after any wait in the queue."""
    return call.execute(Budget(limits, call.allowance_s(usual_s), call.arrived), work)


class Dispatcher:
    def __init__(self, settings: Settings, antennas: AntennaFiles) -> None:
        self.limits = settings.limits
        self._turns = Turns()
        self._slow_forms = SlowForms()
        further = [_FURTHER_NICENESS] * (settings.pool_workers - 1)
        # A process gets the bytes and not the folder, whose files may change before it starts.
        prepare = partial(load_antennas, antennas, settings)
        self._short = Lane([_NICENESS], settings.queue_size, prepare)
        self._long = Lane([_NICENESS, *further], settings.queue_size, prepare)

    async def start(self) -> None:
        """Start the processes now, so that no request waits for one."""
        await asyncio.gather(self._short.start(), self._long.start())

    async def stop(self) -> None:
        await asyncio.gather(self._short.stop(), self._long.stop())

    async def run(self, call: Call, client_left: Callable[[], Awaitable[None]]) -> list[bytes]:
        """Return the response's body, in pieces."""
        if not call.may_run_inline:
            return await self._watch(call, self._run_in_lanes(call, 0.0), client_left)
        is_slow = self._slow_forms.has(call.body)
        if is_slow and (content := await self._watch(call, self._run_if_free(call), client_left)):
            return content
        try:
            async with self._turns:
                budget = self._inline_budget(call)
                content = in_pieces(call.execute(budget))
        except OutgrownError as outgrown:
            elsewhere = self._run_slow_form(call, outgrown.work_s)
        else:
            if not (budget.cut_short and budget.interim_at < budget.stop_at):
                return content
            elsewhere = self._improve(call, content)
        return await self._watch(call, elsewhere, client_left)

    def _inline_budget(self, call: Call) -> Budget:
        budget = Budget(self.limits, call.allowance_s(_INLINE_S), call.arrived, _INLINE_ENTRIES)
        now = time.monotonic()
        if now + budget.allowance_s < call.stop_at < math.inf:
            # Its searches stop early and are measured, in case no process is free in time.
            budget.interim_at = now + _INLINE_S
            budget.allowance_s += 2 * _INLINE_S
        return budget

    async def _watch(
        self,
        call: Call,
        elsewhere: Awaitable[list[bytes]],
        client_left: Callable[[], Awaitable[None]],
    ) -> list[bytes]:
        """Wait for a solve in a lane, and end it at the deadline or when its client leaves."""
        solve = asyncio.ensure_future(elsewhere)
        left = asyncio.ensure_future(client_left())
        try:
            done, _ = await asyncio.wait(
                (solve, left), timeout=self.limits.deadline_s, return_when=asyncio.FIRST_COMPLETED
            )
        finally:
            solve.cancel()
            left.cancel()
        if solve in done:
            return solve.result()
        if left in done:
            raise AbandonedError
        raise ProblemError(
            "deadline_exceeded",
            f"The work ran past deadline_s, {self.limits.deadline_s:g} s. "
            f"{OPERATIONS[call.operation].smaller}, or give time_limit_ms to get the best result "
            "so far.",
        )

    async def _improve(self, call: Call, interim: list[bytes]) -> list[bytes]:
        """Give the rest of a time limit to a lane, unless waiting would leave too little of it."""
        try:
            return await self._run_slow_form(call, math.inf, spare_s=_INLINE_S)
        except ProblemError:
            call.lane = "inline"
            return interim

    async def _run_if_free(self, call: Call) -> list[bytes]:
        """Solve in a free process, or return nothing, since the request may be small after all."""
        if self._long.is_free or self._short.is_free:
            return await self._run_slow_form(call, _INLINE_S)
        return []

    async def _run_slow_form(self, call: Call, work_s: float, spare_s: float = 0.0) -> list[bytes]:
        """Solve in a process, and note whether the next such request should start there."""
        started = time.monotonic()
        content = await self._run_in_lanes(call, work_s, spare_s)
        self._slow_forms.note(call.body, is_slow=time.monotonic() - started > _INLINE_S / 2)
        return content

    async def _run_in_lanes(self, call: Call, work_s: float, spare_s: float = 0.0) -> list[bytes]:
        """Solve in a process, if one is free while `spare_s` of any time limit is still left."""

        def task_for(work: Work, usual_s: float = math.inf) -> Task:
            return partial(_execute_in_lane, call, self.limits, usual_s, work)

        start_by = call.stop_at - spare_s
        started = time.monotonic()
        is_short = min(work_s, call.stop_at - started) <= _SHORT_S
        # A free process of the long lane is the better choice: no solve has to start again there.
        if is_short and not self._long.is_free:
            call.lane = "short"
            with contextlib.suppress(OutgrownError):
                return await self._short.run(task_for(operator.call, _SHORT_LANE_WALL_S), start_by)
            is_short = False
        call.lane = "long"
        try:
            if self._long.size == 1:
                return await self._long.run(task_for(operator.call), start_by)
            budget = Budget(self.limits, arrived=call.arrived, stop_at=call.stop_at)
            async with self._long.place(start_by) as place:
                return await run_shared(self._long, place, task_for, budget)
        finally:
            # The records name the lane that the work suits, whichever process did it.
            if is_short and time.monotonic() - started <= _SHORT_S:
                call.lane = "short"
