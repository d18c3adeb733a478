"""Where a solve runs: on the event loop if it is small, or else in a lane that suits its work."""

import asyncio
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


@dataclass(frozen=True)
class Call:
    operation: str
    body: bytes
    query: Mapping[str, str]
    as_csv: bool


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

    async def run(
        self, call: Call, client_left: Callable[[], Awaitable[None]]
    ) -> tuple[bytes, str]:
        """Return the response's body, and the name of the lane that made it."""
        arrived, work_s = time.monotonic(), 0.0
        if len(call.body) <= _INLINE_BYTES:
            try:
                return self._task(call, _INLINE_S, arrived)(), "inline"
            except OutgrownError as outgrown:
                work_s = outgrown.work_s
        solve = asyncio.ensure_future(self._run_in_lanes(call, work_s, arrived))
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
            f"The solve ran past deadline_s, {self.limits.deadline_s:g} s. Make the request "
            "smaller, or set time_limit_ms to get the best result so far.",
        )

    async def _run_in_lanes(self, call: Call, work_s: float, arrived: float) -> tuple[bytes, str]:
        # Solves are repeatable, so one that outgrows a lane gives the same bytes in the next.
        short, long = self._lanes
        if work_s <= short.allowance_s:
            try:
                return await short.run(self._task(call, short.allowance_s, arrived)), short.name
            except OutgrownError:
                pass
        return await long.run(self._task(call, long.allowance_s, arrived)), long.name

    def _task(self, call: Call, allowance_s: float, arrived: float) -> Callable[[], bytes]:
        budget = Budget(self.limits, allowance_s, arrived)
        return partial(execute, call.operation, call.body, budget, call.query, call.as_csv)
