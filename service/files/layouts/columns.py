"""Which column of a layout table holds what."""

import itertools
import re

from schemas.imports import ArrayImportOptions
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.gains import AMPLITUDE_NAMES, PHASE_NAMES
from service.files.tables.headers import read_header
from service.files.tables.rows import Row
from service.files.tables.table import Table
from service.files.tables.units import DEGREES, LENGTH_UNITS

AXES = ("x", "y", "z")
_HEIGHT_NAMES = {"up", "height", "altitude", "alt", "elevation", "elev"}
_HEIGHT_PHRASE = re.compile(r"(height|altitude|elevation) (above .*|a[gs]l|a?msl)")
_GLUED_AXIS = re.compile(r"^([xyz])([a-z]{3,})$|^([a-z]{3,})([xyz])$")  # as in XLOC and STABX
_CARTESIAN = {"x": {"x", "х"}, "y": {"y", "у"}, "z": {"z"}}  # also in Cyrillic letters
_LOCAL = {
    "x": {"e", "east", "easting"},
    "y": {"n", "north", "northing"},
    "z": {"u", "h", *_HEIGHT_NAMES},
}
# Beside an x, these words make it something other than a position.
_NOT_POSITIONS = {"normal", "err", "error", "sigma", "std", "vel", "velocity", "dir", "pol", "size"}
_ON_WORDS = {"ready", "on", "enabled", "enable", "active", "ok", "working", "alive", "used"}
_ON_NAMES = {
    *_ON_WORDS,
    "on off",
    "status",
    "state",
    "in use",
    "use",
    "in array",
    "operational",
    "included",
}
OFF_NAMES = {"failed", "dead", "off", "disabled", "broken", "faulty", "bad", "flagged"}
_OTHERS = {
    "on": _ON_NAMES | OFF_NAMES,
    "gain": {"gain", "gain error", "amplitude error", "power gain", "gain power", *AMPLITUDE_NAMES},
    "phase": {"phase error", *PHASE_NAMES},
    **{f"normal_{axis}": {f"normal {axis}", f"{axis} normal"} for axis in AXES},
}
_MEANINGS = {"on": "whether an element works", "gain": "the gain", "phase": "the phase"}
_SERIAL_NUMBER = re.compile(r"[0-9]{1,9}")
_BY_HAND = "Name the columns with `x_column`, `y_column` and `z_column`."


def is_layout_header(row: Row, options: ArrayImportOptions) -> bool:
    if options.x_column and not options.x_column.isdecimal():
        return options.x_column.casefold() in map(str.casefold, row.cells)
    names = [read_header(cell).name for cell in row.cells]
    has_x = not _CARTESIAN["x"].isdisjoint(names)
    # "East" alone is as likely to be a word of a title.
    has_compass = not (_LOCAL["x"].isdisjoint(names) or _LOCAL["y"].isdisjoint(names))
    is_east_alone = len(names) == 1 and names[0] in _LOCAL["x"]
    return has_x or has_compass or is_east_alone or bool(_qualified_axes(names))


def find_columns(table: Table, options: ArrayImportOptions, reading: Reading) -> dict[str, int]:
    """Return the column of each role that the table has. It always has x."""
    given = {role: getattr(options, f"{role}_column", None) for role in (*AXES, *_OTHERS)}
    chosen = {role: _chosen(table, text) for role, text in given.items() if text}
    fitting = _fitting_columns(table, chosen, reading)
    found: dict[str, int] = {}
    fates: dict[int, str] = {}
    for role in given:
        option = f"{role}_column" if hasattr(options, f"{role}_column") else None
        reading.used(f"{role}_column")
        free = [column for column in fitting.get(role, []) if column not in chosen.values()]
        column = chosen[role] if role in chosen else table.only(free, option)
        if column is not None:
            found[role] = column
        elif role in chosen:
            fates |= dict.fromkeys(free, f"left out by `{option}`")
    if "x" not in found:
        raise unreadable(table.first_line, _why_no_x(table))
    if len(set(found.values())) < len(found):
        raise unreadable(table.first_line, f"One column has two roles. {_BY_HAND}")
    fates |= {column: _MEANINGS.get(role, role) for role, column in found.items()}
    table.account_for_columns(fates, reading)
    if "y" not in found and "y" not in chosen and set(table.numeric_columns()) - fates.keys():
        reading.warn("line_assumed", "No column is called y or N, so this is read as a line.")
    return found


def _why_no_x(table: Table) -> str:
    if table.named({"lat", "latitude", "lon", "long", "longitude"}):
        return f"Latitude and longitude must be converted to lengths first. {_BY_HAND}"
    names = listed(map(quoted, table.header.cells)) if table.header else "missing"
    return f"No column is called x or E; the headers are {names}. {_BY_HAND}"


def _fitting_columns(
    table: Table, chosen: dict[str, int | None], reading: Reading
) -> dict[str, list[int]]:
    """Return, for each role, the columns that its name or its place suggests."""
    if table.header is None:
        if "x" in chosen:
            return {}
        numeric = [column for column in table.numeric_columns() if column not in chosen.values()]
        axes = [axis for axis in AXES if chosen.get(axis) is None]
        columns = _by_position(table, numeric, reading)
        return {axis: [at] for axis, at in zip(axes, columns, strict=False)}
    fitting = {role: table.named(names) for role, names in _OTHERS.items()}
    for role in ("gain", "phase"):  # a column of words, such as a project's phases, is neither
        fitting[role] = [column for column in fitting[role] if table.has_numbers(column)]
    fitting["on"] = fitting["on"] or [at for at in table.filled_columns() if _asks_if_on(table, at)]
    return fitting | _position_columns(table, chosen.get("x"))


def _asks_if_on(table: Table, column: int) -> bool:
    """Whether a header is a phrase such as "Used in array?"."""
    first, *rest = table.name(column).split() or [""]
    return first in _ON_WORDS and rest[:1] in (["in"], ["for"], ["flag"])


def _position_columns(table: Table, chosen_x: int | None) -> dict[str, list[int]]:
    families = _qualified_axes([header.name for header in table.headers])
    for family in families:
        if chosen_x in family["x"]:
            return family
    if table.named(_CARTESIAN["x"]):
        columns = {axis: table.named(names) for axis, names in _CARTESIAN.items()}
    elif table.named(_LOCAL["x"]) or not families:
        columns = {axis: table.named(names) for axis, names in _LOCAL.items()}
        columns["y"] = columns["y"] or table.named(_CARTESIAN["y"])
        columns["z"] = columns["z"] or table.named(_CARTESIAN["z"])
    else:
        columns = {axis: [at for family in families for at in family[axis]] for axis in AXES}
    # A phrase such as "height above ground" counts, but not "height error".
    phrases = [at for at in table.filled_columns() if _HEIGHT_PHRASE.fullmatch(table.name(at))]
    heights = columns["z"] or table.named(_HEIGHT_NAMES) or phrases
    return columns | {"z": [column for column in heights if not _is_angle(table, column)]}


def _is_angle(table: Table, column: int) -> bool:
    """An elevation is an angle if its unit says so, or if it stands beside an azimuth."""
    unit = table.unit(column)
    has_azimuth = table.name(column).startswith("elev") and bool(table.named({"az", "azimuth"}))
    return unit in DEGREES or (has_azimuth and unit not in LENGTH_UNITS)


def _qualified_axes(names: list[str]) -> list[dict[str, list[int]]]:
    """Return the sets of columns that name x and y with the same other words, as ITRF-X does."""
    families: dict[tuple[int, str], dict[str, list[int]]] = {}
    for column, name in enumerate(names):
        words = _GLUED_AXIS.sub(r"\1\3 \2\4", name).split()
        if len(words) < 2 or not _NOT_POSITIONS.isdisjoint(words):
            continue
        for frame, axis_names in enumerate((_CARTESIAN, _LOCAL)):
            for word, others in ((words[0], words[1:]), (words[-1], words[:-1])):
                for axis in (axis for axis in AXES if word in axis_names[axis]):
                    key = frame, " ".join(others)
                    families.setdefault(key, {axis: [] for axis in AXES})[axis].append(column)
    return [family for family in families.values() if family["x"] and family["y"]]


def _chosen(table: Table, text: str) -> int | None:
    names = [cell.casefold() for cell in table.header.cells] if table.header else []
    if text.casefold() in names:
        return names.index(text.casefold())
    if text == "none":
        return None
    if text.isdecimal() and 1 <= int(text) <= max(len(row.cells) for row in table.rows):
        return int(text) - 1
    raise unreadable(table.first_line, f"There is no column {quoted(text)}.")


def _are_serial(cells: list[str]) -> bool:
    """Whether whole numbers rise mostly by one, as those of elements do even with a few missing."""
    if not all(map(_SERIAL_NUMBER.fullmatch, cells)):
        return False
    steps = [later - earlier for earlier, later in itertools.pairwise(map(int, cells))]
    return 2 * steps.count(1) > len(steps) and min(steps) > 0


def _by_position(table: Table, numeric: list[int], reading: Reading) -> list[int]:
    """Return the columns of x, y and z in a table with no header.

    Of four columns, the first must number the elements. Of fewer, such a column could also be x,
    which earns a warning or a refusal.
    """
    if not numeric:
        return []
    is_serial = len(table.rows) > 2 and _are_serial(table.cells(numeric[0]))
    is_serial = is_serial and not table.column_lines
    if is_serial and len(numeric) == len(AXES) + 1:
        return numeric[1:]
    if len(numeric) > len(AXES):
        turn = " If each row is a coordinate, give `transpose`." * (len(table.rows) <= len(AXES))
        cause = f"There are {len(numeric)} number columns and no header. {_BY_HAND}{turn}"
        raise unreadable(table.first_line, cause)
    if is_serial and any(len(set(table.cells(column))) > 1 for column in numeric[1:]):
        if table.counts_rows(numeric[0]):
            cause = f"The first column may be x or a row number. {_BY_HAND}"
            raise unreadable(table.first_line, cause)
        doubt = f"The first column was read as x, but may number the elements. {_BY_HAND}"
        reading.warn("columns_assumed", doubt)
    return numeric
