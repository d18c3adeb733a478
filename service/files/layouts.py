"""A layout file as an `array`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.imports import ArrayImportOptions
from service.budget import Budget
from service.convert.values import write_complex
from service.files.acoular import read_acoular
from service.files.decoding import read_text
from service.files.gains import read_amplitudes, read_phases_rad
from service.files.headers import METRES
from service.files.layout_columns import OFF_NAMES, find_columns, is_layout_header
from service.files.reading import Reading, quoted, unreadable
from service.files.rows import split_text
from service.files.table import Table, find_table
from service.files.workbooks import is_workbook, split_workbook
from service.operation import Json
from solvers.model.numerics import Complex, Mask

_DATA_LINE = re.compile(rb"\n[^\n#%!/0-9]*+[0-9]")
_OTHER_ROWS = 200  # titles and a header come on top of the elements' own rows
_YES = "1 true t yes y wahr vrai verdadero истина ja oui да"
_NO = "0 false f no n falsch faux falso ложь nein non нет"
_ON = "on ok ready active enabled working alive good up"
_OFF = "off failed fail dead inactive disabled broken faulty bad down"


def read_layout(data: bytes, options: ArrayImportOptions, budget: Budget) -> Json:
    reading = Reading(options)
    is_header = partial(is_layout_header, options=options)
    if is_workbook(data):
        sheet = split_workbook(data, reading, is_header)
    elif (text := read_text(data, reading)).lstrip().startswith("<"):
        return _checked(read_acoular(text, reading), options, reading, budget)
    else:
        sheet = split_text(text, reading)
    _check_count(sum(not row.is_comment for row in sheet.rows) - _OTHER_ROWS, budget)
    array = _from_table(find_table(sheet, is_header, reading), options, reading)
    return _checked(array, options, reading, budget)


def check_row_count(data: bytes, budget: Budget) -> None:
    """Refuse a text with far too many rows of numbers, before any of it is split."""
    if data.count(b"\n") > budget.limits.max_elements and b"<" not in data[:200]:
        _check_count(len(_DATA_LINE.findall(data)) - _OTHER_ROWS, budget)


def _check_count(count: int, budget: Budget) -> None:
    budget.check("max_elements", count, "body", "Import a part of the array.")


def _checked(array: Json, options: ArrayImportOptions, reading: Reading, budget: Budget) -> Json:
    count, failed = len(array["x"]), array.get("failed", [])
    _check_count(count, budget)
    if options.unit == array["unit"]:
        reading.used("unit")
    reading.notes.append(f"There are {count} elements, of which {len(failed)} are off.")
    places = np.delete([array[axis] for axis in "xyz" if axis in array], failed, axis=1)
    if twins := places.shape[1] - np.unique(places, axis=1).shape[1]:
        reading.warn("coincident_elements", f"{twins} working elements lie on top of another.")
    return reading.result(array={"kind": "custom", **array})


def _from_table(table: Table, options: ArrayImportOptions, reading: Reading) -> Json:
    columns = find_columns(table, options, reading)
    mark = table.decimal_mark([at for role, at in columns.items() if role != "on"], reading)
    axes = {axis: columns[axis] for axis in "xyz" if axis in columns}
    unit, scales = _length_unit(table, axes, options)
    array: Json = {"unit": unit}
    for role, column in columns.items():
        if role in axes or role.startswith("normal"):
            values = table.numbers(column, mark) * scales.get(role, 1)
            if np.abs(values).max() > 1e12:
                raise unreadable(table.rows[np.abs(values).argmax()].line, f"{role} is too large.")
            array[role] = values.tolist()
    working = _working(table, columns["on"]) if "on" in columns else np.ones(len(table.rows), bool)
    if not working.all():
        array["failed"] = np.flatnonzero(~working).tolist()
    if "gain" in columns or "phase" in columns:
        array["calibration"] = write_complex(_calibration(table, columns, working, mark, reading))
    return array


def _length_unit(
    table: Table, axes: dict[str, int], options: ArrayImportOptions
) -> tuple[str, dict[str, float]]:
    """Return the array's unit, and the factor that brings each axis to it."""
    units = {axis: unit for axis, column in axes.items() if (unit := table.unit(column))}
    known = {axis: unit for axis, unit in units.items() if unit in METRES or unit == "wavelength"}
    distinct = set(known.values())
    if not known or known != units:
        if options.unit is not None and distinct <= {options.unit}:
            return options.unit, {}
        odd = [quoted(unit) for axis, unit in units.items() if axis not in known]
        why = f"The unit {odd[0]} is not known." if odd else "The file names no unit of length."
        raise unreadable(table.first_line, f"{why} Give `unit`: m, mm or wavelength.")
    if len(distinct) > 1 and ("wavelength" in distinct or len(known) < len(axes)):
        raise unreadable(table.first_line, "The coordinates' units differ. Use one for all.")
    only = min(distinct)
    if len(distinct) == 1 and only in ("m", "mm", "wavelength"):
        return only, {}
    return "m", {axis: METRES[known.get(axis, only)] for axis in axes}


def _working(table: Table, column: int) -> Mask:
    means_off = column < len(table.headers) and table.headers[column].name in OFF_NAMES.split(",")
    states: dict[str, bool] = {}
    for words, works in ((_YES, not means_off), (_NO, means_off), (_ON, True), (_OFF, False)):
        states |= dict.fromkeys(words.split(), works)
    working = []
    for row in table.rows:
        word = re.sub(r"^\+?([01])[.,]0*([eE][+-]?0+)?$", r"\1", row.cell(column)).casefold()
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


def _calibration(
    table: Table, columns: dict[str, int], working: Mask, mark: str, reading: Reading
) -> Complex:
    # A dead channel often has no figures.
    live = replace(
        table, rows=[row for row, works in zip(table.rows, working, strict=True) if works]
    )
    gains = np.ones(len(working), np.complex128)
    if "gain" in columns:
        amplitudes = read_amplitudes(live, columns["gain"], mark, reading, "linear")
        if (absurd := (amplitudes < 1e-9) | (amplitudes > 1e9)).any():
            raise unreadable(
                live.rows[absurd.argmax()].line,
                "A working channel's gain must be within 1e-9 to 1e9. Mark the element as off, "
                "or give `gain_unit` as db if the column is in dB.",
            )
        gains[working] = amplitudes
    if "phase" in columns:
        gains[working] *= np.exp(1j * read_phases_rad(live, columns["phase"], mark, reading))
    return gains
