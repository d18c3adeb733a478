"""Opening a matrix in any of the formats, each known by its content."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO

from schemas.imports import MatrixImportOptions
from service.files import archives
from service.files.marks import refuse_pattern_formats, refuse_unread_formats
from service.files.matrices import delimited, matlab, numpy_files, raw, signatures, sound, wav
from service.files.matrices.matrix import Matrix, from_array, side_by_side
from service.files.matrices.parts import is_matrix_header
from service.files.matrices.signatures import read_head
from service.files.matrices.stored import read_at
from service.files.matrices.workspace import Workspace
from service.files.reading import Reading, listed, quoted, unreadable, unreadable_body
from service.files.tables.workbooks import split_workbook
from service.files.text.decoding import read_text
from service.files.text.lines import Lines, numbered_lines
from service.files.touchstone.marks import (
    has_touchstone_marks,
    may_be_one_port,
    resembles_touchstone,
)
from service.files.touchstone.reader import read_touchstone, scattering_at

# The files to read, each with its name if it came from a zip.
_Files = list[tuple[str | None, IO[bytes]]]


def open_matrix(
    stream: IO[bytes], options: MatrixImportOptions, reading: Reading, workspace: Workspace
) -> Matrix:
    """Return the matrix in a file or a zip, with `pairs` applied but not `transpose`."""
    files: _Files = [(None, stream)]
    if signatures.is_archive(stream, options):
        with archives.open_zip(stream) as archive:
            if not _is_one_file(archive):
                files = _unpack(archive, reading, workspace)
    if options.dtype is None and any(wav.is_wav(read_head(member)) for _, member in files):
        return _open_sound(files, options, reading)
    parts = []
    for name, member in files:
        with reading.inside(name):
            parts.append(_paired(_open_file(member, options, reading, workspace), options, reading))
    if len(parts) > 1 and reading.format == "touchstone":
        raise unreadable_body("The zip holds several networks. Send one Touchstone file.")
    return parts[0] if len(parts) == 1 else _joined(parts, reading)


def _is_one_file(archive: zipfile.ZipFile) -> bool:
    return archives.holds_workbook(archive) or numpy_files.is_npz(archives.list_members(archive))


def _unpack(archive: zipfile.ZipFile, reading: Reading, workspace: Workspace) -> _Files:
    members = archives.select_members(archive, reading)
    archives.check_file_count(len(members), workspace.budget)
    workspace.will_unpack(sum(member.file_size for member in members))
    return [(member.filename, workspace.unzip(archive, member)) for member in members]


def _open_sound(files: _Files, options: MatrixImportOptions, reading: Reading) -> Matrix:
    reading.format = "wav"
    tracks = []
    for name, stream in files:
        with reading.inside(name):
            if not wav.is_wav(read_head(stream)):
                raise unreadable_body("This is not a WAV file, and others in the zip are.")
            tracks.append((name, wav.open_wav(stream, reading)))
    return sound.to_snapshots(tracks, options, reading)


def _open_file(
    stream: IO[bytes], options: MatrixImportOptions, reading: Reading, workspace: Workspace
) -> Matrix:
    head = read_head(stream)
    if options.dtype:
        reading.format = "raw"
        _warn_of_format(head, reading)
        return raw.open_raw(stream, options.dtype, options, reading)
    if archives.is_zip(head) and _is_workbook(stream):
        data = read_at(stream)
        workspace.will_unpack(archives.unzipped_size(data, workspace.budget))
        sheet = split_workbook(data, reading, is_matrix_header, workspace.budget)
        return delimited.open_rows(sheet, (), reading, workspace)
    if head.startswith(numpy_files.SIGNATURE) or archives.is_zip(head) or matlab.is_mat(head):
        return open_array(stream, options.variable, options.index, reading, workspace)
    decoded = signatures.decode_head(head, options.encoding)
    if decoded is None:
        raise signatures.unknown_binary(head)
    top, encoding = decoded
    if _is_touchstone(numbered_lines(top), options, reading):
        lines = numbered_lines(read_text(read_at(stream), reading))
        network = read_touchstone(lines, reading, workspace.budget)
        return from_array(scattering_at(network, options.frequency_hz, reading))
    reading.format = "text"
    reading.used("encoding")
    reading.note(f"The encoding is {encoding}.")
    with _text_lines(stream, encoding) as text:
        return delimited.open_text(text, reading, workspace)


def _is_touchstone(lines: Lines, options: MatrixImportOptions, reading: Reading) -> bool:
    """Whether a text is a network. If not, it is a table, or else it is refused here."""
    refuse_unread_formats(lines)
    if has_touchstone_marks(lines):
        return True
    refuse_pattern_formats(lines)
    if options.delimiter:
        return False
    if resembles_touchstone(lines, options.frequency_hz is not None):
        reading.note("The file was read as Touchstone. If it is a plain table, give its delimiter.")
        return True
    if may_be_one_port(lines):
        reading.warn(
            "format_assumed",
            "The file was read as a table, but its # may be the option line of a Touchstone "
            "one-port. Give `frequency_hz` to read it as that, or else `delimiter`.",
        )
    return False


def _warn_of_format(head: bytes, reading: Reading) -> None:
    if name := signatures.apparent_format(head):
        reading.warn(
            "format_assumed",
            f"The file begins as {name} does, but every byte was read as part of a raw value. If "
            f"it is {name}, leave out `dtype`.",
        )


@contextmanager
def _text_lines(stream: IO[bytes], encoding: str) -> Iterator[Iterator[str]]:
    """Yield a stream's lines, without their ends. The stream stays open."""
    stream.seek(0)
    # Numbers are ASCII, so a letter that cannot be decoded spoils a name or is refused by line.
    text = io.TextIOWrapper(stream, encoding, "replace")
    try:
        yield (line.strip("\n\ufeff\x1a\x00") for line in text)
    except UnicodeError:
        raise unreadable(1, f"The bytes are not {encoding}. Give the right `encoding`.") from None
    finally:
        text.detach()


def _is_workbook(stream: IO[bytes]) -> bool:
    with archives.open_zip(stream) as archive:
        return archives.holds_workbook(archive)


def open_array(
    stream: IO[bytes], name: str | None, index: str | None, reading: Reading, workspace: Workspace
) -> Matrix:
    """Open the variable `name` of a .mat or .npz file, or the one array of a .npy file."""
    reading.used("index")
    if index:
        reading.note(f"The slice is {quoted(index)}, counted from 0.")
    head = read_head(stream)
    if head.startswith(numpy_files.SIGNATURE):
        reading.format = "npy"
        return numpy_files.open_npy(stream, index)
    if not archives.is_zip(head):
        reading.format = "mat"
        return matlab.open_mat(stream, name, index, reading, workspace)
    reading.format = "npz"
    with archives.open_zip(stream) as archive:
        members = archives.list_members(archive)
        if not numpy_files.is_npz(members):
            raise unreadable_body("This is a zip inside a zip. Put all the files in one.")
        archives.check_file_count(len(members), workspace.budget)
        member = numpy_files.choose_member(archive, members, name, reading)
        workspace.will_unpack(member.file_size)
        return numpy_files.open_npy(workspace.unzip(archive, member), index)


def _paired(matrix: Matrix, options: MatrixImportOptions, reading: Reading) -> Matrix:
    if options.pairs is None or not matrix.is_real:
        return matrix
    reading.used("pairs")
    if not options.pairs:
        return replace(matrix, may_be_pairs=False)
    if matrix.columns % 2:
        cause = f"With `pairs`, the number of columns must be even, and it is {matrix.columns}."
        raise unreadable_body(cause)
    reading.note("Each pair of columns is a real and an imaginary part.")
    return matrix.paired()


def _joined(parts: list[Matrix], reading: Reading) -> Matrix:
    """Return several files as one recording: each file a channel, or each a stretch of time."""
    rows = {part.rows for part in parts}
    columns = {part.columns for part in parts}
    if all(part.may_be_pairs for part in parts) and columns == {2}:
        reading.warn(
            "columns_assumed",
            "Each file has two columns of real numbers, which were read as two channels. If they "
            "are a real and an imaginary part, give `pairs`.",
        )
    sizes = {part.rows * part.columns for part in parts}
    if all(1 in (part.rows, part.columns) for part in parts):
        if len(sizes) > 1:
            cause = f"The files are vectors of different lengths: {listed(sorted(sizes))}."
            raise unreadable_body(cause)
        reading.note("Each file is one row.")
        vectors = [part if part.columns == 1 else part.transposed() for part in parts]
        return side_by_side(vectors).transposed()
    if len(rows) == 1 and (len(columns) > 1 or parts[0].rows <= parts[0].columns):
        reading.note("The files stand side by side.")
        return side_by_side(parts)
    if len(columns) == 1:
        reading.note("The files stand one below another.")
        stacked = side_by_side([part.transposed() for part in parts]).transposed()
        return replace(stacked, may_be_pairs=columns != {2} and parts[0].may_be_pairs)
    shapes = listed(dict.fromkeys(part.shape_text for part in parts))
    raise unreadable_body(f"The files share neither their rows nor their columns: {shapes}.")
