"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable

from service.files.reading import Reading, quoted, unreadable

LARGEST = 1e12
_TIDY = str.maketrans({"−": "-", "–": "-", "’": " ", "'": " "})
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|∞|1[.,]#inf0*)", re.IGNORECASE)
# What people and programs write where they have no value.
_MISSING = re.compile(
    r"[-—?]*|[-+]?nan|#?n[/.]?a\.?|null|none|nil|tbd|missing|unknown|#[a-z/0]+[!?]", re.IGNORECASE
)
_EXPONENT = r"(?:[eEdD][+-]?[0-9]{1,3})?"


def _form(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} ][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}")


_FORMS = {"point": _form(".", ","), "comma": _form(",", ".")}
_EITHER_FORM = re.compile("|".join(form.pattern for form in _FORMS.values()))
_TO_PYTHON = {
    "point": str.maketrans("dD", "ee", ", "),
    "comma": str.maketrans("dD,", "ee.", ". "),
}


def tidy(cell: str) -> str:
    """Return a cell with plain digits, minus signs and spaces."""
    if cell.isascii() and "'" not in cell:
        return cell.strip()
    return unicodedata.normalize("NFKC", cell).translate(_TIDY).strip()


def is_number(cell: str) -> bool:
    cell = tidy(cell)
    return _EITHER_FORM.fullmatch(cell) is not None and not cell.endswith(",")


def infinity_sign(cell: str) -> int:
    """Return 1 for a cell that says ∞, −1 for −∞, and otherwise 0."""
    found = _INFINITY.fullmatch(tidy(cell))
    if found is None:
        return 0
    return -1 if found[1] == "-" else 1


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(tidy(cell)) is not None


def decimal_mark(cells: Iterable[tuple[int, str]], reading: Reading, usual: str | None) -> str:
    """Return "point" or "comma" for `cells`, each with its line.

    `usual` is the mark to take if they read both ways, as 1,234 does; None makes that an error.
    """
    if reading.options.decimal:
        reading.used("decimal")
        return reading.options.decimal
    doubtful = None
    for line, cell in cells:
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(tidy(cell))]
        if len(marks) == 1:
            return marks[0]
        if marks and "," in cell:
            doubtful = doubtful or (line, cell)
    if doubtful and usual is None:
        raise unreadable(
            doubtful[0],
            f"The comma in {quoted(doubtful[1])} may mark decimals or thousands. "
            "Say which with `decimal`: comma or point.",
        )
    return usual if doubtful and usual else "point"


def parse_number(cell: str, mark: str, line: int, what: str, largest: float = LARGEST) -> float:
    plain = tidy(cell)
    if not plain:
        raise unreadable(line, f"{what} is empty.")
    if not _FORMS[mark].fullmatch(plain):
        wrong_mark = f" with a decimal {mark}, like the others" if is_number(cell) else ""
        raise unreadable(line, f"{what} is {quoted(cell)}, which is not a number{wrong_mark}.")
    value = float(plain.translate(_TO_PYTHON[mark]))
    if abs(value) > largest:
        raise unreadable(line, f"{what} is {quoted(cell)}, which is too large.")
    return value
