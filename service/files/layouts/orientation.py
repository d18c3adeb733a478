"""Layouts that have a row for each coordinate, and a column for each element."""

from dataclasses import replace

from schemas.imports import ArrayImportOptions
from service.files.layouts.columns import AXES, is_layout_header
from service.files.reading import Reading, unreadable
from service.files.tables.headers import read_header
from service.files.tables.rows import Row, Sheet, tidy_row
from service.files.tables.table import Table

# A name, a position, a normal, a state, a gain and a phase, with room to spare.
MAX_QUANTITIES = 16
# By their number of rows: the widths past which bare numbers can hardly be a row for each element.
_MAX_ORDINARY_WIDTHS = {1: 4, 2: 8, 3: 4}


def transposed_table(sheet: Sheet, options: ArrayImportOptions, reading: Reading) -> Table | None:
    """Return the sheet with rows and columns exchanged, if it is asked for or evidently meant."""
    reading.used("transpose")
    rows = [row for row in sheet.rows if not row.is_comment]
    if options.transpose is False or not rows:
        return None
    width = max(len(row.cells) for row in rows)
    entries = [row for row in rows if len(row.cells) > 1 or row.number_count]
    if not entries or len(entries) > MAX_QUANTITIES:
        if options.transpose:
            cause = (
                f"With `transpose`, a layout has 1 to {MAX_QUANTITIES} rows, one for each quantity."
            )
            raise unreadable(rows[0].line, cause)
        return None
    labels = Row(entries[0].line, [row.cells[0] for row in entries])
    is_labelled = width > 1 and not labels.number_count
    if options.transpose is None:
        if is_labelled and _names_axes(labels, entries, options):
            reading.note("Each row is a coordinate, by its label, and each column an element.")
        elif _is_too_wide(entries, sheet) and not options.x_column:
            reading.warn(
                "orientation_assumed",
                f"The {len(entries)} rows were read as {', '.join(AXES[: len(entries)])} of "
                f"{width} elements. If each row is an element, give `x_column` and the others.",
            )
        else:
            return None
    columns = [
        tidy_row(entries[0].line, [row.cell(column) for row in entries])
        for column in range(is_labelled, width)
    ]
    table = Table(None, [], columns, sheet.delimiter, [], [row.line for row in entries])
    if is_labelled:
        return replace(table, header=labels, headers=[read_header(cell) for cell in labels.cells])
    return table


def _names_axes(labels: Row, entries: list[Row], options: ArrayImportOptions) -> bool:
    """Whether the first column says x and y, and no row does."""
    names = {read_header(cell).name for cell in labels.cells}
    has_header = any(not row.number_count and is_layout_header(row, options) for row in entries)
    return not has_header and ({"x", "y"} <= names or {"east", "north"} <= names)


def _is_too_wide(entries: list[Row], sheet: Sheet) -> bool:
    width = len(entries[0].cells)
    has_commented_header = any(row.is_comment and len(row.cells) == width for row in sheet.rows)
    return (
        width > _MAX_ORDINARY_WIDTHS.get(len(entries), width)
        and all(len(row.cells) == width for row in entries)
        # One damaged value is refused later, by its line. A word in each row is a name.
        and sum(width - row.number_count for row in entries) < min(len(entries), 2)
        and not has_commented_header
    )
