"""Column headers as a name and a unit: "X (mm)", "pos_x_m" and "Gain [dB]"."""

import re
import unicodedata
from dataclasses import dataclass

from service.files.tables.units import read_bracketed_unit, read_unit

_MAX_HEADER_LETTERS = 100
_FILLER = re.compile(
    "pos(ition)?|coord(inate)?s?|loc(ation|al)?|offset|axis|element|ant(enna)?|mic|is|cal(ibration)?"
    "|channel|rel(ative)?|total|center|centre|trc[0-9]+"
)
_GLUED = re.compile(
    r"^pos(?=[xyz]\b)|^[xyz](?=pos|[mc]?m$)|^(gain|phase|amp|mag)(?=dbi?$|deg$|rad$)"
)
BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# In "dB(S21)" and "mag(S(2,1))", the brackets hold a quantity and no unit.
_OF_PARAMETER = re.compile(r"(\w+) ?\(S\(?([0-9]),?([0-9])\)?\)", re.IGNORECASE)
_FUNCTION = re.compile(r"(?:(db(?:10|20)?)|mag|abs|re|im|c?ang(?:_deg|_rad)?)\(", re.IGNORECASE)
# In "S21(REAL)", they hold a part of the name.
_PART = re.compile(r"[(\[] ?(re|real|im|imag|imaginary|mag|abs|phase|ang|angle) ?[)\]]", re.I)
# The gap in "PosX" and "GainTotal", but not in "dB" or "kHz".
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]*\b)(?!(?<=d)B[id]?\b|Hz\b)")


@dataclass(frozen=True)
class Header:
    name: str  # in lower case, without its unit or any filler words
    unit: str | None  # one of ours, or else the file's own word for it


def read_header(cell: str) -> Header:
    """Return a header's name and unit. A unit in brackets counts for more than a last word."""
    text = unicodedata.normalize("NFKC", cell[:_MAX_HEADER_LETTERS]).strip()
    function = _FUNCTION.match(text)
    text = _PART.sub(r" \1 ", _OF_PARAMETER.sub(r"S\2\3 \1", text))
    insides = [inside.strip() for inside in BRACKETED.findall(text)]
    unit = next(filter(None, map(read_bracketed_unit, insides)), None)
    text = _CAMEL_CASE.sub(" ", BRACKETED.sub(" ", text)).lower()
    words = re.findall(r"[^\W_]+|°", _GLUED.sub(r"\g<0> ", text))
    if len(words) > 1 and read_unit(words[-1]) and unit is None:
        unit = read_unit(words.pop())
        words = words[:-1] if words[-1] == "in" else words
    elif len(words) > 1 and words[0] == "db" and unit is None:  # as in "db:Trc1_S21"
        unit = words.pop(0)
    elif len(words) == 1:  # a column may go by its unit alone
        unit = unit or read_unit(words[0])
    if function and function[1]:  # "dB(rETotal) [mV]" is in dB
        unit = read_unit(function[1])
    elif unit is None and not function:
        unit = next((inside for inside in insides if inside.strip("-1")), None)
    return Header(" ".join(word for word in words if not _FILLER.fullmatch(word)), unit)
