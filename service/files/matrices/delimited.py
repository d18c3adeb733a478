"""A matrix from delimited text or a workbook. Text is read a line at a time, at any length."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from schemas.base import LARGEST_VALUE
from service.files.matrices.columns import Columns, Combiner, find_columns
from service.files.matrices.complex_cells import (
    join_parts,
    read_row,
    split_parts,
    without_imaginary_parts,
)
from service.files.matrices.matrix import Matrix
from service.files.matrices.parts import is_lone_header, is_matrix_header
from service.files.matrices.stored import from_stream
from service.files.matrices.workspace import Workspace
from service.files.reading import Reading, unreadable
from service.files.tables.missing import complete_rows
from service.files.tables.rows import (
    MAX_COLUMNS,
    Row,
    Sheet,
    choose_delimiter,
    split_lines,
    table_lines,
)
from service.files.tables.structure import check_width, find_table
from service.files.tables.table import Table
from service.files.tables.units import VOLTS, split_unit
from service.files.text.lines import COMMENT
from service.files.text.numbers import decimal_mark, is_number
from solvers.model.numerics import Complex, Real

# The table's structure is found from its first rows: this many, or fewer if they are long.
_SAMPLE_ROWS = 250
_SAMPLE_LETTERS = 2**18
_LEAST_SAMPLE_ROWS = 3
_BLOCK_VALUES = 2**16
_DIGIT = re.compile(r"[0-9]")
_OCTAVE_VARIABLE = "name: "


def open_text(text: Iterable[str], reading: Reading, workspace: Workspace) -> Matrix:
    lines = table_lines(map(join_parts, text), reading)
    head = []
    letters = 0
    entries = 0
    for line in lines:
        head.append(line)
        if _DIGIT.search(line) and not COMMENT.match(line):
            letters = letters + len(line)
            entries = entries + 1
        if entries >= _SAMPLE_ROWS or (letters > _SAMPLE_LETTERS and entries >= _LEAST_SAMPLE_ROWS):
            break
    plain = [without_imaginary_parts(line) for line in head]
    # A column of numbers such as 1,5+2,5i has no delimiter that would show what its commas are.
    has_decimal_commas = any(line.count(",") == 2 and split_parts(line) for line in head)
    delimiter, commas_separate = choose_delimiter(
        plain, reading, has_decimal_commas=has_decimal_commas
    )
    rows = split_lines(itertools.chain(head, lines), delimiter, commas_separate)
    sample = []
    for row in rows:
        sample.append(row)
        if row.line >= len(head):
            break
    return open_rows(Sheet(sample, delimiter), rows, reading, workspace)


def open_rows(sample: Sheet, rest: Iterable[Row], reading: Reading, workspace: Workspace) -> Matrix:
    """Return the matrix in a table that starts with `sample`, and goes on with `rest`."""
    widths = {len(row.cells) for row in sample.rows if row.number_count and not row.is_comment}
    is_header = is_lone_header if widths == {1} else is_matrix_header
    table = find_table(_outline(sample, reading), is_header, reading)
    columns = find_columns(table, reading)
    data = [row for row in sample.rows if row.line >= table.rows[0].line]
    parts = (
        (row.line, part)
        for row in data
        if not row.is_comment
        for column in columns.sources
        if "," in (cell := row.cell(column)) or "." in cell
        for part in split_parts(split_unit(cell)[0]) or ()
    )
    mark = decimal_mark(parts, reading, "comma" if sample.delimiter == "semicolon" else None)
    width = len(table.headers) or max(len(row.cells) for row in table.rows)
    if width == MAX_COLUMNS < len(data[0].cells):
        width = len(data[0].cells)
        if columns.parts or (np.diff(columns.sources) != 1).any():
            cause = "Rows this long must hold nothing but values, after any labels."
            raise unreadable(data[0].line, cause)
        reading.note(f"The values go on to column {width:,}.")
        columns = Columns(range(columns.sources[0], width))

    stream = workspace.new_stream()
    count = 0
    is_real = not columns.parts
    entries = _entries(itertools.chain(data, rest), width, sample.delimiter, reading)
    batches = _batches(complete_rows(entries, columns.sources, reading), len(columns.sources))
    if columns.parts:
        blocks = _combined(batches, replace(table, mark=mark), columns, reading)
    else:
        scales = _scales(table, columns.sources)
        blocks = (_complex_block(batch, columns.sources, mark) * scales for batch in batches)
    for block in blocks:
        workspace.will_store(block.size)
        stream.write(block.tobytes())
        count = count + len(block)
        is_real = is_real and not block.imag.any()
    shape = count, block.shape[1]
    matrix = from_stream(stream, 0, block.dtype, shape, by_column=False)
    is_bare = is_number(data[0].cell(columns.sources[0]))
    return replace(matrix, is_real=is_real, may_be_pairs=is_real and is_bare and shape[1] % 2 == 0)


def _outline(sample: Sheet, reading: Reading) -> Sheet:
    """Return the sample's first columns, with a real number in place of each complex one."""
    rows = [
        replace(row, cells=[_real_stand_in(cell) for cell in row.cells[:MAX_COLUMNS]])
        for row in sample.rows
    ]
    entries = [index for index, row in enumerate(rows) if not row.is_comment]
    if len(entries) > 1 and _numbers_the_columns(sample.rows[entries[0]], sample.rows[entries[1]]):
        first = rows[entries[0]]
        reading.warn("rows_skipped", f"Line {first.line} numbers the columns, and was not read.")
        names = [f"value {cell}" if cell else "index" for cell in first.cells]
        rows[entries[0]] = replace(first, cells=names)
    return replace(sample, rows=rows)


def _real_stand_in(cell: str) -> str:
    return cell if is_number(cell) or split_parts(cell) is None else "0.0"


def _numbers_the_columns(first: Row, second: Row) -> bool:
    """Whether `first` is a header as pandas writes it: 0, 1, 2 and so on, above other values."""
    has_corner = not first.cells[0]
    numbers = first.cells[has_corner:MAX_COLUMNS]
    if numbers != [str(number) for number in range(len(numbers))]:
        return False
    values = second.cells[has_corner:MAX_COLUMNS]
    are_whole = all(cell.lstrip("-").isdecimal() for cell in values)
    return has_corner or not any(map(is_number, values)) or (len(numbers) > 2 and not are_whole)


def _entries(
    rows: Iterable[Row], width: int, delimiter: str | None, reading: Reading
) -> Iterator[Row]:
    """Yield the rows that are not comments."""
    has_warned = False
    for row in rows:
        if not row.is_comment:
            check_width(row, width, delimiter)
            yield row
        elif row.text.startswith(_OCTAVE_VARIABLE):
            raise unreadable(row.line, "A second variable starts here. Save one, or use -v7.")
        elif not has_warned and len(row.cells) == width and all(map(split_parts, row.cells)):
            has_warned = True
            reading.warn("rows_skipped", f"Rows in comments were not read, from line {row.line}.")


def _batches(rows: Iterator[Row], width: int) -> Iterator[list[Row]]:
    size = max(_BLOCK_VALUES // width, 1)
    while batch := list(itertools.islice(rows, size)):
        yield batch


def _combined(
    batches: Iterator[list[Row]], sample: Table, columns: Columns, reading: Reading
) -> Iterator[Complex]:
    """Yield blocks of values from their parts. The first batch settles each column's unit."""
    combiner = None
    headers = [replace(each, unit=sample.unit(at)) for at, each in enumerate(sample.headers)]
    for batch in batches:
        table = replace(sample, headers=headers, rows=batch, largest=LARGEST_VALUE)
        combiner = combiner or Combiner(table, columns, reading)
        yield combiner.values(table)


def _scales(sample: Table, sources: Sequence[int]) -> Real:
    """Return the factors that bring columns in mV and the like to volts."""
    units = {column: header.unit or "" for column, header in enumerate(sample.headers)}
    return np.array([VOLTS.get(units.get(column, ""), 1.0) for column in sources])


def _complex_block(rows: list[Row], sources: Sequence[int], mark: str) -> Complex:
    block = np.empty((len(rows), len(sources)), np.complex128)
    for start in range(0, len(sources), _BLOCK_VALUES):  # several times only for one long row
        part = sources[start : start + _BLOCK_VALUES]
        block[:, start : start + len(part)] = [
            read_row([row.cell(at) for at in part], part, mark, row.line) for row in rows
        ]
    return block
