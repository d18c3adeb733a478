"""Raw little-endian values, whose type and shape the options give."""

import io
from typing import IO

import numpy as np

from schemas.imports import MatrixImportOptions
from service.errors.problems import field_problem
from service.files.matrices.matrix import Matrix
from service.files.matrices.stored import from_stream
from service.files.reading import Reading, unreadable_body

# The type of the stored numbers, and how many of them make one value.
_TYPES = {
    "complex64": ("<c8", 1),
    "complex128": ("<c16", 1),
    "float32": ("<f4", 1),
    "float64": ("<f8", 1),
    "int16": ("<i2", 1),
    "ci16": ("<i2", 2),
}


def open_raw(
    stream: IO[bytes], type_name: str, options: MatrixImportOptions, reading: Reading
) -> Matrix:
    reading.used("dtype", "rows", "columns")
    code, parts = _TYPES[type_name]
    dtype = np.dtype(code)
    value_bytes = parts * dtype.itemsize
    size_bytes = stream.seek(0, io.SEEK_END)
    if not size_bytes:
        raise unreadable_body("The file is empty.")
    count, spare_bytes = divmod(size_bytes, value_bytes)
    if spare_bytes:
        message = (
            f"The file's {size_bytes:,} bytes do not divide into {type_name} values of "
            f"{value_bytes} bytes: {spare_bytes} are left over. Check `dtype`, and that the file "
            "is whole and has no header."
        )
        raise field_problem("unreadable_file", "dtype", message)
    rows, columns = _shape(count, type_name, options.rows, options.columns)
    reading.note(f"The file holds {rows:,} × {columns:,} {type_name} values, row by row.")
    matrix = from_stream(stream, 0, dtype, (rows, parts * columns), by_column=False)
    return matrix.paired() if parts == 2 else matrix


def _shape(count: int, type_name: str, rows: int | None, columns: int | None) -> tuple[int, int]:
    holds = f"The file holds {count:,} {type_name} values"
    field, given = ("rows", rows) if rows else ("columns", columns)
    if given is None:
        message = (
            f"{holds}. Give the number of channels as `rows` if they are stored one after "
            "another, or as `columns` if they are interleaved."
        )
        raise field_problem("unreadable_file", "rows", message)
    if rows and columns and rows * columns != count:
        message = f"{holds}, but `rows` × `columns` is {rows:,} × {columns:,} = {rows * columns:,}."
        raise field_problem("unreadable_file", "rows", message)
    other, spare = divmod(count, given)
    if spare:
        message = (
            f"{holds}, which do not divide into {given:,} {field}: {spare:,} are left over. "
            f"Check `{field}` and `dtype`."
        )
        raise field_problem("unreadable_file", field, message)
    return (given, other) if rows else (other, given)
