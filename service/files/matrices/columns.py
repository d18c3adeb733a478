"""Which columns of a table make up a matrix, and how."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from service.files.matrices.parts import find_parts
from service.files.reading import Reading
from service.files.tables.gains import ColumnReader, amplitude_reader, part_reader, phase_reader
from service.files.tables.table import Table
from solvers.model.numerics import Complex

_LABEL_NAME = re.compile(
    r"|n|k|t|f|no|nr|id|idx|index|number|row|port|ch|sample|snapshot|time(stamp)?( \w+)?"
    r"|freq(uency)?|unnamed 0|sec(ond)?s?|(sample|snapshot|row) (no|nr|id|idx|index|number)"
)
_CHANNEL = re.compile(
    r"(?<![a-z])(?:ch|chan|channel|port|element|ant|antenna|mic|rx)[ _#]?([0-9]{1,6})(?![0-9])",
    re.I,
)
_LEAST_COUNTED_ROWS = 4
_NOT_A_NUMBER = re.compile(r"[(+#-]{0,2}(nan|inf|n/a)", re.IGNORECASE)
# Our own CSV of weights has these headers, and its other columns repeat or explain the weights.
_EXPORTED = {"index", "x", "y", "z", "re", "im", "amplitude", "phase_deg"}


@dataclass(frozen=True)
class Columns:
    sources: Sequence[int]  # those of the table that are read
    # If the headers name parts, that of each source. A part stands beside its partner.
    parts: list[str] = field(default_factory=list)


class Combiner:
    """Makes complex values of the columns that hold their parts."""

    def __init__(self, sample: Table, columns: Columns, reading: Reading) -> None:
        self._readers: dict[str, list[ColumnReader]] = {part: [] for part in columns.parts}
        for column, part in zip(columns.sources, columns.parts, strict=True):
            self._readers[part].append(_reader(sample, column, part, reading))

    def values(self, table: Table) -> Complex:
        """Return the matrix's rows, from some of the table's."""
        parts = {
            part: np.column_stack([read(table) for read in readers])
            for part, readers in self._readers.items()
        }
        if "real part" in parts:
            return np.asarray(parts["real part"] + 1j * parts["imaginary part"])
        phasors = np.exp(1j * parts["phase"]) if "phase" in parts else 1 + 0j
        return np.asarray(parts.get("amplitude", 1) * phasors)


def _reader(sample: Table, column: int, part: str, reading: Reading) -> ColumnReader:
    if part == "phase":
        return phase_reader(sample, column, reading)
    if part != "amplitude":
        return part_reader(sample, column)
    # A linear taper may have negative values, but only one in dB has no positive value.
    guess = "db" if sample.levels(column).max() <= 0 else "linear"
    return amplitude_reader(sample, column, reading, guess=guess, is_signed=True)


def find_columns(table: Table, reading: Reading) -> Columns:
    values = _value_columns(table)
    parts = dict(find_parts(table, values))
    sources = _in_channel_order(
        table, list(parts or values), len(set(parts.values())) or 1, reading
    )
    roles = {column: f"the {parts[column]}" if parts else "values" for column in sources}
    headers = table.header.cells if table.header else []
    if set(headers) >= _EXPORTED and "beam" not in headers:
        roles = dict.fromkeys(table.filled_columns(), "exported beside the weights") | roles
    table.account_for_columns(roles, reading)
    table.warn_of_digit_strings(sources, reading)
    is_long = len(table.rows) >= _LEAST_COUNTED_ROWS
    if not parts and len(sources) > 1 and is_long and table.counts_rows(sources[0]):
        reading.warn(
            "columns_assumed",
            f"The {table.label(sources[0])} counts the rows, and was read as values. If it is an "
            "index, give it the header 'index'.",
        )
    return Columns(sources, [parts[column] for column in sources] if parts else [])


def _in_channel_order(table: Table, columns: list[int], parts: int, reading: Reading) -> list[int]:
    """Return `columns` sorted by channel, if all their headers number one as "ch2" does.

    A channel has so many `parts`. Numbers that recur more often count within groups, and stay.
    """
    header = table.header
    found = [_CHANNEL.search(header.cell(column)[:100]) for column in columns] if header else []
    numbers = [int(each[1]) for each in found if each]
    if (
        len(set(numbers)) * parts != len(columns)
        or len(numbers) < len(columns)
        or numbers == sorted(numbers)
    ):
        return columns
    reading.note("The columns were put in the order of their channels' numbers.")
    return sorted(columns, key=dict(zip(columns, numbers, strict=True)).__getitem__)


def _value_columns(table: Table) -> list[int]:
    """Return the columns from the first with values to the last, but not those that label rows.

    A column of NaN counts, so that a dead channel is refused and the others do not shift.
    """
    filled = [
        column
        for column in table.filled_columns()
        if table.has_numbers(column) or _NOT_A_NUMBER.match(table.cells(column)[0])
    ]
    values = [column for column in filled if not (table.header and _is_label(table, column))]
    values = values or filled or table.filled_columns()
    span = range(values[0], values[-1] + 1)
    return sorted(set(span) - (set(filled) - set(values)))


def _is_label(table: Table, column: int) -> bool:
    return _LABEL_NAME.fullmatch(table.name(column)) is not None
