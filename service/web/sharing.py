"""One solve of many steps, such as a beam table, shared among the free processes of a lane.

The request keeps the first process that it gets. It borrows any other for a short run of steps at a
time, and only while no other request is waiting. The response is the same, however it was shared.
"""

import asyncio
import math
import pickle
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from service.errors.problems import ProblemError
from service.execution import Work
from service.limits.budget import Budget
from service.operation import Json, Solve, Steps
from service.web.lane import Lane, Place
from service.web.worker import DivisibleError, Task
from solvers.model.pacing import Forecast

# A run of steps lasts about this long. Longer runs spend less on reading the request again, and
# keep a borrowed process from other requests for longer.
_RUN_S = 0.25
_MOST_RUN_STEPS = 256
_TIME_BYTES = np.dtype(np.float64).itemsize


async def run_shared(
    lane: Lane, place: Place, task_for: Callable[[Work], Task], budget: Budget
) -> list[bytes]:
    """Return the response. `task_for` makes the task that reads the request and does some work."""
    try:
        return await place.run(task_for(_solve_unless_divisible))
    except DivisibleError as divisible:
        shared = _SharedSteps(lane, task_for, budget, divisible)
    return await shared.run(place)


class _SharedSteps:
    def __init__(
        self, lane: Lane, task_for: Callable[[Work], Task], budget: Budget, steps: DivisibleError
    ) -> None:
        self._lane = lane
        self._task_for = task_for
        self._budget = budget
        self._too_slow = steps.too_slow
        self._left = range(steps.count)
        self._forecast = Forecast(steps.count, budget.limits.max_work_s)
        self._run_steps = 1
        self._results: list[list[bytes]] = []

    async def run(self, place: Place) -> list[bytes]:
        borrowed: set[asyncio.Task[None]] = set()
        try:
            while self._has_steps:
                borrowed |= {
                    asyncio.create_task(self._borrow()) for _ in range(self._lane.free_count)
                }
                await self._run_next(place)
            await asyncio.gather(*borrowed)
        finally:
            for task in borrowed:
                if not task.cancel() and not task.cancelled():
                    task.exception()  # which counts as read, since only the first one is raised
        return await place.run(self._task_for(partial(_finish, self._results)))

    @property
    def _has_steps(self) -> bool:
        """Whether any are left to share. Those after a time limit are quick, and need no help."""
        return bool(self._left) and not self._budget.is_late

    async def _borrow(self) -> None:
        while self._has_steps and self._lane.is_free:
            async with self._lane.place() as place:
                await self._run_next(place)

    async def _run_next(self, place: Place) -> None:
        # Runs shorten towards the end, so that the processes finish together.
        count = min(self._run_steps, math.ceil(len(self._left) / (2 * self._lane.size)))
        steps = self._left[:count]
        self._left = self._left[count:]
        try:
            pieces = await place.run(self._task_for(partial(_run_steps, steps)))
            times_s = np.frombuffer(pieces[0], np.float64, count)
            self._check_pace(times_s.tolist())
        except ProblemError:
            self._left = range(0)
            raise
        self._results.append([pieces[0][count * _TIME_BYTES :], *pieces[1:]])
        self._run_steps = int(np.clip(_RUN_S / (times_s.mean() + 1e-9), 1, _MOST_RUN_STEPS))

    def _check_pace(self, times_s: list[float]) -> None:
        """Refuse the request as one process would, if all its steps together are too much work."""
        if self._too_slow is None:
            return
        for time_s in times_s:
            if work_s := self._forecast.excessive_work_s(time_s):
                raise self._budget.refusal("max_work_s", work_s, *self._too_slow)


# These three run in a worker process.


def _solve_unless_divisible(solve: Solve) -> Json:
    if isinstance(solve, Steps):
        raise DivisibleError(solve.count, solve.too_slow)
    return solve()


def _run_steps(steps: range, solve: Solve) -> bytes:
    """Return the processor time of each step in seconds, and then the pickled results."""
    assert isinstance(solve, Steps)
    results = {}
    times_s = []
    for step in steps:
        started_s = time.process_time()
        results[step] = solve.step(step)
        times_s.append(time.process_time() - started_s)
    return np.array(times_s).tobytes() + pickle.dumps(results)


def _finish(runs: list[list[bytes]], solve: Solve) -> Json:
    assert isinstance(solve, Steps)
    done: dict[int, object] = {}
    for pieces in runs:
        done |= pickle.loads(b"".join(pieces))
    return solve.finish(done)
