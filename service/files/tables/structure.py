"""Finding a table in a sheet: its titles, its header, its units and its data."""

from collections import Counter
from dataclasses import replace

from service.files.reading import Reading, listed, unreadable
from service.files.tables.delimiters import DELIMITERS, MIXED
from service.files.tables.headers import Header, read_header
from service.files.tables.rows import Row, Sheet
from service.files.tables.spaced_names import MAX_TITLE_ROWS, IsHeader, regrouped, split_at_gaps
from service.files.tables.table import Table
from service.files.tables.units import read_bracketed_unit, read_unit

_TOTALS = {"total", "totals", "sum", "mean", "average", "summe", "gesamt", "итого"}


def find_table(sheet: Sheet, is_header: IsHeader, reading: Reading) -> Table:
    """Split a sheet into a title, a header and data. Every row that is passed over is noted."""
    sheet = _without_column_numbers(split_at_gaps(sheet, is_header), reading)
    numbered = [row for row in sheet.rows if not row.is_comment and row.number_count]
    if not numbered:
        line = next((row.line for row in sheet.rows if not row.is_comment), 1)
        raise unreadable(line, "The file has no rows of numbers.")
    forms = Counter((len(row.cells), row.number_count) for row in numbered)
    width, numbers = max(forms, key=forms.__getitem__)
    top = [regrouped(row, width, sheet.delimiter, is_header) for row in sheet.rows[:MAX_TITLE_ROWS]]
    sheet = replace(sheet, rows=top + sheet.rows[MAX_TITLE_ROWS:])
    rows = [row for row in sheet.rows if not row.is_comment]

    first = next(row for row in numbered if not _is_title(row, width, numbers))
    above = [row for row in rows[:MAX_TITLE_ROWS] if not row.number_count and is_header(row)]
    header = above[0] if above and above[0].line < numbered[-1].line else None
    if header is not None:
        # A title can begin like a header, so take the last before the data.
        data_line = next(row.line for row in numbered if row.line > header.line)
        header = [row for row in above if row.line < data_line][-1]
    else:
        header = _unlisted_header(sheet, first, width, is_header)
    start = header.line + 1 if header else first.line
    skipped = [
        row for row in sheet.rows if row is not header and (row.is_comment or row.line < start)
    ]
    _note_skipped(skipped, numbers, reading)

    data = [row for row in rows if row.line >= start]
    headers = [read_header(cell) for cell in header.cells] if header else []
    if (
        header
        and len(data) > 1
        and not data[0].number_count
        and all(map(_is_unit_cell, data[0].cells))
    ):
        units = data.pop(0)
        headers = [_with_unit(one, units.cell(column)) for column, one in enumerate(headers)]
    _refuse_totals(data[-1])
    for row in data if sheet.delimiter else ():
        check_width(row, len(headers) or width, sheet.delimiter)
    reading.note(f"The header is on line {header.line}." if header else "There is no header.")
    titles = [row.text or " ".join(row.cells) for row in skipped[:MAX_TITLE_ROWS]]
    return Table(header, headers, data, sheet.delimiter, titles)


def _without_column_numbers(sheet: Sheet, reading: Reading) -> Sheet:
    """Make a comment of the header that pandas gives unnamed columns: 0, 1, 2 above decimals."""
    if len(sheet.rows) < 2 or sheet.delimiter in (None, "space"):
        return sheet
    first, *rest = sheet.rows
    start = int(not first.cells[0])  # an empty corner stands above the index
    names = first.cells[start:]
    if len(names) < 2 or names != [str(number) for number in range(len(names))]:
        return sheet
    if not all("." in cell for row in rest for cell in row.cells[start:]):
        return sheet
    if len(first.cells) == 2:  # a ring's first element may well lie at (0, 1)
        doubt = "The first row, 0 and 1, was read as data. If it is a header, remove it."
        reading.warn("columns_assumed", doubt)
        return sheet
    return replace(sheet, rows=[replace(first, is_comment=True), *rest])


def _is_title(row: Row, width: int, numbers: int) -> bool:
    """Whether `row` has too few numbers, or too many words, to be even a damaged row of data."""
    is_prose = row.number_count < max(numbers, 2) and len(row.cells) > width + 1
    return is_prose or 2 * row.number_count < numbers


def _unlisted_header(sheet: Sheet, first: Row, width: int, is_header: IsHeader) -> Row | None:
    """Return a header that is in a comment, or whose names mean nothing to us."""
    widths = {width}
    if sheet.delimiter not in (None, "space", MIXED):  # the last columns may be empty
        widths.add(max(width, first.text.count(DELIMITERS[sheet.delimiter]) + 1))
    above = [
        row
        for row in sheet.rows
        if row.line < first.line and len(row.cells) in widths and not row.number_count
        if (is_header(row) if row.is_comment else len(row.cells) > 1)
    ]
    if len(above) > 1 and all(map(_is_unit_cell, above[-1].cells)):
        above.pop()
    return above[-1] if above else None


def _note_skipped(skipped: list[Row], numbers: int, reading: Reading) -> None:
    if not skipped:
        return
    lines = listed(row.line for row in skipped)
    reading.note(f"Comments and titles were passed over: line {lines}.")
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


def _with_unit(header: Header, cell: str) -> Header:
    """Return a header with the unit below it, unless it names a known one itself."""
    return replace(header, unit=read_unit(header.unit or "") or _unit_in(cell) or header.unit)


def _unit_in(cell: str) -> str | None:
    return read_bracketed_unit(cell.strip("()[]{}"))


def _is_unit_cell(cell: str) -> bool:
    return _unit_in(cell) is not None or not cell.strip("()[]-–")


def _refuse_totals(last: Row) -> None:
    if not _TOTALS.isdisjoint(cell.rstrip(":").casefold() for cell in last.cells):
        raise unreadable(last.line, "This row sums the others, and is no entry. Remove it.")


def check_width(row: Row, width: int, delimiter: str | None) -> None:
    # Spaces cannot mark an empty cell, so a short row has shifted too.
    if len(row.cells) > width or (delimiter in ("space", MIXED) and len(row.cells) < width):
        raise unreadable(
            row.line,
            f"This row has {len(row.cells)} cells and the table {width}. Check for a missing "
            "value or a stray delimiter, or give `delimiter`.",
        )
