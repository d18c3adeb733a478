"""Where the pages of a table are solved: on this machine's cores, or on a server."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Protocol

import httpx

from service.cli import clients
from service.convert.named import ANTENNAS, set_antennas
from service.routes import OPERATIONS
from service.web.lane import Lane

# Pages that are sent at a time. More keep more replicas busy, and fill the queues of a few.
_REMOTE_PAGES = 8


class PageSolver(Protocol):
    width: int  # how many pages it should be given at a time

    async def widen(self) -> None:
        """Get ready for more than one page at a time."""

    async def solve(self, body: bytes) -> bytes:
        """Return the response, or raise CommandError."""


class _Here:
    """This process, until a table proves long enough to be worth starting others."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.lane: Lane | None = None
        self._limits = clients.read_settings().limits

    async def widen(self) -> None:
        if self.lane is None and self.width > 1:
            prepare = partial(set_antennas, list(ANTENNAS.values()))
            self.lane = Lane([0] * self.width, self.width, prepare)
            await self.lane.start()

    async def solve(self, body: bytes) -> bytes:
        task = partial(clients.execute_here, "batch", body, self._limits)
        with clients.refusals():
            return task() if self.lane is None else b"".join(await self.lane.run(task))


class _Server:
    def __init__(self, client: httpx.AsyncClient, url: str, width: int) -> None:
        self.width = width
        self._client = client
        self._url = url

    async def widen(self) -> None:
        """Its processes are running already."""

    async def solve(self, body: bytes) -> bytes:
        return await clients.post(self._client, OPERATIONS["batch"], body, self._url)


@asynccontextmanager
async def page_solver(url: str | None, width: int | None) -> AsyncIterator[PageSolver]:
    if url is not None:
        # A new connection for each page lets a balancer of connections spread them.
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
        async with httpx.AsyncClient(limits=limits) as client:
            yield _Server(client, url, width or _REMOTE_PAGES)
        return
    here = _Here(width or _core_count())
    try:
        yield here
    finally:
        if here.lane is not None:
            await here.lane.stop()


def _core_count() -> int:
    """Count the cores that this process may use, which in a container may be few of them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
