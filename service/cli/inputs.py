"""The files that the command is given."""

import io
import json
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from service.cli.clients import refusals
from service.cli.errors import CommandError
from service.files.text.decoding import decode
from service.operation import Json

_BEFORE_JSON = b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"  # byte-order marks and white space


def read_bytes(name: str) -> bytes:
    with _reporting(name):
        return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()


def read_upload(name: str) -> bytes:
    """Return a file's bytes, or a folder as the zip of its files."""
    folder = Path(name)
    if name == "-" or not folder.is_dir():
        return read_bytes(name)
    with _reporting(name):
        paths = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
        shown = (path for path in paths if not any(part.startswith(".") for part in path.parts))
        return zipped({path.as_posix(): (folder / path).read_bytes() for path in shown})


def zipped(files: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


@contextmanager
def open_seekable(name: str) -> Iterator[IO[bytes]]:
    """Open a file that may be too long for memory. A pipe is copied to a temporary file."""
    with _reporting(name), ExitStack() as cleanup:
        stream = sys.stdin.buffer if name == "-" else cleanup.enter_context(Path(name).open("rb"))
        if not stream.seekable():
            copy = cleanup.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, copy)
            stream = copy
        stream.seek(0)
        yield stream


@contextmanager
def _reporting(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(f"Cannot read {name}: {error.strerror}") from None


def decoded(data: bytes) -> str:
    with refusals():
        return decode(data)[0]


def is_json(head: bytes) -> bool:
    """Whether a file starts as a JSON object does, with a brace and then a name."""
    text = head.lstrip(_BEFORE_JSON)
    return text.startswith(b"{") and text[1:].lstrip(_BEFORE_JSON)[:1] in (b'"', b"}")


def object_in(text: str) -> Json | None:
    """Return the JSON object in `text`, if there is one. A solve says better what else is there."""
    try:
        return parse_object(text, "")
    except CommandError:
        return None


def parse_object(text: str, name: str) -> Json:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{name} is not valid JSON: {error}") from None
    if not isinstance(value, dict):
        raise CommandError(f"{name} must hold a JSON object")
    return value
