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
from service.budget import Budget
from service.files.archives import check_line_count, is_zip, unzipped_size
from service.files.layouts.reader import check_row_count, read_layout
from service.files.matrices.formats import is_binary
from service.files.matrices.reader import read_matrix
from service.files.patterns.reader import read_pattern
from service.files.states.reader import read_states
from service.operation import Operation, Solve, Upload

# Seconds on one core.
_START_S = 0.01
_ZIP_START_S = 0.2  # a workbook's library has to be imported
_TEXT_BYTE_S = 1e-6
_LINE_S = 1e-5
_BINARY_BYTE_S = 2e-7
_SMALLER = "Send a smaller file."


def plan_array(upload: Upload[ArrayImportOptions], budget: Budget) -> Solve:
    """Read a layout from delimited text, an xlsx workbook or Acoular XML.

    The body is the file's bytes. An on/off column becomes `failed`, and gain and phase columns
    become `calibration`. The query parameters settle what the file leaves open. The layouts in a
    zip are joined, in the natural order of their names.
    """
    _reserve(upload.data, budget)
    if not is_zip(upload.data):
        check_row_count(upload.data, budget)
    return lambda: read_layout(upload.data, upload.options, budget)


def plan_element(upload: Upload[ElementImportOptions], budget: Budget) -> Solve:
    """Read an element pattern from CST, FEKO, GRASP, HFSS, NEC, Planet/MSI or a plain table.

    The body is the file's bytes. A plain table has the columns angle, gain and phase, or theta,
    phi, gain and phase. A zip gives `elements`, one for each of its files.
    """
    _reserve(upload.data, budget)
    return lambda: read_pattern(upload.data, upload.options, budget)


def plan_matrix(upload: Upload[MatrixImportOptions], budget: Budget) -> Solve:
    """Read a complex matrix from .npy, .npz, .mat, delimited text, xlsx or Touchstone.

    The body is the file's bytes. The answer serves as `snapshots` or `covariance`, and its `re`
    and `im` as `weights`. Nothing is ever unpickled.
    """
    if is_binary(upload.data):
        # A small .mat file can unpack to much more.
        budget.reserve(_ZIP_START_S + _BINARY_BYTE_S * len(upload.data), "body", _SMALLER)
    else:
        _reserve(upload.data, budget)
    return lambda: read_matrix(io.BytesIO(upload.data), upload.options, budget)


def plan_states(upload: Upload[StatesImportOptions], budget: Budget) -> Solve:
    """Read the measured states of a phase shifter or an attenuator.

    The body is the file's bytes: a table of code, gain, phase and optionally channel, or a zip
    with a Touchstone file for each state.
    """
    _reserve(upload.data, budget)
    return lambda: read_states(upload.data, upload.options, budget)


def _reserve(data: bytes, budget: Budget) -> None:
    if is_zip(data):
        cost_s = _ZIP_START_S + _TEXT_BYTE_S * unzipped_size(data, budget)
    else:
        cost_s = _START_S + _TEXT_BYTE_S * len(data) + _LINE_S * check_line_count(data, budget)
    budget.reserve(cost_s, "body", _SMALLER)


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
