"""Units as people spell them, in a header or after a number."""

import math
import re

from service.files.frequencies import HERTZ
from service.files.text.numbers import is_number

METRES = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "um": 1e-6, "in": 0.0254, "ft": 0.3048}
METRES["mil"] = METRES["in"] / 1000
LENGTH_UNITS = {*METRES, "wavelength"}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "kv": 1e3}
_SPELLINGS = {
    "m": "metre metres meter meters м",
    "mm": "millimetre millimetres millimeter millimeters мм",
    "cm": "centimetre centimetres centimeter centimeters см",
    "km": "kilometre kilometres kilometer kilometers",
    "um": "μm µm micron microns",
    "in": "inch inches",
    "ft": "foot feet",
    "mil": "mils thou",
    "wavelength": "wavelengths λ λ0 lambda lambda0 lambdas wl",
    "db": "dbi dbic dbm dbw dbv dbfs дб",
    "dbd": "",
    "linear": "lin",
    "deg": "degree degrees degs ° град",
    "rad": "radian radians",
    **dict.fromkeys([*HERTZ, *VOLTS], ""),
    "uv": "μv µv",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_SUFFIX = re.compile(r"(.{0,40}?[0-9.])\s*([^\W\d_]{1,12}|°)")


def read_unit(text: str) -> str | None:
    return _UNITS.get(text.strip(" ()[]{}.").lower())


def split_unit(cell: str) -> tuple[str, str | None]:
    """Return "10.5 mm" as its number and its unit. Any other cell comes back whole."""
    if cell and not cell[-1].isdigit() and (found := _SUFFIX.fullmatch(cell)):
        unit = read_unit(found[2])
        if unit and is_number(found[1]):
            return found[1], unit
    return cell, None


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit after it."""
    return is_number(cell) or split_unit(cell)[1] is not None


def conversion(unit: str, target: str) -> float | None:
    """Return the factor from one unit to another, or None if they measure unlike things."""
    if unit == target:
        return 1.0
    for scales in (METRES, DEGREES, HERTZ, VOLTS):
        if unit in scales and target in scales:
            return scales[unit] / scales[target]
    return None
