"""Large responses on their way out: sent piece by piece, within a bound on their memory."""

import asyncio
from collections import deque
from dataclasses import dataclass

from starlette.types import Send

from service.errors.problems import ProblemError
from service.web.protocol import BRIEF_STALL_S, Connection

# Copying a piece takes well under a millisecond, so no other request notices it.
PIECE_BYTES = 256 * 1024


class AbandonedError(Exception):
    """The client went away."""


def in_pieces(content: bytes) -> list[bytes]:
    return [content[start : start + PIECE_BYTES] for start in range(0, len(content), PIECE_BYTES)]


@dataclass(eq=False)
class _Delivery:
    connection: Connection
    pieces: deque[bytes]  # those not yet written

    @property
    def held_bytes(self) -> int:
        return (len(self.pieces) + 1) * PIECE_BYTES  # one more may lie in the transport's buffer


class Outbox:
    def __init__(self, capacity_bytes: int) -> None:
        self._capacity_bytes = capacity_bytes
        self._deliveries: set[_Delivery] = set()

    async def send(
        self, connection: Connection, send: Send, media_type: bytes, pieces: list[bytes]
    ) -> None:
        """Answer with `pieces`. The list is emptied, so that each is freed once it is written."""
        size = sum(map(len, pieces))
        delivery = _Delivery(connection, deque(pieces))
        pieces.clear()
        self._make_room(delivery.held_bytes)
        self._deliveries.add(delivery)
        try:
            headers = [(b"content-type", media_type), (b"content-length", b"%d" % size)]
            await send({"type": "http.response.start", "status": 200, "headers": headers})
            while delivery.pieces:
                piece = delivery.pieces.popleft()
                more = bool(delivery.pieces)
                # This waits until the socket has taken the piece before.
                await send({"type": "http.response.body", "body": piece, "more_body": more})
                if more:
                    await asyncio.sleep(0)  # a quick reader must not keep the loop to itself
                    if connection.transport.is_closing():
                        raise AbandonedError
        finally:
            self._deliveries.discard(delivery)

    def _make_room(self, needed_bytes: int) -> None:
        """Drop clients that have stopped reading, longest stalled first, or refuse the newcomer.

        A response that is alone always has room, since max_response_bytes bounds it.
        """
        free_bytes = self._capacity_bytes - sum(one.held_bytes for one in self._deliveries)
        for delivery in sorted(self._deliveries, key=lambda one: -one.connection.stalled_s):
            if needed_bytes <= free_bytes:
                return
            if delivery.connection.stalled_s < BRIEF_STALL_S:
                raise ProblemError(
                    "overloaded",
                    "Other clients have yet to read their large responses. Try again shortly.",
                )
            free_bytes += delivery.held_bytes
            self._deliveries.discard(delivery)
            delivery.connection.drop()
