"""Running an operation for the command: in this process, or on a server."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import httpx
from pydantic import ValidationError

from schemas.operations import Limits
from service.cli.errors import UNREACHABLE, CommandError
from service.errors.problems import ProblemError
from service.execution import execute
from service.limits.budget import Budget
from service.operation import Operation
from service.settings import Settings

_TIMEOUT = httpx.Timeout(None, connect=10)  # the server has its own deadline for the solve


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        # The value is left out, since it may be a key.
        first = error.errors()[0]
        raise CommandError(f"NULLSTEER_{str(first['loc'][0]).upper()}: {first['msg']}") from None


def run(
    operation: Operation,
    body: bytes,
    url: str | None,
    query: Mapping[str, str] | None = None,
) -> bytes:
    if url is None:
        with refusals():
            return execute_here(operation.name, body, read_settings().limits, query)
    address = url.rstrip("/") + operation.path
    with _reaching(address):
        response = httpx.post(
            address, content=body, params=query, headers=_headers(operation), timeout=_TIMEOUT
        )
    return _content(response, address)


def get(url: str, path: str) -> bytes:
    address = url.rstrip("/") + path
    with _reaching(address):
        response = httpx.get(address, headers=_key_header(), timeout=_TIMEOUT)
    return _content(response, address)


async def post(client: httpx.AsyncClient, operation: Operation, body: bytes, url: str) -> bytes:
    """Run an operation on a server, beside others."""
    address = url.rstrip("/") + operation.path
    with _reaching(address):
        response = await client.post(
            address, content=body, headers=_headers(operation), timeout=_TIMEOUT
        )
    return _content(response, address)


def execute_here(
    name: str, body: bytes, limits: Limits, query: Mapping[str, str] | None = None
) -> bytes:
    budget = Budget(limits)
    budget.check("max_body_bytes", len(body), "body", "Use a smaller file.")
    return execute(name, body, budget, query)


@contextmanager
def refusals() -> Iterator[None]:
    """Turn a refusal that is made on this machine into the command's own error."""
    try:
        yield
    except ProblemError as problem:
        raise CommandError(str(problem), problem.encode(), problem.code) from None


def _headers(operation: Operation) -> dict[bytes, bytes]:
    content_type = "application/octet-stream" if operation.upload else "application/json"
    return {b"content-type": content_type.encode()} | _key_header()


def _key_header() -> dict[bytes, bytes]:
    key = os.environ.get("NULLSTEER_API_KEY", "").strip()
    return {b"authorization": f"Bearer {key}".encode()} if key else {}


@contextmanager
def _reaching(address: str) -> Iterator[None]:
    try:
        yield
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise CommandError(f"Cannot reach {address}: {error}", code=UNREACHABLE) from None


def _content(response: httpx.Response, address: str) -> bytes:
    if response.is_success and response.headers.get("content-type", "") == "application/json":
        return response.content
    try:
        problem = response.json()
        message = "{code}: {detail}".format_map(problem)
    except (ValueError, KeyError, TypeError):
        message = f"{address} answered {response.status_code}, and is not nullsteer"
        raise CommandError(message, code=UNREACHABLE) from None
    raise CommandError(message, response.content, str(problem["code"]))
