"""Amplitudes and phases from a table's columns, in whichever unit they are."""

import numpy as np

from service.files.reading import Reading, quoted, unreadable
from service.files.tables.table import Table
from solvers.model.numerics import Complex, Real

AMPLITUDE_NAMES = {"amplitude", "ampl", "amp", "magnitude", "mag"}
ATTENUATION_NAMES = {"attenuation", "atten", "att"}
PHASE_NAMES = {"phase", "arg"}
DBD_TO_DBI = 2.15
_LARGEST_DB = 1000  # NEC and FEKO write a null as −999 dB


def from_db(levels_db: Real) -> Real:
    return np.asarray(10 ** (np.clip(levels_db, -_LARGEST_DB, _LARGEST_DB) / 20))


def from_polar(amplitudes: Real, phases_deg: Real) -> Complex:
    return np.asarray(amplitudes * np.exp(1j * np.radians(phases_deg)))


def look_like_db(values: Real) -> bool:
    """Whether levels with no unit must be in dB: linear ones are never negative, nor all 0."""
    return bool(values.min() < 0 or not values.any())


def read_amplitudes(
    table: Table,
    column: int,
    mark: str,
    reading: Reading,
    *,
    guess: str | None = None,
    is_power: bool = False,
    unit: str | None = None,
) -> Real:
    """Return linear amplitudes.

    `unit` overrides the table's own, and `guess` the one that the values suggest where neither is
    known. With `is_power`, a linear value is the square of the amplitude.
    """
    values = table.numbers(column, mark)
    unit = unit or table.unit(column)
    if unit not in ("db", "dbd", "linear"):
        guess = guess or ("db" if look_like_db(values) else "linear")
        unit = settle_unit(table, column, "gain_unit", guess, reading)
    if unit != "linear":
        return from_db(values + DBD_TO_DBI * (unit == "dbd"))
    if values.min() < 0:
        raise unreadable(table.rows[values.argmin()].line, "A linear gain cannot be negative.")
    if is_power:
        reading.note("A linear gain is a ratio of powers, so the field is its root.")
        return np.sqrt(values)
    return values


def read_phases_rad(
    table: Table, column: int, mark: str, reading: Reading, unit: str | None = None
) -> Real:
    values = table.numbers(column, mark)
    unit = unit or table.unit(column)
    if unit not in ("deg", "rad"):
        unit = settle_unit(table, column, "phase_unit", "deg", reading)
    return values if unit == "rad" else np.radians(values)


def settle_unit(table: Table, column: int, option: str, guess: str, reading: Reading) -> str:
    """Return the unit of a column that names none: the `option`'s, or else `guess`."""
    reading.used(option)
    given: str | None = getattr(reading.options, option)
    if given is None:
        stated = table.unit(column)
        why = f"has the unknown unit {quoted(stated)}" if stated else "names no unit"
        message = f"The {table.label(column)} {why}, and was read as {guess}; `{option}` sets it."
        reading.warn("unit_assumed", message)
    return given or guess
