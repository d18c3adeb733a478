"""The unit of a layout's coordinates."""

import re

from schemas.imports import ArrayImportOptions
from service.files.reading import Reading, quoted, unreadable
from service.files.tables.table import Table
from service.files.tables.units import LENGTH_UNITS, METRES, read_unit

_ARRAY_UNITS = ("m", "mm", "wavelength")
_UNIT_IN_TITLE = re.compile(
    r"(?:\b(?:units?\s?[:=]|in)\s{0,9}[(\[]?|[(\[](?=\w{1,12}[)\]]))(?=([^\W\d_]{1,12})\b)", re.I
)


def length_unit(
    table: Table, axes: dict[str, int], options: ArrayImportOptions, reading: Reading
) -> tuple[str, dict[str, float]]:
    """Return the array's unit, and the factor that brings each axis to it."""
    units = {axis: unit for axis, column in axes.items() if (unit := _unit(table, column))}
    if not units and (titled := _unit_in_titles(table)) and titled != options.unit:
        if options.unit is None:
            units = dict.fromkeys(axes, titled)
        reading.warn(
            "unit_assumed",
            f"A title or comment speaks of {titled}, and lengths were read as "
            f"{options.unit or titled}; `unit` sets that.",
        )
    known = {axis: unit for axis, unit in units.items() if unit in LENGTH_UNITS}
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
    if len(known) < len(axes) and only != options.unit:
        bare = " and ".join(axis for axis in axes if axis not in known)
        reading.warn("unit_assumed", f"No unit is named for {bare}, so {only} holds there too.")
    if len(distinct) == 1 and only in _ARRAY_UNITS:
        return only, {}
    return "m", {axis: METRES[known.get(axis, only)] for axis in axes}


def _unit(table: Table, column: int) -> str | None:
    """Return a column's own unit, or that of a later column that holds nothing but units."""
    if unit := table.unit(column):
        return unit
    for later in (at for at in table.filled_columns() if at > column):
        cells = table.cells(later)
        is_for_units = table.name(later) in ("", "unit", "units") and len(cells) == len(table.rows)
        if is_for_units and (units := set(map(read_unit, set(cells)))) <= LENGTH_UNITS:
            if len(units) > 1:
                cause = f"The rows have different units in {table.label(later)}. Use one for all."
                raise unreadable(table.first_line, cause)
            return units.pop()
    return None


def _unit_in_titles(table: Table) -> str | None:
    """Return the unit of a remark such as "Units: mm", "Positions (cm)" or "Lengths in feet"."""
    words = (word for title in table.titles for word in _UNIT_IN_TITLE.findall(title))
    units = {read_unit(word) for word in words} & LENGTH_UNITS
    return units.pop() if len(units) == 1 else None
