"""The columns of a table that its headers name as parts of complex numbers."""

import re
from collections import defaultdict

from service.files.reading import unreadable
from service.files.tables.gains import AMPLITUDE_NAMES, LOSS_NAMES, PHASE_NAMES
from service.files.tables.headers import BRACKETED, read_header
from service.files.tables.rows import Row
from service.files.tables.table import Table
from service.files.tables.units import AMPLITUDE_UNITS, DEGREES, UNITS, read_bracketed_unit

CARTESIAN = ("real part", "imaginary part")
POLAR = ("amplitude", "phase")
_PARTS = {
    **dict.fromkeys(("re", "real"), "real part"),
    **dict.fromkeys(("im", "imag", "imaginary"), "imaginary part"),
    **dict.fromkeys((*AMPLITUDE_NAMES, "abs", "gain"), "amplitude"),
    **dict.fromkeys((*PHASE_NAMES, "angle", "ang", "cang"), "phase"),
}
_QUADRATURE = {"i": "real part", "q": "imaginary part"}
_INITIALS = {"r": "real part", "i": "imaginary part"}
# These are amplitudes only beside a phase. Alone, a weight may well be complex.
_SIZE_NAMES = {"weight", "weights", "w", "taper", "excitation", "voltage", "current", "db"}
_SIZE_NAMES |= LOSS_NAMES
_POWER_NAMES = {"power", "level"}
# With no partner, these stay as they are: directions, and the log of a power meter.
_PLAIN_NAME = re.compile(
    r"|p|db\w*|.*\b(power|pwr|level|rssi|snr|reading|az|azimuth|el|elevation|theta|phi|bearing"
    r"|lat|latitude|lon|longitude)s?\b.*"
)
_PARAMETER_NAME = re.compile(r"s ?[0-9]+")
_WORD = re.compile(r"dB[a-z]?(?:10|20)?|[A-Z]+(?![a-z])|[A-Z]?(?:(?!dB)[a-z])+|[0-9]+")
_FILLER = {"part", "in", "log"} | {
    word for word, unit in UNITS.items() if len(word) > 1 and unit in {*AMPLITUDE_UNITS, *DEGREES}
}

# Columns by the rest of their headers, which tells what they are parts of: "ch 1" for "ch1_re".
_ByStem = dict[str, list[int]]


def is_matrix_header(row: Row) -> bool:
    """Whether a row names the two parts of a complex number."""
    parts = {_split_name(cell, _PARTS | _QUADRATURE)[0] for cell in row.cells}
    return set(CARTESIAN) <= parts or set(POLAR) <= parts


def is_lone_header(row: Row) -> bool:
    """Whether a row above a single column is a short name with its unit, and so no title."""
    header = read_header(row.cells[0])
    words = header.name.split()
    is_name = len(row.cells) == 1 and len(words) <= 2 and not any(map(str.isdecimal, words))
    return is_name and not row.is_comment and header.unit in {*AMPLITUDE_UNITS, *DEGREES}


def _split_name(header: str, parts: dict[str, str]) -> tuple[str | None, str]:
    """Return the part that a header names, and its stem: the rest of it, without any unit."""
    bare = BRACKETED.sub(lambda at: " " if read_bracketed_unit(at[1]) else at[0], header[:100])
    words = [word.lower() for word in _WORD.findall(bare)]
    part = next((word for word in words if word in parts), "")
    return parts.get(part), " ".join(w for w in words if w != part and w not in _FILLER)


def _part_of_unit(unit: str | None) -> str | None:
    if unit in DEGREES:
        return "phase"
    return "amplitude" if unit in ("db", "dbd", "db10", "db20") else None


def find_parts(table: Table, values: list[int]) -> list[tuple[int, str]]:
    """Return the columns that hold parts, each beside its partner, with those parts.

    A part's name counts for most. Failing that, a unit tells it, as in "S21 (dB)" and "S21 (deg)".
    `values` are the columns that do not merely label the rows.
    """
    named, implied = _sort_columns(table)
    if all(named[part] for part in CARTESIAN):
        return _pair_up(table, named, CARTESIAN)
    phases = _columns(named["phase"])
    sizes = _size_beside_phase(table, named)
    if len(phases) == len(sizes) == 1 and sizes != phases:
        return list(zip(sizes + phases, POLAR, strict=True))
    _adopt_partners(named, implied)
    if all(named[part] for part in POLAR):
        return _pair_up(table, named, POLAR)
    for part in (*CARTESIAN, *POLAR):
        alone = _columns(named[part])
        if alone and part in CARTESIAN:
            cause = f"The {table.label(alone[0])} is half of a complex number. Give both parts."
            raise unreadable(table.first_line, cause)
        if alone:
            return [(column, part) for column in alone]
    parts = {_part_of_unit(table.unit(column)) for column in values}
    is_plain = any(_PLAIN_NAME.fullmatch(table.name(column)) for column in values)
    only = parts.pop() if len(parts) == 1 and not is_plain else None
    return [(column, only) for column in values] if only else []


def _columns(by_stem: _ByStem) -> list[int]:
    return sorted(column for columns in by_stem.values() for column in columns)


def _sort_columns(table: Table) -> tuple[dict[str, _ByStem], dict[str, _ByStem]]:
    """Return, by part, the columns that name it, and those that only suggest it."""
    headers = table.header.cells if table.header else []
    # One letter names a part only beside its partner: I with Q, or else R with I.
    letters = (
        names
        for names in (_QUADRATURE, _INITIALS)
        if {_split_name(cell, names)[0] for cell in headers} >= set(CARTESIAN)
    )
    part_names = _PARTS | next(letters, {})
    size_names = dict.fromkeys((_SIZE_NAMES | _POWER_NAMES) - {"db"}, "amplitude")
    named: dict[str, _ByStem] = {part: defaultdict(list) for part in (*CARTESIAN, *POLAR)}
    implied: dict[str, _ByStem] = {part: defaultdict(list) for part in POLAR}
    for column, header in enumerate(headers):
        part, stem = _split_name(header, part_names)
        if not table.cells(column) or "code" in stem:
            continue
        if part:
            named[part][stem].append(column)
            continue
        part, stem = _split_name(header, size_names)
        if part := _part_of_unit(table.unit(column)) or part:
            implied[part][stem].append(column)
    return named, implied


def _size_beside_phase(table: Table, named: dict[str, _ByStem]) -> list[int]:
    """Return the columns that could go with a table's only phase, whatever their stems."""
    is_bare = "" in named["phase"]
    if named["amplitude"]:
        return _columns(named["amplitude"]) if is_bare else []
    parameters = [at for at in table.filled_columns() if _PARAMETER_NAME.fullmatch(table.name(at))]
    return table.named(_SIZE_NAMES) or table.named(_POWER_NAMES) or (parameters if is_bare else [])


def _adopt_partners(named: dict[str, _ByStem], implied: dict[str, _ByStem]) -> None:
    """Add to `named` each implied amplitude or phase that completes a pair."""
    for part, other in (POLAR, POLAR[::-1]):
        for stem, columns in implied[part].items():
            partners = named[other].get(stem) or implied[other].get(stem, [])
            if stem not in named[part] and len(partners) == len(columns):
                named[part][stem] = columns


def _pair_up(
    table: Table, named: dict[str, _ByStem], parts: tuple[str, str]
) -> list[tuple[int, str]]:
    pairs: list[tuple[int, int]] = []
    for stem in {**named[parts[0]], **named[parts[1]]}:
        firsts, seconds = (named[part].get(stem, []) for part in parts)
        if len(firsts) != len(seconds):
            label = table.label(max(firsts, seconds, key=len)[-1])
            cause = f"The {label} has no partner. Give both the {parts[0]} and the {parts[1]}."
            raise unreadable(table.first_line, cause)
        pairs += zip(firsts, seconds, strict=True)
    return [entry for pair in sorted(pairs) for entry in zip(pair, parts, strict=True)]
