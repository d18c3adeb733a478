"""A request's matrices, readings and S-matrix from files.

A file is read here even with --url, so that only a long recording's covariance is sent.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from pydantic import ValidationError

from schemas.array import ArraySpec
from schemas.base import ComplexMatrix, ComplexVector
from schemas.imports import MatrixImportOptions
from service.cli import clients, inputs, shapes
from service.cli.antennas import written_out
from service.cli.arrays import array_of
from service.cli.errors import CommandError, printable
from service.cli.summary import print_warnings
from service.convert.values import read_complex, write_complex
from service.errors.problems import from_validation
from service.files.levels import is_table, read_levels_db
from service.files.matrices.formats import open_matrix
from service.files.matrices.matrix import Matrix, from_array
from service.files.matrices.reader import read_covariance, read_whole
from service.files.matrices.stored import read_at
from service.files.matrices.workspace import Workspace, open_workspace
from service.files.reading import Reading, unreadable_body
from service.limits.budget import Budget
from service.operation import Json, Operation
from solvers.model.numerics import Complex

MATRIX_FIELDS = ("snapshots", "covariance", "responses", "weights", "readings", "readings_db")
_HEAD_BYTES = 1024
_MAX_SNAPSHOT_COUNT = 10**9  # as in a request; far past any effect on the loading
# A calibration gets a recording of up to so many values whole, and can then leave out its glitches.
# More would pass the default limit on a request's size.
_WHOLE_RECORDING = 2**18


def matrix_options(options: dict[str, str]) -> MatrixImportOptions:
    try:
        return MatrixImportOptions.model_validate(options, strict=False)
    except ValidationError as error:
        raise from_validation(error) from None


@dataclass(frozen=True)
class _File:
    """An open matrix file."""

    name: str
    stream: IO[bytes]
    options: MatrixImportOptions
    reading: Reading
    workspace: Workspace

    def saved(self) -> Json | None:
        """Return the file's object if it is JSON. Raw values may begin with any bytes."""
        head = read_at(self.stream, 0, _HEAD_BYTES)
        if self.options.dtype is not None or not inputs.is_json(head):
            return None
        return inputs.parse_object(inputs.decoded(read_at(self.stream)), self.name)

    def matrix(self, field: str, saved: Json | None) -> Matrix:
        if saved is not None:
            return _saved_matrix(saved, field)
        return open_matrix(self.stream, self.options, self.reading, self.workspace)

    def fitted(self, matrix: Matrix, field: str, allowed: list[shapes.Shape]) -> Matrix:
        matrix, change = shapes.fitted(matrix, field, allowed, self.options.transpose, self.reading)
        if change and field != "scattering":
            print(printable(f"note: {self.name}: {change}"), file=sys.stderr)
        return matrix

    def values(self, matrix: Matrix) -> Complex:
        return read_whole(matrix, self.reading, self.workspace.budget)


@contextmanager
def _opened(name: str, given: dict[str, str], implied: dict[str, str]) -> Iterator[_File]:
    """Open a file, and print its warnings afterwards. `implied` options may go unused."""
    budget = Budget(clients.read_settings().limits)
    with (
        clients.refusals(),
        inputs.open_seekable(name) as stream,
        open_workspace(budget, is_upload=False) as workspace,
    ):
        options = matrix_options(implied | given)
        reading = Reading(options)
        reading.used(*implied.keys() - given.keys())
        yield _File(name, stream, options, reading, workspace)
    print_warnings(reading.result())


def with_matrix_file(
    request: Json,
    operation: Operation,
    field: str,
    name: str,
    given: dict[str, str],
    implied: dict[str, str],
) -> Json:
    """Return `request` with `field` from the file `name`."""
    fields = operation.request.model_fields
    if field not in fields:
        flag = shapes.flag_of(field)
        raise CommandError(f"{operation.path} takes no {field}, so {flag} has no effect")
    for other in ("covariance", "snapshot_count") if field == "snapshots" else ():
        if request.get(other) is not None:
            raise CommandError(f"--snapshots takes the place of the request's {other}; remove it")
    own = {key: value for key, value in request.items() if key != field and value is not None}
    with _opened(name, given, implied) as file:
        if field == "readings_db":
            return own | {field: _levels_db(file)}
        found = _read_field(file, field, request, operation)
    # A count that the request states wins over a saved one.
    return found | own | {key: value for key, value in found.items() if key in MATRIX_FIELDS}


def _read_field(file: _File, field: str, request: Json, operation: Operation) -> Json:
    """Return the fields that a file gives: a recording may become a covariance and its count."""
    fields = operation.request.model_fields
    is_calibration = "responses" in fields
    array = _array(written_out(operation.request, request).get("array") or {})
    saved = file.saved()
    matrix = file.matrix(field, saved)
    found: Json = {}
    if saved and saved.get("snapshot_count") and field in ("snapshots", "covariance"):
        field = "covariance"  # a recording that was reduced already
        found["snapshot_count"] = saved["snapshot_count"]
    if not is_calibration:
        allowed = shapes.beam_shapes(field, array)
    else:
        allowed = shapes.calibration_shapes(field, array, request)
        if field == "weights":
            matrix = shapes.folded(matrix, array.element_count)
    matrix = file.fitted(matrix, field, allowed)

    # With fewer snapshots than channels, the recording is the smaller of the two.
    most_snapshots = max(matrix.rows, _WHOLE_RECORDING // matrix.rows if is_calibration else 0)
    if field == "snapshots" and "covariance" in fields and matrix.columns > most_snapshots:
        covariance = read_covariance(matrix, file.reading, file.workspace.budget)
        count = min(matrix.columns, _MAX_SNAPSHOT_COUNT)
        return {"covariance": _as_json(covariance), "snapshot_count": count}
    values = file.values(matrix)
    is_vector = field == "readings" or (field == "weights" and not is_calibration)
    return found | {field: _as_json(values[:, 0] if is_vector else values)}


def _levels_db(file: _File) -> object:
    """Return the levels in a meter's log, a request, or a matrix file of one real column."""
    saved = file.saved()
    if saved and "readings_db" in saved:
        return saved["readings_db"]
    data = read_at(file.stream)
    if saved is None and is_table(data, file.options):
        return read_levels_db(data, file.reading, file.workspace.budget).tolist()
    matrix = file.fitted(file.matrix("readings_db", saved), "readings_db", [shapes.Shape(None, 1)])
    values = file.values(matrix)[:, 0]
    if values.imag.any():
        raise unreadable_body("The values are complex, so they suit --readings.")
    return values.real.tolist()


def with_scattering_file(
    request: Json, name: str, given: dict[str, str], implied: dict[str, str]
) -> Json:
    """Return `request` with the S-matrix in the file `name`, at the `implied` frequency."""
    array = array_of(request)
    count = _array({**array, "scattering": None, "coupling": None}).element_count
    with _opened(name, given, implied) as file:
        matrix = file.matrix("scattering", file.saved())
        values = file.values(file.fitted(matrix, "scattering", [shapes.Shape(count, count)]))
    return {**request, "array": {**array, "scattering": _as_json(values)}}


def _array(array: object) -> ArraySpec:
    try:
        return ArraySpec.model_validate(array)
    except ValidationError as error:
        raise CommandError(f"In the request's array: {from_validation(error).detail}") from None


def _saved_matrix(saved: Json, field: str) -> Matrix:
    """Return the values in a saved import, in a response or a request, or in the bare object."""
    inner = saved.get("matrix") or saved.get(field) or saved
    model = ComplexMatrix if isinstance(inner, dict) and "rows" in inner else ComplexVector
    try:
        values = read_complex(model.model_validate(inner))
    except ValidationError as error:
        raise from_validation(error) from None
    return from_array(values.reshape(len(values), -1))


def _as_json(values: Complex) -> Json:
    parts = write_complex(values)
    return parts | {name: parts[name].tolist() for name in ("re", "im")}
