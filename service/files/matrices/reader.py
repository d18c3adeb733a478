"""A matrix file as a `matrix`: whole, or reduced to its covariance."""

from typing import IO

import numpy as np
import orjson

from schemas.base import LARGEST_VALUE
from schemas.imports import MatrixImportOptions
from service.convert.values import write_complex
from service.files.matrices.formats import open_matrix
from service.files.matrices.matrix import Matrix, finite_columns
from service.files.matrices.workspace import open_workspace
from service.files.reading import Reading, unreadable_body
from service.limits.budget import Budget
from service.operation import Json
from solvers.model.numerics import Complex
from solvers.model.pacing import paced

_PIECE_ENTRIES = 2**19  # 8 MB of complex numbers
_LONGEST_ENTRY_BYTES = 50  # in JSON: two numbers, each with its sign, exponent and comma
_REDUCE = "Give `reduce` as covariance, or use a shorter recording."


def read_matrix(
    stream: IO[bytes], options: MatrixImportOptions, budget: Budget, *, is_upload: bool = True
) -> Json:
    """Return the import's response. Only an upload is held to the limits on a file's size."""
    reading = Reading(options)
    with open_workspace(budget, is_upload=is_upload) as workspace:
        matrix = open_matrix(stream, options, reading, workspace)
        warn_of_pairs(matrix, reading)
        reading.used("transpose", "reduce")
        if options.transpose:
            reading.note(f"The file's {matrix.shape_text} values were transposed.")
            matrix = matrix.transposed()
        if options.reduce is None:
            values = read_whole(matrix, reading, budget)
            found = {}
            remedy = _REDUCE
        else:
            if _may_be_turned(matrix) and options.transpose is None:
                reading.warn(
                    "orientation_assumed",
                    f"The {matrix.shape_text} values were read as more channels than snapshots. "
                    "If each row is a snapshot, give `transpose`.",
                )
            remedy = _fewer_channels(matrix, bool(options.transpose))
            values = read_covariance(matrix, reading, budget, remedy)
            found = {"snapshot_count": matrix.columns}
    if is_upload:
        _check_response_size(values, budget, remedy)
    return reading.result(matrix=write_complex(values), **found)


def _may_be_turned(recording: Matrix) -> bool:
    return recording.rows > recording.columns and not recording.has_channel_rows


def _fewer_channels(recording: Matrix, is_transposed: bool) -> str:
    """Return the advice for a recording whose covariance is too large."""
    if recording.has_channel_rows:
        return f"The recording has {recording.rows:,} channels. Use fewer."
    if is_transposed:
        return (
            f"The file has {recording.rows:,} columns. If each is a snapshot, leave out "
            "`transpose`."
        )
    return f"The recording has {recording.rows:,} rows. If each is a snapshot, give `transpose`."


def _check_response_size(values: Complex, budget: Budget, remedy: str) -> None:
    """Refuse values whose JSON is too long. It is measured, since short numbers may well fit."""
    if values.size * _LONGEST_ENTRY_BYTES <= budget.limits.max_response_bytes:
        return
    size_bytes = 0
    for start in range(0, values.size, _PIECE_ENTRIES):
        numbers = values.flat[start : start + _PIECE_ENTRIES].view(np.float64)
        size_bytes += len(orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY))
    budget.check("max_response_bytes", size_bytes, "body", remedy)


def warn_of_pairs(matrix: Matrix, reading: Reading) -> None:
    if matrix.may_be_pairs:
        reading.warn(
            "columns_assumed",
            f"The {matrix.columns:,} columns were read as real values. If they are pairs of a real "
            "and an imaginary part, give `pairs`.",
        )


def read_whole(matrix: Matrix, reading: Reading, budget: Budget) -> Complex:
    budget.check("max_matrix_entries", matrix.rows * matrix.columns, "body", _REDUCE)
    reading.note(f"The matrix is {matrix.shape_text}.")
    return finite_columns(matrix, range(matrix.columns))


def read_covariance(
    recording: Matrix, reading: Reading, budget: Budget, remedy: str = "Use fewer channels."
) -> Complex:
    """Return R = X Xᴴ / K for X (N, K), reading X in pieces so that K does not bound memory."""
    channels = recording.rows
    snapshots = recording.columns
    budget.check("max_matrix_entries", channels**2, "body", remedy)
    total = np.zeros((channels, channels), np.complex128)
    step = max(_PIECE_ENTRIES // channels, 1)
    for start in paced(range(0, snapshots, step), "body", "Send a shorter recording."):
        piece = finite_columns(recording, range(start, min(start + step, snapshots)))
        total += piece @ piece.conj().T
    if np.abs(total).max() > LARGEST_VALUE * snapshots:
        raise unreadable_body("The values are too large to be squared. Scale them down.")
    reading.note(f"The covariance is of {channels:,} channels, over {snapshots:,} snapshots.")
    return np.asarray((total + total.conj().T) / (2 * snapshots))  # Hermitian to the last bit
