"""Far fields as CST, HFSS and NEC write them."""

import re

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.gains import from_db
from service.files.numbers import is_number, numbers_on
from service.files.reading import Reading, unreadable
from service.files.samples import Samples, choose_frequency, polarisations
from solvers.model.numerics import Complex, Integer, Real

Lines = list[tuple[int, str]]  # those that are not blank, with their numbers

_CST_COLUMN = re.compile(r"([A-Za-z.]+)\s*(?:\(([^()]{0,20})\))?\s*\[([^\[\]]{0,20})\]")
_CST_NAMES = {"horiz": "x", "verti": "y", "right": "rhcp", "left": "lhcp"}
_NEC_FREQUENCY = re.compile(
    r"FREQUENCY\s*[:=]\s*([0-9]{1,9}\.?[0-9]{0,12}(?:E[+-]?[0-9]{1,2})?)\s*MHZ", re.I
)
_NEC_SENSE = re.compile(r"LINEAR|RIGHT|LEFT", re.IGNORECASE)


def _matrix(lines: Lines, width: int, after_line: int) -> tuple[Integer, Real]:
    """Return the lines' numbers (M,) and their columns (width, M)."""
    if not lines:
        raise unreadable(after_line, "No pattern follows.")
    values = np.array([numbers_on(text, line, width) for line, text in lines])
    return np.array([line for line, _ in lines]), values.T


def _polar(magnitudes: Real, phases_deg: Real) -> Complex:
    return np.asarray(magnitudes * np.exp(1j * np.radians(phases_deg)))


def cst_header(lines: Lines) -> int | None:
    """Return the index of CST's header, if this is its export."""
    pattern = re.compile(r"\s*Theta\s*\[deg.{0,40}Abs\(", re.IGNORECASE)
    return next((at for at, (_, text) in enumerate(lines[:50]) if pattern.match(text)), None)


def read_cst(lines: Lines) -> Samples:
    (header_line, header), *rest = lines[cst_header(lines) :]
    columns = [
        [part.strip().lower() for part in found] for found in _CST_COLUMN.findall(header[:999])
    ]
    if len(columns) < 3:
        raise unreadable(header_line, "Expected the columns Theta, Phi and Abs(…).")
    rest = [(line, text) for line, text in rest if text.strip("- \t")]
    numbers, values = _matrix(rest, len(columns), header_line)

    def amplitude(at: int) -> Real:
        if "db" in columns[at][2]:
            return from_db(values[at])
        # Without a unit the column is a power ratio; in V/m it is a field.
        return np.asarray(np.abs(values[at]) ** (1 if columns[at][2][:1] in ("v", "a") else 0.5))

    components = {
        _CST_NAMES.get(columns[at][1], columns[at][1]): _polar(amplitude(at), values[at + 1])
        for at in range(3, len(columns) - 1)
        if (columns[at][0], columns[at + 1][0]) == ("abs", "phase")
    }
    if components.keys() == {"theta", "phi"}:
        components = polarisations(values[0], values[1], components["theta"], components["phi"])
    return Samples(numbers, values[0], values[1], amplitude(2).astype(np.complex128), components)


def is_ffd(lines: Lines) -> bool:
    """Two lines of start, stop and count come first, then a frequency or four numbers."""
    words = [text.split() for _, text in lines[:3]]
    return (
        len(words) == 3
        and all(len(axis) == 3 and all(map(is_number, axis)) for axis in words[:2])
        and (words[2][0].lower().startswith("frequenc") or len(words[2]) == 4)
    )


def read_ffd(lines: Lines, options: ElementImportOptions, reading: Reading) -> Samples:
    axes = [numbers_on(text, line, 3) for line, text in lines[:2]]
    blocks: list[tuple[float, int, Lines]] = [(0.0, lines[1][0], [])]
    for line, text in lines[2:]:
        word, *rest = text.split()
        if word.lower() == "frequency":
            blocks.append((numbers_on(" ".join(rest), line, 1, largest=1e15)[0], line, []))
        elif word.lower() != "frequencies":
            blocks[-1][2].append((line, text))
    rows = choose_frequency([block for block in blocks if block[2]] or blocks[:1], options, reading)
    numbers, values = _matrix(rows, 4, lines[1][0])
    counts = [axis[2] for axis in axes]
    if counts[0] * counts[1] != len(rows) or not all(n >= 1 and n.is_integer() for n in counts):
        raise unreadable(
            rows[-1][0], f"The header promises {counts[0]:g} × {counts[1]:g} rows, not {len(rows)}."
        )
    spans = [np.linspace(start, stop, int(count)) for start, stop, count in axes]
    theta_deg, phi_deg = (grid.ravel() for grid in np.meshgrid(*spans, indexing="ij"))
    e_theta, e_phi = values[0] + 1j * values[1], values[2] + 1j * values[3]
    reading.notes.append("The field keeps the file's own scale, in volts.")
    total = np.hypot(np.abs(e_theta), np.abs(e_phi)).astype(np.complex128)
    return Samples(
        numbers, theta_deg, phi_deg, total, polarisations(theta_deg, phi_deg, e_theta, e_phi)
    )


def read_nec(lines: Lines, options: ElementImportOptions, reading: Reading) -> Samples:
    blocks: list[tuple[float, int, Lines]] = [(0.0, 1, [])]
    state = "outside"
    for line, text in lines:
        starts_with_number = is_number(text.split()[0])
        if frequency := _NEC_FREQUENCY.search(text):
            blocks.append((float(frequency[1]) * 1e6, line, []))
        if "RADIATION PATTERNS" in text:
            state = "heading"
        # A table row has 11 or 12 values; one that is damaged must not end the table unnoticed.
        elif state != "outside" and sum(map(is_number, text.split())) > 8 and "CARD" not in text:
            state = "table"
            blocks[-1][2].append((line, _NEC_SENSE.sub("", text)))  # a null has no sense
        elif state == "table" and starts_with_number:
            blocks[-1][2].append((line, text))
        elif state == "table":
            state = "outside"
    rows = choose_frequency([block for block in blocks if block[2]] or blocks[:1], options, reading)
    numbers, values = _matrix(rows, 11, lines[-1][0])
    total = from_db(values[4])
    # The fields are in V/m at the deck's own drive. Scale them to the gain.
    scale = total / np.maximum(np.hypot(values[7], values[9]), 1e-100)
    fields = _polar(values[7] * scale, values[8]), _polar(values[9] * scale, values[10])
    components = polarisations(values[0], values[1], *fields)
    return Samples(numbers, values[0], values[1], total.astype(np.complex128), components)
