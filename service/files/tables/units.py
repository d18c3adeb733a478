"""Units as people spell them, in a header or after a number."""

import math
import re

from service.files.frequencies import HERTZ
from service.files.text.numbers import infinity_sign, is_number

METRES = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "um": 1e-6, "in": 0.0254, "ft": 0.3048}
METRES["mil"] = METRES["in"] / 1000
LENGTH_UNITS = {*METRES, "wavelength"}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi, "mrad": 0.18 / math.pi}
VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "kv": 1e3}
# A power in mW is not scaled, just as one in dBm is not shifted.
LINEAR_SCALES = {"linear": 1.0, "percent": 0.01, "watt": 1.0, "voltratio": 1.0, **VOLTS}
AMPLITUDE_UNITS = {"db", "dbd", "db10", "db20", *LINEAR_SCALES}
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
    "db": "dbi dbic dbm dbw dbv dbuv dbμv dbfs dbc дб",
    "linear": "lin",
    "watt": "watts mw",
    "deg": "degree degrees degs ° град",
    "rad": "radian radians",
    **dict.fromkeys([*HERTZ, *VOLTS, "dbd", "db10", "db20", "mrad", "percent", "voltratio"], ""),
    "v": "volt volts",
    "uv": "μv µv",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
# These are units only in brackets. Elsewhere, u may be up and w a weight.
_BRACKETED_UNITS = {
    **dict.fromkeys(("u", "ratio"), "linear"),
    "v/v": "voltratio",
    **dict.fromkeys(("w", "uw", "μw", "nw", "kw", "w/w"), "watt"),
    **{f"{unit}/m": unit for unit in VOLTS},
    "%": "percent",
}
_SUFFIX = re.compile(r"(.{0,40}?[0-9.])\s*([^\W\d_]{1,12}|°)")


def read_unit(text: str) -> str | None:
    return UNITS.get(text.strip(" ()[]{}.").lower())


def read_bracketed_unit(inside: str) -> str | None:
    """Return the unit in a header's brackets, as in "(in mm)", "[V/m]" or "(dB re 1 µV)"."""
    text = inside.lower().strip().removeprefix("in ").replace(" ", "")
    return read_unit(text) or _BRACKETED_UNITS.get(text) or ("db" if text[:2] == "db" else None)


def split_unit(cell: str) -> tuple[str, str | None]:
    """Return "10.5 mm" as its number and its unit. Any other cell comes back whole."""
    if cell and not cell[-1].isdigit() and (found := _SUFFIX.fullmatch(cell)):
        unit = read_unit(found[2])
        if unit and is_number(found[1]):
            return found[1], unit
    return cell, None


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit after it, or an infinity."""
    return is_number(cell) or split_unit(cell)[1] is not None or infinity_sign(cell) != 0


def conversion(unit: str, target: str) -> float | None:
    """Return the factor from one unit to another, or None if they measure unlike things."""
    if unit == target:
        return 1.0
    for scales in (METRES, DEGREES, HERTZ, VOLTS):
        if unit in scales and target in scales:
            return scales[unit] / scales[target]
    return None
