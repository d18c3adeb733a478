"""A sheet as a table: its header, its data rows, and its columns as numbers."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from service.files.headers import Header, read_header, read_unit
from service.files.numbers import decimal_mark, is_number, parse_number
from service.files.reading import Reading, quoted, unreadable
from service.files.rows import Row, Sheet
from solvers.model.numerics import Real

_TOTALS = {"total", "totals", "sum", "mean", "average", "summe", "gesamt", "итого"}


@dataclass(frozen=True)
class Table:
    header: Row | None
    headers: list[Header]  # empty without a header
    rows: list[Row]
    delimiter: str | None

    @property
    def first_line(self) -> int:
        return (self.header or self.rows[0]).line

    def label(self, column: int) -> str:
        name = self.header.cell(column) if self.header else ""
        return f"column {column + 1}" + (f" ({quoted(name)})" if name else "")

    def unit(self, column: int) -> str | None:
        return self.headers[column].unit if column < len(self.headers) else None

    def named(self, names: str, option: str | None = None) -> int | None:
        """Return the one column with any of the comma-separated `names`, unless it is blank."""
        found = [
            at
            for at, header in enumerate(self.headers)
            if header.name in names.split(",") and any(row.cell(at) for row in self.rows)
        ]
        if len(found) > 1:
            remedy = f"Choose with `{option}`." if option else "Remove one."
            first, second = map(self.label, found[:2])
            raise unreadable(self.first_line, f"Both {first} and {second} fit. {remedy}")
        return found[0] if found else None

    def numeric_columns(self) -> list[int]:
        """Return the columns that mostly hold numbers."""
        counts = Counter(
            at for row in self.rows for at, cell in enumerate(row.cells) if is_number(cell)
        )
        return sorted(at for at, count in counts.items() if 2 * count >= len(self.rows))

    def decimal_mark(self, columns: list[int], reading: Reading) -> str:
        cells = ((row.line, row.cell(column)) for row in self.rows for column in columns)
        # Semicolons are what spreadsheets use where the comma marks decimals.
        mark = decimal_mark(cells, reading, "comma" if self.delimiter == "semicolon" else None)
        if mark == "comma":
            reading.notes.append("The decimal mark is a comma.")
        return mark

    def numbers(self, column: int, mark: str) -> Real:
        what = self.label(column).replace("c", "C", 1)
        return np.array([parse_number(row.cell(column), mark, row.line, what) for row in self.rows])


def find_table(sheet: Sheet, is_header: Callable[[Row], bool], reading: Reading) -> Table:
    """Split a sheet into a title, a header and data. Every row that is passed over is noted."""
    rows = [row for row in sheet.rows if not row.is_comment]
    numbered = [row for row in rows if row.number_count]
    if not numbered:
        raise unreadable(rows[0].line if rows else 1, "The file has no rows of numbers.")
    forms = Counter((len(row.cells), row.number_count) for row in numbered)
    width, numbers = max(forms, key=forms.__getitem__)
    first = next(row for row in numbered if not _is_title(row, width, numbers))
    above = [row for row in rows[:200] if not row.number_count and is_header(row)]
    header = above[0] if above and above[0].line < numbered[-1].line else None
    if header is not None:
        # A title can begin like a header, so take the last before the data.
        data_line = next(row.line for row in numbered if row.line > header.line)
        header = [row for row in above if row.line < data_line][-1]
    else:
        header = _unlisted_header(sheet, first, width, is_header)
    start = header.line + 1 if header else first.line
    _note_skipped(sheet, header, start, numbers, reading)

    data = [row for row in rows if row.line >= start]
    headers = [read_header(cell) for cell in header.cells] if header else []
    if header and not data[0].number_count and all(map(_is_unit_cell, data[0].cells)):
        units = data.pop(0)
        headers = [
            replace(h, unit=h.unit or read_unit(units.cell(at))) for at, h in enumerate(headers)
        ]
    _refuse_totals(data[-1])
    _check_widths(data, len(headers) or width, sheet.delimiter)
    reading.notes.append(
        f"The header is on line {header.line}." if header else "There is no header."
    )
    return Table(header, headers, data, sheet.delimiter)


def _is_title(row: Row, width: int, numbers: int) -> bool:
    """Whether `row` has too few numbers, or too many words, to be even a damaged row of data."""
    is_prose = row.number_count < numbers and len(row.cells) > width + 1
    return is_prose or 2 * row.number_count < numbers


def _unlisted_header(
    sheet: Sheet, first: Row, width: int, is_header: Callable[[Row], bool]
) -> Row | None:
    """Return a header that is in a comment, or whose names mean nothing to us."""
    above = [row for row in sheet.rows if row.line < first.line and len(row.cells) == width]
    for row in reversed(above):
        if not row.number_count and (is_header(row) if row.is_comment else width > 1):
            return row
    return None


def _note_skipped(
    sheet: Sheet, header: Row | None, start: int, numbers: int, reading: Reading
) -> None:
    skipped = [
        row for row in sheet.rows if row is not header and (row.is_comment or row.line < start)
    ]
    if not skipped:
        return
    lines = ", ".join(str(row.line) for row in skipped[:10]) + ", …" * (len(skipped) > 10)
    reading.notes.append(f"Comments and titles were passed over: line {lines}.")
    like_data = [
        row
        for row in skipped
        if row.number_count >= max(numbers, 2)
        or (row.number_count == len(row.cells) and not row.is_comment)
    ]
    if like_data:
        reading.warn(
            "rows_skipped",
            f"{len(like_data)} rows of numbers are in comments or above the header and were not "
            f"read; the first is line {like_data[0].line}.",
        )


def _is_unit_cell(cell: str) -> bool:
    return read_unit(cell) is not None or not cell.strip("()[]-–")


def _refuse_totals(last: Row) -> None:
    if not _TOTALS.isdisjoint(cell.rstrip(":").casefold() for cell in last.cells):
        raise unreadable(last.line, "This row sums the others, and is no entry. Remove it.")


def _check_widths(rows: list[Row], width: int, delimiter: str | None) -> None:
    for row in rows if delimiter else ():
        # Spaces cannot mark an empty cell, so a short row has shifted too.
        if len(row.cells) > width or (delimiter == "space" and len(row.cells) < width):
            raise unreadable(
                row.line,
                f"This row has {len(row.cells)} cells and the table {width}. Check for a missing "
                "value or a stray delimiter, or give `delimiter`.",
            )
