"""CST's far-field text export: θ, φ, the total, and two components with their phases."""

import re

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.patterns.field_samples import FieldSamples, from_components, join_cuts
from service.files.patterns.polarisation import with_ludwig_hands
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.gains import from_db, from_polar
from service.files.tables.units import DEGREES, read_unit
from service.files.text.lines import Lines, read_columns, without_comments
from solvers.model.numerics import Real

# Two angles and a total. HFSS's reports can start alike, but have names such as abs(rETotal).
_HEADER = re.compile(
    r"[#%\s\"]*(?:Theta\s*\[deg.{0,20}Phi|[A-Z.]{3,9}\s*\[deg\.\].{0,20}\[deg\.\]).{0,30}"
    r"Abs\((?!rE[TPXYZLR]|\w{1,20}Total)",
    re.IGNORECASE,
)
_COLUMN = re.compile(r"([A-Za-z.]+)\s*(?:\(([^()]{0,20})\))?\s*\[([^\[\]]{0,20})\]")
_MAX_TITLE_LINES = 50
_MAX_HEADER_LETTERS = 1000
_TOTAL = 2  # the column after θ and φ
_FIELD_QUANTITIES = ("e", "h", "v")  # the others, such as Dir., Gain and Grlz, are powers
# By the first five letters, which is all that CST writes.
_COMPONENTS = {"horiz": "x", "verti": "y", "right": "rhcp", "left": "lhcp"}
# CST pairs these with horizontal and vertical. Its polarisation vector is y, unless changed.
_COPOLAR = {"cross": "x", "copol": "y"}


def _header_index(lines: Lines) -> int | None:
    top = enumerate(lines[:_MAX_TITLE_LINES])
    return next((index for index, (_, text) in top if _HEADER.match(text)), None)


def is_cst_text(lines: Lines) -> bool:
    return _header_index(lines) is not None


def read_cst_text(
    lines: Lines, options: ElementImportOptions, reading: Reading
) -> list[FieldSamples]:
    # An export of several curves repeats the header above each.
    blocks: list[Lines] = []
    for line, text in lines[_header_index(lines) :]:
        if "[" in text and _HEADER.match(text):
            blocks.append([])
        blocks[-1].append((line, text))
    return join_cuts([_read_block(block, options, reading) for block in blocks])


def _read_block(lines: Lines, options: ElementImportOptions, reading: Reading) -> FieldSamples:
    (header_line, header), *rest = lines
    found = list(_COLUMN.finditer(header[:_MAX_HEADER_LETTERS]))
    columns = [[(part or "").strip().lower() for part in column.groups()] for column in found]
    kinds = [kind for kind, _, _ in columns[: _TOTAL + 1]]
    if kinds not in (["theta", "phi", "abs"], ["phi", "theta", "abs"]):
        cause = "Expected the columns Theta, Phi and Abs(…). Export spherical or Ludwig 3 axes."
        raise unreadable(header_line, cause)
    rows = [(line, text) for line, text in without_comments(rest) if text.strip('-,; \t"')]
    numbers, values = read_columns(rows, len(columns), header_line)
    is_field = columns[_TOTAL][1] in _FIELD_QUANTITIES
    if "db" not in columns[_TOTAL][2]:
        reading.note(f"The amplitudes are linear, and are {'fields' if is_field else 'powers'}.")

    def amplitudes(column: int) -> Real:
        unit = columns[column][2]
        if "db" in unit:
            return from_db(values[column])
        if values[column].min() < 0:
            cause = f"Value {column + 1} is negative, though its header does not say dB."
            raise unreadable(int(numbers[values[column].argmin()]), cause)
        is_amplitude = is_field or unit in ("v", "v/m", "a/m")
        return np.asarray(values[column] if is_amplitude else np.sqrt(values[column]))

    components = {}
    used = {0, 1, _TOTAL}
    for column in range(_TOTAL + 1, len(columns) - 1):
        if (columns[column][0], columns[column + 1][0]) == ("abs", "phase"):
            written = columns[column][1][:5]
            name = (_COMPONENTS | _COPOLAR).get(written, written)
            phases_deg = values[column + 1] * DEGREES.get(
                read_unit(columns[column + 1][2]) or "", 1
            )
            components[name] = from_polar(amplitudes(column), phases_deg)
            used |= {column, column + 1}
            if written in _COPOLAR and options.component != "total":
                reading.warn(
                    "polarization_assumed",
                    "The file does not say which way its copolar component points. It was taken "
                    "to be y, and the crosspolar one x.",
                )
    _account_for_others([found[at][0] for at in range(len(found)) if at not in used], reading)
    total: Real | None = amplitudes(_TOTAL)
    if components and not values[_TOTAL].any():
        reading.note("The total column holds only zeros, so the total comes from the components.")
        total = None
    theta_deg = values[kinds.index("theta")]
    phi_deg = values[kinds.index("phi")]
    components = with_ludwig_hands(theta_deg, phi_deg, components)
    return from_components(numbers, theta_deg, phi_deg, components, total)


def _account_for_others(headers: list[str], reading: Reading) -> None:
    unknown = [quoted(header) for header in headers if not header.lower().startswith("ax")]
    if len(unknown) < len(headers):
        reading.note("The axial ratio follows from the components, and is not used.")
    if unknown:
        reading.warn("columns_unused", f"These values were not used: {listed(unknown)}.")
