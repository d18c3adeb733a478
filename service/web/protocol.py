"""HTTP/1.1 connections: uvicorn's, with a response's head and body in one write, and with an end
to clients that stop reading or sending.
"""

import asyncio
import contextlib
import math
import socket
import struct
import time
from http import HTTPStatus
from typing import Any, cast

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from service.errors.problems import MEDIA_TYPE, ProblemError
from service.settings import Settings
from service.web.stamps import new_request_id, stamp_headers

# How long a client may leave its response unread when the server is stopping, or needs the memory.
BRIEF_STALL_S = 3.0
# At shutdown, the time that a solve which ends at its deadline has to send its answer.
LAST_ANSWER_S = 4.0
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)  # SO_LINGER, on, with no time to linger


class _JoiningTransport:
    """Holds a head back until its body comes.

    A proxy retries a request only until it has seen a head. With two writes, a replica that died
    between them would lose that request. One write is also one wake-up fewer for the client.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._head = b""

    def write(self, data: bytes) -> None:
        if not self._head and data.startswith(b"HTTP/1.1 "):
            self._head = data
            asyncio.get_running_loop().call_soon(self._flush)  # in case no body follows at once
        else:
            data = self._head + data
            self._head = b""
            if data and not self._transport.is_closing():
                self._transport.write(data)

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def _flush(self) -> None:
        if self._head:
            self.write(b"")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class Connection(H11Protocol):
    """On h11, since httptools drops the body of a POST that offers an upgrade, as Java's do.

    It reads the settings from the application's state, and adds itself to each request's state.
    """

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(cast(asyncio.Transport, _JoiningTransport(transport)))
        transport.set_write_buffer_limits(0)  # any byte that the socket refuses starts the clock
        self._settings: Settings = self.app_state["settings"]
        self.app_state = {"connection": self}
        self._allowed_stall_s = self._settings.stall_s
        self._stalled_since = self._close_by = math.inf
        self._drop_timer: asyncio.TimerHandle | None = None
        self._send_by = time.monotonic() + self._settings.stall_s
        self._silence_timer = self.loop.call_later(self._settings.stall_s, self._check_silence)

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        self._set_send_by()

    def on_response_complete(self) -> None:
        answered = self.cycle
        super().on_response_complete()
        if self.cycle is not answered:  # the next request was waiting in the buffer
            self._set_send_by()

    def _set_send_by(self) -> None:
        """Bound the wait for a head and for a body's first bytes. `Inbox` watches the rest."""
        cycle = self.cycle
        due = time.monotonic() + self._settings.stall_s
        if cycle is None or cycle.response_complete:
            # More bytes of a head earn no more time, or a trickle would hold the connection.
            self._send_by = min(self._send_by, due)
        else:
            self._send_by = due if cycle.more_body and not cycle.body else math.inf

    def _check_silence(self) -> None:
        """Close the connection if it is overdue. One slow timer spares each request a new one."""
        left_s = self._send_by - time.monotonic()
        if left_s > 0:
            wait_s = min(left_s, self._settings.stall_s)
            self._silence_timer = self.loop.call_later(wait_s, self._check_silence)
        elif self.cycle is None or self.cycle.response_started:
            self.transport.close()
        else:
            self._refuse(ProblemError("deadline_exceeded", "The request's body never began."))

    @property
    def stalled_s(self) -> float:
        """For how long the socket has had no room for what was last written."""
        return max(0.0, time.monotonic() - self._stalled_since)

    def drop(self) -> None:
        """Close at once, and free what the kernel still holds for the client as well."""
        with contextlib.suppress(OSError):
            if raw := self.transport.get_extra_info("socket"):
                raw.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        self.transport.abort()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._stalled_since = time.monotonic()
        self._schedule_drop()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._stalled_since = math.inf
        self._schedule_drop()

    def shutdown(self) -> None:
        self._allowed_stall_s = min(self._allowed_stall_s, BRIEF_STALL_S)
        # A client that sends or reads at a trickle never stalls, and must still let the server go.
        self._close_by = time.monotonic() + self._settings.deadline_s + LAST_ANSWER_S
        self._schedule_drop()
        if not self.transport.is_closing():
            super().shutdown()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._silence_timer.cancel()
        self._stalled_since = self._close_by = math.inf
        self._schedule_drop()
        self.app_state = {}  # or it would refer to this object, and keep it alive

    def _schedule_drop(self) -> None:
        if self._drop_timer is not None:
            self._drop_timer.cancel()
        due = min(self._stalled_since + self._allowed_stall_s, self._close_by)
        self._drop_timer = (
            None if due == math.inf else self.loop.call_later(due - time.monotonic(), self.drop)
        )

    def send_400_response(self, msg: str) -> None:
        """Refuse bytes that are not HTTP in the same form as any other refusal."""
        detail = "The request is not valid HTTP/1.1, or its headers are too long."
        self._refuse(ProblemError("invalid_request", detail, status=400))

    def _refuse(self, problem: ProblemError) -> None:
        """Answer in the application's place, unless it has begun to, and close the connection."""
        if self.conn.our_state in (h11.IDLE, h11.SEND_RESPONSE):
            body = problem.encode()
            headers = [
                (b"content-type", MEDIA_TYPE.encode()),
                (b"content-length", b"%d" % len(body)),
                (b"connection", b"close"),
                *stamp_headers(new_request_id(), 0.0),
            ]
            reason = HTTPStatus(problem.status).phrase
            head = h11.Response(status_code=problem.status, headers=headers, reason=reason)
            for event in (head, h11.Data(data=body), h11.EndOfMessage()):
                self.transport.write(self.conn.send(event))
        if self.cycle is not None:
            self.cycle.disconnected = True  # so that its own answer is not sent as well
        self.transport.close()
