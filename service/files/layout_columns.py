"""Which column of a layout table holds what."""

from schemas.imports import ArrayImportOptions
from service.files.gains import AMPLITUDE_NAMES, PHASE_NAMES
from service.files.headers import read_header
from service.files.reading import Reading, quoted, unreadable
from service.files.rows import Row
from service.files.table import Table

_CARTESIAN = {"x": "x,х", "y": "y,у", "z": "z"}  # each also in Cyrillic letters
_LOCAL = {
    "x": "e,east,easting",
    "y": "n,north,northing",
    "z": "u,up,height,h,elevation,altitude,alt",
}
_ON_NAMES = (
    "ready,on,on off,enabled,enable,active,ok,working,alive,status,state,used,in use,operational"
)
OFF_NAMES = "failed,dead,off,disabled,broken,faulty,bad,flagged"
_OTHERS = {
    "on": f"{_ON_NAMES},{OFF_NAMES}",
    "gain": f"gain,gain error,amplitude error,{AMPLITUDE_NAMES}",
    "phase": f"phase error,{PHASE_NAMES}",
    **{f"normal_{axis}": f"normal {axis}" for axis in "xyz"},
}
_X_NAMES = f"{_CARTESIAN['x']},{_LOCAL['x']}".split(",")
_BY_HAND = "Name the columns with `x_column`, `y_column` and `z_column`."


def is_layout_header(row: Row, options: ArrayImportOptions) -> bool:
    if options.x_column and not options.x_column.isdecimal():
        return options.x_column.casefold() in map(str.casefold, row.cells)
    return any(read_header(cell).name in _X_NAMES for cell in row.cells)


def find_columns(table: Table, options: ArrayImportOptions, reading: Reading) -> dict[str, int]:
    """Return the column of each role that the table has. It always has x."""
    given = {role: getattr(options, f"{role}_column", None) for role in (*"xyz", *_OTHERS)}
    has_x = any(header.name in _CARTESIAN["x"].split(",") for header in table.headers)
    names = (_CARTESIAN if has_x else _LOCAL) | _OTHERS
    if has_x and all(header.name != "z" for header in table.headers):
        names["z"] = "height,altitude"
    found = {}
    if table.header is None and given["x"] is None:
        chosen = [_chosen(table, text) for text in given.values() if text]
        numeric = [column for column in table.numeric_columns() if column not in chosen]
        found = dict(zip("xyz", _by_position(table, numeric), strict=False))
    for role, text in given.items():
        option = f"{role}_column" if hasattr(options, f"{role}_column") else None
        column = _chosen(table, text) if text else table.named(names[role], option)
        if column is not None:
            found[role] = column
        elif text:
            found.pop(role, None)
        reading.used(f"{role}_column")
    if "x" not in found:
        raise unreadable(table.first_line, f"No column is called x or E. {_BY_HAND}")
    if len(set(found.values())) < len(found):
        raise unreadable(table.first_line, f"One column has two roles. {_BY_HAND}")
    reading.notes += [f"{role} is {table.label(column)}." for role, column in found.items()]
    if unread := [table.label(at) for at in table.numeric_columns() if at not in found.values()]:
        reading.notes.append(f"Not used: {', '.join(unread)}.")
        if "y" not in found and not given["y"]:
            reading.warn("line_assumed", "No column is called y or N, so this is read as a line.")
    return found


def _chosen(table: Table, text: str) -> int | None:
    names = [cell.casefold() for cell in table.header.cells] if table.header else []
    if text.casefold() in names:
        return names.index(text.casefold())
    if text == "none":
        return None
    if text.isdecimal() and 1 <= int(text) <= max(len(row.cells) for row in table.rows):
        return int(text) - 1
    raise unreadable(table.first_line, f"There is no column {quoted(text)}.")


def _by_position(table: Table, numeric: list[int]) -> list[int]:
    if not numeric:
        return []
    first = [row.cell(numeric[0]) for row in table.rows]
    counts_rows = len(first) > 2 and first in (
        [str(number + base) for number in range(len(first))] for base in (0, 1)
    )
    if counts_rows and len(numeric) == 4:
        return numeric[1:]
    others_vary = any(len({row.cell(at) for row in table.rows}) > 1 for at in numeric[1:])
    if counts_rows and others_vary:
        raise unreadable(table.first_line, f"The first column may be x or a row number. {_BY_HAND}")
    if len(numeric) > 3:
        raise unreadable(
            table.first_line, f"There are {len(numeric)} number columns and no header. {_BY_HAND}"
        )
    return numeric
