"""A layout in a .npy, .npz or .mat file, as a table."""

import io

import numpy as np

from schemas.imports import ArrayImportOptions
from service.files import archives
from service.files.layouts.columns import AXES
from service.files.layouts.orientation import MAX_QUANTITIES
from service.files.matrices import matlab, numpy_files
from service.files.matrices.formats import open_array
from service.files.matrices.matrix import Matrix
from service.files.matrices.signatures import HEAD_BYTES
from service.files.matrices.workspace import Workspace, open_workspace
from service.files.reading import Reading, unreadable_body
from service.files.tables.rows import Row
from service.files.tables.table import Table
from service.limits.budget import Budget
from solvers.model.numerics import Real


def is_array_file(data: bytes) -> bool:
    if archives.is_zip(data):
        with archives.open_zip(io.BytesIO(data)) as archive:
            return numpy_files.is_npz(archives.list_members(archive))
    return data.startswith(numpy_files.SIGNATURE) or matlab.is_mat(data[:HEAD_BYTES])


def read_array_table(
    data: bytes, options: ArrayImportOptions, reading: Reading, budget: Budget
) -> Table:
    """Return a table with no header, and a row for each element."""
    with open_workspace(budget, is_upload=True) as workspace:
        chosen = options.variable or ",".join(_axis_names(data, workspace))
        parts = []
        for name in chosen.split(",")[: len(AXES) + 1]:
            array = open_array(
                io.BytesIO(data), name.strip() or None, options.index, reading, workspace
            )
            parts.append(_real_values(array, budget))
    values = _oriented(parts[0], options, reading) if len(parts) == 1 else _as_columns(parts)
    if values.shape[1] > MAX_QUANTITIES:
        cause = f"The array has {values.shape[1]:,} columns. Save x, y and z alone, or check"
        raise unreadable_body(f"{cause} `transpose`.")
    # With an exponent, no number can be mistaken for a count of the rows.
    rows = [Row(line, [f"{at:.17e}" for at in row]) for line, row in enumerate(values.tolist(), 1)]
    return Table(None, [], rows, None)


def _axis_names(data: bytes, workspace: Workspace) -> list[str]:
    """Return the names x, y and perhaps z, if the file has such variables."""
    names = []
    if archives.is_zip(data):
        with archives.open_zip(io.BytesIO(data)) as archive:
            names = [name.removesuffix(".npy") for name in archive.namelist()]
    elif not data.startswith(numpy_files.SIGNATURE):
        names = matlab.variable_names(io.BytesIO(data), workspace)
    found = {name.lower(): name for name in names}
    return [found[axis] for axis in AXES if axis in found] if {"x", "y"} <= found.keys() else []


def _real_values(array: Matrix, budget: Budget) -> Real:
    if not array.is_real:
        raise unreadable_body("The array is complex. Save x and y as columns of real numbers.")
    count = max(array.rows, array.columns, array.rows * array.columns // MAX_QUANTITIES)
    budget.check("max_elements", count, "body", "Choose the positions with `variable`.")
    return array.read(range(array.rows), range(array.columns)).real


def _oriented(values: Real, options: ArrayImportOptions, reading: Reading) -> Real:
    """Return the values with a row for each element. Elements outnumber their coordinates."""
    reading.used("transpose")
    if options.transpose is not None:
        return values.T if options.transpose else values
    rows, columns = values.shape
    is_turned = rows <= len(AXES) < columns or rows == 1
    if rows <= len(AXES) and columns > 1:
        side = "column" if is_turned else "row"
        reading.warn(
            "orientation_assumed",
            f"Each {side} of the {rows} × {columns} array was read as an element; `transpose` "
            "sets that.",
        )
    return values.T if is_turned else values


def _as_columns(parts: list[Real]) -> Real:
    """Return arrays of x, y and z as columns. A grid, as from meshgrid, is read row by row."""
    is_vector = all(1 in part.shape for part in parts)
    shapes = {part.size if is_vector else part.shape for part in parts}
    if len(shapes) > 1 or len(parts) > len(AXES):
        raise unreadable_body("`variable` must name one array, or two or three of the same size.")
    return np.column_stack([part.ravel() for part in parts])
