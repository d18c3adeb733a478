"""A bounded queue before worker processes, any of which can be ended in the middle of a solve."""

import asyncio
import contextlib
import math
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence

from service.errors.problems import ProblemError
from service.web.worker import Task, Worker, WorkerDiedError

# An abandoned solve gets this long to end by itself, which is quicker than a new process starts.
_ABANDONED_S = 0.5
_RESTART_PAUSE_S = 1.0
_IDLE_CHECK_S = 1.0


class Lane:
    def __init__(
        self, nicenesses: Sequence[int], queue_size: int, prepare: Callable[[], None]
    ) -> None:
        """Make a lane with one process for each of `nicenesses`.

        Each process runs `prepare` before any task, and so does any that replaces it.
        """
        self._prepare = prepare
        self._nicenesses = nicenesses
        self._places = len(nicenesses) + queue_size
        self._running = self._waiting = 0
        self._workers: set[Worker] = set()
        # Those that are ready to work, the one with the highest priority first.
        self._idle: asyncio.PriorityQueue[Worker] = asyncio.PriorityQueue()
        self._background: set[asyncio.Task[None]] = set()

    @property
    def size(self) -> int:
        return len(self._nicenesses)

    @property
    def free_count(self) -> int:
        """How many tasks would start at once."""
        return max(self._idle.qsize() - self._waiting, 0)

    @property
    def is_free(self) -> bool:
        return self.free_count > 0

    async def start(self) -> None:
        await asyncio.gather(*map(self._add_worker, self._nicenesses))
        self._in_background(self._watch_idle_workers())

    async def stop(self) -> None:
        for task in self._background:
            task.cancel()
        await asyncio.gather(*map(self._remove_worker, list(self._workers)))

    async def run(self, task: Task, start_by: float = math.inf) -> list[bytes]:
        """Run `task` in the next free process. Cancelling this call ends it there."""
        async with self.place(start_by) as place:
            return await place.run(task)

    @contextlib.asynccontextmanager
    async def place(self, start_by: float = math.inf) -> AsyncIterator["Place"]:
        """Keep the next free process, for any number of tasks.

        Refuse them if no process is free by the time `start_by`, on the monotonic clock.
        """
        if self._running + self._waiting >= self._places:
            raise ProblemError("overloaded", "The queue of solves is full. Try again shortly.")
        place = Place(self, start_by)
        try:
            yield place
        finally:
            place.give_back()

    async def next_worker(self, start_by: float) -> Worker:
        """Wait for a free process, which `take_back` must be given in the end."""
        self._waiting += 1
        try:
            async with asyncio.timeout(
                None if start_by == math.inf else start_by - time.monotonic()
            ):
                worker = await self._idle.get()
        except TimeoutError:
            raise ProblemError(
                "overloaded",
                "No process became free within time_limit_ms. Try again shortly, or allow more "
                "time.",
            ) from None
        finally:
            self._waiting -= 1
        self._running += 1
        return worker

    def take_back(self, worker: Worker, solve: asyncio.Task[list[bytes]] | None) -> None:
        """Make a process free again, once its last `solve` has ended."""
        self._running -= 1
        if solve is None or _has_answered(solve):
            self._idle.put_nowait(worker)
        else:
            self._in_background(self._recover(worker, solve))

    async def _recover(self, worker: Worker, solve: asyncio.Task[list[bytes]]) -> None:
        """Return a process to the lane, or replace it if it is dead or stays busy."""
        try:
            await asyncio.wait([solve], timeout=_ABANDONED_S)
        finally:
            solve.cancel()
        if _has_answered(solve):
            self._idle.put_nowait(worker)
        else:
            await self._replace(worker)

    async def _watch_idle_workers(self) -> None:
        """Replace a process that dies while idle, before a request has to wait for that."""
        while True:
            await asyncio.sleep(_IDLE_CHECK_S)
            for worker in [self._idle.get_nowait() for _ in range(self._idle.qsize())]:
                if worker.is_alive:
                    self._idle.put_nowait(worker)
                else:
                    self._in_background(self._replace(worker))

    def _in_background(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._background.add(task)
        task.add_done_callback(self._background.discard)

    async def _replace(self, worker: Worker) -> None:
        await self._remove_worker(worker)
        while True:
            try:
                return await self._add_worker(worker.niceness)
            except (WorkerDiedError, MemoryError, OSError):  # short of memory or of processes
                await asyncio.sleep(_RESTART_PAUSE_S)

    async def _add_worker(self, niceness: int) -> None:
        worker = Worker(niceness)
        self._workers.add(worker)
        try:
            await worker.connect(self._prepare)
        except (WorkerDiedError, MemoryError):
            await self._remove_worker(worker)
            raise
        self._idle.put_nowait(worker)

    async def _remove_worker(self, worker: Worker) -> None:
        self._workers.discard(worker)
        await worker.kill()


class Place:
    """One request's hold on a process of a lane. A process that dies is exchanged for another."""

    def __init__(self, lane: Lane, start_by: float) -> None:
        self._lane = lane
        self._start_by = start_by
        self._worker: Worker | None = None
        self._solve: asyncio.Task[list[bytes]] | None = None

    async def run(self, task: Task) -> list[bytes]:
        # Solves have no side effects, so one whose process died can run again.
        for _ in range(self._lane.size + 1):
            self._worker = self._worker or await self._lane.next_worker(self._start_by)
            self._solve = asyncio.create_task(self._worker.run(task))
            await asyncio.wait([self._solve])
            if _has_answered(self._solve):
                return self._solve.result()
            self.give_back()
        raise ProblemError("overloaded", "The solve's process died. Try again shortly.")

    def give_back(self) -> None:
        if self._worker is not None:
            self._lane.take_back(self._worker, self._solve)
        self._worker = None
        self._solve = None


def _has_answered(solve: asyncio.Task[list[bytes]]) -> bool:
    return solve.done() and not isinstance(solve.exception(), WorkerDiedError)
