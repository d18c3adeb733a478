"""Which columns of a table make up a matrix, and how."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from service.files.reading import Reading, unreadable
from service.files.tables.gains import (
    AMPLITUDE_NAMES,
    ATTENUATION_NAMES,
    PHASE_NAMES,
    from_db,
    settle_unit,
)
from service.files.tables.rows import Row
from service.files.tables.table import Table
from service.files.tables.units import DEGREES
from solvers.model.numerics import Complex, Real

_PARTS = {
    **dict.fromkeys(("re", "real"), "real part"),
    **dict.fromkeys(("im", "imag", "imaginary"), "imaginary part"),
    **dict.fromkeys((*AMPLITUDE_NAMES, "abs", "gain"), "amplitude"),
    **dict.fromkeys((*PHASE_NAMES, "angle", "ang"), "phase"),
}
_QUADRATURE = {"i": "real part", "q": "imaginary part"}
_INITIALS = {"r": "real part", "i": "imaginary part"}
_PARTNERS = (("real part", "imaginary part"), ("amplitude", "phase"))
_POLAR_UNITS = {
    "amplitude": ("gain_unit", ("linear", "db")),
    "phase": ("phase_unit", ("deg", "rad")),
}
_LABEL_NAME = re.compile(
    r"|n|k|t|f|no|nr|id|idx|index|number|row|port|ch|sample|snapshot|time(stamp)?( \w+)?"
    r"|freq(uency)?|unnamed 0|sec(ond)?s?|(sample|snapshot|row) (no|nr|id|idx|index|number)"
)
# These are amplitudes only beside a phase. Alone, a weight may well be complex.
_WEIGHT_NAMES = {"weight", "weights", "w", "taper", "excitation", "voltage", "current", "db"}
_LOSS_NAMES = {*ATTENUATION_NAMES, "loss"}
_LOSS = "loss"  # as a unit: dB below 1
_CHANNEL = re.compile(
    r"(?<![a-z])(?:ch|chan|channel|port|element|ant|antenna|mic|rx)[ _#]?([0-9]{1,6})(?![0-9])",
    re.I,
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")
_UNIT_WORDS = {"d", "b", "db", "deg", "degrees", "rad", "radians", "lin", "linear", "part"}
_LEAST_COUNTED_ROWS = 4
_NOT_POSITIVE = re.compile(r"[-−].*|[0.,]+([eE].*)?")
_NOT_A_NUMBER = re.compile(r"[(+#-]{0,2}(nan|inf|n/a)", re.IGNORECASE)


@dataclass(frozen=True)
class Columns:
    sources: Sequence[int]  # those of the table that are read
    # With pairs, `sources` alternate between the two parts.
    are_cartesian_pairs: bool = False
    polar_units: list[str] = field(default_factory=list)  # for amplitudes and phases: one each

    def to_values(self, block: Complex) -> Complex:
        """Return the matrix's rows, from a block of rows of `sources`."""
        if self.are_cartesian_pairs:
            return np.asarray(block[:, 0::2] + 1j * block[:, 1::2])
        if not self.polar_units:
            return block
        factors = [_factor(block[:, at].real, unit) for at, unit in enumerate(self.polar_units)]
        values = np.array(factors, np.complex128).T
        has_both = len({unit in DEGREES for unit in self.polar_units}) == 2
        return values[:, 0::2] * values[:, 1::2] if has_both else values

    @property
    def is_combined(self) -> bool:
        return self.are_cartesian_pairs or bool(self.polar_units)


def _factor(values: Real, unit: str) -> Real | Complex:
    if unit in DEGREES:
        return np.exp(1j * np.radians(values * DEGREES[unit]))
    if unit == _LOSS:
        return from_db(-np.abs(values))  # people write an attenuation with either sign
    return from_db(values) if unit == "db" else values


def is_matrix_header(row: Row) -> bool:
    """Whether a row names the two parts of a complex number."""
    parts = {_split_name(cell, _PARTS | _QUADRATURE)[0] for cell in row.cells}
    return any(set(partners) <= parts for partners in _PARTNERS)


def _split_name(header: str, parts: dict[str, str]) -> tuple[str | None, str]:
    """Return the part that a header names, and the rest of it, as in "ch1_re"."""
    words = [word.lower() for word in _WORD.findall(header[:100])]
    part = next((word for word in words if word in parts), "")
    return parts.get(part), " ".join(w for w in words if w != part and w not in _UNIT_WORDS)


def find_columns(table: Table, reading: Reading) -> Columns:
    if named := _named_parts(table):
        parts = dict(named)
        order = _in_channel_order(table, list(parts), len(set(parts.values())), reading)
        named = [(column, parts[column]) for column in order]
        roles = {column: f"the {part}" for column, part in named}
        is_polar = named[0][1] in _PARTNERS[1]
        units = [_polar_unit(table, column, part, reading) for column, part in named if is_polar]
        columns = Columns(list(roles), not is_polar, units)
    else:
        columns = Columns(_in_channel_order(table, _value_columns(table), 1, reading))
        roles = dict.fromkeys(columns.sources, "values")
    table.account_for_columns(roles, reading)
    first = columns.sources[0]
    is_long = len(table.rows) >= _LEAST_COUNTED_ROWS
    if not named and len(roles) > 1 and is_long and table.counts_rows(first):
        reading.warn(
            "columns_assumed",
            f"The {table.label(first)} counts the rows, and was read as values. If it is an "
            "index, give it the header 'index'.",
        )
    return columns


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
    values = values or filled
    span = range(values[0], values[-1] + 1)
    return sorted(set(span) - (set(filled) - set(values)))


def _is_label(table: Table, column: int) -> bool:
    return _LABEL_NAME.fullmatch(table.name(column)) is not None


def _named_parts(table: Table) -> list[tuple[int, str]]:
    """Return the columns that are named as parts, each beside its partner, with those parts."""
    headers = table.header.cells if table.header else []
    # One letter names a part only beside its partner: I with Q, or else R with I.
    letters = (
        names
        for names in (_QUADRATURE, _INITIALS)
        if {_split_name(cell, names)[0] for cell in headers} >= set(_PARTNERS[0])
    )
    part_names = _PARTS | next(letters, {})
    by_part: dict[str | None, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, header in enumerate(headers):
        part, stem = _split_name(header, part_names)
        if table.cells(column) and "code" not in stem:
            by_part[part][stem].append(column)
    for first, second in _PARTNERS:
        firsts = by_part[first]
        seconds = by_part[second]
        if firsts and seconds:
            return _pair_up(table, firsts, seconds, (first, second))
    for part in (*_PARTNERS[0], *_PARTNERS[1]):
        alone = sorted(column for columns in by_part[part].values() for column in columns)
        if alone and part in _PARTNERS[0]:
            cause = f"The {table.label(alone[0])} is half of a complex number. Give both parts."
            raise unreadable(table.first_line, cause)
        sizes = table.named(_WEIGHT_NAMES | _LOSS_NAMES)
        if part == "phase" and len(alone) == len(sizes) == 1:
            return [(sizes[0], "amplitude"), (alone[0], part)]
        if alone:
            return [(column, part) for column in alone]
    return []


def _pair_up(
    table: Table,
    firsts: dict[str, list[int]],
    seconds: dict[str, list[int]],
    parts: tuple[str, str],
) -> list[tuple[int, str]]:
    pairs: list[tuple[int, int]] = []
    for stem in {**firsts, **seconds}:
        if len(firsts[stem]) != len(seconds[stem]):
            label = table.label(max(firsts[stem], seconds[stem], key=len)[-1])
            cause = f"The {label} has no partner. Give both the {parts[0]} and the {parts[1]}."
            raise unreadable(table.first_line, cause)
        pairs += zip(firsts[stem], seconds[stem], strict=True)
    return [entry for pair in sorted(pairs) for entry in zip(pair, parts, strict=True)]


def _polar_unit(table: Table, column: int, part: str, reading: Reading) -> str:
    option, choices = _POLAR_UNITS[part]
    unit = table.unit(column)
    if table.name(column) in _LOSS_NAMES:
        if unit != "db":
            table.warn_of_unit(column, "dB", reading)
        return _LOSS
    if unit in choices:
        return unit
    # A taper in dB has no positive value, and a linear one has some.
    is_db = part == "amplitude" and all(map(_NOT_POSITIVE.fullmatch, table.cells(column)))
    return settle_unit(table, column, option, "db" if is_db else choices[0], reading)
