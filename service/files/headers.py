"""Column headers as a name and a unit: "X (mm)", "pos_x_m" and "Gain [dB]"."""

import re
import unicodedata
from dataclasses import dataclass

METRES = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "um": 1e-6, "in": 0.0254, "ft": 0.3048}
_SPELLINGS = {
    "m": "metre metres meter meters м",
    "mm": "millimetre millimetres millimeter millimeters мм",
    "cm": "centimetre centimetres centimeter centimeters см",
    "km": "kilometre kilometres kilometer kilometers",
    "um": "μm micron microns",
    "in": "inch inches",
    "ft": "foot feet",
    "wavelength": "wavelengths λ lambda lambdas wl",
    "db": "dbi дб",
    "dbd": "",
    "linear": "lin",
    "deg": "degree degrees degs ° град",
    "rad": "radian radians",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_FILLER = re.compile(
    "pos(ition)?|coord(inate)?s?|loc(ation|al)?|offset|axis|element|ant(enna)?|mic|is|cal(ibration)?"
    "|channel|rel(ative)?|total|center|centre"
)
_HFSS_GAIN = re.compile(r"dB\((Realized)?(Gain|Dir)Total\)")
_GLUED = re.compile(r"^pos(?=[xyz]\b)|^[xyz](?=pos|[mc]?m$)|^(gain|phase)(?=dbi?$|deg$|rad$)")
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


@dataclass(frozen=True)
class Header:
    name: str  # in lower case, without its unit or any filler words
    unit: str | None  # one of ours, or else the file's own word for it


def read_unit(text: str) -> str | None:
    return _UNITS.get(text.strip(" ()[]{}.").lower())


def read_header(cell: str) -> Header:
    text = unicodedata.normalize("NFKC", cell[:100])
    if _HFSS_GAIN.match(text):
        return Header("gain", "db")
    unit = None
    if bracketed := _BRACKETED.search(text):
        inside = bracketed[1].strip()
        unit = read_unit(inside.replace(" ", "")) or (inside if inside.strip("-1") else None)
        text = _BRACKETED.sub(" ", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]*\b)(?!(?<=d)B[id]?\b)", " ", text).lower()
    words = re.findall(r"[^\W_]+|°", _GLUED.sub(r"\g<0> ", text))
    if len(words) > 1 and words[-1] in _UNITS and unit is None:
        unit = _UNITS[words.pop()]
        words = words[:-1] if words[-1] == "in" else words
    elif len(words) == 1:  # a column may go by its unit alone
        unit = unit or read_unit(words[0])
    return Header(" ".join(word for word in words if not _FILLER.fullmatch(word)), unit)
