"""CST's far-field source (.ffs): sections that each start with a // comment."""

import math
import re
from collections import defaultdict

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.frequencies import MAX_FREQUENCY_HZ
from service.files.patterns.field_samples import FieldSamples, from_components
from service.files.reading import Reading, quoted, unreadable
from service.files.text.lines import COMMENT, Lines, numbers_on, read_columns

_SIGNATURE = re.compile(r"//.{0,20}(CST Farfield Source|Total #phi samples)", re.IGNORECASE)
_SECTION = re.compile(
    r"//[\s>]*(version|data type|#frequencies|number of freq|position|z-?axis|x-?axis|radiated"
    r"|frequency|total #phi|phi, ?theta)",
    re.IGNORECASE,
)
_OTHER_NAMES = {"number of freq": "#frequencies", "z-axis": "zaxis", "x-axis": "xaxis"}
_SIGNATURE_LINES = 60
_USUAL_AXES = {"zaxis": (0, 0, 1), "xaxis": (1, 0, 0)}
_POWER_VALUES = 4  # for each frequency: radiated, accepted and stimulated power, and the frequency
_FREE_SPACE_OHMS = 376.730313


def is_cst_source(lines: Lines) -> bool:
    return any(_SIGNATURE.match(text) for _, text in lines[:_SIGNATURE_LINES])


def read_cst_source(lines: Lines, _: ElementImportOptions, reading: Reading) -> list[FieldSamples]:
    head, blocks = _split_sections(lines)
    for line, kind in head["data type"][:1]:
        if not kind.lower().startswith("farfield"):
            raise unreadable(line, f"The data are {quoted(kind)}. Export the type Farfield.")
    if not blocks:
        raise unreadable(lines[-1][0], "The section 'Total #phi samples' is missing.")
    powers = _numbers(head["radiated"])
    frequencies_hz = _numbers(head["frequency"])
    counts = [numbers_on(text, line, 1)[0] for line, text in head["#frequencies"]]
    if frequencies_hz:
        stimulated_w = powers[2:3] if len(frequencies_hz) == 1 else []
        counts.append(len(frequencies_hz))
    else:  # with no section of their own, they stand among the powers
        frequencies_hz = powers[3::_POWER_VALUES]
        stimulated_w = powers[2::_POWER_VALUES]
        counts += [len(powers) / _POWER_VALUES] if powers else []
    for count in counts:
        if count != len(blocks):
            cause = f"The header is for {count:g} frequencies, and {len(blocks)} patterns follow."
            raise unreadable(lines[-1][0], cause)
    _account_for_frame(head, reading)
    _note_scale(stimulated_w, reading)
    frequencies_hz = frequencies_hz or [0.0] * len(blocks)
    return [_read_block(*block, hz) for block, hz in zip(blocks, frequencies_hz, strict=True)]


def _numbers(lines: Lines) -> list[float]:
    return [
        value
        for line, text in lines
        for value in numbers_on(text, line, len(text.split()), MAX_FREQUENCY_HZ)
    ]


def _split_sections(lines: Lines) -> tuple[dict[str, Lines], list[tuple[int, Lines]]]:
    """Return the header's sections by name, and each pattern's first line and its rows."""
    head: dict[str, Lines] = defaultdict(list)
    blocks: list[tuple[int, Lines]] = []
    current: Lines = []
    for line, text in lines:
        if text[0] in "-+0123456789" or not COMMENT.match(text):
            current.append((line, text.partition("//")[0].rstrip()))
        elif section := _SECTION.match(text):
            name = section[1].lower()
            if name == "total #phi":
                current = []
                blocks.append((line, current))
            elif not blocks:
                current = head[_OTHER_NAMES.get(name, name)]
    return head, blocks


def _read_block(start: int, rows: Lines, frequency_hz: float) -> FieldSamples:
    if not rows:
        raise unreadable(start, "The numbers of samples in φ and θ must follow.")
    (count_line, count_text), *rows = rows
    phi_count, theta_count = numbers_on(count_text, count_line, 2)
    numbers, values = read_columns(rows, 6, count_line)
    if phi_count * theta_count != len(rows):
        cause = f"This promises {phi_count:g} × {theta_count:g} rows, and {len(rows)} follow."
        raise unreadable(count_line, cause)
    phi_deg, theta_deg = values[:2]
    components = {"theta": values[2] + 1j * values[3], "phi": values[4] + 1j * values[5]}
    return from_components(numbers, theta_deg, phi_deg, components, None, frequency_hz or None)


def _account_for_frame(head: dict[str, Lines], reading: Reading) -> None:
    for line, text in head["position"][:1]:
        if any(position := numbers_on(text, line, 3)):
            place = ", ".join(f"{coordinate:g}" for coordinate in position)
            reading.note(f"The source's position, ({place}) m, does not change the phases.")
    for name, usual in _USUAL_AXES.items():
        for line, text in head[name][:1]:
            if not np.allclose(numbers_on(text, line, 3), usual, atol=1e-6):
                reading.warn(
                    "rotated_frame",
                    "The file's zAxis or xAxis is turned. The pattern stays in those axes.",
                )


def _note_scale(stimulated_w: list[float], reading: Reading) -> None:
    note = "The field keeps the file's own scale, in volts."
    if len(set(stimulated_w)) == 1 and stimulated_w[0] > 0:
        # The fields are peak values, so G = 4π |E|² / (2 η P).
        offset_db = 10 * (math.log10(2 * math.pi / _FREE_SPACE_OHMS) - math.log10(stimulated_w[0]))
        note += f" Add {offset_db:.2f} dB for the realised gain in dBi."
    reading.note(note)
