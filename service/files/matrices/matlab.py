"""The numeric arrays of MATLAB's .mat files, versions 4 to 7, after MathWorks' "MAT-File Format".

scipy.io.loadmat is not used: one damaged type code crashes the process, and it allocates whatever
size a file declares.
"""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import IO

import numpy as np

from service.errors.problems import ProblemError
from service.files.matrices.matrix import Matrix
from service.files.matrices.stored import from_stream, read_at
from service.files.matrices.variables import choose_variable
from service.files.matrices.workspace import Workspace
from service.files.reading import Reading, quoted, unreadable_body

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # by the header's last four bytes
_HDF5_VERSIONS = (b"\x00\x02IM", b"\x02\x00MI")
_TAG_BYTES = 8  # which is also what elements are padded to
_MATRIX = 14
_COMPRESSED = 15
_DATA_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_DATA_TYPES |= {12: "i8", 13: "u8"}
_NUMERIC_CLASSES = range(6, 16)
_STRUCT_CLASS = 2
_OBJECT_CLASS = 17  # strings, tables and the like, which have a name but no dimensions
_COMPLEX_FLAG = 0x800
_VARIABLE_HEAD_BYTES = 1024  # holds the flags, the dimensions and the name
_PIECE_BYTES = 2**16
_MAX_VARIABLES = 10_000
_MAX_STRUCT_DEPTH = 16

_VERSION_4_HEADER = "5i"  # type, rows, columns, whether complex, and the length of the name
_VERSION_4_HEADER_BYTES = 20
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_VERSION_4_MACHINES = {"<": 0, ">": 1}


@dataclass(frozen=True)
class _Variable:
    name: str
    shape: tuple[int, ...] | None  # None unless it is a full array of numbers
    open: Callable[[str | None], Matrix]  # the slice at an `index`, or all of it
    fields: Callable[[], Iterator["_Variable"]] | None = None  # of a single struct


@dataclass(frozen=True)
class _Head:
    name: str
    array_class: int
    shape: tuple[int, ...]
    is_complex: bool
    end: int  # the offset of what follows the name


# Returns the stream that holds an array, and its offset there.
_Locate = Callable[[], tuple[IO[bytes], int]]


def is_mat(head: bytes) -> bool:
    version = head[_HEADER_BYTES - 4 : _HEADER_BYTES]
    return version in (*_BYTE_ORDERS, *_HDF5_VERSIONS) or _version_4_order(head) is not None


def _list_all(stream: IO[bytes], workspace: Workspace) -> Iterator[_Variable]:
    head = read_at(stream, 0, _HEADER_BYTES)
    if head[-4:] in _HDF5_VERSIONS:
        raise unreadable_body(
            "This is a version 7.3 .mat file, which is HDF5. Save it with save(file, name, '-v7')."
        )
    if head[-4:] in _BYTE_ORDERS:
        return _list_variables(stream, _BYTE_ORDERS[head[-4:]], workspace)
    return _list_version_4(stream, _version_4_order(head) or "<")


def variable_names(stream: IO[bytes], workspace: Workspace) -> list[str]:
    try:
        return [each.name for each in islice(_list_all(stream, workspace), _MAX_VARIABLES)]
    except (struct.error, zlib.error):
        raise _damaged() from None


def open_mat(
    stream: IO[bytes], wanted: str | None, index: str | None, reading: Reading, workspace: Workspace
) -> Matrix:
    try:
        chosen = _choose(_list_all(stream, workspace), wanted, reading)
        for _ in range(_MAX_STRUCT_DEPTH):
            if chosen.fields:
                chosen = _choose(chosen.fields(), wanted, reading)
        if chosen.shape is None:
            raise unreadable_body(
                f"{quoted(chosen.name)} is an array of structs, a cell, text or a sparse matrix. "
                "Save a full numeric array as a variable of its own."
            )
        return chosen.open(index)
    except (struct.error, zlib.error):
        raise _damaged() from None


def _choose(found: Iterator[_Variable], wanted: str | None, reading: Reading) -> _Variable:
    """Return the variable or field that is `wanted`, or the struct that holds it."""
    variables = {}
    for count, variable in enumerate(found):
        if count == _MAX_VARIABLES:
            raise unreadable_body("The file has too many variables. Save only the matrix.")
        if variable.name:  # MATLAB keeps its own data under no name
            variables[variable.name] = variable
    structs = [name for name, variable in variables.items() if variable.fields]
    if wanted and all(name.startswith(f"{wanted}.") for name in variables):
        wanted = None  # it names only the struct
    elif wanted:
        wanted = next((name for name in structs if wanted.startswith(f"{name}.")), wanted)
    shapes = {name: variable.shape for name, variable in variables.items()}
    return variables[choose_variable(shapes, wanted, reading, structs)]


def _damaged() -> ProblemError:
    return unreadable_body("The .mat file is damaged or cut short. Save it again.")


def _read_tag(stream: IO[bytes], offset: int, order: str) -> tuple[int, int, int, int]:
    """Return an element's type, the offset and size of its data, and the next element's offset."""
    kind, size = struct.unpack(f"{order}II", read_at(stream, offset, _TAG_BYTES))
    if small_size := kind >> 16:  # up to four bytes of data stand in the tag itself
        return kind & 0xFFFF, offset + 4, min(small_size, 4), offset + _TAG_BYTES
    padding = 0 if kind == _COMPRESSED else -size % _TAG_BYTES
    return kind, offset + _TAG_BYTES, size, offset + _TAG_BYTES + size + padding


def _list_variables(stream: IO[bytes], order: str, workspace: Workspace) -> Iterator[_Variable]:
    offset = _HEADER_BYTES
    end = stream.seek(0, io.SEEK_END)
    while offset < end:
        kind, start, size, following = _read_tag(stream, offset, order)
        if kind not in (_MATRIX, _COMPRESSED) or start + size > end:
            raise _damaged()
        if kind == _COMPRESSED:
            packed = read_at(stream, start, min(size, 2 * _VARIABLE_HEAD_BYTES))
            head = zlib.decompressobj().decompress(packed, _VARIABLE_HEAD_BYTES)
            locate = partial(_inflate, stream, range(start, start + size), head, workspace, order)
        else:
            head = read_at(stream, offset, _VARIABLE_HEAD_BYTES)
            locate = partial(_in_place, stream, offset)
        yield _to_variable(_read_head(io.BytesIO(head), 0, order), locate, order)
        offset = following


def _list_fields(name: str, locate: _Locate, order: str) -> Iterator[_Variable]:
    """A struct holds the width of its fields' names, the names, and then an array for each."""
    stream, offset = locate()
    _, start, _, offset = _read_tag(stream, _read_head(stream, offset, order).end, order)
    (width,) = struct.unpack(f"{order}I", read_at(stream, start, 4))
    _, start, size, offset = _read_tag(stream, offset, order)
    if size and not 0 < width < _VARIABLE_HEAD_BYTES:
        raise _damaged()
    for place in range(start, start + size, width or 1):
        field = read_at(stream, place, width).partition(b"\0")[0].decode(errors="replace")
        kind, _, length, following = _read_tag(stream, offset, order)
        if kind != _MATRIX:
            raise _damaged()
        # A field that was never set has no head.
        head = _read_head(stream, offset, order) if length else _Head("", 0, (), False, following)
        head = replace(head, name=f"{name}.{field}")
        yield _to_variable(head, partial(_in_place, stream, offset), order)
        offset = following


def _to_variable(head: _Head, locate: _Locate, order: str) -> _Variable:
    is_struct = head.array_class == _STRUCT_CLASS and math.prod(head.shape) == 1
    return _Variable(
        head.name,
        head.shape if head.array_class in _NUMERIC_CLASSES else None,
        partial(_open_array, locate, order),
        partial(_list_fields, head.name, locate, order) if is_struct else None,
    )


def _in_place(stream: IO[bytes], offset: int) -> tuple[IO[bytes], int]:
    return stream, offset


def _read_head(stream: IO[bytes], offset: int, order: str) -> _Head:
    _, start, _, offset = _read_tag(stream, offset + _TAG_BYTES, order)
    (flags,) = struct.unpack(f"{order}I", read_at(stream, start, 4))
    array_class = flags & 0xFF
    shape = ()
    if array_class != _OBJECT_CLASS:
        _, start, size, offset = _read_tag(stream, offset, order)
        size = min(size, _VARIABLE_HEAD_BYTES)
        shape = struct.unpack(f"{order}{size // 4}i", read_at(stream, start, size))
    _, start, size, offset = _read_tag(stream, offset, order)
    name = read_at(stream, start, min(size, _VARIABLE_HEAD_BYTES)).decode(errors="replace")
    return _Head(name, array_class, shape, bool(flags & _COMPLEX_FLAG), offset)


def _open_array(locate: _Locate, order: str, index: str | None) -> Matrix:
    stream, offset = locate()
    head = _read_head(stream, offset, order)
    shape = head.shape
    is_complex = head.is_complex
    offset = head.end
    parts = []
    for _ in range(1 + is_complex):
        # MATLAB stores each part in the smallest type that holds its values.
        kind, start, size, offset = _read_tag(stream, offset, order)
        if kind not in _DATA_TYPES:
            raise _damaged()
        dtype = np.dtype(order + _DATA_TYPES[kind])
        if size != math.prod(shape) * dtype.itemsize:
            raise _damaged()
        parts.append(from_stream(stream, start, dtype, shape, by_column=True, index=index))
    return parts[0].with_imaginary(parts[1]) if is_complex else parts[0]


def _inflate(
    stream: IO[bytes], extent: range, head: bytes, workspace: Workspace, order: str
) -> tuple[IO[bytes], int]:
    *_, declared = _read_tag(io.BytesIO(head), 0, order)
    workspace.will_unpack(declared)
    inflater = zlib.decompressobj()
    unpacked = workspace.new_stream()
    for offset in extent[::_PIECE_BYTES]:
        packed = read_at(stream, offset, min(_PIECE_BYTES, extent.stop - offset))
        unpacked.write(inflater.decompress(packed, declared + 1 - unpacked.tell()))
        if unpacked.tell() > declared:
            raise _damaged()
    if not inflater.eof:  # the checksum has not been met
        raise _damaged()
    return unpacked, 0


def _version_4_order(head: bytes) -> str | None:
    """Return the byte order in which `head` is a sound header. The version has no signature."""
    if len(head) < _VERSION_4_HEADER_BYTES:
        return None
    for order, machine in _VERSION_4_MACHINES.items():
        kind, rows, columns, is_complex, name_size = struct.unpack_from(
            order + _VERSION_4_HEADER, head
        )
        # The type's decimal digits are the machine, 0, the kind of number, and the kind of matrix.
        is_known = kind // 100 == 10 * machine and kind // 10 % 10 < len(_VERSION_4_TYPES)
        has_name = 0 < name_size < _VARIABLE_HEAD_BYTES
        if is_known and has_name and min(rows, columns) >= 0 and is_complex in (0, 1):
            return order
    return None


def _list_version_4(stream: IO[bytes], order: str) -> Iterator[_Variable]:
    offset = 0
    end = stream.seek(0, io.SEEK_END)
    while offset < end:
        head = read_at(stream, offset, _VERSION_4_HEADER_BYTES)
        if _version_4_order(head) != order:
            raise _damaged()
        kind, rows, columns, is_complex, name_size = struct.unpack(order + _VERSION_4_HEADER, head)
        name = stream.read(name_size).rstrip(b"\0").decode(errors="replace")
        dtype = np.dtype(order + _VERSION_4_TYPES[kind // 10 % 10])
        start = offset + len(head) + name_size
        size = rows * columns * dtype.itemsize
        offsets = [start, start + size][: 1 + is_complex]
        shape = rows, columns
        opener = partial(_open_version_4, stream, offsets, dtype.str, shape)
        yield _Variable(name, shape if kind % 10 == 0 else None, opener)
        offset = offsets[-1] + size


def _open_version_4(
    stream: IO[bytes], offsets: list[int], type_code: str, shape: tuple[int, int], index: str | None
) -> Matrix:
    dtype = np.dtype(type_code)
    real, *imaginary = (from_stream(stream, at, dtype, shape, True, index) for at in offsets)
    return real.with_imaginary(imaginary[0]) if imaginary else real
