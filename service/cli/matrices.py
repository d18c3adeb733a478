"""A request's `snapshots`, `covariance`, `weights` or S-matrix from a file.

The file is read here even with --url, so that only a long recording's covariance is sent.
"""

import sys
from typing import IO

from pydantic import ValidationError

from schemas.array import ArraySpec
from schemas.base import ComplexMatrix, ComplexVector
from schemas.imports import MatrixImportOptions
from service.cli import clients, inputs
from service.cli.arrays import array_of
from service.cli.errors import CommandError, printable
from service.cli.summary import print_warnings
from service.convert.values import read_complex, write_complex
from service.errors.problems import from_validation
from service.files.matrices.formats import open_matrix
from service.files.matrices.matrix import Matrix, from_array
from service.files.matrices.reader import read_covariance, read_whole, warn_of_pairs
from service.files.matrices.workspace import open_workspace
from service.files.reading import Reading, unreadable_body
from service.limits.budget import Budget
from service.operation import Json, Operation
from solvers.model.numerics import Complex

MATRIX_FIELDS = ("snapshots", "covariance", "weights")
_HEAD_BYTES = 1024
_MAX_SNAPSHOT_COUNT = 10**9  # as in a request; far past any effect on the loading


def matrix_options(options: dict[str, str]) -> MatrixImportOptions:
    try:
        return MatrixImportOptions.model_validate(options, strict=False)
    except ValidationError as error:
        raise from_validation(error) from None


def with_matrix_file(
    request: Json,
    operation: Operation,
    field: str,
    name: str,
    given: dict[str, str],
    implied: dict[str, str],
) -> Json:
    """Return `request` with `field` from the file `name`. `implied` options may go unused."""
    fields = operation.request.model_fields
    if field not in fields:
        raise CommandError(f"{operation.path} takes no {field}, so --{field} has no effect")
    for other in ("covariance", "snapshot_count") if field == "snapshots" else ():
        if request.get(other) is not None:
            raise CommandError(f"--snapshots takes the place of the request's {other}; remove it")
    own = {key: value for key, value in request.items() if key != field and value is not None}
    budget = Budget(clients.read_settings().limits)
    with (
        clients.refusals(),
        inputs.open_seekable(name) as stream,
        open_workspace(budget, is_upload=False) as workspace,
    ):
        options = matrix_options(implied | given)
        array = _array(request.get("array") or {})
        channels = array.element_count if field == "weights" else array.channel_count
        reading = Reading(options)
        reading.used(*implied.keys() - given.keys())
        found = {}
        if _is_saved(stream, options):
            stream.seek(0)
            saved = inputs.parse_object(inputs.decoded(stream.read()), name)
            matrix = _saved_matrix(saved, field)
            if saved.get("snapshot_count") and field != "weights":  # a recording, already reduced
                field = "covariance"
                found = {"snapshot_count": saved["snapshot_count"]}
        else:
            matrix = open_matrix(stream, options, reading, workspace)
        matrix, change = _fitted(matrix, field, channels, options, reading)
        # With fewer snapshots than channels, the recording is the smaller of the two.
        if field == "snapshots" and "covariance" in fields and matrix.columns > channels:
            field = "covariance"
            values = read_covariance(matrix, reading, budget)
            found = {"snapshot_count": min(matrix.columns, _MAX_SNAPSHOT_COUNT)}
        else:
            values = read_whole(matrix, reading, budget)
    if change:
        print(printable(f"note: {name}: {change}"), file=sys.stderr)
    print_warnings(reading.result())
    # A count that the request states wins over a saved one.
    return found | own | {field: _as_json(values[:, 0] if field == "weights" else values)}


def with_scattering_file(
    request: Json, name: str, given: dict[str, str], implied: dict[str, str]
) -> Json:
    """Return `request` with the S-matrix in the file `name`, at the `implied` frequency."""
    array = array_of(request)
    count = _array({**array, "scattering": None, "coupling": None}).element_count
    budget = Budget(clients.read_settings().limits)
    options = matrix_options(implied | given)
    reading = Reading(options)
    reading.used(*implied.keys() - given.keys())
    with (
        clients.refusals(),
        inputs.open_seekable(name) as stream,
        open_workspace(budget, is_upload=False) as workspace,
    ):
        if _is_saved(stream, options):
            stream.seek(0)
            matrix = _saved_matrix(
                inputs.parse_object(inputs.decoded(stream.read()), name), "scattering"
            )
        else:
            matrix = open_matrix(stream, options, reading, workspace)
        values = read_whole(
            _fitted(matrix, "scattering", count, options, reading)[0], reading, budget
        )
    print_warnings(reading.result())
    return {**request, "array": {**array, "scattering": _as_json(values)}}


def _array(array: object) -> ArraySpec:
    try:
        return ArraySpec.model_validate(array)
    except ValidationError as error:
        raise CommandError(f"In the request's array: {from_validation(error).detail}") from None


def _is_saved(stream: IO[bytes], options: MatrixImportOptions) -> bool:
    """Whether a file is JSON. Raw values may begin with any bytes."""
    return options.dtype is None and inputs.is_json(stream.read(_HEAD_BYTES))


def _saved_matrix(saved: Json, field: str) -> Matrix:
    """Return the values in a saved import, in a response or a request, or in the bare object."""
    inner = saved.get("matrix") or saved.get(field) or saved
    model = ComplexMatrix if isinstance(inner, dict) and "rows" in inner else ComplexVector
    try:
        values = read_complex(model.model_validate(inner))
    except ValidationError as error:
        raise from_validation(error) from None
    return from_array(values.reshape(len(values), -1))


def _fitted(
    matrix: Matrix, field: str, channels: int, options: MatrixImportOptions, reading: Reading
) -> tuple[Matrix, str]:
    """Return the matrix with a row for each channel, and a note of any change that this took."""
    if matrix.has_channel_rows:
        _check_recording(matrix, field, channels)
        return matrix, ""
    reading.used("transpose")
    forms = [(matrix, "")]
    if matrix.may_be_pairs:
        forms.append((matrix.paired(), "read as pairs of a real and an imaginary part"))
    turned = [
        (form.transposed(), f"{change} and transposed" if change else "transposed")
        for form, change in forms
    ]
    choices = {None: forms + turned, True: turned, False: forms}[options.transpose]
    columns = {"covariance": channels, "scattering": channels, "weights": 1}.get(field)
    for form, change in choices:
        if form.rows == channels and columns in (None, form.columns):
            # Either reading of a recording's columns fits, so the shape settles nothing.
            if field == "snapshots" and not change:
                warn_of_pairs(matrix, reading)
            return form, change and f"its {matrix.shape_text} values were {change}"
    needed = f"{channels:,} × {columns:,}" if columns else f"{channels:,} rows"
    after = " before --transpose" if options.transpose else ""
    raise unreadable_body(
        f"--{field} needs {needed} for {channels:,} elements, and the file has "
        f"{matrix.shape_text}{after}."
    )


def _check_recording(recording: Matrix, field: str, channels: int) -> None:
    """Refuse a WAV file that does not fit. Its shape is no matter of choice."""
    if field != "snapshots":
        raise unreadable_body(f"A WAV file is a recording. It suits --snapshots, not --{field}.")
    if recording.rows != channels:
        raise unreadable_body(
            f"The array has {channels:,} channels, and the recording has {recording.rows:,}."
        )


def _as_json(values: Complex) -> Json:
    parts = write_complex(values)
    return parts | {name: parts[name].tolist() for name in ("re", "im")}
