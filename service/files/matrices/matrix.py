"""A matrix that is read a block at a time, so that its size is known before memory is taken."""

import io
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from schemas.base import LARGEST_VALUE
from service.files.reading import unreadable_body
from solvers.model.numerics import Complex


@dataclass(frozen=True)
class Matrix:
    rows: int
    columns: int
    read: Callable[[range, range], Complex]  # the block at these rows and columns
    is_real: bool = False
    may_be_pairs: bool = False  # whether it is a table of real numbers, in an even width

    @property
    def shape_text(self) -> str:
        return f"{self.rows:,} × {self.columns:,}"

    def transposed(self) -> "Matrix":
        def read(rows: range, columns: range) -> Complex:
            return self.read(columns, rows).T

        return Matrix(self.columns, self.rows, read, self.is_real)

    def paired(self) -> "Matrix":
        """Return the complex matrix whose real and imaginary parts are this one's columns."""

        def read(rows: range, columns: range) -> Complex:
            parts = self.read(rows, range(2 * columns.start, 2 * columns.stop)).real
            return np.ascontiguousarray(parts).view(np.complex128)

        return Matrix(self.rows, self.columns // 2, read)

    def with_imaginary(self, other: "Matrix") -> "Matrix":
        def read(rows: range, columns: range) -> Complex:
            values = self.read(rows, columns)
            values.imag = other.read(rows, columns).real
            return values

        return replace(self, read=read, is_real=False)


def from_array(values: Complex) -> Matrix:
    def read(rows: range, columns: range) -> Complex:
        return values[rows.start : rows.stop, columns.start : columns.stop]

    return Matrix(values.shape[0], values.shape[1], read)


def from_stream(
    stream: IO[bytes], offset: int, dtype: np.dtype[Any], shape: tuple[int, ...], by_column: bool
) -> Matrix:
    """Return the array that is stored at `offset`, row by row or column by column."""
    rows, columns = matrix_shape(shape)
    if by_column:
        return from_stream(stream, offset, dtype, (columns, rows), False).transposed()
    needed = rows * columns * dtype.itemsize
    present = stream.seek(0, io.SEEK_END) - offset
    if needed > present:
        raise unreadable_body(
            f"The file is cut short: its array needs {needed:,} bytes, and has {max(present, 0):,}."
        )

    def read_run(first: int, count: int) -> Complex:
        stream.seek(offset + first * dtype.itemsize)
        with np.errstate(all="ignore"):  # what is not finite is refused later, by its place
            return np.frombuffer(stream.read(count * dtype.itemsize), dtype).astype(np.complex128)

    def read(wanted_rows: range, wanted: range) -> Complex:
        if len(wanted) == columns:
            run = read_run(wanted_rows.start * columns, len(wanted_rows) * columns)
            return run.reshape(-1, columns)
        block = np.empty((len(wanted_rows), len(wanted)), np.complex128)
        for index, row in enumerate(wanted_rows):
            block[index] = read_run(row * columns + wanted.start, len(wanted))
        return block

    return Matrix(rows, columns, read, is_real=dtype.kind != "c")


def matrix_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    """Return an array's rows and columns. A vector is one column."""
    sizes = shape if len(shape) == 2 else tuple(size for size in shape if size != 1)
    if min(shape, default=1) < 1:
        raise unreadable_body("The array is empty.")
    if len(sizes) > 2:
        raise unreadable_body(f"The array has {len(sizes)} dimensions. Save a matrix of two.")
    if math.prod(sizes) >= 2**63:
        raise unreadable_body("The array's declared size is impossible.")
    rows, columns, *_ = *sizes, 1, 1
    return rows, columns


def side_by_side(parts: list[Matrix]) -> Matrix:
    """Return matrices with equal numbers of rows as one."""

    def read(rows: range, columns: range) -> Complex:
        blocks = []
        start = 0
        for part in parts:
            shared = range(max(columns.start - start, 0), min(columns.stop - start, part.columns))
            if shared:
                blocks.append(part.read(rows, shared))
            start += part.columns
        return np.hstack(blocks)

    width = sum(part.columns for part in parts)
    return Matrix(parts[0].rows, width, read, all(part.is_real for part in parts))


def finite_columns(matrix: Matrix, columns: range) -> Complex:
    """Return these columns of every row, or refuse a value that no request would take."""
    block = matrix.read(range(matrix.rows), columns)
    is_sound = (np.abs(block.real) <= LARGEST_VALUE) & (np.abs(block.imag) <= LARGEST_VALUE)
    if not is_sound.all():
        row, column = np.argwhere(~is_sound)[0]
        raise unreadable_body(
            f"The value in row {row + 1}, column {columns.start + column + 1} is NaN, infinite or "
            f"beyond ±{LARGEST_VALUE:g}."
        )
    return block
