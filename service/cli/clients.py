"""Running an operation for the command: in this process, or on a server."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import httpx
from pydantic import ValidationError

from service.cli.errors import CommandError
from service.errors.problems import ProblemError
from service.execution import execute
from service.limits.budget import Budget
from service.operation import Operation
from service.settings import Settings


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
    if url is not None:
        return _post(url.rstrip("/") + operation.path, body, query, operation.upload)
    budget = Budget(read_settings().limits)
    with refusals():
        budget.check("max_body_bytes", len(body), "body", "Use a smaller file.")
        return execute(operation.name, body, budget, query)


@contextmanager
def refusals() -> Iterator[None]:
    """Turn a refusal that is made in this process into the command's own error."""
    try:
        yield
    except ProblemError as problem:
        raise CommandError(str(problem), problem.encode()) from None


def _post(url: str, body: bytes, query: Mapping[str, str] | None, upload: bool) -> bytes:
    content_type = "application/octet-stream" if upload else "application/json"
    headers = {b"content-type": content_type.encode()}
    if key := os.environ.get("NULLSTEER_API_KEY", "").strip():
        headers[b"authorization"] = f"Bearer {key}".encode()
    try:
        # The server has its own deadline for the solve.
        timeout = httpx.Timeout(None, connect=10)
        response = httpx.post(url, content=body, params=query, headers=headers, timeout=timeout)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise CommandError(f"Cannot reach {url}: {error}") from None
    if response.is_success and response.headers.get("content-type", "") == "application/json":
        return response.content
    try:
        message = "{code}: {detail}".format_map(response.json())
    except (ValueError, KeyError, TypeError):
        raise CommandError(f"{url} answered {response.status_code}, and is not nullsteer") from None
    raise CommandError(message, response.content)
