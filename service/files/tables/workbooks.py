"""xlsx workbooks as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable

from service.errors.problems import ProblemError
from service.files.archives import open_zip, unzip_member
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.rows import Row, Sheet, tidy_row
from service.files.text.lines import COMMENT
from service.limits.budget import Budget

_MAX_SHEET_ROWS = 1_048_576
_HEADER_ROWS = 50


def split_workbook(
    data: bytes, reading: Reading, is_header: Callable[[Row], bool], budget: Budget
) -> Sheet:
    """Return the one sheet that has a table. Where several have, `is_header` picks."""
    reading.format = "xlsx"
    reading.used("sheet")
    sheets = _load_sheets(_stored_copy(data), budget)
    wanted = reading.options.sheet
    with_numbers = [name for name, rows in sheets.items() if any(row.number_count for row in rows)]
    names = with_numbers or [name for name, rows in sheets.items() if rows]
    if wanted is None and len(names) > 1:
        names = [n for n in names if any(map(is_header, sheets[n][:_HEADER_ROWS]))] or names
    if wanted is None and len(names) == 1:
        wanted = names[0]
    if wanted not in sheets:
        choices = listed(map(quoted, names)) or "every sheet is empty"
        raise unreadable(1, f"Say which table to read with `sheet`: {choices}.")
    reading.note(f"The sheet is {quoted(wanted)}.")
    if others := [quoted(name) for name in with_numbers if name != wanted]:
        reading.note(f"These sheets were not read: {listed(others)}.")
    return Sheet(sheets[wanted])


def _stored_copy(data: bytes) -> io.BytesIO:
    """Unpack the parts here, since openpyxl would inflate one past the size that it declares."""
    copy = io.BytesIO()
    with open_zip(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        for name, member in {member.filename: member for member in source.infolist()}.items():
            if name:
                target.writestr(name, b"".join(unzip_member(source, member)))
    return copy


def _load_sheets(stream: io.BytesIO, budget: Budget) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    sheets = {}
    cell_count = 0
    try:
        # openpyxl parses through defusedxml, and warns of every style that it skips.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers get them wrong
                rows = []
                values = sheet.iter_rows(max_row=_MAX_SHEET_ROWS, values_only=True)
                for line, cells in enumerate(values, 1):
                    # One far cell pads its whole row, at next to no cost in the file.
                    cell_count += len(cells)
                    budget.check("max_matrix_entries", cell_count, "body", "Save the table as CSV.")
                    if any(cell is not None for cell in cells):
                        rows.append(_row(line, cells))
                sheets[sheet.title] = [row for row in rows if row.cells]
    except ProblemError:
        raise
    except Exception:  # a damaged workbook can fail anywhere inside the library
        cause = "This is not a readable xlsx workbook. Save it again, or as CSV."
        raise unreadable(1, cause) from None
    return sheets


def _row(line: int, cells: Iterable[object]) -> Row:
    # A stored number is written with an exponent, so that it cannot read as thousands.
    texts = [f"{c:.17e}" if isinstance(c, float) else "" if c is None else str(c) for c in cells]
    comment = COMMENT.match(texts[0])
    texts[0] = texts[0][comment.end() :] if comment else texts[0]
    return tidy_row(line, texts, is_comment=comment is not None)
