"""A matrix that is read a block at a time, so that its size is known before memory is taken."""

from collections.abc import Callable
from dataclasses import dataclass, replace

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
    has_channel_rows: bool = False  # whether the format itself says that each row is a channel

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
