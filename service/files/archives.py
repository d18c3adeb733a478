"""Zip archives: several files in one upload, and the containers of xlsx and npz."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from service.files.reading import Reading, listed, quoted, unreadable, unreadable_body
from service.limits.budget import Budget

_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # the second starts an empty archive
_DIRECTORY_ENTRY = b"PK\x01\x02"
# Folders, a desktop's own files and the parts of stored workbooks are entries too.
_ENTRIES_PER_FILE = 16
_ENCRYPTED_FLAG = 1
_PIECE_BYTES = 2**20
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    OverflowError,
    OSError,
    ValueError,
)
_DESKTOP_FILE = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|(thumbs\.db|desktop\.ini)$)", re.I)
_DOCUMENT = re.compile(
    r"(^|/)(readme|licen[cs]e)[^/]*$|\.(md|pdf|docx?|pptx?|html?|png|jpe?g|gif|svg)$", re.I
)
# A minus is a sign only where it cannot be a hyphen: in "V_-2", but not in "port-2".
_NUMBER_IN_NAME = re.compile(r"((?:(?<![^\W_])-)?[0-9]+(?:\.[0-9]+)?)")


@dataclass(frozen=True)
class File:
    name: str | None  # its path in a zip; None for an upload that is a single file
    data: bytes


def is_zip(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def is_workbook(data: bytes) -> bool:
    if not is_zip(data):
        return False
    with open_zip(io.BytesIO(data)) as archive:
        return holds_workbook(archive)


def holds_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


@contextmanager
def open_zip(stream: IO[bytes]) -> Iterator[zipfile.ZipFile]:
    """Open an archive. Damage that shows at any time while it is open becomes a refusal."""
    try:
        with zipfile.ZipFile(stream) as archive:
            yield archive
    except _DAMAGE:
        raise unreadable(1, "This zip, xlsx or npz file is damaged. Save it again.") from None


def unzipped_size(data: bytes, budget: Budget) -> int:
    """Check the count and the size that an archive declares, without unpacking any of it."""
    # Listing the entries takes time and memory too, so count them roughly first.
    check_file_count(data.count(_DIRECTORY_ENTRY) // _ENTRIES_PER_FILE, budget)
    with open_zip(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_file_count(len(list_members(archive)), budget)
    check_unzipped(size, budget)
    return size


def check_file_count(count: int, budget: Budget) -> None:
    budget.check("max_zip_files", count, "body", "Zip fewer files.")


def check_unzipped(size: int, budget: Budget) -> None:
    budget.check("max_unzipped_bytes", size, "body", "Send only the data that are needed.")


def list_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Return an archive's files in natural order, without those that a desktop adds."""
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/") and not _DESKTOP_FILE.search(member.filename)
    ]
    return sorted(members, key=lambda member: natural_order(member.filename))


def natural_order(name: str) -> tuple[list[tuple[str, float]], str]:
    """Return a sort key that puts 2 before 10, and 0.5 before 1."""
    parts = _NUMBER_IN_NAME.split(name.removesuffix(PurePosixPath(name).suffix).casefold())
    numbers = [*map(float, parts[1::2]), float("-inf")]
    return list(zip(parts[::2], numbers, strict=True)), name


def unzip_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Yield a member in pieces, and never more of it than it declares."""
    if member.flag_bits & _ENCRYPTED_FLAG:
        raise unreadable_body(f"{quoted(member.filename)} is encrypted. Zip it with no password.")
    # The library bounds what it unpacks at a time for these two methods only.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise unreadable_body(f"{quoted(member.filename)} must be zipped by the Deflate method.")
    with archive.open(member) as source:
        while piece := source.read(_PIECE_BYTES):
            yield piece


def select_members(
    archive: zipfile.ZipFile, reading: Reading, unwanted: re.Pattern[str] | None = None
) -> list[zipfile.ZipInfo]:
    """Return the files to read. Documents, and names that match `unwanted`, earn a warning."""
    members = []
    skipped = []
    for member in list_members(archive):
        name = member.filename
        if _DOCUMENT.search(name) or (unwanted and unwanted.search(name)):
            skipped.append(quoted(name))
        else:
            members.append(member)
    if not members:
        raise unreadable_body("The zip holds no file that this import reads.")
    if skipped:
        reading.warn("files_skipped", f"These files were not read: {listed(skipped)}.")
    reading.note(f"The files are, in order: {listed(quoted(one.filename) for one in members)}.")
    return members


def unpack(
    data: bytes, reading: Reading, budget: Budget, unwanted: re.Pattern[str] | None = None
) -> list[File]:
    """Return the files that an upload stands for: those of a zip, or else the upload itself."""
    if not is_zip(data):
        return [File(None, data)]
    size = unzipped_size(data, budget)
    with open_zip(io.BytesIO(data)) as archive:
        if holds_workbook(archive):
            return [File(None, data)]
        members = select_members(archive, reading, unwanted)
        files = [File(one.filename, b"".join(unzip_member(archive, one))) for one in members]
    for file in files:
        with reading.inside(file.name):
            if is_zip(file.data):  # a workbook, whose own parts count too
                size += unzipped_size(file.data, budget)
                check_unzipped(size, budget)
            else:
                check_line_count(file.data, budget)
    return files


def check_line_count(data: bytes, budget: Budget) -> None:
    lines = max(data.count(b"\n"), data.count(b"\r"))
    budget.check("max_file_lines", lines, "body", "Send fewer rows.")
