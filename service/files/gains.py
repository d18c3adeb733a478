"""Complex values from a table's gain and phase columns."""

import numpy as np

from service.files.reading import Reading, quoted, unreadable
from service.files.table import Table
from solvers.model.numerics import Real

GAIN_NAMES = "gain,directivity,realized gain,realised gain,power"  # of a pattern: powers
AMPLITUDE_NAMES = "amplitude,ampl,amp,magnitude,mag,field"
PHASE_NAMES = "phase,arg"
DBD_TO_DBI = 2.15


def from_db(levels_db: Real) -> Real:
    return np.asarray(10 ** (np.clip(levels_db, -1000, 1000) / 20))


def read_amplitudes(table: Table, column: int, mark: str, reading: Reading, usual: str) -> Real:
    """Return linear amplitudes. `usual` is the unit of a gain that could have either."""
    values, unit = table.numbers(column, mark), table.unit(column)
    if unit not in ("db", "dbd", "linear"):
        reading.used("gain_unit")
        is_amplitude = table.headers and table.headers[column].name in AMPLITUDE_NAMES.split(",")
        guess = (
            "db" if values.min() < 0 or not values.any() else "linear" if is_amplitude else usual
        )
        unit = _settle(table, column, reading.options.gain_unit, guess, "gain_unit", reading)
    if unit != "linear":
        return from_db(values + DBD_TO_DBI * (unit == "dbd"))
    if values.min() < 0:
        raise unreadable(table.rows[values.argmin()].line, "A linear gain cannot be negative.")
    return values


def read_phases_rad(table: Table, column: int, mark: str, reading: Reading) -> Real:
    values, unit = table.numbers(column, mark), table.unit(column)
    if unit not in ("deg", "rad"):
        reading.used("phase_unit")
        unit = _settle(table, column, reading.options.phase_unit, "deg", "phase_unit", reading)
    return values if unit == "rad" else np.radians(values)


def _settle(
    table: Table, column: int, given: str | None, guess: str, option: str, reading: Reading
) -> str:
    if given is None:
        stated = table.unit(column)
        why = f"has the unknown unit {quoted(stated)}" if stated else "names no unit"
        message = f"The {table.label(column)} {why}, and was read as {guess}; `{option}` sets it."
        reading.warn("unit_assumed", message)
    return given or guess
