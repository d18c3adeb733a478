"""Amplitudes and phases from a table's columns. Every reader's units, losses and nulls end here."""

from collections.abc import Callable

import numpy as np

from service.files.reading import Reading, quoted, unreadable
from service.files.tables.table import Table
from service.files.tables.units import AMPLITUDE_UNITS, DEGREES, LINEAR_SCALES, VOLTS
from solvers.model.numerics import Complex, Real

AMPLITUDE_NAMES = {"amplitude", "ampl", "amp", "magnitude", "mag"}
ATTENUATION_NAMES = {"attenuation", "atten", "att"}
LOSS_NAMES = {*ATTENUATION_NAMES, "loss", "il"}
PHASE_NAMES = {"phase", "arg"}
DBD_TO_DBI = 2.15
LARGEST_DB = 1000  # NEC and FEKO write a null as −999 dB
_FIELD_UNITS = {*VOLTS, "voltratio"}

# Returns a column's values. A long table is read in parts, so the rule is found once and kept.
ColumnReader = Callable[[Table], Real]


def from_db(levels_db: Real) -> Real:
    return np.asarray(10 ** (np.clip(levels_db, -LARGEST_DB, LARGEST_DB) / 20))


def from_polar(amplitudes: Real, phases_deg: Real) -> Complex:
    return np.asarray(amplitudes * np.exp(1j * np.radians(phases_deg)))


def look_like_db(values: Real) -> bool:
    """Whether levels with no unit must be in dB: linear ones are never negative, nor all 0."""
    return bool(values.min() < 0 or not values.any())


def amplitude_reader(
    table: Table,
    column: int,
    reading: Reading,
    *,
    unit: str | None = None,
    guess: str | None = None,
    is_power: bool = False,
    is_signed: bool = False,
) -> ColumnReader:
    """Return the rule that turns a column into linear amplitudes.

    `unit` overrides the table's own, and `guess` the one that the values suggest where neither is
    known. With `is_power`, or a header that speaks of power, a linear value is the square of the
    amplitude. Only with `is_signed` may it be negative. −∞ dB is a null.

    People write a loss or an attenuation with either sign, so such a column is read in the sense
    in which most of it weakens the signal.
    """
    words = set(table.name(column).split())
    is_loss = "gain" not in words and not LOSS_NAMES.isdisjoint(words)
    values = table.levels(column)
    unit = unit or table.unit(column)
    if unit not in AMPLITUDE_UNITS:
        guess = "db" if is_loss else guess or ("db" if look_like_db(values) else "linear")
        unit = _settle_unit(table, column, "gain_unit", guess, reading)
    is_power = (is_power or unit == "watt" or "power" in words) and unit not in _FIELD_UNITS

    if unit in LINEAR_SCALES:
        scale = LINEAR_SCALES[unit]
        is_inverse = is_loss and _mostly_positive(values * scale - 1)
        if is_power:
            reading.note("A linear gain is a ratio of powers, so the field is its root.")
        exponent = (0.5 if is_power else 1) * (-1 if is_inverse else 1)
        return lambda part: _read_linear(part, column, scale, exponent, is_signed)

    # HFSS's dB10 and dB20 are 10 or 20 log₁₀ of whatever they are given.
    factor = {"db10": 1 if is_power else 2, "db20": 0.5 if is_power else 1}.get(unit, 1)
    if is_loss and _mostly_positive(values):
        factor = -factor
    elif is_loss and values.any():
        reading.note("The losses are negative, so they were read as gains in dB.")
    offset_db = DBD_TO_DBI if unit == "dbd" else 0
    return lambda part: _read_db(part, column, factor, offset_db)


def _mostly_positive(values: Real) -> bool:
    return bool(np.clip(values, -LARGEST_DB, LARGEST_DB).mean() > 0)


def _read_linear(table: Table, column: int, scale: float, exponent: float, is_signed: bool) -> Real:
    values = table.numbers(column) * scale
    if values.min() < 0 and not (is_signed and exponent == 1):
        raise unreadable(table.rows[values.argmin()].line, "A linear gain cannot be negative.")
    if exponent < 0 and values.min() < 1:
        cause = "The linear losses lie on both sides of 1. Give them in dB."
        raise unreadable(table.rows[values.argmin()].line, cause)
    return np.asarray(values**exponent)


def _read_db(table: Table, column: int, factor: float, offset_db: float) -> Real:
    gains_db = factor * table.levels(column) + offset_db
    if gains_db.max() == np.inf:
        line = table.rows[gains_db.argmax()].line
        raise unreadable(line, f"In {table.label(column)}, the gain is infinite.")
    return from_db(gains_db)


def phase_reader(
    table: Table, column: int, reading: Reading, *, unit: str | None = None, guess: str = "deg"
) -> ColumnReader:
    """Return the rule that turns a column into phases in radians."""
    unit = unit or table.unit(column)
    if unit not in DEGREES:
        unit = _settle_unit(table, column, "phase_unit", guess, reading)
    scale = DEGREES[unit] / DEGREES["rad"]
    return lambda part: part.numbers(column) * scale


def part_reader(table: Table, column: int, unit: str | None = None) -> ColumnReader:
    """Return the rule for a real or an imaginary part, which brings mV and the like to volts."""
    unit = unit or table.unit(column)
    if unit in DEGREES or unit in AMPLITUDE_UNITS - LINEAR_SCALES.keys():
        cause = f"The {table.label(column)} is a real or imaginary part, and cannot be in {unit}."
        raise unreadable(table.first_line, cause)
    scale = LINEAR_SCALES.get(unit or "", 1)
    return lambda part: part.numbers(column) * scale


def _settle_unit(table: Table, column: int, option: str, guess: str, reading: Reading) -> str:
    """Return the unit of a column that names none: the `option`'s, or else `guess`."""
    reading.used(option)
    given: str | None = getattr(reading.options, option)
    if given is None:
        stated = table.unit(column)
        why = f"has the unknown unit {quoted(stated)}" if stated else "names no unit"
        message = f"The {table.label(column)} {why}, and was read as {guess}; `{option}` sets it."
        reading.warn("unit_assumed", message)
    return given or guess
