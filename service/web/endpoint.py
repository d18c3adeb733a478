"""An operation as an ASGI application: read the body, choose the format, dispatch, answer."""

import asyncio
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from urllib.parse import parse_qsl

from starlette.types import Receive, Scope, Send

from schemas.operations import Limits
from service.budget import Budget
from service.operation import Operation
from service.problems import ProblemError, field_problem
from service.report.export import has_csv
from service.web.dispatch import AbandonedError, Call, Dispatcher

Headers = Iterable[tuple[bytes, bytes]]
_STALL_S = 30


@dataclass(frozen=True)
class Endpoint:
    operation: Operation
    dispatcher: Dispatcher

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        query = self._read_query(scope["query_string"])
        as_csv = self._wants_csv(headers.get(b"accept", b""))
        body = await _read_body(receive, headers.get(b"content-length"), self.dispatcher.limits)
        call = Call(self.operation.name, body, query, as_csv)
        try:
            content = await self.dispatcher.run(call, partial(_disconnection, receive))
        finally:
            scope["lane"] = call.lane
        await respond(
            send, 200, b"text/csv; charset=utf-8" if as_csv else b"application/json", content
        )

    def _read_query(self, text: bytes) -> dict[str, str]:
        query: dict[str, str] = {}
        for name, value in parse_qsl(text.decode(errors="replace")) if text else ():
            if not self.operation.upload:
                message = "This route takes no query parameters; its options go in the body."
                raise field_problem("invalid_request", name[:80], message)
            if query.setdefault(name, value) != value:
                raise field_problem("invalid_request", name[:80], "Is given twice.")
        return query

    def _wants_csv(self, accept: bytes) -> bool:
        if b"csv" not in accept.lower():
            return False
        csv, json = _qualities(accept.lower())
        if has_csv(self.operation):
            return csv > json
        if not json:
            raise ProblemError("not_acceptable", "This route has no CSV form. Accept JSON.")
        return False


@lru_cache(64)
def _qualities(accept: bytes) -> tuple[float, float]:
    """Return how much an Accept header wants CSV and JSON. A wildcard counts for a little less."""
    wanted = {}
    for entry in accept.replace(b" ", b"").split(b","):
        try:
            wanted[entry.split(b";")[0]] = float(entry.partition(b";q=")[2] or 1)
        except ValueError:
            continue
    anything = wanted.get(b"application/*", wanted.get(b"*/*", 0))
    return wanted.get(b"text/csv", 0), wanted.get(b"application/json", 0.999 * anything)


async def _read_body(receive: Receive, declared: bytes | None, limits: Limits) -> bytes:
    def check(size: int) -> None:
        if size > limits.max_body_bytes:
            Budget(limits).check("max_body_bytes", size, "body", "Send a smaller request.")

    check(int(declared or 0))
    message, chunks, size = await receive(), [], 0
    while message["type"] == "http.request":
        chunks.append(message.get("body", b""))
        size += len(chunks[-1])
        check(size)
        if not message.get("more_body"):
            return b"".join(chunks)
        try:  # a stalled upload must not hold its memory for ever
            message = await asyncio.wait_for(receive(), _STALL_S)
        except TimeoutError:
            raise ProblemError("deadline_exceeded", "The request's body stalled.") from None
    raise AbandonedError


async def _disconnection(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


async def respond(
    send: Send, status: int, media_type: bytes, content: bytes, more_headers: Headers = ()
) -> None:
    headers = [(b"content-type", media_type), (b"content-length", b"%d" % len(content))]
    await send(
        {"type": "http.response.start", "status": status, "headers": [*headers, *more_headers]}
    )
    await send({"type": "http.response.body", "body": content})
