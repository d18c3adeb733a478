"""The state of a layout's channels: which work, and with what gain and phase."""

import re
from dataclasses import replace

import numpy as np

from service.files.layouts.columns import OFF_NAMES
from service.files.reading import Reading, quoted, unreadable
from service.files.tables.gains import amplitude_reader, phase_reader
from service.files.tables.table import Table
from solvers.model.numerics import BoolArray, Complex

_YES = "1 true t yes y wahr vrai verdadero истина ja oui да"
_NO = "0 false f no n falsch faux falso ложь nein non нет"
_ON = "on ok ready active enabled working alive good up"
_OFF = "off failed fail dead inactive disabled broken faulty bad down"
_ZERO_OR_ONE = re.compile(r"^\+?([01])[.,]0*([eE][+-]?0+)?$")  # as a spreadsheet stores them
_LARGEST_GAIN = 1e9


def read_working(table: Table, column: int) -> BoolArray:
    means_off = table.name(column) in OFF_NAMES
    states: dict[str, bool] = {}
    for words, works in ((_YES, not means_off), (_NO, means_off), (_ON, True), (_OFF, False)):
        states |= dict.fromkeys(words.split(), works)
    working = []
    for row in table.rows:
        word = _ZERO_OR_ONE.sub(r"\1", row.cell(column)).casefold()
        if word not in states:
            raise unreadable(
                row.line,
                f"In {table.label(column)}, {quoted(row.cell(column))} is neither on nor off. "
                "Use 1 or 0, or give `on_column` as none.",
            )
        working.append(states[word])
    if not any(working):
        raise unreadable(table.first_line, f"By {table.label(column)}, every element is off.")
    return np.array(working)


def read_calibration(
    table: Table, columns: dict[str, int], working: BoolArray, reading: Reading
) -> Complex:
    # A dead channel often has no figures.
    live = replace(
        table, rows=[row for row, works in zip(table.rows, working, strict=True) if works]
    )
    gains = np.ones(len(working), np.complex128)
    if "gain" in columns:
        amplitudes = amplitude_reader(live, columns["gain"], reading)(live)
        if (absurd := (amplitudes < 1 / _LARGEST_GAIN) | (amplitudes > _LARGEST_GAIN)).any():
            raise unreadable(
                live.rows[absurd.argmax()].line,
                "A working channel's gain must be within 1e-9 to 1e9. Mark the element as off, "
                "or give `gain_unit` as db if the column is in dB.",
            )
        gains[working] = amplitudes
    if "phase" in columns:
        gains[working] *= np.exp(1j * phase_reader(live, columns["phase"], reading)(live))
    return gains
