"""HFSS far-field data (.ffd): two sweeps, then Eθ and Eφ with φ running fastest."""

import re

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.frequencies import MAX_FREQUENCY_HZ
from service.files.patterns.field_samples import FieldSamples, from_components
from service.files.reading import Reading, unreadable
from service.files.text.lines import Lines, has_numbers, numbers_on, read_columns, without_comments

_KEYWORD = re.compile(r"(frequency|frequencies)\b[\s,;]*", re.IGNORECASE)
_TOP_LINES = 100


def is_ffd(lines: Lines) -> bool:
    """Two lines of start, stop and count come first, then a frequency or rows of four numbers."""
    top = [text for _, text in without_comments(lines[:_TOP_LINES])]
    if len(top) < 4 or not all(has_numbers(text, 3) for text in top[:2]):
        return False
    return bool(_KEYWORD.match(top[2])) or sum(has_numbers(text, 4) for text in top[2:5]) > 1


def read_ffd(lines: Lines, _: ElementImportOptions, reading: Reading) -> list[FieldSamples]:
    lines = without_comments(lines)
    sweeps = [numbers_on(text, line, 3) for line, text in lines[:2]]
    blocks: list[tuple[float, int, Lines]] = [(0.0, lines[1][0], [])]
    promised = None
    for line, text in lines[2:]:
        if not (keyword := _KEYWORD.match(text)):
            blocks[-1][2].append((line, text))
            continue
        value = numbers_on(text[keyword.end() :], line, 1, MAX_FREQUENCY_HZ)[0]
        if keyword[1].lower() == "frequency":
            blocks.append((value, line, []))
        else:
            promised = value
    if len(blocks) > 1 and not blocks[0][2]:
        del blocks[0]
    if promised not in (None, len(blocks)):
        cause = f"The header promises {promised:g} frequencies, and {len(blocks)} follow."
        raise unreadable(lines[-1][0], cause)
    reading.note("The field keeps the file's own scale, in volts.")
    return [_read_block(sweeps, *block) for block in blocks]


def _read_block(
    sweeps: list[list[float]], frequency_hz: float, start: int, rows: Lines
) -> FieldSamples:
    numbers, values = read_columns(rows, 4, start)
    counts = [count for _, _, count in sweeps]
    if counts[0] * counts[1] != len(rows) or not all(n >= 1 and n.is_integer() for n in counts):
        cause = f"The header promises {counts[0]:g} × {counts[1]:g} rows, not {len(rows)}."
        raise unreadable(rows[-1][0], cause)
    axes = [np.linspace(first, last, int(count)) for first, last, count in sweeps]
    theta_deg, phi_deg = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
    components = {"theta": values[0] + 1j * values[1], "phi": values[2] + 1j * values[3]}
    return from_components(numbers, theta_deg, phi_deg, components, None, frequency_hz or None)
