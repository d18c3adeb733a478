"""Touchstone 1 and 2: the network parameters of N ports at each of several frequencies.

scikit-rf turns the numbers into S-matrices. It takes the number of ports from a file's name, which
an upload lacks, and names no line when it fails. So the structure is checked here, and scikit-rf
gets the data in one plain form.
"""

import io
import itertools
import math
import re
import warnings
from dataclasses import dataclass, field

import numpy as np

from schemas.base import LARGEST_VALUE
from service.files.frequencies import HERTZ, MAX_FREQUENCY_HZ, nearest_frequency, show_frequency
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.text.lines import Lines, numbers_on
from service.limits.budget import Budget
from solvers.model.numerics import Complex, Real

TOUCHSTONE_NAME = re.compile(r"\.([syzgh][0-9]+p|ts)$", re.IGNORECASE)

_OPTIONS = {"unit": set(HERTZ) - {"thz"}, "parameter": set("syzgh"), "form": {"ma", "db", "ri"}}
_OPTION_LINE = re.compile(r"#\s*+(?:(?:[kmg]?hz|[syzgh]|ma|db|ri|r(?:\s++[0-9.,e+]++)++)\b\s*+)*+")
_OPTION_START = re.compile(r"#\s*[kmg]?hz\s+[syzgh]\s")
# Instruments and libraries also write R50, R 50 Ohm and R (50+0j).
_RESISTANCE = re.compile(r"\br ?\(?([0-9.]++)(?:\+0\.?0?j\)?)?(?: ?ohms?)?(?!\S)")
_NULL_DB = " -9999"  # for the -inf that a zero becomes in dB
_KEYWORD = re.compile(r"\[([^\]]{0,40})\](.*)")
_TOP_LINES = 50
_NOISE_VALUES = 5
_PLAIN_NUMBERS = re.compile(r"[-+0-9.e\s]*")


@dataclass(frozen=True, eq=False)
class Network:
    frequencies_hz: Real  # (F,)
    scattering: Complex  # (F, N, N), where [f, i, j] is the wave out of port i for one into j
    line: int  # where the data start


@dataclass
class _Contents:
    # The defaults are those of the specification.
    options: dict[str, str] = field(
        default_factory=lambda: {"unit": "ghz", "parameter": "s", "form": "ma"}
    )
    references_ohm: list[float] = field(default_factory=lambda: [50.0])
    has_own_references: bool = False
    keywords: dict[str, tuple[int, str]] = field(default_factory=dict)
    rows: list[tuple[int, list[float]]] = field(default_factory=list)

    def word(self, keyword: str, choices: tuple[str, ...]) -> str:
        """Return a keyword's argument. The first choice is the default."""
        line, word = self.keywords.get(keyword, (0, choices[0]))
        if word not in choices:
            raise unreadable(line, f"[{keyword}] must be one of {listed(choices)}.")
        return word

    def count(self, keyword: str) -> int | None:
        if keyword not in self.keywords:
            return None
        line, text = self.keywords[keyword]
        count = numbers_on(text, line, 1)[0]
        if count < 1 or not count.is_integer():
            raise unreadable(line, f"[{keyword}] must be a whole number from 1.")
        return int(count)


def _statements(lines: Lines) -> Lines:
    """Return the lines without their comments, in lower case."""
    bare = ((line, text.partition("!")[0].strip().lower()) for line, text in lines)
    return [(line, text) for line, text in bare if text]


def is_touchstone(lines: Lines) -> bool:
    """Whether a version or an option line comes before any numbers."""
    for _, text in _statements(lines)[:_TOP_LINES]:
        if text.startswith("[version]") or _OPTION_START.match(text):
            return True
        if _OPTION_LINE.fullmatch(text):  # a bare # is as likely to be an empty comment
            return text != "#" or lines[0][1].startswith("!")
        if text[0] in "+-.0123456789":
            break
    return False


def read_touchstone(lines: Lines, reading: Reading, budget: Budget) -> Network:
    reading.format = "touchstone"
    contents = _read_contents(lines, reading)
    if not contents.rows:
        raise unreadable(lines[-1][0], "The file has no network data.")
    ports = contents.count("number of ports") or _count_ports(contents.rows)
    triangle = contents.word("matrix format", ("full", "lower", "upper"))
    size = 1 + (2 * ports**2 if triangle == "full" else ports * (ports + 1))
    records = _split_records(contents, ports, size, reading)
    budget.check("max_matrix_entries", len(records) * ports**2, "body", "Export fewer frequencies.")
    if contents.count("number of frequencies") not in (None, len(records)):
        line, promised = contents.keywords["number of frequencies"]
        raise unreadable(line, f"This promises {promised} frequencies, and {len(records)} follow.")
    if len(contents.references_ohm) not in (1, ports) or min(contents.references_ohm) <= 0:
        cause = f"Give one positive reference resistance, or one for each of the {ports} ports."
        raise unreadable(contents.keywords.get("reference", lines[0])[0], cause)

    frequencies_hz = (
        np.array([record[0] for _, record in records]) * HERTZ[contents.options["unit"]]
    )
    scattering = _to_scattering(contents, ports, triangle, [record for _, record in records])
    is_sound = (np.abs(scattering) <= LARGEST_VALUE).all(axis=(1, 2))
    is_sound &= (frequencies_hz >= 0) & (frequencies_hz <= MAX_FREQUENCY_HZ)
    if not is_sound.all():
        cause = "The frequency is out of range, or its values give no finite S-matrix."
        raise unreadable(records[is_sound.argmin()][0], cause)
    _note_references(contents, lines, ports, reading)
    return Network(frequencies_hz, scattering, records[0][0])


def scattering_at(network: Network, wanted_hz: float | None, reading: Reading) -> Complex:
    """Return the S-matrix (N, N) at the file's frequency that is nearest `wanted_hz`."""
    frequencies_hz = network.frequencies_hz.tolist()
    frequency_hz = nearest_frequency(frequencies_hz, wanted_hz, network.line, reading)
    reading.note(f"The S-matrix is for {show_frequency(frequency_hz)} Hz.")
    return np.array(network.scattering[frequencies_hz.index(frequency_hz)])


def _read_contents(lines: Lines, reading: Reading) -> _Contents:
    contents = _Contents()
    section = "title"
    has_options = False
    for line, text in _statements(lines):
        if keyword := _KEYWORD.match(text):
            section = " ".join(keyword[1].split())
            text = keyword[2].strip()
            contents.keywords[section] = line, text
            if section == "reference":
                contents.references_ohm = _numbers(text, line)
            elif section == "mixed-mode order":
                raise unreadable(line, "Mixed-mode ports are not elements. Export single-ended.")
            elif section == "noise data":
                reading.note("The noise parameters are not used.")
        elif _is_informative(contents) or section == "noise data":
            continue
        elif text.startswith("#"):
            if not has_options and (_OPTION_LINE.fullmatch(text) or _OPTION_START.match(text)):
                _read_options(text, line, contents)
                has_options = True
                section = "options"
        elif section == "reference" and len(contents.references_ohm) < _ports(contents):
            contents.references_ohm += _numbers(text, line)
        elif section == "end":
            raise unreadable(line, "Only comments may follow [End].")
        elif section != "title":
            text = text.replace("-inf", _NULL_DB) if contents.options["form"] == "db" else text
            contents.rows.append((line, _numbers(text, line)))
    return contents


def _ports(contents: _Contents) -> int:
    return contents.count("number of ports") or 0


def _is_informative(contents: _Contents) -> bool:
    return "begin information" in contents.keywords and "end information" not in contents.keywords


def _numbers(text: str, line: int) -> list[float]:
    cells = text.split()
    if _PLAIN_NUMBERS.fullmatch(text):
        try:
            return [float(cell) for cell in cells]
        except ValueError:
            pass  # the slow way below names the cell
    return numbers_on(text, line, len(cells), LARGEST_VALUE)


def _read_options(text: str, line: int, contents: _Contents) -> None:
    """Read the option line, whose parts may come in any order."""
    words = _RESISTANCE.sub(r"r \1", text[1:]).split()
    resistances = []
    for word in words:
        name = next((name for name, choices in _OPTIONS.items() if word in choices), None)
        if name:
            contents.options[name] = word
        elif word[0] in "+.0123456789" and "r" in words:
            resistances += _numbers(word, line)
        elif word != "r":
            raise unreadable(line, f"{quoted(word)} is no unit, parameter or format of Touchstone.")
    # A solver that has not renormalised its ports may give the resistance as 0.
    contents.has_own_references = resistances == [0] and contents.options["parameter"] == "s"
    if resistances and "reference" not in contents.keywords and not contents.has_own_references:
        contents.references_ohm = resistances


def _count_ports(rows: list[tuple[int, list[float]]]) -> int:
    """Version 1 does not state it. Only a line that starts with a frequency has an odd length."""
    first = [rows[0], *itertools.takewhile(lambda row: len(row[1]) % 2 == 0, rows[1:])]
    count = sum(len(values) for _, values in first)
    ports = math.isqrt(count // 2)
    if ports == 0 or count != 1 + 2 * ports**2:
        raise unreadable(
            rows[0][0],
            f"The first frequency has {count - 1} values, up to line {first[-1][0]}, and N ports "
            "need 2 N² of them.",
        )
    return ports


def _split_records(
    contents: _Contents, ports: int, size: int, reading: Reading
) -> list[tuple[int, list[float]]]:
    """Return the first line and the `size` numbers of each frequency."""
    records: list[tuple[int, list[float]]] = []
    for line, values in contents.rows:
        if records and len(records[-1][1]) < size:
            records[-1][1].extend(values)
        elif (
            records
            and ports == 2
            and len(values) == _NOISE_VALUES
            and (values[0] <= records[-1][1][0] and "version" not in contents.keywords)
        ):  # in version 1, only the fall in frequency marks the start of the noise parameters
            reading.note("The noise parameters are not used.")
            break
        else:
            records.append((line, list(values)))
    for line, values in records:
        if len(values) != size:
            cause = f"The frequency that starts here lacks the {size - 1} values of {ports} ports."
            raise unreadable(line, cause)
    return records


def _to_scattering(
    contents: _Contents, ports: int, triangle: str, records: list[list[float]]
) -> Complex:
    from skrf.io.touchstone import Touchstone  # slow to import, and seldom needed

    options = contents.options
    if options["parameter"] in "gh" and ports != 2:
        raise unreadable(contents.rows[0][0], "G and H parameters are for two ports only.")
    order = contents.word("two-port data order", ("21_12", "12_21"))
    references_ohm = np.broadcast_to(contents.references_ohm, ports)
    if not contents.keywords.get("version", (0, "1"))[1].startswith("2"):
        references_ohm = np.ones(ports)  # version 1 has divided Z, Y, G and H by them already
    head = [
        "[Version] 2.0",
        f"# Hz {options['parameter']} {options['form']} R 50",
        f"[Number of Ports] {ports}",
        f"[Two-Port Data Order] {order if triangle == 'full' else '12_21'}",
        f"[Matrix Format] {triangle}",
        f"[Reference] {' '.join(map(str, references_ohm))}",
        "[Network Data]",
    ]
    stream = io.StringIO("\n".join([*head, *(" ".join(map(str, row)) for row in records)]))
    stream.name = "upload.ts"
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return np.asarray(Touchstone(stream).s, np.complex128)
    except np.linalg.LinAlgError:
        raise unreadable(contents.rows[0][0], "These parameters have no S-matrix.") from None


def _note_references(contents: _Contents, lines: Lines, ports: int, reading: Reading) -> None:
    if any(text.lower().startswith("! port impedance") for _, text in lines):
        against = "the port impedances in the file's comments"
    elif contents.has_own_references:
        against = "the ports' own impedances, which the file does not give"
    else:
        against = f"{listed(f'{ohms:g}' for ohms in contents.references_ohm)} Ω"
    reading.note(f"There are {ports} ports, and the waves are defined against {against}.")
    if contents.options["parameter"] != "s":
        reading.note(f"The {contents.options['parameter'].upper()} parameters were converted to S.")
