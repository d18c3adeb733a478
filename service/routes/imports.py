"""POST /v1/import/array and /v1/import/element"""

from schemas.imports import (
    ArrayImportOptions,
    ArrayImportResponse,
    ElementImportOptions,
    ElementImportResponse,
)
from service.budget import Budget
from service.files.layouts import check_row_count, read_layout
from service.files.patterns import read_pattern
from service.files.workbooks import is_workbook, unzipped_size
from service.operation import Operation, Solve, Upload


def plan_array(upload: Upload[ArrayImportOptions], budget: Budget) -> Solve:
    """Read a layout from delimited text, an xlsx workbook or Acoular XML.

    The body is the file's bytes. An on/off column becomes `failed`, and gain and phase columns
    become `calibration`. The query parameters settle what the file leaves open.
    """
    _reserve(upload.data, budget)
    if not is_workbook(upload.data):
        check_row_count(upload.data, budget)
    return lambda: read_layout(upload.data, upload.options, budget)


def plan_element(upload: Upload[ElementImportOptions], budget: Budget) -> Solve:
    """Read an element pattern from CST, HFSS, NEC, Planet/MSI or a plain table.

    The body is the file's bytes. A plain table has the columns angle, gain and phase, or theta,
    phi, gain and phase.
    """
    _reserve(upload.data, budget)
    return lambda: read_pattern(upload.data, upload.options, budget)


def _reserve(data: bytes, budget: Budget) -> None:
    if is_workbook(data):
        cost_s = 0.2 + 4e-7 * unzipped_size(data, budget)
    else:
        lines = max(data.count(b"\n"), data.count(b"\r"))
        budget.check("max_file_lines", lines, "body", "Send fewer rows.")
        cost_s = 0.01 + 1.5e-6 * len(data) + 1e-5 * lines
    budget.reserve(cost_s, "body", "Send a smaller file.")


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
)
