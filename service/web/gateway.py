"""What surrounds every request: its id, the key check, problem documents, timing and records."""

import hashlib
import hmac
import logging
import time
import traceback
from collections.abc import Mapping

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.errors.problems import MEDIA_TYPE, ProblemError
from service.settings import Settings
from service.web.endpoint import respond
from service.web.outbox import AbandonedError
from service.web.records import Records
from service.web.stamps import new_request_id, stamp_headers

_PUBLIC_PATHS = frozenset({"/", "/docs", "/docs/openapi.json", "/healthz", "/openapi.json"})
_PUBLIC_FOLDERS = ("/static/", "/static-offline-docs/")
_PROBLEM_HEADERS = {401: [(b"www-authenticate", b"Bearer")], 503: [(b"retry-after", b"1")]}
_CLIENT_LEFT = 499  # nginx's status for the same thing


class Gateway:
    """ASGI middleware. It serves the operations itself, which spares them FastAPI's layers."""

    def __init__(
        self, app: ASGIApp, settings: Settings, records: Records, endpoints: Mapping[str, ASGIApp]
    ) -> None:
        self._app = app
        self._records = records
        self._endpoints = endpoints
        self._key_digests = [hashlib.sha256(key.encode()).digest() for key in settings.api_keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        status = 0
        headers = dict(scope["headers"])
        request_id = new_request_id(headers.get(b"x-request-id", b""))

        async def send_stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                stamps = stamp_headers(request_id, time.perf_counter() - started)
                message["headers"] = [*message["headers"], *stamps]
            await send(message)

        try:
            self._authorise(scope["path"], headers.get(b"authorization", b""))
            endpoint = self._endpoints.get(scope["path"]) if scope["method"] == "POST" else None
            await (endpoint or self._app)(scope, receive, send_stamped)
        except AbandonedError:
            status = _CLIENT_LEFT
        except Exception as error:
            problem = _as_problem(error, request_id.decode())
            # The frames hold the request and any refused response, in reference cycles that the
            # garbage collector may not reach for a long time.
            traceback.clear_frames(error.__traceback__)
            if not status:
                extra = _PROBLEM_HEADERS.get(problem.status, [])
                await respond(
                    send_stamped, problem.status, MEDIA_TYPE.encode(), problem.encode(), extra
                )
        self._records.add(scope, request_id.decode(), status, time.perf_counter() - started)
        return None

    def _authorise(self, path: str, authorization: bytes) -> None:
        if not self._key_digests or path in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS):
            return
        scheme, _, key = authorization.partition(b" ")
        # Digests have one length and every key is tried, so the time taken tells nothing.
        digest = hashlib.sha256(key.strip()).digest()
        matches = sum(hmac.compare_digest(digest, known) for known in self._key_digests)
        if not matches or scheme.lower() != b"bearer":
            raise ProblemError("unauthorized", "Send a valid key as `Authorization: Bearer KEY`.")


def _as_problem(error: Exception, request_id: str) -> ProblemError:
    if isinstance(error, ProblemError):
        return error
    if isinstance(error, MemoryError):
        return ProblemError("overloaded", "The server ran out of memory. Try a smaller request.")
    logging.getLogger("uvicorn.error").error("Request %s failed", request_id, exc_info=error)
    return ProblemError("internal_error", f"A fault in the service; its log has {request_id}.")
