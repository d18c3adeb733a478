"""Column headers as a name and a unit: "X (mm)", "pos_x_m" and "Gain [dB]"."""

import re
import unicodedata
from dataclasses import dataclass

from service.files.tables.units import read_unit

_MAX_HEADER_LETTERS = 100
_FILLER = re.compile(
    "pos(ition)?|coord(inate)?s?|loc(ation|al)?|offset|axis|element|ant(enna)?|mic|is|cal(ibration)?"
    "|channel|rel(ative)?|total|center|centre"
)
_GLUED = re.compile(r"^pos(?=[xyz]\b)|^[xyz](?=pos|[mc]?m$)|^(gain|phase)(?=dbi?$|deg$|rad$)")
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# In "dB(S21)" and "mag(S(2,1))", the brackets hold a quantity and no unit.
_OF_PARAMETER = re.compile(r"(\w+) ?\(S\(?([0-9]),?([0-9])\)?\)", re.IGNORECASE)
# The gap in "PosX" and "GainTotal", but not in "dB" or "kHz".
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]*\b)(?!(?<=d)B[id]?\b|Hz\b)")


@dataclass(frozen=True)
class Header:
    name: str  # in lower case, without its unit or any filler words
    unit: str | None  # one of ours, or else the file's own word for it


def read_header(cell: str) -> Header:
    text = unicodedata.normalize("NFKC", cell[:_MAX_HEADER_LETTERS])
    text = _OF_PARAMETER.sub(r"S\2\3 \1", text)
    unit = None
    if bracketed := _BRACKETED.search(text):
        inside = bracketed[1].strip()
        unit = read_unit(inside.replace(" ", "")) or (inside if inside.strip("-1") else None)
        text = _BRACKETED.sub(" ", text)
    text = _CAMEL_CASE.sub(" ", text).lower()
    words = re.findall(r"[^\W_]+|°", _GLUED.sub(r"\g<0> ", text))
    if len(words) > 1 and read_unit(words[-1]) and unit is None:
        unit = read_unit(words.pop())
        words = words[:-1] if words[-1] == "in" else words
    elif len(words) == 1:  # a column may go by its unit alone
        unit = unit or read_unit(words[0])
    return Header(" ".join(word for word in words if not _FILLER.fullmatch(word)), unit)
