"""A response in the forms that the command writes, and the file that it may write one to."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

import orjson

from schemas.base import Request
from service.cli import clients
from service.cli.errors import CommandError
from service.cli.progress import working
from service.execution import validate_request
from service.operation import Json, Operation
from service.report.codes import as_reported
from service.report.export import StateColumn, write_csv


class Answer(Protocol):
    @property
    def response(self) -> Json:
        """All that a summary or a plot needs of it."""

    def as_json(self) -> Iterator[bytes]:
        """Yield the response in pieces, with a line end."""

    def as_csv(self, states: Sequence[StateColumn]) -> Iterator[bytes]:
        """Yield its table in pieces."""


@dataclass(frozen=True)
class WholeAnswer:
    """The response to one call, which may have the weights that a report of codes leaves out."""

    operation: Operation
    request_text: str
    content: bytes

    @cached_property
    def response(self) -> Json:
        response: Json = json.loads(self.content)
        return response

    def as_json(self) -> Iterator[bytes]:
        if json.loads(self.request_text).get("report") == "codes":
            yield orjson.dumps(as_reported(self._request, self.response)) + b"\n"
        else:
            yield self.content + b"\n"

    def as_csv(self, states: Sequence[StateColumn]) -> Iterator[bytes]:
        yield write_csv(self._request, as_reported(self._request, self.response), states)

    @cached_property
    def _request(self) -> Request:
        return validate_request(self.operation.request, json.loads(self.request_text))[0]


def solved_whole(operation: Operation, text: str, sent_text: str, url: str | None) -> Answer:
    """Answer the request in `text` by one call with `sent_text`."""
    with working("solving"):
        return WholeAnswer(operation, text, clients.run(operation, sent_text.encode(), url))


def check_output(path: Path) -> None:
    """Refuse a file that cannot be written, before any time goes into the solve."""
    if path.is_dir() or (path.exists() and not path.is_file()):
        raise CommandError(f"Cannot write {path}: --output takes the name of a file")
    if not path.parent.is_dir():
        raise CommandError(f"Cannot write {path}: there is no such folder")


def write_file(path: Path, pieces: Iterable[bytes]) -> None:
    """Write the file whole or not at all, so that half a table is never taken for all of it."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with unfinished.open("wb") as file:
            file.writelines(pieces)
        unfinished.replace(path)
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}") from None
    finally:
        unfinished.unlink(missing_ok=True)
