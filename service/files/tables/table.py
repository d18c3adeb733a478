"""A table: its header, its data rows, and its columns as numbers."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from service.files.frequencies import HERTZ, MAX_FREQUENCY_HZ
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.headers import Header
from service.files.tables.missing import complete_rows, refuse_missing
from service.files.tables.rows import Row
from service.files.tables.units import conversion, is_quantity, split_unit
from service.files.text.numbers import LARGEST, decimal_mark, infinity_sign, parse_number
from solvers.model.numerics import Real

_PLAIN_NUMBERS = re.compile(r"[-+0-9.eE]*")
# A number with stray characters, such as ~2, 1.5* or x=1.5. Names such as P1 and 2B are not.
_STRAY_NUMBER = re.compile(
    r"[^\w#]{0,3}[0-9]+(?:[.,][0-9]*)?(?:[eE][+-]?[0-9]+)?\W{0,3}"
    r"|(?:\w{1,9}\s?[=:])?[^\w#]{0,3}[0-9]*[.,][0-9]+(?:[eE][+-]?[0-9]+)?[^0-9]{0,12}"
)
_STARTS_LIKE_NUMBER = re.compile(r"\W{0,3}[0-9]|\D{0,20}[0-9][.,][0-9]")
# Whole numbers that may be strings of digits: with a leading zero, or long and only of 0 and 1.
_DIGIT_STRING = re.compile(r"0[0-9]+")
_BIT_STRING = re.compile(r"[01]{6,}")
_UNUSED = "not used"
_YES_OR_NO = {"yes", "no", "true", "false", "on", "off"}
_ROW_NUMBER_NAME = re.compile(r"|n|i|k|.*(no|nr|num|number|id|idx|index)|row|port|ch|unnamed 0")


@dataclass(frozen=True)
class Table:
    header: Row | None
    headers: list[Header]  # empty without a header
    rows: list[Row]
    delimiter: str | None
    titles: list[str] = field(default_factory=list)  # the lines that were passed over
    # In a table that was transposed, the line of the file that each column stood on.
    column_lines: list[int] = field(default_factory=list)
    mark: str = "point"  # the decimal mark, once `with_decimal_mark` has found it
    largest: float = LARGEST  # the largest number that a cell may hold

    @property
    def first_line(self) -> int:
        return (self.header or self.rows[0]).line

    def label(self, column: int) -> str:
        name = self.header.cell(column) if self.header else ""
        place = f"line {self.column_lines[column]}" if self.column_lines else f"column {column + 1}"
        return place + (f" ({quoted(name)})" if name else "")

    def name(self, column: int) -> str:
        return self.headers[column].name if column < len(self.headers) else ""

    def unit(self, column: int) -> str | None:
        """Return the unit in the header, or else the first that follows a number."""
        stated = self.headers[column].unit if column < len(self.headers) else None
        suffixes = (split_unit(cell)[1] for cell in self.cells(column))
        return stated or next(filter(None, suffixes), None)

    @cached_property
    def _filled_cells(self) -> dict[int, list[str]]:
        columns: dict[int, list[str]] = {}
        for row in self.rows:
            for column, cell in enumerate(row.cells):
                if cell:
                    columns.setdefault(column, []).append(cell)
        return dict(sorted(columns.items()))

    def filled_columns(self) -> list[int]:
        return list(self._filled_cells)

    def cells(self, column: int) -> list[str]:
        """Return a column's cells that are not empty."""
        return self._filled_cells.get(column, [])

    def has_numbers(self, column: int) -> bool:
        return any(map(_is_meant_as_number, self.cells(column)))

    def numeric_columns(self) -> list[int]:
        """Return the columns that mostly hold numbers, even damaged ones."""
        return [
            column
            for column, cells in self._filled_cells.items()
            if 2 * sum(map(_is_meant_as_number, cells)) >= len(self.rows)
        ]

    def counts_rows(self, column: int) -> bool:
        cells = self.cells(column)
        return len(cells) == len(self.rows) and any(
            all(cell == str(number) for number, cell in enumerate(cells, base)) for base in (0, 1)
        )

    def named(self, names: Collection[str]) -> list[int]:
        """Return the columns with any of `names`, but not those that are blank."""
        return [column for column in self._filled_cells if self.name(column) in names]

    def only(self, columns: list[int], option: str | None = None) -> int | None:
        """Return the one column that fits a role, or refuse several."""
        if len(columns) > 1:
            remedy = f"Choose with `{option}`." if option else "Remove one."
            first, second = map(self.label, columns[:2])
            raise unreadable(self.first_line, f"Both {first} and {second} fit. {remedy}")
        return columns[0] if columns else None

    def without_gaps(self, columns: Collection[int], reading: Reading) -> "Table":
        """Return the table without the rows that lack one of these columns, if that is asked."""
        return replace(self, rows=list(complete_rows(self.rows, columns, reading)))

    def with_decimal_mark(self, columns: Collection[int], reading: Reading) -> "Table":
        """Return the table with the decimal mark that these columns use."""
        cells = (
            (row.line, split_unit(cell)[0])
            for row in self.rows
            for column, cell in enumerate(row.cells)
            if column in columns and ("," in cell or "." in cell)
        )
        # Semicolons are what spreadsheets use where the comma marks decimals.
        mark = decimal_mark(cells, reading, "comma" if self.delimiter == "semicolon" else None)
        if mark == "comma":
            reading.note("The decimal mark is a comma.")
        return replace(self, mark=mark)

    def warn_of_digit_strings(self, columns: Iterable[int], reading: Reading) -> None:
        """Warn of values such as 0123 or 101101, which may be codes or a digit for each element."""
        for column in columns:
            cells = self.cells(column)
            are_bits = all(map(_BIT_STRING.fullmatch, cells)) and len(set(cells)) > 1
            example = cells[0] if are_bits else next(filter(_DIGIT_STRING.fullmatch, cells), None)
            if example is not None:
                reading.warn(
                    "digits_assumed",
                    f"In {self.label(column)}, {quoted(example)} was read as one decimal number. "
                    "If each digit is a value, set them apart. If it is a code, convert it.",
                )
                return

    def numbers(self, column: int) -> Real:
        """Return a column's values, in the column's unit."""
        return self._parse(column, may_be_infinite=False)

    def levels(self, column: int) -> Real:
        """Return the values of a column that may be in dB, where a zero is written as ±∞."""
        return self._parse(column, may_be_infinite=True)

    def _parse(self, column: int, may_be_infinite: bool) -> Real:
        cells = [row.cell(column) for row in self.rows]
        if self.mark == "point" and _PLAIN_NUMBERS.fullmatch("".join(cells)):
            try:
                values = np.array([float(cell) for cell in cells])
                if np.abs(values).max() <= self.largest:
                    return values
            except ValueError:
                pass  # the slow way below names the cell
        unit = self.unit(column)
        label = self.label(column)
        values = np.empty(len(cells))
        for index, (row, cell) in enumerate(zip(self.rows, cells, strict=True)):
            line = self.column_lines[column] if self.column_lines else row.line
            what = f"Value {index + 1}" if self.column_lines else label[0].upper() + label[1:]
            number, suffix = split_unit(cell)
            scale = conversion(suffix, unit) if suffix and unit else 1.0
            if scale is None:
                raise unreadable(line, f"{what} is {quoted(cell)}, unlike the column's unit.")
            if may_be_infinite and (sign := infinity_sign(cell)):
                values[index] = sign * np.inf
            else:
                refuse_missing(cell, line, what)
                values[index] = scale * parse_number(number, self.mark, line, what, self.largest)
        return values

    def frequencies_hz(self, column: int, reading: Reading) -> Real:
        if (unit := self.unit(column) or "") not in HERTZ:
            self.warn_of_unit(column, "Hz", reading)
        return replace(self, largest=MAX_FREQUENCY_HZ).numbers(column) * HERTZ.get(unit, 1)

    def warn_of_unit(self, column: int, assumed: str, reading: Reading) -> None:
        message = f"The {self.label(column)} names no unit that fits, and was read as {assumed}."
        reading.warn("unit_assumed", message)

    def account_for_columns(self, roles: Mapping[int, str], reading: Reading) -> None:
        """Note what became of each column. Warn of those that hold values and have no role."""
        by_fate: dict[str, list[int]] = defaultdict(list)
        for column, cells in self._filled_cells.items():
            if column in roles:
                fate = roles[column]
            elif self.counts_rows(column) and _ROW_NUMBER_NAME.fullmatch(self.name(column)):
                fate = "the row's number"
            else:
                fate = _UNUSED if _holds_values(cells) else "text, not used"
            by_fate[fate].append(column)
        for fate, columns in by_fate.items():
            labels = listed(map(self.label, columns))
            reading.note(f"{labels[0].upper()}{labels[1:]}: {fate}.")
            if fate == _UNUSED:
                reading.warn("columns_unused", f"These values were not used: {labels}.")


def _is_meant_as_number(cell: str) -> bool:
    return is_quantity(cell) or _STRAY_NUMBER.fullmatch(cell) is not None


def _holds_values(cells: list[str]) -> bool:
    """Whether a column holds any numbers, or says yes and no."""
    distinct = set(map(str.casefold, cells))
    return distinct <= _YES_OR_NO or any(map(_STARTS_LIKE_NUMBER.match, distinct))
