"""Complex numbers as programs print them: 1+2i, (1+2j), 1 + 2i, 1+j2 and (1,2)."""

import re
from collections.abc import Sequence

from schemas.base import LARGEST_VALUE
from service.files.reading import quoted, unreadable
from service.files.tables.missing import refuse_missing
from service.files.text.numbers import is_number, parse_number, tidy

_REAL = r"[-+]?[0-9.]++(?:[eE][-+]?[0-9]++)?"
# As C++, Fortran and Octave write it. After a letter, as in S(2,1), it is part of a name.
_BRACKETED_PAIR = re.compile(rf"(?<![A-Za-z])\(\s*+({_REAL})\s*+,\s*+({_REAL})\s*+\)")
_SPACED_SIGN = re.compile(r"(?<=[0-9.]) ++([-+−]) ++(?=[0-9.ij])")
_IMAGINARY_PART = re.compile(
    r"(?<=[0-9.])[-+−]{1,2}(?:[0-9]*+[.,]?+[0-9]*+(?:[eE][-+]?[0-9]++)?\*?(?:im|[ijIJ])\b"
    r"|[ij]\*?[0-9]*+[.,]?+[0-9]*+(?:[eE][-+]?[0-9]++)?)"
    r"|(?<=[0-9.])[ijIJ]\b"
)
_BRACKETED_NUMBER = re.compile(r"\(([-+0-9.,eE]++)\)")
_BRACKETED_NUMBER_ALONE = re.compile(r"(?<![ij])\)")
_INNER_SIGN = re.compile(r"(?<=[0-9.,])[-+]")
_IMAGINARY_UNIT = re.compile(r"\*?(?:im|[ijIJ])$|^j\*?|(?<=^[-+])[ij]\*?")
_PLAIN_ROW = re.compile(r"[-+0-9.eEij()\n]*")
_DECIMAL_COMMAS = str.maketrans(",.", ".,")


def join_parts(line: str) -> str:
    """Return a line with no comma or space left inside any of its complex numbers."""
    if "(" in line:
        line = _BRACKETED_PAIR.sub(r"\1+\2j", line).replace("+-", "-").replace("++", "+")
    return _SPACED_SIGN.sub(r"\1", line) if "i" in line or "j" in line else line


def without_imaginary_parts(line: str) -> str:
    """Return a line in which each complex number is a real one, to find the table's structure."""
    return _BRACKETED_NUMBER.sub(r"\1", _IMAGINARY_PART.sub("", line))


def split_parts(cell: str) -> tuple[str, str] | None:
    """Return the real and imaginary parts of a cell as text, or None if it is no number."""
    if is_number(cell):
        return cell, "0"
    text = tidy(cell).removeprefix("(").removesuffix(")").replace(" ", "").replace("+-", "-")
    sign = _INNER_SIGN.search(text)
    real, imaginary = (text[: sign.start()], text[sign.start() :]) if sign else ("0", text)
    imaginary, units = _IMAGINARY_UNIT.subn("", imaginary, 1)
    if imaginary in ("+", "-"):
        imaginary += "1"
    return (real, imaginary) if units and is_number(real) and is_number(imaginary) else None


def read_row(cells: list[str], columns: Sequence[int], mark: str, line: int) -> list[complex]:
    """Return the values of one row's `cells`, which stand in `columns` of the file."""
    text = "\n".join(cells)
    text = text if mark == "point" else text.translate(_DECIMAL_COMMAS)
    # To a spreadsheet (1.5) is a negative number, and to Python a positive one.
    if _PLAIN_ROW.fullmatch(text) and not _BRACKETED_NUMBER_ALONE.search(text):
        try:
            values = [complex(cell) for cell in text.replace("i", "j").split("\n")]
            if len(values) == len(cells) and max(map(abs, values)) <= LARGEST_VALUE:
                return values
        except (ValueError, OverflowError):
            pass  # the slow way below names the cell
    return [_read_cell(cell, at, mark, line) for cell, at in zip(cells, columns, strict=True)]


def _read_cell(cell: str, column: int, mark: str, line: int) -> complex:
    what = f"Column {column + 1}"
    parts = split_parts(cell)
    if parts is None:
        refuse_missing(cell, line, what)
        cause = f"{what} is {quoted(cell)}, which is not a number such as 1.5 or 1+2i."
        raise unreadable(line, cause)
    return complex(*(parse_number(part, mark, line, what, LARGEST_VALUE) for part in parts))
