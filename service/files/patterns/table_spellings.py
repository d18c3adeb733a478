"""A pattern table rewritten so that each column has a name, and holds real numbers."""

import re
from dataclasses import replace

from service.files.matrices.complex_cells import split_parts
from service.files.patterns.table_columns import is_pattern_header
from service.files.tables.rows import Row, Sheet
from service.files.tables.spaced_names import MAX_TITLE_ROWS
from service.files.text.numbers import is_number

_GRID_CORNER = re.compile(r"(?P<theta>theta|θ) ?[\\/] ?(phi|φ)|(phi|φ) ?[\\/] ?(theta|θ)", re.I)
_IMAGINARY_END = re.compile(r"[0-9.] ?[ij]\)?$")


def spelled_out(sheet: Sheet) -> Sheet:
    return replace(sheet, rows=_with_real_parts(_with_named_angles(sheet.rows)))


def _with_named_angles(rows: list[Row]) -> list[Row]:
    """Spell out the header of a grid that has one angle down its side, and the other on top."""
    for index, row in enumerate(rows):
        corner = _GRID_CORNER.fullmatch(row.cells[0])
        if corner and row.number_count == len(row.cells) - 1 > 1:
            side, top = ("theta", "phi") if corner["theta"] else ("phi", "theta")
            header = replace(row, cells=[side, *(f"{top}={cell}" for cell in row.cells[1:])])
            return [*rows[:index], header, *rows[index + 1 :]]
    return rows


def _with_real_parts(rows: list[Row]) -> list[Row]:
    """Make two columns of each one that holds complex numbers, such as 1 + 2i."""
    columns = {
        column
        for row in rows
        if not row.is_comment
        for column, cell in enumerate(row.cells)
        if cell.endswith(("i", "j", ")")) and _IMAGINARY_END.search(cell) and split_parts(cell)
    }
    if not columns:
        return rows

    def split(row: Row) -> Row:
        is_header = not any(map(is_number, row.cells)) and is_pattern_header(row)
        cells: list[str] = []
        for column, cell in enumerate(row.cells):
            if column not in columns:
                cells.append(cell)
            elif is_header:
                cells += f"real {cell}", f"imag {cell}"
            else:
                cells += split_parts(cell) or (cell, cell)
        return replace(row, cells=cells)

    has_header = any(map(is_pattern_header, rows[:MAX_TITLE_ROWS]))
    return [split(row) for row in rows] if has_header else rows
