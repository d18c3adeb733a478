"""Reading a request's body, within the limits on its size, its memory and its stalls."""

import asyncio
import contextlib
from dataclasses import dataclass, field

from starlette.types import Receive

from service.errors.body_advice import advise_on_size
from service.errors.problems import ProblemError
from service.limits.budget import Budget
from service.operation import Operation
from service.settings import Settings
from service.web.outbox import PIECE_BYTES, AbandonedError

# A body that is declared too large is refused after this long, even if none of it has come.
_FIRST_BYTES_S = 0.25


@dataclass
class Inbox:
    """Reads bodies, and bounds the memory of those that are still arriving."""

    settings: Settings
    _held_bytes: dict[object, int] = field(default_factory=dict)  # by upload, oldest first

    async def read(self, receive: Receive, declared_bytes: int, operation: Operation) -> bytes:
        settings = self.settings
        upload = object()
        chunks: list[bytes] = []

        def refuse(size: int) -> None:
            advice = advise_on_size(operation.path, chunks[0] if chunks else b"")
            Budget(settings.limits).check("max_body_bytes", size, "body", advice)

        if declared_bytes > settings.max_body_bytes:
            with contextlib.suppress(TimeoutError):  # its first bytes tell what it is
                chunks.append((await asyncio.wait_for(receive(), _FIRST_BYTES_S)).get("body", b""))
            refuse(declared_bytes)
        try:
            message = await receive()
            size = 0
            while message["type"] == "http.request":
                chunks.append(message.get("body", b""))
                size += len(chunks[-1])
                if size > settings.max_body_bytes:
                    refuse(size)
                if not message.get("more_body"):
                    return b"".join(chunks)
                self._hold(upload, size)
                # A stalled upload must not hold its memory for ever.
                message = await asyncio.wait_for(receive(), settings.stall_s)
        except TimeoutError:
            raise ProblemError("deadline_exceeded", "The request's body stalled.") from None
        finally:
            self._held_bytes.pop(upload, None)
        raise AbandonedError

    def _hold(self, upload: object, size: int) -> None:
        """A small body always has room. So has the oldest, or all might refuse one another."""
        held = self._held_bytes
        held[upload] = size
        may_refuse = size > PIECE_BYTES and upload is not next(iter(held))
        if may_refuse and sum(held.values()) > self.settings.upload_bytes:
            raise ProblemError(
                "overloaded", "Other clients are sending large requests. Try again shortly."
            )
