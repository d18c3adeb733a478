"""A bounded lane of worker processes, any of which can be ended in the middle of a solve."""

import asyncio
import contextlib
import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from service.problems import ProblemError


def _prepare_process(niceness: int) -> None:
    # A signal to the whole process group must not end a solve that the server means to finish.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    importlib.import_module("service.execution")
    if hasattr(os, "nice"):
        os.nice(niceness)


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Worker:
    """One process in an executor of its own, so that its death disturbs no other solve."""

    def __init__(self, niceness: int) -> None:
        others = multiprocessing.active_children()
        self.executor = ProcessPoolExecutor(
            1, multiprocessing.get_context("spawn"), _prepare_process, (niceness,)
        )
        self.ready = self.executor.submit(os.getpid)  # the first task starts the process
        self._processes = set(multiprocessing.active_children()).difference(others)

    def kill(self, *, wait: bool = False) -> None:
        for process in self._processes:
            process.kill()
        self.executor.shutdown(wait)


class Lane:
    def __init__(
        self, name: str, *, workers: int, queue_size: int, niceness: int, allowance_s: float
    ) -> None:
        self.name, self.allowance_s = name, allowance_s
        self._size, self._niceness = workers, niceness
        self._places = workers + queue_size
        self._workers: set[_Worker] = set()
        self._idle: asyncio.Queue[_Worker] = asyncio.Queue()
        self._recoveries: set[asyncio.Task[None]] = set()

    def start(self) -> list[Future[int]]:
        """Start any missing process, and return the futures that tell when all are ready."""
        while len(self._workers) < self._size:
            worker = _Worker(self._niceness)
            self._workers.add(worker)
            self._idle.put_nowait(worker)
        return [worker.ready for worker in self._workers]

    def stop(self) -> None:
        for recovery in self._recoveries:
            recovery.cancel()
        while self._workers:
            self._workers.pop().kill(wait=True)

    async def run(self, task: Callable[[], bytes], patience_s: float | None = None) -> bytes:
        """Run `task` in the next free process. Cancelling this call ends it there.

        Raise TimeoutError if none is free within `patience_s`.
        """
        if not self._places:
            raise ProblemError("overloaded", "The queue of solves is full. Try again shortly.")
        self._places -= 1
        try:
            # Solves have no side effects, so one whose process died can run again.
            for _ in range(self._size + 1):
                with contextlib.suppress(BrokenProcessPool):
                    return await self._run_once(task, patience_s)
            raise ProblemError("overloaded", "The solve's process died. Try again shortly.")
        finally:
            self._places += 1

    async def _run_once(self, task: Callable[[], bytes], patience_s: float | None) -> bytes:
        self.start()
        async with asyncio.timeout(patience_s):
            worker = await self._idle.get()
        try:
            result = asyncio.wrap_future(worker.executor.submit(task))
        except BrokenProcessPool:
            self._replace(worker)
            raise
        try:
            await asyncio.wait([result])
        finally:
            recovery = asyncio.create_task(self._recover(worker, result))
            self._recoveries.add(recovery)
            recovery.add_done_callback(self._recoveries.discard)
        return result.result()

    async def _recover(self, worker: _Worker, result: asyncio.Future[bytes]) -> None:
        """Return a process to the lane, or replace it if it is dead or still busy."""
        # An abandoned solve that is known to be short ends sooner than a new process starts.
        if not result.done() and self.allowance_s < 1:
            await asyncio.wait([result], timeout=self.allowance_s)
        if result.done() and not isinstance(result.exception(), BrokenProcessPool):
            self._idle.put_nowait(worker)
        else:
            result.add_done_callback(lambda result: result.cancelled() or result.exception())
            self._replace(worker)

    def _replace(self, worker: _Worker) -> None:
        worker.kill()
        self._workers.discard(worker)
        self.start()
