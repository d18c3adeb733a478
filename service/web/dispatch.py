"""Where a solve runs: on the event loop if it is small, or else in a lane that suits its work."""

import asyncio
import contextlib
import math
import time
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from functools import partial

from service.budget import Budget, OutgrownError
from service.execution import execute
from service.problems import ProblemError
from service.settings import Settings
from service.web.workers import Lane

# The longest that one request may hold up the others, and the largest body parsed in that time.
_INLINE_S = 0.025
_INLINE_BYTES = 256 * 1024
_SHORT_S = 0.5


@dataclass
class Call:
    operation: str
    body: bytes
    query: Mapping[str, str]
    as_csv: bool
    lane: str = "inline"  # where it ran last


class AbandonedError(Exception):
    """The client went away."""


class Dispatcher:
    def __init__(self, settings: Settings) -> None:
        self.limits = settings.limits
        lane = partial(Lane, queue_size=settings.queue_size)
        self._lanes = (
            lane("short", workers=1, niceness=5, allowance_s=_SHORT_S),
            lane("long", workers=settings.pool_workers, niceness=19, allowance_s=math.inf),
        )

    async def start(self) -> None:
        """Start the processes now, so that no request waits for one."""
        ready = [future for lane in self._lanes for future in lane.start()]
        await asyncio.gather(*map(asyncio.wrap_future, ready))

    def stop(self) -> None:
        for lane in self._lanes:
            lane.stop()

    async def run(self, call: Call, client_left: Callable[[], Awaitable[None]]) -> bytes:
        """Return the response's body."""
        budget = Budget(self.limits, _INLINE_S, wants_interim=True)
        if len(call.body) > _INLINE_BYTES:
            return await self._watch(self._run_in_lanes(call, 0.0, budget.arrived), client_left)
        try:
            content = execute(call.operation, call.body, budget, call.query, call.as_csv)
        except OutgrownError as outgrown:
            elsewhere = self._run_in_lanes(call, outgrown.work_s, budget.arrived)
        else:
            if not budget.is_interim:
                return content
            elsewhere = self._improve(call, content, budget)
        return await self._watch(elsewhere, client_left)

    async def _watch(
        self, elsewhere: Awaitable[bytes], client_left: Callable[[], Awaitable[None]]
    ) -> bytes:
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

    async def _run_in_lanes(self, call: Call, work_s: float, arrived: float) -> bytes:
        # Solves are repeatable, so one that outgrows a lane gives the same bytes in the next.
        short, long = self._lanes
        if work_s <= short.allowance_s:
            with contextlib.suppress(OutgrownError):
                return await self._run_in(short, call, arrived)
        return await self._run_in(long, call, arrived)

    async def _improve(self, call: Call, interim: bytes, budget: Budget) -> bytes:
        """Give the rest of a time limit to a lane, unless waiting would leave too little of it."""
        left_s = budget.stop_at - time.monotonic()
        lane = next(lane for lane in self._lanes if left_s <= lane.allowance_s)
        try:
            return await self._run_in(lane, call, budget.arrived, left_s - _INLINE_S)
        except (TimeoutError, ProblemError, OutgrownError):
            call.lane = "inline"
            return interim

    async def _run_in(
        self, lane: Lane, call: Call, arrived: float, patience_s: float | None = None
    ) -> bytes:
        call.lane, budget = lane.name, Budget(self.limits, lane.allowance_s, arrived)
        task = partial(execute, call.operation, call.body, budget, call.query, call.as_csv)
        return await lane.run(task, patience_s)
