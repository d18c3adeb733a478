"""Which column of a table of states holds the code, the gain, the phase and the channel."""

import re

from service.files.reading import Reading, unreadable
from service.files.tables.gains import ATTENUATION_NAMES
from service.files.tables.headers import read_header
from service.files.tables.rows import Row
from service.files.tables.table import Table
from service.files.tables.units import AMPLITUDE_UNITS, DEGREES, VOLTS

_MEASURED = r"(?:(?:measured|meas|actual|s ?21|s[12]{2}|insertion|mean) )*"
_OTHER_PARAMETER = re.compile(r"\bs(11|12|22)\b")
# Each role, by a pattern for its header's name. A name has lost its unit and any filler words.
_NAMES = {
    "code": r"(?:(?:phase|attenuation|attenuator|shifter) )?(?:code|state|setting)"
    r"(?: (?:no|nr|number|index|id))?|код",
    "gain": _MEASURED
    + r"(?:gain|amplitude|ampl|amp|magnitude|(?:(?:log|lin) ?)?mag|abs)(?: (?:s ?21|measured))?",
    "loss": _MEASURED + r"(?:loss|attenuation|atten|att|il)(?: measured)?",
    "phase": _MEASURED + r"(?:phase|arg|angle|ang|cang|фаза)(?: (?:shift|s ?21|measured|deg|rad))?",
    "re": _MEASURED + r"(?:re|real)(?: s ?21)?",
    "im": _MEASURED + r"(?:im|imag|imaginary)(?: s ?21)?",
    "frequency": r"freq(?:uency)?|f|[kmg]?hz",
}
# A column that only its unit tells.
_BARE = re.compile(_MEASURED + r"(?:s ?21|s[12]{2}|power|level|db|deg|rad|)")
_CHANNEL = re.compile(
    r"(?:channel|chan|ch|element|elem|port|antenna|ant|канал)[\s_.#-]*(?:no|nr|number|index|id)?\.?",
    re.IGNORECASE,
)
_ROLE_OF_UNIT = {
    **dict.fromkeys(AMPLITUDE_UNITS - VOLTS.keys(), "gain"),  # a voltage is more likely a control
    **dict.fromkeys(DEGREES, "phase"),
}
_VALUES = ("gain", "loss", "phase", "re", "im")
_PLAIN_ORDER = ("code", "gain", "phase")


def is_states_header(row: Row) -> bool:
    return any(_role(cell) in _VALUES for cell in row.cells)


def find_columns(table: Table, reading: Reading) -> dict[str, int]:
    """Return the column of each role that the table has."""
    if table.header is None:
        if len(table.filled_columns()) != len(_PLAIN_ORDER):
            raise unreadable(
                table.first_line,
                "Add a header that names the columns: code, gain, phase and, if there is one, "
                "channel. Only three columns, in that order, can do without.",
            )
        reading.warn("columns_assumed", "The columns were read as code, gain and phase.")
        return dict(zip(_PLAIN_ORDER, table.filled_columns(), strict=True))
    roles = {column: _role(table.header.cell(column)) for column in table.filled_columns()}
    roles |= dict.fromkeys(_superseded_columns(table, roles))
    columns = {
        role: column
        for role in (*_NAMES, "channel")
        if (column := table.only([at for at in roles if roles[at] == role])) is not None
    }
    _check_values(table, columns)
    # A table by voltage or by register word needs no column of codes beside that.
    unnamed = [column for column, role in roles.items() if role is None]
    return columns if "code" in columns or not unnamed else {"code": unnamed[0], **columns}


def _superseded_columns(table: Table, roles: dict[int, str | None]) -> list[int]:
    """Return the columns that are named like a state's values, where others hold those."""
    values = [column for column, role in roles.items() if role in _VALUES]
    others = [column for column in values if _OTHER_PARAMETER.search(table.name(column))]
    others = others if len(others) < len(values) else []
    if any(roles[column] == "gain" for column in values if column not in others):
        # Beside a measured gain, an attenuation is the nominal setting.
        others += table.named(ATTENUATION_NAMES)
    gains = [column for column in values if roles[column] == "gain" and column not in others]
    powers = [column for column in gains if table.name(column) == "power"]
    others += powers if len(powers) < len(gains) else []
    return others


def _role(cell: str) -> str | None:
    if _CHANNEL.fullmatch(cell.strip()):
        return "channel"
    header = read_header(cell)
    named = (role for role, name in _NAMES.items() if re.fullmatch(name, header.name))
    by_unit = _ROLE_OF_UNIT.get(header.unit or "") if _BARE.fullmatch(header.name) else None
    return next(named, by_unit)


def _check_values(table: Table, columns: dict[str, int]) -> None:
    found = columns.keys() & _VALUES
    if found != {"re", "im"} and (not found or found & {"re", "im"} or {"gain", "loss"} <= found):
        raise unreadable(
            table.first_line,
            "A state needs a gain or a loss and a phase, or else a real and an imaginary part. "
            "Name the columns so, and remove any others of these.",
        )
