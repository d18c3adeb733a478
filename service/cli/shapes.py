"""The shape that a request needs of a matrix file, and the reading of the file that has it."""

from typing import NamedTuple

import numpy as np

from schemas.array import ArraySpec
from service.files.matrices.matrix import Matrix, from_array
from service.files.matrices.reader import warn_of_pairs
from service.files.reading import Reading, unreadable_body
from service.operation import Json


class Shape(NamedTuple):
    """A matrix's rows and columns. None stands for any number."""

    rows: int | None
    columns: int | None

    def fits(self, matrix: Matrix) -> bool:
        return self.rows in (None, matrix.rows) and self.columns in (None, matrix.columns)

    def __str__(self) -> str:
        if self.rows is None:
            return "one column" if self.columns == 1 else f"{self.columns:,} columns"
        return f"{self.rows:,} × {self.columns:,}" if self.columns else f"{self.rows:,} rows"


def beam_shapes(field: str, array: ArraySpec) -> list[Shape]:
    """Return the shape of a `field` on a route that makes or measures a beam."""
    channels = array.channel_count
    shapes = {
        "snapshots": Shape(channels, None),
        "covariance": Shape(channels, channels),
        "weights": Shape(array.element_count, 1),
    }
    return [shapes[field]]


def calibration_shapes(field: str, array: ArraySpec, request: Json) -> list[Shape]:
    """Return the shapes that a calibration's `field` may have: by elements, or by subarrays."""
    sources = request.get("sources")
    source_count = len(sources) if isinstance(sources, list) and sources else None
    counts = [array.element_count] + [array.subarray_count] * array.shares_weights
    shapes = {
        "snapshots": [Shape(count, None) for count in counts],
        "covariance": [Shape(count, count) for count in counts],
        "responses": [Shape(count, source_count) for count in counts],
        "weights": [Shape(None, count) for count in counts],
    }
    return shapes.get(field, [Shape(None, 1)])


def folded(matrix: Matrix, elements: int) -> Matrix:
    """Return a plan's table, with a row for each reading and element, as readings × elements."""
    if matrix.columns != 1 or matrix.rows % elements:
        return matrix
    values = np.asarray(matrix.read(range(matrix.rows), range(1)))
    return from_array(values.reshape(-1, elements))


def fitted(
    matrix: Matrix, field: str, shapes: list[Shape], transpose: bool | None, reading: Reading
) -> tuple[Matrix, str]:
    """Return the matrix in one of the `shapes`, and a note of any change that this took."""
    if matrix.has_channel_rows:
        _check_recording(matrix, field, shapes)
        return matrix, ""
    reading.used("transpose")
    forms = [(matrix, "")]
    if matrix.may_be_pairs:
        forms.append((matrix.paired(), "read as pairs of a real and an imaginary part"))
    turned = [
        (form.transposed(), f"{change} and transposed" if change else "transposed")
        for form, change in forms
    ]
    choices = {None: forms + turned, True: turned, False: forms}[transpose]
    for form, change in choices:
        if any(shape.fits(form) for shape in shapes):
            # Either reading of a recording's columns fits, so the shape settles nothing.
            if field == "snapshots" and not change:
                warn_of_pairs(matrix, reading)
            return form, change and f"its {matrix.shape_text} values were {change}"
    needed = " or ".join(map(str, shapes))
    if channels := shapes[0].rows:
        needed += f" for {channels:,} elements"
    after = " before --transpose" if transpose else ""
    raise unreadable_body(
        f"{flag_of(field)} needs {needed}, and the file has {matrix.shape_text}{after}."
    )


def flag_of(field: str) -> str:
    return "--" + field.replace("_", "-")


def _check_recording(recording: Matrix, field: str, shapes: list[Shape]) -> None:
    """Refuse a WAV file that does not fit. Its shape is no matter of choice."""
    if field != "snapshots":
        cause = f"A WAV file is a recording. It suits --snapshots, not {flag_of(field)}."
        raise unreadable_body(cause)
    if not any(shape.fits(recording) for shape in shapes):
        raise unreadable_body(
            f"The array has {shapes[0].rows:,} channels, and the recording has {recording.rows:,}."
        )
