"""Sharing the event loop between inline solves and everything else, such as /healthz."""

import asyncio
import time

# After this much solving the loop serves its sockets, however many solves are waiting.
_TURN_S = 0.01
# It accepts only one connection in each pass, so after a whole turn in one solve it gets longer.
_PAUSE_S = 0.003


class Turns:
    """An asynchronous context manager around each inline solve."""

    def __init__(self) -> None:
        self._used_s = self._started = 0.0
        self._open = asyncio.Event()
        self._open.set()

    async def __aenter__(self) -> None:
        while not self._open.is_set():
            await self._open.wait()
        self._started = time.perf_counter()

    async def __aexit__(self, *_: object) -> None:
        took_s = time.perf_counter() - self._started
        self._used_s += took_s
        if self._used_s > _TURN_S:
            self._used_s = 0.0
            self._open.clear()
            pause_s = _PAUSE_S if took_s > _TURN_S else 0.0
            asyncio.get_running_loop().call_later(pause_s, self._open.set)
