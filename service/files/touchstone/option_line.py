"""Touchstone's option line, such as "# GHz S MA R 50". Each field is optional, in any order."""

import itertools
import re
from dataclasses import dataclass

from service.files.frequencies import HERTZ
from service.files.reading import quoted, unreadable
from service.files.text.lines import numbers_on
from service.files.text.numbers import is_number

_FIELDS = {
    **dict.fromkeys(HERTZ, "unit"),
    **dict.fromkeys("syzgh", "parameter"),
    **dict.fromkeys(("ma", "db", "ri"), "form"),
}
_MAX_LETTERS = 10_000  # enough for a resistance at each of a thousand ports
_SEPARATOR = re.compile(r"[\s;]+|,(?![0-9])|(?<![0-9]),")
# Instruments and libraries also write R50, R=50, R 50 Ohm and R (50+0j).
_RESISTANCE = re.compile(r"\br[ =]*+\(?([0-9.]++)(?:\+0\.?0*j\)?)?(?: ?ohms?)?(?!\S)")


@dataclass(frozen=True)
class OptionLine:
    """The defaults are those of the specification."""

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    resistances_ohm: tuple[float, ...] = (50.0,)  # one for all ports, or one for each


def _words(text: str) -> list[tuple[str, str | None]]:
    """Return the words after the #, each with its field, or with None if it has none."""
    spaced = _RESISTANCE.sub(r"r \1", _SEPARATOR.sub(" ", text[1:_MAX_LETTERS]))
    words: list[tuple[str, str | None]] = []
    field = None
    for word in spaced.split():
        is_resistance = word == "r" or (field == "resistance" and is_number(word))
        field = "resistance" if is_resistance else _FIELDS.get(word)
        words.append((word, field))
    return words


def is_well_formed(text: str) -> bool:
    """Whether a line could be an option line. So could a table's comment, such as "# dB"."""
    return text.startswith("#") and all(field for _, field in _words(text))


def is_unmistakable(text: str) -> bool:
    """Whether a line must be meant as an option line, even if it has a fault.

    It begins with two fields, of which one is a unit or a format, or it has a format and two more
    fields anywhere. Tables' headers say dB too, so that counts only beside a resistance.
    """
    if not text.startswith("#"):
        return False
    words = [(word, field) for word, field in _words(text) if word != "r"]
    has_resistance = any(field == "resistance" for _, field in words)
    telling = [field for word, field in words if word != "db" or has_resistance]
    leading = set(itertools.takewhile(bool, telling))
    anywhere = set(telling) - {None}
    begins_so = len(leading) >= 2 and not leading.isdisjoint({"unit", "form"})
    return begins_so or (len(anywhere) >= 3 and "form" in anywhere)


def read_option_line(text: str, line: int) -> OptionLine:
    stated: dict[str, str] = {}
    resistances_ohm = []
    for word, field in _words(text):
        if field is None:
            raise unreadable(line, f"{quoted(word)} is no unit, parameter or format of Touchstone.")
        if field == "resistance":
            resistances_ohm += [] if word == "r" else numbers_on(word, line, 1)
        elif stated.setdefault(field, word) != word:
            cause = f"The option line says both {quoted(stated[field])} and {quoted(word)}."
            raise unreadable(line, cause)
    return OptionLine(**stated, resistances_ohm=tuple(resistances_ohm) or (50.0,))
