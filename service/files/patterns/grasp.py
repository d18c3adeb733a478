"""GRASP spherical cuts (.cut). Each is a line of text, a line of seven parameters, and its rows.

The parameters are V_INI, V_INC and V_NUM of the angle that runs, the constant angle C, the
polarisation ICOMP, the kind of cut ICUT, and the number of components NCOMP.
"""

import re
from dataclasses import replace

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.frequencies import written_frequency_hz
from service.files.patterns.field_samples import FieldSamples, concatenate, from_components
from service.files.reading import Reading, unreadable
from service.files.text.lines import COMMENT, Lines, has_numbers, numbers_on, read_columns

_PARAMETERS = 7
_TOP_LINES = 20
# ICUT: θ runs at a constant φ, or φ at a constant θ.
_POLAR = 1
_CONICAL = 2
# By ICOMP. The axes of the polarisation ellipse give the total, but no fixed basis.
_COMPONENTS = {1: ("theta", "phi"), 2: ("rhcp", "lhcp"), 3: ("x", "y"), 4: ("major", "minor")}
_TOTAL_ONLY = 9
# Fortran drops the E from an exponent of three digits, as at a null: 0.1234-100.
_BARE_EXPONENT = re.compile(r"(\.[0-9]++)(-[0-9]{3})(?!\S)")


def is_grasp(lines: Lines) -> bool:
    top = [_with_exponents(text) for _, text in lines[:_TOP_LINES]]
    numeric = [text for text in top if any(has_numbers(text, count) for count in range(2, 9))]
    return (
        len(numeric) > 1
        and has_numbers(numeric[0], _PARAMETERS)
        and numeric[0][-1] in "23"
        and has_numbers(numeric[1], 2 * int(numeric[0][-1]))
    )


def _with_exponents(text: str) -> str:
    return _BARE_EXPONENT.sub(r"\1E\2", text)


def read_grasp(lines: Lines, _: ElementImportOptions, reading: Reading) -> list[FieldSamples]:
    patterns: list[list[FieldSamples]] = []
    seen: set[tuple[float, float]] = set()
    for title, rows in _split_cuts(lines):
        cut, place = _read_cut(rows, reading)
        cut = replace(cut, frequency_hz=written_frequency_hz(title))
        # The cuts are repeated for each frequency or beam, and nothing else marks the change.
        if not patterns or place in seen or cut.frequency_hz != patterns[-1][0].frequency_hz:
            patterns.append([])
            seen.clear()
        patterns[-1].append(cut)
        seen.add(place)
    reading.note("The field keeps the file's own scale. GRASP normalises it to directivity.")
    return [concatenate(cuts) for cuts in patterns]


def _split_cuts(lines: Lines) -> list[tuple[str, Lines]]:
    """Return each cut's text, and its parameters followed by its rows."""
    cuts: list[tuple[str, Lines]] = []
    title = ""
    remaining = 0.0
    for line, text in lines:
        if remaining > 0 and not COMMENT.match(text):
            cuts[-1][1].append((line, _with_exponents(text)))
            remaining -= 1
        elif has_numbers(text, _PARAMETERS):
            cuts.append((title, [(line, text)]))
            title = ""
            remaining = numbers_on(text, line, _PARAMETERS)[2]
        elif has_numbers(text, 4) or has_numbers(text, 6):
            cause = "This row belongs to no cut. Check the parameters above it, and their V_NUM."
            raise unreadable(line, cause)
        elif remaining <= 0:
            title = text
    return cuts


def _read_cut(lines: Lines, reading: Reading) -> tuple[FieldSamples, tuple[float, float]]:
    """Return a cut, and its kind and constant angle."""
    (line, text), *rows = lines
    first, step, count, constant, icomp, icut, ncomp = numbers_on(text, line, _PARAMETERS)
    if icut not in (_POLAR, _CONICAL) or ncomp not in (2, 3):
        raise unreadable(line, "ICUT must be 1 or 2, and NCOMP 2 or 3.")
    if abs(icomp) not in (*_COMPONENTS, _TOTAL_ONLY):
        raise unreadable(line, f"ICOMP is {icomp:g}, which gives no field. Export 1, 2 or 3.")
    numbers, values = read_columns(rows, 2 * int(ncomp), line)
    if len(rows) != count:
        raise unreadable(line, f"This promises {count:g} rows, and {len(rows)} follow.")
    if ncomp == 3:
        reading.warn("columns_unused", "The third component, of a near field, was not used.")
    running = first + step * np.arange(len(rows))
    fixed = np.full(len(rows), constant)
    theta_deg, phi_deg = (running, fixed) if icut == _POLAR else (fixed, running)
    parts = values[0] + 1j * values[1], values[2] + 1j * values[3]
    if abs(icomp) == _TOTAL_ONLY:
        reading.note("The file gives the total amplitude, and no phase.")
        return FieldSamples(numbers, theta_deg, phi_deg, np.abs(parts[0]) + 0j), (icut, constant)
    # A negative ICOMP has its polarisation defined in axes other than the cut's.
    names = _COMPONENTS.get(int(icomp), ("first", "second"))
    components = dict(zip(names, parts, strict=True))
    return from_components(numbers, theta_deg, phi_deg, components), (icut, constant)
