"""Importing files in process."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest

from schemas.operations import Limits
from service.errors.problems import ProblemError
from service.execution import execute
from service.limits.budget import Budget
from service.routes import OPERATIONS
from tests.support import oracle
from tests.support.calls import ROOT

SAMPLES = ROOT / "tests" / "service" / "files" / "samples"


def sample(name):
    return (SAMPLES / name).read_bytes()


def imported(kind, data, **query):
    data = data.encode() if isinstance(data, str) else data
    response = json.loads(execute(f"import_{kind}", data, Budget(Limits()), query))
    OPERATIONS[f"import_{kind}"].response.model_validate(response)
    return response


def unreadable(kind, data, **query):
    """Return the detail of the refusal."""
    with pytest.raises(ProblemError) as caught:
        imported(kind, data, **query)
    assert caught.value.code == "unreadable_file"
    return caught.value.detail


def imported_matrix(data, **query):
    return oracle.complex_values(imported("matrix", data, **query)["matrix"])


def field_at(element, directions):
    return oracle.element_field(element, np.atleast_2d(directions))[..., 0]


def gain_dbi(element, directions):
    return 20 * np.log10(np.abs(field_at(element, directions)))


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return packed.getvalue()


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()
