"""A pattern file, in any of the formats, as an `element`."""

from dataclasses import replace

import numpy as np

from schemas.imports import ElementImportOptions
from service.budget import Budget
from service.convert.elements import write_table
from service.files import solver_exports
from service.files.decoding import read_text
from service.files.gains import (
    AMPLITUDE_NAMES,
    GAIN_NAMES,
    PHASE_NAMES,
    read_amplitudes,
    read_phases_rad,
)
from service.files.headers import read_header
from service.files.planet import is_planet, read_planet
from service.files.reading import Reading, unreadable
from service.files.rows import COMMENT, Row, Sheet, split_text
from service.files.samples import Samples, choose_component
from service.files.sphere import to_sphere
from service.files.table import Table, find_table
from service.files.workbooks import is_workbook, split_workbook
from service.operation import Json
from solvers.model import elements
from solvers.model.numerics import Real

_ANGLE_NAMES = "angle,theta,θ,az,azimuth,deg,degrees"
_BY_POSITION = {2: "theta gain", 3: "theta gain phase", 4: "theta phi gain phase"}


def read_pattern(data: bytes, options: ElementImportOptions, budget: Budget) -> Json:
    reading = Reading(options)
    found = _read_any(data, options, reading)
    if isinstance(found, Samples):
        found = to_sphere(
            found, choose_component(found, options.component, reading), reading, budget
        )
    if not 1e-9 <= np.abs(found.values).max() <= 1e9:
        raise unreadable(1, "The field's peak is not within ±180 dB. Check the unit or component.")
    if len(found.phi_deg) > 1 and np.ptp(found.phi_deg) < 180:
        raise unreadable(1, "The pattern covers too little of the circle in φ to be completed.")
    reading.notes.append(f"The table has {len(found.theta_deg)} θ by {len(found.phi_deg)} φ.")
    return reading.result(element=write_table(found))


def _read_any(
    data: bytes, options: ElementImportOptions, reading: Reading
) -> Samples | elements.Table:
    if is_workbook(data):
        return _read_plain(split_workbook(data, reading, _is_header), reading)
    text = read_text(data, reading)
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not COMMENT.match(line)
    ]
    if "RADIATION PATTERNS" in text or "NUMERICAL ELECTROMAGNETICS" in text:
        reading.format = "nec"
        return solver_exports.read_nec(lines or [(1, "-")], options, reading)
    if solver_exports.cst_header(lines) is not None:
        reading.format = "cst"
        return solver_exports.read_cst(lines)
    if is_planet(lines):
        reading.format = "msi"
        if options.component != "total":
            raise unreadable(1, "A Planet file has only the total gain; leave `component` out.")
        return read_planet(lines, reading)
    if solver_exports.is_ffd(lines):
        reading.format = "ffd"
        return solver_exports.read_ffd(lines, options, reading)
    return _read_plain(split_text(text, reading), reading)


def _is_header(row: Row) -> bool:
    return any(read_header(cell).name in _ANGLE_NAMES.split(",") for cell in row.cells)


def _find_columns(table: Table) -> dict[str, int]:
    if table.header is None:
        numeric = table.numeric_columns()
        roles = _BY_POSITION.get(len(numeric), "")
        # One cut names each angle once, or an end twice. A grid names them all again and again.
        if len(numeric) == 3 and 2 * len({row.cell(numeric[0]) for row in table.rows}) <= len(
            table.rows
        ):
            roles = "theta phi gain"
        columns = dict(zip(roles.split(), numeric, strict=False))
    else:
        names = {
            "theta": _ANGLE_NAMES,
            "phi": "phi,φ",
            "gain": f"{GAIN_NAMES},{AMPLITUDE_NAMES},level,db,dbi,dbd",
            "phase": PHASE_NAMES,
        }
        columns = {role: at for role in names if (at := table.named(names[role])) is not None}
    if not {"theta", "gain"} <= columns.keys() or table.named("el,elevation") is not None:
        raise unreadable(
            table.first_line,
            "This is not a CST, HFSS, NEC or Planet file, nor a table of angle, gain and phase, "
            "or of theta, phi, gain and phase.",
        )
    return columns


def _read_field(table: Table, column: int, mark: str, reading: Reading) -> Real:
    def finite(row: Row) -> Row:
        if row.cell(column).casefold() not in ("-inf", "-infinity"):  # a null, in dB
            return row
        return replace(row, cells=[*row.cells[:column], "-999", *row.cells[column + 1 :]])

    table = replace(table, rows=[finite(row) for row in table.rows])
    values = read_amplitudes(table, column, mark, reading, "db")
    if table.unit(column) == "linear" and table.headers[column].name in GAIN_NAMES.split(","):
        reading.notes.append("A linear gain is a ratio of powers, so the field is its root.")
        return np.sqrt(values)
    return values


def _read_plain(sheet: Sheet, reading: Reading) -> Samples:
    table = find_table(sheet, _is_header, reading)
    columns = _find_columns(table)
    reading.notes += [f"{role} is {table.label(column)}." for role, column in columns.items()]
    mark = table.decimal_mark(list(columns.values()), reading)
    values = _read_field(table, columns["gain"], mark, reading).astype(np.complex128)
    if "phase" in columns:
        values *= np.exp(1j * read_phases_rad(table, columns["phase"], mark, reading))
    theta_deg, phi_deg = (
        table.numbers(columns[role], mark)
        * (180 / np.pi if table.unit(columns[role]) == "rad" else 1)
        if role in columns
        else np.zeros(len(values))
        for role in ("theta", "phi")
    )
    return Samples(np.array([row.line for row in table.rows]), theta_deg, phi_deg, values)
