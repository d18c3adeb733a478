"""Where a solve runs: on the event loop if it is small, or else in a lane that suits its work."""

import asyncio
import contextlib
import math
import re
import time
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from functools import partial

from service.budget import Budget, OutgrownError
from service.execution import execute
from service.problems import ProblemError
from service.routes import OPERATIONS
from service.settings import Settings
from service.web.lane import Lane
from service.web.outbox import AbandonedError, in_pieces
from service.web.turns import Turns

# The longest that one request may hold up the others, and the largest body parsed in that time.
_INLINE_S = 0.025
_INLINE_BYTES = 256 * 1024
_INLINE_OBJECTS = 2000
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

    def execute(self, budget: Budget) -> bytes:
        content = execute(self.operation, self.body, budget, self.query, self.as_csv)
        # Some sizes cannot be told from the request, such as that of an imported file's contents.
        if len(content) > budget.limits.max_response_bytes:
            budget.check("max_response_bytes", len(content), "body", "Ask for less at a time.")
        return content

    def time_limit_s(self) -> float:
        """Find `time_limit_ms` without parsing the body, which may be too large to parse here."""
        if "time_limit_ms" not in OPERATIONS[self.operation].request.model_fields:
            return math.inf
        place = self.body.rfind(_TIME_LIMIT_KEY)
        value = _NUMBER_VALUE.match(self.body, place + len(_TIME_LIMIT_KEY)) if place > 0 else None
        return float(value[1]) / 1000 if value else math.inf


class Dispatcher:
    def __init__(self, settings: Settings) -> None:
        self.limits = settings.limits
        self._turns = Turns()
        further = [_FURTHER_NICENESS] * (settings.pool_workers - 1)
        self._short = Lane([_NICENESS], settings.queue_size)
        self._long = Lane([_NICENESS, *further], settings.queue_size)

    async def start(self) -> None:
        """Start the processes now, so that no request waits for one."""
        await asyncio.gather(self._short.start(), self._long.start())

    async def stop(self) -> None:
        await asyncio.gather(self._short.stop(), self._long.stop())

    async def run(self, call: Call, client_left: Callable[[], Awaitable[None]]) -> list[bytes]:
        """Return the response's body, in pieces."""
        if len(call.body) > _INLINE_BYTES or call.body.count(b"{") > _INLINE_OBJECTS:
            return await self._watch(self._run_in_lanes(call, 0.0), client_left)
        budget = Budget(self.limits, _INLINE_S, call.arrived, wants_interim=True)
        try:
            async with self._turns:
                content = in_pieces(call.execute(budget))
        except OutgrownError as outgrown:
            elsewhere = self._run_in_lanes(call, outgrown.work_s)
        else:
            if not budget.is_interim:
                return content
            elsewhere = self._improve(call, content, budget.stop_at)
        return await self._watch(elsewhere, client_left)

    async def _watch(
        self, elsewhere: Awaitable[list[bytes]], client_left: Callable[[], Awaitable[None]]
    ) -> list[bytes]:
        """Wait for a solve in a lane, and end it at the deadline or when its client leaves."""
        solve, left = asyncio.ensure_future(elsewhere), asyncio.ensure_future(client_left())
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
            f"The work ran past deadline_s, {self.limits.deadline_s:g} s. Make the request "
            "smaller, or give a search time_limit_ms to get its best result so far.",
        )

    async def _improve(self, call: Call, interim: list[bytes], stop_at: float) -> list[bytes]:
        """Give the rest of a time limit to a lane, unless waiting would leave too little of it."""
        try:
            return await self._run_in_lanes(call, stop_at - time.monotonic(), spare_s=_INLINE_S)
        except ProblemError:
            call.lane = "inline"
            return interim

    async def _run_in_lanes(self, call: Call, work_s: float, spare_s: float = 0.0) -> list[bytes]:
        """Solve in a process, if one is free while `spare_s` of any time limit is still left."""
        start_by = call.arrived + call.time_limit_s() - spare_s

        def run_in(lane: Lane, allowance_s: float) -> Awaitable[list[bytes]]:
            budget = Budget(self.limits, allowance_s, call.arrived)
            return lane.run(partial(call.execute, budget), start_by)

        started, is_short = time.monotonic(), work_s <= _SHORT_S
        # A free process of the long lane is the better choice: no solve has to start again there.
        if is_short and not self._long.is_free:
            call.lane = "short"
            # Solves are repeatable, so one that outgrows this lane gives the same bytes later.
            with contextlib.suppress(OutgrownError):
                return await run_in(self._short, _SHORT_LANE_WALL_S)
            is_short = False
        call.lane = "long"
        try:
            return await run_in(self._long, math.inf)
        finally:
            # The records name the lane that the work suits, whichever process did it.
            if is_short and time.monotonic() - started <= _SHORT_S:
                call.lane = "short"
