"""Planet/MSI files: a horizontal and a vertical cut of attenuation below the peak gain."""

import itertools
import re

import numpy as np

from service.files.gains import DBD_TO_DBI, from_db
from service.files.numbers import numbers_on
from service.files.reading import Reading, unreadable
from service.files.solver_exports import Lines
from solvers.model.directions import from_theta_phi, to_az_el
from solvers.model.elements import Table
from solvers.model.numerics import Real

_SECTION = re.compile(r"\s*(HORIZONTAL|VERTICAL)\s+([0-9]{1,6})\s*$", re.IGNORECASE)
_GAIN = re.compile(r"\s*GAIN\s*(?:\((dB[id])\))?\s+([^\sd]+)\s*(dB[id]?)?", re.IGNORECASE)
_THETA_DEG, _PHI_DEG = np.arange(0, 181.0), np.arange(0, 360.0, 3)


def is_planet(lines: Lines) -> bool:
    return any(_SECTION.match(text) for _, text in lines[:100])


def read_planet(lines: Lines, reading: Reading) -> Table:
    horizontal, vertical = (_cut(lines, name) for name in ("HORIZONTAL", "VERTICAL"))
    az_deg, el_deg = to_az_el(from_theta_phi(_THETA_DEG, _PHI_DEG[:, None]))
    in_front = (1 + np.cos(np.radians(az_deg))) / 2

    def along(cut: Real, angle_deg: Real) -> Real:
        return np.asarray(np.interp(angle_deg, cut[0], cut[1], period=360))

    def by_height(el_deg: Real) -> Real:
        # The vertical cut runs downwards from the front, and comes up behind.
        front, back = along(vertical, -el_deg), along(vertical, 180 + el_deg)
        return np.asarray(back + in_front * (front - back))

    # The horizontal cut holds on the horizon and fades towards the poles, where azimuth is moot.
    correction = along(horizontal, az_deg) - by_height(0 * el_deg)
    loss_db = by_height(el_deg) + np.cos(np.radians(el_deg)) ** 2 * correction
    least_db = min(horizontal[1].min(), vertical[1].min())
    reading.warn("extended_from_cuts", "Two cuts were extended to a sphere, and have no phase.")
    amplitudes = from_db(_gain_dbi(lines, reading) - np.maximum(loss_db, least_db))
    return Table(_THETA_DEG, _PHI_DEG, amplitudes.astype(np.complex128))


def _cut(lines: Lines, name: str) -> Real:
    """Return angles and attenuations, (2, M)."""
    for at, (line, text) in enumerate(lines):
        if (section := _SECTION.match(text)) and section[1].upper() == name:
            count = int(section[2])
            rows = list(
                itertools.takewhile(lambda row: not row[1].lstrip()[0].isalpha(), lines[at + 1 :])
            )
            if len(rows) != count or not rows:
                raise unreadable(line, f"{name} promises {count} rows, and has {len(rows)}.")
            return np.array([numbers_on(text, line, 2) for line, text in rows]).T
    raise unreadable(lines[-1][0], f"The {name} cut is missing.")


def _gain_dbi(lines: Lines, reading: Reading) -> float:
    for line, text in lines:
        if gain := _GAIN.match(text):
            is_dbi = (gain[1] or gain[3] or "").lower() == "dbi"  # the format's default is dBd
            gain_dbi = numbers_on(gain[2], line, 1)[0] + (0 if is_dbi else DBD_TO_DBI)
            reading.notes.append(f"The peak gain is {gain_dbi:.2f} dBi.")
            return gain_dbi
    reading.notes.append("The file gives no gain, so the peak is 0 dB.")
    return 0.0
