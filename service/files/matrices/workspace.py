"""Where unpacked and parsed data are kept while a matrix is read, and how much of them."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO

from service.files.archives import check_unzipped, unzip_member
from service.limits.budget import Budget

_IN_MEMORY_BYTES = 2**20


@dataclass
class Workspace:
    budget: Budget
    # An upload stays in memory, within the limits. The command's own files go through temporary
    # files, and may have any length.
    is_upload: bool
    _cleanup: ExitStack
    _unpacked_bytes: int = 0
    _entries: int = 0

    def new_stream(self) -> IO[bytes]:
        if self.is_upload:
            return io.BytesIO()
        return self._cleanup.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES))

    def unzip(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
        stream = self.new_stream()
        for piece in unzip_member(archive, member):
            stream.write(piece)
        return stream

    def will_unpack(self, size: int) -> None:
        self._unpacked_bytes += size
        if self.is_upload:
            check_unzipped(self._unpacked_bytes, self.budget)

    def will_store(self, entries: int) -> None:
        self._entries += entries
        if self.is_upload:
            remedy = "Send a binary file, or reduce it with the command."
            self.budget.check("max_matrix_entries", self._entries, "body", remedy)


@contextmanager
def open_workspace(budget: Budget, *, is_upload: bool) -> Iterator[Workspace]:
    with ExitStack() as cleanup:
        yield Workspace(budget, is_upload, cleanup)
