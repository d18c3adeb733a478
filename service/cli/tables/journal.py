"""The pages that have come so far, in a file from which an interrupted run can go on.

The file has a line of JSON that names the request, and then a line for each page: the number of its
first look, the number after its last, the number of looks in the table, and the response.
"""

import hashlib
import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import IO

import orjson

from service.cli.antennas import digest_of
from service.cli.errors import CommandError
from service.operation import Json


class Journal:
    def __init__(self, file: IO[bytes], path: Path | None, request: Json) -> None:
        self.path = path  # None if the file has no name, and so does not outlive the run
        self.pages: dict[range, int] = {}  # where each one's line starts
        self.look_total: int | None = None
        self._file = file
        digest = hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()
        heading = {"nullsteer": version("nullsteer"), "request_sha256": digest}
        if antenna_digest := digest_of(request):
            heading["antenna_digest"] = antenna_digest
        self._read(orjson.dumps(heading) + b"\n")

    @property
    def beam_count(self) -> int:
        return sum(map(len, self.pages))

    def add(self, page: range, look_total: int, response: Json) -> None:
        line = b"%d %d %d %b\n" % (page.start, page.stop, look_total, orjson.dumps(response))
        try:
            start = self._file.seek(0, 2)
            self._file.write(line)
            self._file.flush()
        except OSError as error:
            name = self.path or "a temporary file"
            raise CommandError(f"Cannot write {name}: {error.strerror}") from None
        self.pages[page] = start
        self.look_total = look_total

    def responses(self) -> Iterator[tuple[range, Json]]:
        """Yield the pages in the table's order."""
        for page in sorted(self.pages, key=lambda page: page.start):
            self._file.seek(self.pages[page])
            yield page, _parsed(self._file.readline())[2]

    def _read(self, heading: bytes) -> None:
        """Take the whole pages that the file has, and drop anything after them."""
        file = self._file
        file.seek(0)
        found = file.readline(len(heading))
        if not heading.startswith(found):
            raise CommandError(
                f"{self.path} was left by another request or release, or for another version of "
                "the antenna. Delete it to start again, or give --output another name"
            )
        end = len(heading) if found == heading else 0
        for line in file:
            try:
                page, self.look_total, _ = _parsed(line)
            except ValueError:
                break
            self.pages[page] = end
            end += len(line)
        file.truncate(end)
        if not end:
            file.write(heading)


def _parsed(line: bytes) -> tuple[range, int, Json]:
    if not line.endswith(b"\n"):
        raise ValueError("The line was cut off")
    start, stop, look_total, response = line.split(b" ", 3)
    return range(int(start), int(stop)), int(look_total), orjson.loads(response)


@contextmanager
def open_journal(output: Path | None, request: Json) -> Iterator[Journal]:
    """Open the journal beside `output`. It stays there only if the block fails after some pages."""
    if output is None:
        with tempfile.TemporaryFile("a+b") as file:
            yield Journal(file, None, request)
        return
    path = output.with_name(f"{output.name}.partial")
    try:
        named = path.open("a+b")
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}") from None
    is_spent = False
    try:
        with named:
            journal = Journal(named, path, request)
            try:
                yield journal
                is_spent = True
            finally:
                is_spent |= not journal.pages
    finally:
        if is_spent:
            path.unlink(missing_ok=True)
