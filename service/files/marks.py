"""Refusing a text that shows the marks of a format, so that it is never read as a table."""

import re

from service.files.patterns.formats import find_format
from service.files.reading import unreadable
from service.files.text.lines import Lines
from service.files.touchstone.marks import has_touchstone_marks

_TOP_LINES = 100
_AS_TABLE = "Export it as Touchstone, or as a CSV table with a header."
# Formats that no import reads, by a line that only they have. Their numbers would pass for values.
_NOT_READ = {
    r"%%MatrixMarket": "Matrix Market files are not read. Save the matrix as .npy or .mat.",
    r"CITIFILE\s+A\.": f"CITIfiles are not read. {_AS_TABLE}",
    r"BEGIN\s+(ACDATA|NDATA)\b": f"MDIF files are not read. {_AS_TABLE}",
    r"(GW\s+[0-9]+[\s,]+[0-9]+|RP\s+0)([\s,]+[-+0-9.Ee]+){7}": "This is a NEC deck. Run it, and "
    "import its output as an element, or write its positions as a table of x, y and z.",
}


def refuse_unread_formats(lines: Lines) -> None:
    for line, text in lines[:_TOP_LINES]:
        for mark, cause in _NOT_READ.items():
            if re.match(mark, text):
                raise unreadable(line, cause)


def refuse_pattern_formats(lines: Lines) -> None:
    if pattern_format := find_format(lines):
        raise unreadable(1, f"This is {pattern_format.description}. Import it as an element.")


def refuse_marked_formats(lines: Lines) -> None:
    """Call this before reading a text as a table, in an import that does not read Touchstone."""
    refuse_unread_formats(lines)
    refuse_pattern_formats(lines)
    if has_touchstone_marks(lines):
        raise unreadable(1, "This is a Touchstone file. Import it as a matrix.")
