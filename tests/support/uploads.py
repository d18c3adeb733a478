"""Importing files in process."""

import io
import json

import openpyxl
import pytest

from schemas.operations import Limits
from service.budget import Budget
from service.execution import execute
from service.problems import ProblemError
from service.routes import OPERATIONS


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


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()
