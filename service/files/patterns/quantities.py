"""What a pattern table's header says that its column holds.

Headers range from "Gain (dBi)" and "Etheta_re" to HFSS's "dB(GainTotal) [] - Phi='90deg'".
"""

import re
import unicodedata
from dataclasses import dataclass, replace

from service.files.frequencies import HERTZ, WRITTEN_FREQUENCY, written_frequency_hz
from service.files.patterns.polarisation import CARTESIAN, CO_AND_CROSS
from service.files.tables.headers import BRACKETED
from service.files.tables.units import AMPLITUDE_UNITS, DEGREES, UNITS, VOLTS, read_bracketed_unit

POWERS = ("realized gain", "gain", "directivity", "power")  # the most telling first
_MAX_HEADER_LETTERS = 2000
_MAX_NAME_LETTERS = 80

# Each word sets one attribute of a Quantity.
_SPELLINGS = {
    ("part", "re"): "re real",
    ("part", "im"): "im imag imaginary",
    ("part", "magnitude"): "mag magnitude abs amplitude ampl amp",
    ("part", "phase"): "phase arg ang cang angle",
    ("kind", "realized gain"): "realizedgain realisedgain realized realised",
    ("kind", "gain"): "gain",
    ("kind", "directivity"): "directivity dir",
    ("kind", "power"): "power eirp rssi",
    ("kind", "loss"): "loss attenuation atten",
    ("kind", "field"): "field e",
    ("kind", "amplitude"): "s21 s12",  # what an antenna range measures
    ("component", "total"): "total tot",
    ("component", "theta"): "theta θ th",
    ("component", "phi"): "phi φ ph",
    ("component", "x"): "l3x",
    ("component", "y"): "l3y",
    ("component", "rhcp"): "rhcp rhc",
    ("component", "lhcp"): "lhcp lhc",
    ("component", "copolar"): "copolar copol",
    ("component", "crosspolar"): "crosspolar crosspol xpol cxpol",
    **{("component", name): name[-1] for name in CARTESIAN},
    ("rank", "second"): "simulated peak system norm",
    (
        "",
        "",
    ): "level normalize normalized normalised relative rel measured log element antenna in part"
    " cal calibration offset channel pattern radiation farfield response value spl",
}
_WORDS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_WORDS |= {
    word: ("unit", unit) for word, unit in UNITS.items() if unit in AMPLITUDE_UNITS | DEGREES.keys()
}
_WORD = re.compile("|".join(sorted(_WORDS, key=len, reverse=True)))
_HFSS_FIELD = re.compile(r"\bre(?=total|theta|phi|[lr]hcp|l3[xy]|[xyz]\b)")  # rE, not a real part
_PARAMETER = re.compile(r"\bs\(([0-9]),([0-9])\)")
_POLARISATION = re.compile(r"\b(co|cross|c?x)[- ]?pol(?:ar(?:i[sz](?:ed|ation))?)?\b")
_INITIALS = {"g": "gain", "d": "directivity"}
_INITIAL = re.compile(r"^[gd]\b(?=.*\bdb)")  # without dB, it may be a gap or a distance
_HFSS_POWER = re.compile(r"(gain|dir)(total|theta|phi|[lr]hcp|l3[xy]|[xyz]\b)")
# After a function such as dB or mag, the brackets hold a quantity, and never a unit.
_UNKNOWN_UNIT = re.compile(r"(gain|directivity|amplitude|magnitude|phase) ?[(\[][^()\[\]]*[)\]]")
_HFSS_EXTRAS = re.compile(r"([\w()]{1,60}?)(_[0-9]{1,3})?( ?\[\w{0,5}\])( - .*)?")
_NUMBER = r"[-+]?[0-9]{1,15}(?:[.,][0-9]{1,18})?(?:e[-+]?[0-9]{1,2})?"
_ANGLE = re.compile(
    rf"\b(phi|φ|theta|θ)(?:\s?[=:]\s?'?|[ _]?)({_NUMBER})\s?(deg(?:rees?)?|°|rad)?'?(?![^\W_])"
)
_FREQUENCY = re.compile(rf"\bf(?:req(?:uency)?)?\s?[=:]\s?'?({_NUMBER})\s?([kmgt]?hz)?'?")
_VARIABLE = re.compile(r"(?<![\w$])[\w$]{1,60}='[^']{0,200}'")


@dataclass(frozen=True)
class Conditions:
    """What is constant down a column."""

    frequency_hz: float | None = None
    theta_deg: float | None = None
    phi_deg: float | None = None
    variables: str = ""  # of a parametric sweep

    def over(self, defaults: "Conditions") -> "Conditions":
        stated = {name: value for name, value in vars(self).items() if value not in (None, "")}
        return replace(defaults, **stated)


@dataclass(frozen=True)
class Quantity:
    part: str = "magnitude"  # or re, im or phase
    kind: str = "level"  # or amplitude, field, loss, or one of POWERS
    component: str = "total"
    unit: str | None = None
    rank: str = "first"  # or second, if a column without such a word as "peak" is better
    is_hfss_name: bool = False  # those are linear unless they say dB
    conditions: Conditions = Conditions()


def split_conditions(text: str) -> tuple[Conditions, str]:
    """Return the conditions that a header or a title states, and the rest of it in lower case."""
    text = unicodedata.normalize("NFKC", text[:_MAX_HEADER_LETTERS]).lower().replace("−", "-")
    text = text.replace("_", " ") if "='" not in text else text
    angles = {
        "phi" if name in ("phi", "φ") else "theta": _number(value) * DEGREES.get(unit, 1)
        for name, value, unit in _ANGLE.findall(text)
    }
    frequency_hz = written_frequency_hz(text)
    if stated := _FREQUENCY.search(text):
        frequency_hz = _number(stated[1]) * HERTZ[stated[2] or "hz"]
    text = WRITTEN_FREQUENCY.sub(" ", _FREQUENCY.sub(" ", _ANGLE.sub(" ", text)))
    variables = " ".join(_VARIABLE.findall(text))
    conditions = Conditions(frequency_hz, angles.get("theta"), angles.get("phi"), variables)
    return conditions, _VARIABLE.sub(" ", text)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def read_quantity(header: str) -> Quantity | None:
    """Return what a column holds, or None if its header has words that mean nothing to us."""
    conditions, text = split_conditions(header)
    # HFSS numbers repeated traces, and can name their solution.
    if extra := _HFSS_EXTRAS.fullmatch(text):
        labels = [conditions.variables, extra[2], (extra[4] or "").strip(" -")]
        conditions = replace(conditions, variables=" ".join(filter(None, labels)))
        text = extra[1] + extra[3]
    text = " ".join(text.split())
    if len(text) > _MAX_NAME_LETTERS or (not text and conditions == Conditions()):
        return None
    name = _HFSS_FIELD.sub("field ", BRACKETED.sub(_with_plain_unit, text)).replace("v/m", "v")
    name = _PARAMETER.sub(r"s\1\2", name).replace("∠", "phase ")
    name = _INITIAL.sub(lambda found: _INITIALS[found[0]], _POLARISATION.sub(r"\1pol", name))
    stated = _read_words(name)
    if stated is None and (bare := _UNKNOWN_UNIT.fullmatch(name)):
        stated = _read_words(bare[1])
    if stated is None:
        return None
    if stated.keys() == {"component"} and stated["component"] not in ("total", *CO_AND_CROSS):
        return None  # a bare x or theta is a coordinate
    if stated.get("unit") in DEGREES and stated.setdefault("part", "phase") != "phase":
        return None
    if stated.get("unit") in VOLTS and stated.get("kind") in POWERS:  # V is for vertical
        return None
    if "kind" not in stated and "part" in stated:
        stated["kind"] = "amplitude"
    is_hfss_name = bool(_HFSS_POWER.search(text) or _HFSS_FIELD.search(text))
    if "unit" not in stated and is_hfss_name and "[]" in text and stated.get("part") != "phase":
        stated["unit"] = "linear"
    return Quantity(**stated, is_hfss_name=is_hfss_name, conditions=conditions)


def _with_plain_unit(bracketed: re.Match[str]) -> str:
    """Return "[db]" for a unit such as "(dB µV/m)", and any other brackets as they are."""
    unit = read_bracketed_unit(bracketed[1])
    return f"[{unit}]" if unit else bracketed[0]


def _read_words(text: str) -> dict[str, str] | None:
    stated: dict[str, str] = {}
    for run in re.findall(r"[^\W_]+|°", text):
        words = _WORD.findall(run)
        if "".join(words) != run:
            return None
        for attribute, value in map(_WORDS.__getitem__, words):
            # The first word wins: "dB(rETotal) [mV]" is in dB, and a realized gain stays one.
            if stated.setdefault(attribute, value) != value and attribute in ("part", "component"):
                return None
    stated.pop("", None)
    return stated
