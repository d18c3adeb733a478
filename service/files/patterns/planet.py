"""Planet/MSI files: a horizontal and a vertical cut of attenuation below the peak gain."""

import itertools
import re

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.frequencies import written_frequency_hz
from service.files.patterns.crossed_cuts import Cut, extend_cuts
from service.files.patterns.field_samples import FieldSamples
from service.files.reading import Reading, unreadable
from service.files.tables.gains import DBD_TO_DBI, from_db
from service.files.text.lines import Lines, numbers_on, read_columns, without_comments
from solvers.model.numerics import Real

_SECTION = re.compile(r"(HORIZONTAL|VERTICAL)[\s,;:]+([0-9]{1,6})[\s,;]*$", re.IGNORECASE)
_GAIN = re.compile(
    r"GAIN[\s_]*(?:[(\[]?(dB[id])[)\]]?)?[\s,;:=]+([^\sdu]+)[\s(\[]*(dB[id]?)?", re.I
)
_GAIN_UNIT = re.compile(r"GAIN[\s_]?UNITS?[\s,;:=]+(dB[id])", re.IGNORECASE)
_FREQUENCY = re.compile(r"FREQUENCY[\s,;:=]+([0-9.,]{1,20}?)[\s,;]*([kMG]?Hz)?$", re.IGNORECASE)
_TOP_LINES = 100
_ROUNDING_DB = 0.5  # how far measured attenuations stray to the wrong side of zero


def is_planet(lines: Lines) -> bool:
    return any(_SECTION.match(text) for _, text in lines[:_TOP_LINES])


def read_planet(
    lines: Lines, options: ElementImportOptions, reading: Reading
) -> list[FieldSamples]:
    lines = without_comments(lines)
    bearings_deg, horizontal_db = _read_cut(lines, "HORIZONTAL", reading)
    reading.used("clockwise")
    sense = "clockwise, against" if options.clockwise else "anticlockwise, as"
    reading.note(f"Seen from above, horizontal angles turn {sense} az_deg. Vertical ones run down.")
    horizontal = Cut(-bearings_deg if options.clockwise else bearings_deg, horizontal_db)
    vertical = Cut(*_read_cut(lines, "VERTICAL", reading))
    theta_deg, phi_deg, loss_db = extend_cuts(horizontal, vertical, reading)
    total = from_db(_gain_dbi(lines, reading) - loss_db).astype(np.complex128)
    numbers = np.full(len(total), lines[0][0])
    return [FieldSamples(numbers, theta_deg, phi_deg, total, frequency_hz=_frequency_hz(lines))]


def _read_cut(lines: Lines, name: str, reading: Reading) -> tuple[Real, Real]:
    """Return angles in degrees, and attenuations in dB."""
    starts = [
        (index, int(section[2]))
        for index, (_, text) in enumerate(lines)
        if (section := _SECTION.match(text)) and section[1].upper() == name
    ]
    if not starts:
        raise unreadable(lines[-1][0], f"The {name} cut is missing.")
    if len(starts) > 1:
        raise unreadable(lines[starts[1][0]][0], f"This is a second {name} cut. Keep one pattern.")
    index, count = starts[0]
    rows = list(itertools.takewhile(lambda row: not row[1][0].isalpha(), lines[index + 1 :]))
    numbers, (angles_deg, losses_db) = read_columns(rows, 2, lines[index][0])
    is_closed = len(rows) == count + 1 and angles_deg[-1] - angles_deg[0] == 360
    if len(rows) != count and not is_closed:
        raise unreadable(lines[index][0], f"{name} promises {count} rows, and has {len(rows)}.")
    if losses_db.min() >= -_ROUNDING_DB:
        return angles_deg, losses_db
    if losses_db.max() > _ROUNDING_DB:
        raise unreadable(
            int(numbers[losses_db.argmin()]),
            f"The {name} cut has both signs. Its values must be dB below the peak, not gains.",
        )
    reading.warn(
        "sign_assumed", f"The {name} cut is negative, and was read as dB against the peak gain."
    )
    return angles_deg, -losses_db


def _gain_dbi(lines: Lines, reading: Reading) -> float:
    stated = next(filter(None, (_GAIN_UNIT.match(text) for _, text in lines[:_TOP_LINES])), None)
    for line, text in lines:
        if gain := _GAIN.match(text):
            unit = (gain[1] or gain[3] or (stated[1] if stated else "")).lower()
            gain_dbi = numbers_on(gain[2], line, 1)[0] + (0 if unit == "dbi" else DBD_TO_DBI)
            if unit not in ("dbi", "dbd"):
                reading.note("The gain is in dBd, which is the format's default.")
            reading.note(f"The peak gain is {gain_dbi:.2f} dBi.")
            return gain_dbi
    reading.note("The file gives no gain, so the peak is 0 dB.")
    return 0.0


def _frequency_hz(lines: Lines) -> float | None:
    """Return the frequency, unless the file gives a band or none. It is in MHz unless marked."""
    found = next(filter(None, (_FREQUENCY.match(text) for _, text in lines[:_TOP_LINES])), None)
    return written_frequency_hz(found[1] + (found[2] or "MHz")) if found else None
