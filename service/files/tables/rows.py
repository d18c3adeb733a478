"""Delimited text as rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from service.files.reading import Reading, unreadable
from service.files.tables.delimiters import (
    DELIMITERS,
    MIXED,
    find_delimiter,
    has_separating_commas,
    split_at_spaces,
    split_mixed,
)
from service.files.tables.literals import unfolded
from service.files.tables.paired_cells import with_pairs_apart
from service.files.tables.surroundings import in_chosen_block, with_settings_as_comments
from service.files.tables.units import is_quantity
from service.files.text.lines import COMMENT

MAX_COLUMNS = 16_384  # as in a spreadsheet
_MAX_LINE_LETTERS = 2**20
_EXCEL_HINT = re.compile(r'"?sep=."?\s*', re.IGNORECASE)  # a line that Excel writes for itself
# A line that is drawn under a header, or the fence round a table that was pasted from a page.
_RULE = re.compile(r"[ \t|+:]*+[-=_]{3}[-=_ \t|+:]*+|```\w*\s*")
_REMARK = re.compile(r'(?<=[0-9\]])[,;]?[ \t]+(?:#|//) [^"]*$')  # after a row's last number
_NO_NUMBER = re.compile(r"nan|#?n/a", re.IGNORECASE)
_MAX_REMARKED_LETTERS = 1000  # the search for a remark is quadratic in the line's length
_TWO_INDICES = re.compile(r"[A-Za-z]\([0-9]+,[0-9]+\)")  # as in the header S(2,1)
_COMMA_OUTSIDE_INDICES = re.compile(r",(?![0-9]+\))")
# A row pasted from a program's source: (1.5, 2.5),
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKETED_ROW = re.compile(r"\s*+[\[({]*+([-+0-9.eEij,; \t]*+)[\])}]*+[,;]?\s*+")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # trimmed, with no empty ones at the end
    is_comment: bool = False
    text: str = ""  # the line as it was written, without any comment mark

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @cached_property
    def number_count(self) -> int:
        """The number of cells that hold a number, or a word such as NaN in its place."""
        return sum(
            is_quantity(cell) or _NO_NUMBER.fullmatch(cell) is not None for cell in self.cells
        )


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # none is empty
    delimiter: str | None = None  # None for a workbook


def tidy_row(line: int, cells: Iterable[str], *, is_comment: bool = False, text: str = "") -> Row:
    trimmed = [cell.replace("\u200b", "").strip() for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return Row(line, trimmed, is_comment, text)


def split_text(text: str, reading: Reading) -> Sheet:
    lines = list(table_lines(text.split("\n"), reading))
    for number, line in enumerate(lines, 1):
        if len(line) > _MAX_LINE_LETTERS:
            raise unreadable(number, "The line is too long for a row of a table.")
    delimiter, commas_separate = choose_delimiter(lines, reading)
    rows = list(split_lines(lines, delimiter, commas_separate))
    for row in rows:
        if len(row.cells) > MAX_COLUMNS and not row.is_comment:
            raise unreadable(row.line, f"A table may have {MAX_COLUMNS:,} columns, and no more.")
    return Sheet(rows, delimiter)


def table_lines(lines: Iterable[str], reading: Reading) -> Iterator[str]:
    """Yield the lines with nothing left in them but a table, its titles and comments."""
    plain = in_chosen_block(_bare_lines(lines), reading)
    return with_settings_as_comments(with_pairs_apart(plain))


def _bare_lines(lines: Iterable[str]) -> Iterator[str]:
    """Yield the lines without the remarks after them, or any brackets around their numbers."""
    for index, line in enumerate(unfolded(map(_without_remark, lines))):
        if _RULE.fullmatch(line) or (index == 0 and _EXCEL_HINT.fullmatch(line)):
            yield ""
        elif _BRACKET.search(line) and (bracketed := _BRACKETED_ROW.fullmatch(line)):
            yield bracketed[1]
        else:
            yield line


def _without_remark(line: str) -> str:
    may_have_one = len(line) < _MAX_REMARKED_LETTERS and ("#" in line or "//" in line)
    return _REMARK.sub("", line) if may_have_one else line


def choose_delimiter(
    lines: list[str], reading: Reading, *, has_decimal_commas: bool = False
) -> tuple[str, bool]:
    """Return the delimiter, and whether commas between digits are among a mix of them."""
    has_decimal_commas = has_decimal_commas or reading.options.decimal == "comma"
    delimiter = reading.options.delimiter or find_delimiter(lines, has_decimal_commas)
    reading.used("delimiter")
    kind = "mix of delimiters" if delimiter == MIXED else delimiter
    reading.note(f"Columns are separated by a {kind}.")
    return delimiter, delimiter == MIXED and has_separating_commas(lines)


def split_lines(lines: Iterable[str], delimiter: str, commas_separate: bool) -> Iterator[Row]:
    """Yield the rows that are not empty."""
    numbered = iter(enumerate(lines, 1))
    for number, line in numbered:
        comment = COMMENT.match(line)
        line = line[comment.end() :] if comment else line
        if delimiter == "space":
            cells = split_at_spaces(line)
        elif delimiter == MIXED:
            cells = split_mixed(line, commas_separate)
        elif delimiter == "comma" and '"' not in line and _TWO_INDICES.search(line):
            cells = _COMMA_OUTSIDE_INDICES.split(line)
        elif comment or '"' not in line:
            cells = line.split(DELIMITERS[delimiter])
        else:
            cells = _quoted_cells(number, line, numbered, DELIMITERS[delimiter])
        row = tidy_row(number, cells, is_comment=comment is not None, text=line)
        if row.cells:
            yield row


def _quoted_cells(
    number: int, line: str, rest: Iterable[tuple[int, str]], delimiter: str
) -> list[str]:
    """Split a line with quotes. A quoted cell may go on over the next lines, taken from `rest`."""

    def record() -> Iterable[str]:
        yield line + "\n"
        for _, more in rest:
            # An open quote would otherwise swallow the rows after it.
            if sum(map(is_quantity, more.partition('"')[0].split(delimiter))) > 1:
                break
            yield more + "\n"
        raise unreadable(number, "A quotation mark opens here and never closes.")

    try:
        return next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise unreadable(number, "A quoted cell is too long.") from None
