"""POST /v1/import/array, element, matrix and states"""

import io

from schemas.imports import (
    ArrayImportOptions,
    ArrayImportResponse,
    ElementImportOptions,
    ElementImportResponse,
    MatrixImportOptions,
    MatrixImportResponse,
    StatesImportOptions,
    StatesImportResponse,
)
from service.files.archives import check_line_count, is_zip, unzipped_size
from service.files.layouts.arrays import is_array_file
from service.files.layouts.reader import check_row_count, read_layout
from service.files.matrices.reader import read_matrix
from service.files.matrices.signatures import is_archive, is_binary
from service.files.patterns.reader import read_pattern
from service.files.states.reader import read_states
from service.limits.budget import Budget
from service.operation import Operation, Solve, Upload


def plan_array(upload: Upload[ArrayImportOptions], budget: Budget) -> Solve:
    """Read a layout from delimited text, xlsx, Acoular XML, .npy, .npz or .mat.

    The body is the file's bytes. An on/off column becomes `failed`, and gain and phase columns
    become `calibration`. The query parameters settle what the file leaves open. The layouts in a
    zip are joined, in the natural order of their names.
    """
    if is_zip(upload.data):
        unzipped_size(upload.data, budget)
    elif not is_array_file(upload.data):
        check_line_count(upload.data, budget)
        check_row_count(upload.data, budget)
    return lambda: read_layout(upload.data, upload.options, budget)


def plan_element(upload: Upload[ElementImportOptions], budget: Budget) -> Solve:
    """Read an element pattern from CST, FEKO, GRASP, HFSS, NEC, Planet/MSI or a plain table.

    The body is the file's bytes. A plain table has the columns angle, gain and phase, or theta,
    phi, gain and phase. A zip gives `elements`, one for each of its files.
    """
    _check_size(upload.data, budget)
    return lambda: read_pattern(upload.data, upload.options, budget)


def plan_matrix(upload: Upload[MatrixImportOptions], budget: Budget) -> Solve:
    """Read a complex matrix from .npy, .npz, .mat, text, xlsx, Touchstone, WAV or raw values.

    The body is the file's bytes. The answer serves as `snapshots` or `covariance`, and its `re`
    and `im` as `weights`. A WAV file needs `frequency_hz`. Raw values need `dtype`, and `rows` or
    `columns`. Nothing is ever unpickled.
    """
    if is_archive(io.BytesIO(upload.data), upload.options):
        unzipped_size(upload.data, budget)
    elif not is_binary(upload.data, upload.options):
        check_line_count(upload.data, budget)
    return lambda: read_matrix(io.BytesIO(upload.data), upload.options, budget)


def plan_states(upload: Upload[StatesImportOptions], budget: Budget) -> Solve:
    """Read the measured states of a phase shifter or an attenuator.

    The body is the file's bytes: a table of code, gain, phase and optionally channel, or a zip
    with a Touchstone file or a network analyser's CSV for each state.
    """
    _check_size(upload.data, budget)
    return lambda: read_states(upload.data, upload.options, budget)


def _check_size(data: bytes, budget: Budget) -> None:
    if is_zip(data):
        unzipped_size(data, budget)
    else:
        check_line_count(data, budget)


OPERATIONS = (
    Operation(
        "import_array",
        "/v1/import/array",
        "Read a layout file",
        ArrayImportOptions,
        ArrayImportResponse,
        plan_array,
        upload=True,
    ),
    Operation(
        "import_element",
        "/v1/import/element",
        "Read an element pattern file",
        ElementImportOptions,
        ElementImportResponse,
        plan_element,
        upload=True,
    ),
    Operation(
        "import_matrix",
        "/v1/import/matrix",
        "Read a matrix file",
        MatrixImportOptions,
        MatrixImportResponse,
        plan_matrix,
        upload=True,
    ),
    Operation(
        "import_states",
        "/v1/import/states",
        "Read measured hardware states",
        StatesImportOptions,
        StatesImportResponse,
        plan_states,
        upload=True,
    ),
)
