"""An operation as an ASGI application: read the body, choose the format, dispatch, answer."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from urllib.parse import parse_qsl

from starlette.types import Receive, Scope, Send

from service.errors.problems import ProblemError, field_problem
from service.operation import Operation
from service.report.export import has_csv
from service.settings import Settings
from service.web.bodies import Inbox
from service.web.dispatch import Call, Dispatcher
from service.web.outbox import Outbox

Headers = Iterable[tuple[bytes, bytes]]


@dataclass(frozen=True)
class Endpoint:
    operation: Operation
    settings: Settings
    inbox: Inbox
    dispatcher: Dispatcher
    outbox: Outbox

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        as_csv = self._wants_csv(headers.get(b"accept", b""))
        pieces = await self._solve(scope, receive, headers, as_csv)
        media_type = b"text/csv; charset=utf-8" if as_csv else b"application/json"
        if len(pieces) == 1:
            await respond(send, 200, media_type, pieces[0])
        else:
            await self.outbox.send(scope["state"]["connection"], send, media_type, pieces)

    async def _solve(
        self, scope: Scope, receive: Receive, headers: dict[bytes, bytes], as_csv: bool
    ) -> list[bytes]:
        """Return the response in pieces. The request's body is freed before they are sent."""
        query = self._read_query(scope["query_string"])
        declared_bytes = int(headers.get(b"content-length", 0))
        body = await self.inbox.read(receive, declared_bytes, self.operation)
        arrived = time.monotonic() - self._time_in_proxy_s(headers.get(b"x-proxy-arrival"))
        call = Call(self.operation.name, body, query, as_csv, arrived)
        try:
            return await self.dispatcher.run(call, partial(_disconnection, receive))
        finally:
            scope["lane"] = call.lane

    def _time_in_proxy_s(self, arrival: bytes | None) -> float:
        """Return the time since the proxy had the request, given in seconds since 1970.

        Without it, `time_limit_ms` would start again at each replica that the proxy tries.
        """
        if arrival is None:
            return 0.0
        try:
            return min(max(0.0, time.time() - float(arrival)), self.settings.deadline_s)
        except ValueError:
            message = "Must be a number of seconds since 1970."
            raise field_problem("invalid_request", "X-Proxy-Arrival", message, 400) from None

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
