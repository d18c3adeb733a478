"""The radiation patterns in the printed output of NEC-2 and its relatives."""

import itertools
import re

from schemas.imports import ElementImportOptions
from service.files.patterns.field_samples import FieldSamples, from_components, join_cuts
from service.files.reading import Reading, unreadable
from service.files.tables.gains import from_db, from_polar
from service.files.text.lines import Lines, read_columns, without_comments
from service.files.text.numbers import is_number

_BANNER = "NUMERICAL ELECTROMAGNETICS"
_BANNER_LINES = 50
# A heading stands between dashes, which sets it apart from the deck's own comments.
_HEADING = re.compile(r"-[- ]*+RADIATION PATTERNS ?-[- ]*+")
_COLUMN_NAMES = re.compile(r"THETA\s+PHI\b")
_FREQUENCY = re.compile(
    r"FREQUENCY\s*[:=]\s*([0-9]{1,9}\.?[0-9]{0,12}(?:E[+-]?[0-9]{1,2})?)\s*MHZ", re.IGNORECASE
)
_SENSE = re.compile(r"LINEAR|RIGHT|LEFT", re.IGNORECASE)  # left blank at a null
_GLUED_MINUS = re.compile(r"(?<=[0-9])-")  # Fortran leaves no space before a number that is wide
_WIDTH = 11
_MOST_OF_A_ROW = 9


def is_nec(lines: Lines) -> bool:
    has_banner = any(_BANNER in text for _, text in lines[:_BANNER_LINES])
    return has_banner or any(_HEADING.fullmatch(text) for _, text in lines)


def read_nec(lines: Lines, _: ElementImportOptions, reading: Reading) -> list[FieldSamples]:
    tables = _find_tables(without_comments(lines))
    if not tables:
        cause = "The output has no radiation pattern. Add an RP card to the deck."
        raise unreadable(lines[-1][0], cause)
    reading.note("The fields are scaled to the total gain. The other columns follow from them.")
    return join_cuts([_read_table(*table) for table in tables])


def _find_tables(lines: Lines) -> list[tuple[float | None, int, Lines]]:
    """Return each table's frequency in Hz, the line of its column names, and its rows."""
    tables: list[tuple[float | None, int, Lines]] = []
    frequency_hz = None
    state = "outside"
    for (line, text), (_, following) in itertools.pairwise([*lines, (0, "-")]):
        if state in ("names", "rows") and _is_row(text):
            state = "rows"
            tables[-1][2].append((line, _GLUED_MINUS.sub(" -", _SENSE.sub("", text))))
        elif _HEADING.fullmatch(text):
            state = "heading"
        elif state == "heading" and _COLUMN_NAMES.match(text):
            state = "names"
            tables.append((frequency_hz, line, []))
        elif frequency := _FREQUENCY.match(text):
            frequency_hz = float(frequency[1]) * 1e6
            state = "outside"
        elif state == "rows":
            if _is_row(following):
                raise unreadable(line, "This line interrupts the rows of the pattern.")
            state = "outside"
    return tables


def _is_row(text: str) -> bool:
    """A row that is damaged still counts, so that it cannot end the table unnoticed."""
    cells = text.split()
    if is_number(cells[0]):
        return True
    return (
        "CARD" not in text
        and "INPUT" not in text
        and (sum(map(is_number, cells)) >= _MOST_OF_A_ROW)
    )


def _read_table(frequency_hz: float | None, start: int, rows: Lines) -> FieldSamples:
    numbers, values = read_columns(rows, _WIDTH, start)
    theta_deg, phi_deg, _, _, total_db, _, _, *fields = values
    components = {"theta": from_polar(*fields[:2]), "phi": from_polar(*fields[2:])}
    return from_components(numbers, theta_deg, phi_deg, components, from_db(total_db), frequency_hz)
