"""An array that lies in a stream of bytes, or a slice of it, as a matrix."""

import io
import math
from typing import IO, Any, NamedTuple

import numpy as np

from service.errors.problems import field_problem
from service.files.matrices.matrix import Matrix
from service.files.matrices.slices import pick_axes, shape_text
from service.files.reading import unreadable_body
from solvers.model.numerics import Complex

# The most that is read at once. More would take memory, and save little time.
_READ_BYTES = 2**22
# A gap between wanted values is skipped if it is longer than this, and is otherwise read through.
_SKIPPED_BYTES = 2**15


class _Axis(NamedTuple):
    size: int
    stride_bytes: int


_NO_AXIS = _Axis(1, 0)


def read_at(stream: IO[bytes], offset: int = 0, size: int = -1) -> bytes:
    """Return so many bytes from `offset`. By default, that is the whole stream."""
    stream.seek(offset)
    return stream.read(size)


def from_stream(
    stream: IO[bytes],
    offset: int,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    by_column: bool,
    index: str | None = None,
) -> Matrix:
    """Return the array that is stored at `offset`, row by row or column by column."""
    _check_extent(shape, dtype.itemsize, stream.seek(0, io.SEEK_END) - offset)
    picks = [range(size) for size in shape] if index is None else pick_axes(shape, index)
    axes = []
    for axis, pick in enumerate(picks):
        stride_bytes = dtype.itemsize * math.prod(shape[:axis] if by_column else shape[axis + 1 :])
        offset += stride_bytes * (pick if isinstance(pick, int) else pick.start)
        if isinstance(pick, range):
            axes.append(_Axis(len(pick), stride_bytes * pick.step) if len(pick) > 1 else _NO_AXIS)
    down, across = _matrix_axes(axes, shape, index)
    strides = down.stride_bytes, across.stride_bytes

    def read(rows: range, columns: range) -> Complex:
        order: Any = "F" if by_column else "C"
        block = np.empty((len(rows), len(columns)), np.complex128, order)
        first = offset + rows.start * down.stride_bytes + columns.start * across.stride_bytes
        with np.errstate(all="ignore"):  # what is not finite is refused later, by its place
            _fill(block, stream, first, dtype, strides)
        return block

    return Matrix(down.size, across.size, read, is_real=dtype.kind != "c")


def _check_extent(shape: tuple[int, ...], value_bytes: int, present_bytes: int) -> None:
    if min(shape, default=1) < 1:
        raise unreadable_body("The array is empty.")
    if math.prod(shape) >= 2**63:
        raise unreadable_body("The array's declared size is impossible.")
    needed_bytes = math.prod(shape) * value_bytes
    if needed_bytes > present_bytes:
        raise unreadable_body(
            f"The file is cut short: its array needs {needed_bytes:,} bytes, and has "
            f"{max(present_bytes, 0):,}."
        )


def _matrix_axes(
    axes: list[_Axis], shape: tuple[int, ...], index: str | None
) -> tuple[_Axis, _Axis]:
    """Return the axes of the rows and of the columns. A vector is one column."""
    kept = axes if len(axes) == 2 else [axis for axis in axes if axis.size > 1]
    if len(kept) > 2:
        long_axes = [axis for axis, size in enumerate(shape) if size > 1]
        example = ",".join(":" if axis in long_axes[:2] else "0" for axis in range(len(shape)))
        left = shape_text(tuple(axis.size for axis in axes))
        cause = f"The array has {len(shape)} dimensions: {shape_text(shape)}."
        cause += f" The slice still has {len(axes)}: {left}." if index else ""
        remedy = f"Take a matrix from it with `index`, such as {example} (counted from 0)."
        raise field_problem("unreadable_file", "index" if index else "body", f"{cause} {remedy}")
    down, across, *_ = *kept, _NO_AXIS, _NO_AXIS
    return down, across


def _fill(
    block: Complex, stream: IO[bytes], first: int, dtype: np.dtype[Any], strides: tuple[int, int]
) -> None:
    """Read the values whose first lies at `first`, halving the block until one read suits it."""
    reaches = [(size - 1) * stride for size, stride in zip(block.shape, strides, strict=True)]
    span_bytes = sum(map(abs, reaches)) + dtype.itemsize
    outer = int(abs(reaches[1]) > abs(reaches[0]))
    gap_bytes = abs(strides[outer]) - abs(reaches[1 - outer])
    if block.size > 1 and (span_bytes > _READ_BYTES or gap_bytes > _SKIPPED_BYTES):
        half = block.shape[outer] // 2
        before, after = np.split(block, [half], outer)
        _fill(before, stream, first, dtype, strides)
        _fill(after, stream, first + half * strides[outer], dtype, strides)
        return
    behind_bytes = -sum(reach for reach in reaches if reach < 0)  # a range may run backwards
    data = read_at(stream, first - behind_bytes, span_bytes)
    block[:] = np.ndarray(block.shape, dtype, data, behind_bytes, strides)
