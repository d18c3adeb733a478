"""A power meter's log: a level in dB for each reading."""

import re

import numpy as np

from schemas.imports import MatrixImportOptions
from service.files.archives import is_workbook, is_zip
from service.files.marks import refuse_marked_formats
from service.files.matrices.signatures import is_binary
from service.files.reading import Reading, listed, unreadable
from service.files.tables.headers import read_header
from service.files.tables.rows import Row, split_text
from service.files.tables.structure import find_table
from service.files.tables.table import Table
from service.files.tables.workbooks import split_workbook
from service.files.text.decoding import read_text
from service.files.text.lines import numbered_lines
from service.limits.budget import Budget
from solvers.model.numerics import Real

_LEVEL_NAME = re.compile(r"\b(power|pwr|level|rssi|mag(nitude)?|amplitude|s21)\b|^p$")
_NUMBER_NAME = re.compile(r"|n|k|i|no|nr|id|idx|index|number|row|(reading|step|setting)( \w+)?")
_LINEAR_UNIT = re.compile(r"(?<![a-z])([munµμ]?w(atts?)?|[munµμ]?v(olts?)?|lin(ear)?)\W*$", re.I)


def is_table(data: bytes, options: MatrixImportOptions) -> bool:
    """Whether a file is text or a workbook, and not an array of numbers."""
    if options.dtype is None and is_zip(data):
        return is_workbook(data)
    return not is_binary(data, options)


def read_levels_db(data: bytes, reading: Reading, budget: Budget) -> Real:
    """Return the levels (K,) in a table or a workbook, in the order of the readings."""
    if is_workbook(data):
        sheet = split_workbook(data, reading, _is_header, budget)
    else:
        text = read_text(data, reading)
        refuse_marked_formats(numbered_lines(text))
        sheet = split_text(text, reading)
    table = find_table(sheet, _is_header, reading)
    numeric = table.numeric_columns()
    table = table.with_decimal_mark(numeric, reading)
    if len(table.rows) == 1:
        return np.concatenate([table.numbers(column) for column in numeric])
    numbers = _number_column(table, numeric)
    column = _level_column(table, [each for each in numeric if each != numbers])
    roles = {column: "the level"} | ({} if numbers is None else {numbers: "the reading's number"})
    table.account_for_columns(roles, reading)
    table = table.without_gaps(roles.keys(), reading)
    levels_db = table.numbers(column)
    return levels_db if numbers is None else levels_db[np.argsort(table.numbers(numbers))]


def _is_header(row: Row) -> bool:
    headers = map(read_header, row.cells)
    return any(each.unit == "db" or _LEVEL_NAME.search(each.name) for each in headers)


def _number_column(table: Table, numeric: list[int]) -> int | None:
    """Return a column that numbers the readings from 0 or 1, in any order."""
    for column in numeric if len(numeric) > 1 else ():
        if _NUMBER_NAME.fullmatch(table.name(column)) and table.unit(column) is None:
            numbers = np.sort(table.numbers(column))
            if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
                return column
    return None


def _level_column(table: Table, columns: list[int]) -> int:
    in_db = [column for column in columns if table.unit(column) == "db"]
    named = [column for column in columns if _LEVEL_NAME.search(table.name(column))]
    fitting = [column for column in in_db if column in named] or in_db or named or columns
    if len(fitting) != 1:
        choices = listed(map(table.label, fitting)) or "none"
        cause = f"One column must hold the powers, and these may: {choices}. Name it 'power_db'."
        raise unreadable(table.first_line, cause)
    (column,) = fitting
    if table.counts_rows(column):
        cause = f"The {table.label(column)} counts the rows, and no column holds the powers."
        raise unreadable(table.first_line, cause)
    header = table.header.cell(column) if table.header else ""
    if table.unit(column) not in (None, "db") or _LINEAR_UNIT.search(header):
        raise unreadable(table.first_line, f"The {table.label(column)} is not in dB. Convert it.")
    return column
