"""One process that runs solves, and the socket that the server speaks to it on.

A response comes back in pieces that the event loop reads between other requests. An executor
would unpickle it in one step, and hold up every other request for as long as that takes.
"""

import asyncio
import gc
import importlib
import multiprocessing
import os
import pickle
import signal
import socket
import struct
import threading
import traceback
from collections.abc import Callable
from functools import partial

from service.errors.problems import ProblemError
from service.limits.budget import OutgrownError
from service.web.outbox import PIECE_BYTES

_OBJECTS_BETWEEN_COLLECTIONS = 20_000

Task = Callable[[], bytes]
# Before each message: whether it is a pickled object rather than a response, and its length.
_HEADER = struct.Struct("!?Q")


class WorkerDiedError(Exception):
    """The process ended without an answer."""


class DivisibleError(Exception):
    """The solve has not started, since it has `Steps` that several processes can share."""

    def __init__(self, count: int, too_slow: tuple[str, str] | None) -> None:
        super().__init__(count, too_slow)
        self.count = count
        self.too_slow = too_slow


class Worker:
    """The server's end. It runs one task at a time."""

    def __init__(self, niceness: int) -> None:
        self.niceness = niceness
        self._socket, theirs = socket.socketpair()
        self._writer: asyncio.StreamWriter | None = None
        self._process = multiprocessing.get_context("spawn").Process(
            target=_serve, args=(theirs, niceness)
        )
        with theirs:
            self._process.start()

    def __lt__(self, other: "Worker") -> bool:
        return self.niceness < other.niceness

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    async def connect(self, prepare: Callable[[], None]) -> None:
        """Wait until the process has loaded the solvers, and has run `prepare`."""
        self._reader, self._writer = await asyncio.open_connection(
            sock=self._socket, limit=PIECE_BYTES
        )
        await self.run(partial(_prepare, prepare))

    async def run(self, task: Task) -> list[bytes]:
        """Return the bytes that `task` returns, in pieces, or raise what it raises."""
        assert self._writer is not None
        if self._writer.is_closing():
            raise WorkerDiedError
        try:
            message = pickle.dumps(task)
            self._writer.writelines((_HEADER.pack(True, len(message)), message))
            failed, size = _HEADER.unpack(await self._reader.readexactly(_HEADER.size))
            pieces = [
                await self._reader.readexactly(min(PIECE_BYTES, size - start))
                for start in range(0, size, PIECE_BYTES)
            ]
        except (EOFError, OSError):
            raise WorkerDiedError from None
        if failed:
            raise pickle.loads(b"".join(pieces))
        return pieces

    async def kill(self) -> None:
        self._process.kill()
        (self._writer or self._socket).close()
        await asyncio.to_thread(self._process.join)


def calm_collector() -> None:
    """Keep the garbage collector from walking SciPy's objects, or a beam table as it is built."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _serve(connection: socket.socket, niceness: int) -> None:
    """Answer the server's tasks, as the main function of the worker process."""
    # A signal to the whole process group must not end a solve that the server means to finish.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(niceness)
    importlib.import_module("service.execution")
    with connection.makefile("rb") as incoming:
        try:
            while header := incoming.read(_HEADER.size):
                _answer(connection, pickle.loads(incoming.read(_HEADER.unpack(header)[1])))
        except ConnectionError:
            return  # the server has gone


def _prepare(prepare: Callable[[], None]) -> bytes:
    prepare()
    calm_collector()
    return b""


def _answer(connection: socket.socket, task: Task) -> None:
    try:
        failed = False
        message = task()
    except (ProblemError, OutgrownError, DivisibleError, MemoryError) as error:
        failed = True
        message = pickle.dumps(error)
    except Exception:
        # As text, since a traceback cannot be pickled, nor can every exception.
        failed = True
        message = pickle.dumps(RuntimeError(traceback.format_exc()))
    connection.sendall(_HEADER.pack(failed, len(message)))
    connection.sendall(message)


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
