"""xlsx workbooks as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable

from service.budget import Budget
from service.files.reading import Reading, quoted, unreadable
from service.files.rows import COMMENT, MAX_COLUMNS, Row, Sheet, tidy_row
from service.problems import ProblemError

_MAX_SHEET_ROWS = 1_048_576


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def unzipped_size(data: bytes, budget: Budget) -> int:
    """Check a workbook's size. No member is ever inflated past the size that it declares."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise _broken_workbook() from None
    budget.check("max_unzipped_bytes", size, "body", "Save only the sheet that is needed, as CSV.")
    return size


def _broken_workbook() -> ProblemError:
    return unreadable(1, "This is not a readable xlsx workbook. Save it again, or as CSV.")


def split_workbook(data: bytes, reading: Reading, is_header: Callable[[Row], bool]) -> Sheet:
    """Return the one sheet that has a table. Where several have, `is_header` picks."""
    reading.format = "xlsx"
    reading.used("sheet")
    sheets = _load_sheets(data)
    wanted = reading.options.sheet
    names = [name for name, rows in sheets.items() if any(row.number_count for row in rows)]
    if wanted is None and len(names) > 1:
        names = [name for name in names if any(map(is_header, sheets[name][:50]))] or names
    if wanted is None and len(names) == 1:
        wanted = names[0]
    if wanted not in sheets:
        listed = ", ".join(map(quoted, names[:10])) or "no sheet has numbers"
        raise unreadable(1, f"Say which table to read with `sheet`: {listed}.")
    reading.notes.append(f"The sheet is {quoted(wanted)}.")
    return Sheet(sheets[wanted])


def _load_sheets(data: bytes) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    try:
        # openpyxl parses through defusedxml, and warns of every style that it skips.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {
                sheet.title: _sheet_rows(
                    sheet.iter_rows(1, _MAX_SHEET_ROWS, 1, MAX_COLUMNS, values_only=True)
                )
                for sheet in book.worksheets
            }
    except Exception:  # a damaged workbook can fail anywhere inside the library
        raise _broken_workbook() from None


def _sheet_rows(values: Iterable[tuple[object, ...]]) -> list[Row]:
    rows, blank = [], (None,) * MAX_COLUMNS
    for line, cells in enumerate(values, 1):
        if tuple(cells) != blank:
            # A stored number is written with an exponent, so that it cannot read as thousands.
            texts = [
                f"{c:.17e}" if isinstance(c, float) else "" if c is None else str(c) for c in cells
            ]
            comment = COMMENT.match(texts[0])
            texts[0] = texts[0][comment.end() :] if comment else texts[0]
            rows.append(tidy_row(line, texts, is_comment=comment is not None))
    return [row for row in rows if row.cells]
