"""A table with a row for each state, and perhaps for each channel and frequency."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.imports import StatesImportOptions
from service.files.frequencies import nearest_frequency
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.states.columns import find_columns
from service.files.states.names import in_order
from service.files.tables.gains import amplitude_reader, part_reader, phase_reader
from service.files.tables.table import Table
from solvers.model.numerics import Complex, Integer

_ROLES = {"re": "real part", "im": "imaginary part"}


@dataclass(frozen=True, eq=False)
class States:
    gains: Complex  # (channels, codes)
    labels: list[str]  # one for each code
    # The table's other columns by name, each with a cell for every entry of `gains`, row by row.
    others: dict[str, list[str]]
    has_codes: bool = True  # if not, the labels only count the rows


def from_table(table: Table, options: StatesImportOptions, reading: Reading) -> States:
    columns = find_columns(table, reading)
    numeric = [at for role, at in columns.items() if role not in ("code", "channel")]
    table = table.without_gaps(numeric, reading).with_decimal_mark(numeric, reading)
    table.warn_of_digit_strings(numeric, reading)
    others = [column for column in table.filled_columns() if column not in columns.values()]
    roles = {at: _ROLES.get(role, role) for role, at in columns.items()}
    table.account_for_columns(roles | dict.fromkeys(others, "kept in `columns`"), reading)
    if "frequency" in columns:
        table = _at_frequency(table, columns["frequency"], options, reading)
    order, labels = _arranged(table, columns, reading)
    return States(
        _gains(table, columns, reading)[order],
        labels,
        {
            _unique_name(table, column): [table.rows[at].cell(column) for at in order.ravel()]
            for column in others
        },
        "code" in columns,
    )


def _unique_name(table: Table, column: int) -> str:
    cells = table.header.cells if table.header else []
    name = cells[column] if column < len(cells) else ""
    return name if name and cells.count(name) == 1 else f"{name} column {column + 1}".strip()


def _at_frequency(
    table: Table, column: int, options: StatesImportOptions, reading: Reading
) -> Table:
    frequencies_hz = table.frequencies_hz(column, reading)
    chosen_hz = nearest_frequency(
        frequencies_hz.tolist(), options.frequency_hz, table.first_line, reading
    )
    return replace(
        table, rows=[table.rows[at] for at in np.flatnonzero(frequencies_hz == chosen_hz)]
    )


def _gains(table: Table, columns: dict[str, int], reading: Reading) -> Complex:
    if "re" in columns:
        real, imaginary = (part_reader(table, columns[part])(table) for part in ("re", "im"))
        return real + 1j * imaginary
    gains = np.ones(len(table.rows), np.complex128)
    if (column := columns.get("gain", columns.get("loss"))) is not None:
        gains *= amplitude_reader(table, column, reading)(table)
    else:
        _assume("gain", 1, table, columns, reading)
    if "phase" in columns:
        gains *= np.exp(1j * phase_reader(table, columns["phase"], reading)(table))
    else:
        _assume("phase", 0, table, columns, reading)
    return gains


def _assume(role: str, value: int, table: Table, columns: dict[str, int], reading: Reading) -> None:
    """Say that a column is missing. Warn if it may be there under a name that is not known."""
    message = f"No column of values is named {role}, so every state has a {role} of {value}."
    has_more = set(table.numeric_columns()) - set(columns.values())
    if has_more or "gain" in columns or "code" not in columns:
        reading.warn("columns_assumed", message)
    else:
        reading.note(message)


def _arranged(table: Table, columns: dict[str, int], reading: Reading) -> tuple[Integer, list[str]]:
    """Return the table's row for each channel and code, and the codes' labels."""
    places: dict[str, dict[str, int]] = {}
    for index, row in enumerate(table.rows):
        for role in columns.keys() & {"code", "channel"}:
            if not row.cell(columns[role]):
                raise unreadable(
                    row.line, f"The {role} is missing, in {table.label(columns[role])}."
                )
        own = places.setdefault(row.cell(columns["channel"]) if "channel" in columns else "", {})
        label = row.cell(columns["code"]) if "code" in columns else str(len(own))
        if own.setdefault(label, index) != index:
            raise unreadable(
                row.line,
                f"The state {quoted(label)} stands on line {table.rows[own[label]].line} too. If "
                "these are channels or frequencies, give their column that name.",
            )
    channels = in_order(list(places))
    labels = in_order(list(dict.fromkeys(label for own in places.values() for label in own)))
    for channel in channels:
        if len(own := places[channel]) < len(labels):
            missing = listed(quoted(label) for label in labels if label not in own)
            line = table.rows[min(own.values())].line
            raise unreadable(line, f"Channel {quoted(channel)} lacks the states {missing}.")
    if "channel" in columns:
        reading.note(f"The rows are the channels {listed(map(quoted, channels))}.")
    return np.array([[places[channel][label] for label in labels] for channel in channels]), labels
