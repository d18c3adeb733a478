"""Finding what separates the columns of a text, and splitting a line that has no one delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterable

from service.files.tables.units import is_quantity
from service.files.text.lines import COMMENT
from service.files.text.numbers import is_number

DELIMITERS = {"semicolon": ";", "tab": "\t", "pipe": "|", "comma": ",", "space": " "}
MIXED = "mixed"  # any of them, as in a file that was edited by hand
_SAMPLE_LINES = 40
_SAMPLE_LETTERS = 4000
_TITLE_LINES = 200
# A cell is a quoted phrase, or a word with any bracketed unit, but no bracketed number, after it.
_BRACKETED_UNIT = r"\s++[(\[](?![-+]?[0-9.][^)\]])[^\s()\[\]]{0,20}[)\]]"
_SPACED_CELL = re.compile(rf'"([^"]*)"|(\S+(?:{_BRACKETED_UNIT})?)')
_MARKED_SEPARATOR = re.compile(r"[;|]|,(?![0-9])|(?<![0-9]),")  # not a comma between digits
_INNER_COMMA = re.compile(r"[0-9],[0-9]")
_DIGIT = re.compile(r"[0-9]")
_FRACTION = re.compile(r"[.,][0-9]")


def split_at_spaces(line: str) -> list[str]:
    if '"' not in line and "(" not in line and "[" not in line:
        return line.split()
    return [phrase or word for phrase, word in _SPACED_CELL.findall(line)]


def split_mixed(line: str, commas_separate: bool) -> list[str]:
    """Split at every kind of separator. Two marks in a row enclose an empty cell."""
    parts = _MARKED_SEPARATOR.split(line.replace(",", ";") if commas_separate else line)
    cells = [cell for part in parts for cell in split_at_spaces(part) or [""]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def has_separating_commas(lines: Iterable[str]) -> bool:
    """Whether the commas between digits separate numbers, as in 1.5,2.5, and mark no decimals."""
    return any(
        _INNER_COMMA.search(cell) and not is_quantity(cell)
        for line in lines
        if _INNER_COMMA.search(line) and not COMMENT.match(line)
        for cell in split_mixed(line, commas_separate=False)
    )


def find_delimiter(lines: list[str], has_decimal_commas: bool) -> str:
    """Return a key of DELIMITERS, or MIXED."""
    lines = [_start_of(line) for line in lines if line.strip(' \t,;|"')]
    entries = [line for line in lines if not COMMENT.match(line)]
    numbered = [line for line in entries if _DIGIT.search(line)]
    sample = numbered[-_SAMPLE_LINES:]
    sample = [line for line in sample if _has_number(line)] or sample  # and not only S21 or ch2
    # Under a header of one column, the comma in 0,5 is a decimal mark.
    words = [line for line in entries[:5] if not is_quantity(line.strip())]
    has_one_name = bool(words) and not any("," in line for line in words)
    if (has_one_name or has_decimal_commas) and all(map(is_number, sample)):
        return "space"
    delimiter = next((name for name in DELIMITERS if _separates_most(sample, name)), "space")
    return MIXED if _is_mixed(lines, numbered, sample, delimiter) else delimiter


def _has_number(line: str) -> bool:
    return any(map(is_quantity, split_mixed(line.replace('"', ""), commas_separate=True)))


def _start_of(line: str) -> str:
    """Return a short line whole, and the first cells of a long one."""
    if len(line) <= _SAMPLE_LETTERS:
        return line
    end = max(line.rfind(mark, 0, _SAMPLE_LETTERS) for mark in DELIMITERS.values())
    return line[: end if end > 0 else _SAMPLE_LETTERS]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == "space":
        return split_at_spaces(line)
    mark = DELIMITERS[delimiter]
    line = line.rstrip(mark + " \t")
    cells = next(csv.reader([line], delimiter=mark)) if '"' in line else line.split(mark)
    return [cell.strip(' \t"') for cell in cells]


def _separates_most(sample: list[str], delimiter: str) -> bool:
    return 2 * sum(_separates(_split(line, delimiter), delimiter) for line in sample) > len(sample)


def _separates(cells: list[str], delimiter: str) -> bool:
    if len(cells) < 2 or not any(map(is_quantity, cells)) or any(map(_has_stray_mark, cells)):
        return False
    # Numbers that are still side by side mean that spaces are the real delimiter.
    glued = (cell.split() for cell in cells if delimiter == "comma" or not is_number(cell))
    return not any(len(words) > 1 and all(map(is_number, words)) for words in glued)


def _has_stray_mark(cell: str) -> bool:
    return not is_quantity(cell) and is_quantity(cell.strip(",;|"))


def _hides_numbers(cell: str, commas_separate: bool) -> bool:
    """Whether a cell holds numbers that another separator sets apart. "Port 1" is only a name."""
    if is_quantity(cell):
        return False
    numbers = [part for part in split_mixed(cell, commas_separate) if is_quantity(part)]
    is_padded = bool(numbers) and "  " in cell
    has_fraction = any(map(_FRACTION.search, numbers))
    return len(numbers) > 1 or is_padded or has_fraction or _has_stray_mark(cell)


def _is_mixed(lines: list[str], entries: list[str], sample: list[str], delimiter: str) -> bool:
    """Whether splitting at every separator gives a more regular table than `delimiter` does."""
    if not sample or any('"' in line for line in sample):
        return False
    width, regular = _usual_width(_split(line, delimiter) for line in entries)
    commas_separate = has_separating_commas(sample)
    sampled_cells = (cell for line in sample for cell in _split(line, delimiter))
    is_hiding = any(_hides_numbers(cell, commas_separate) for cell in sampled_cells)
    if regular == len(entries) and not is_hiding:
        return False
    mixed_width, mixed_regular = _usual_width(
        split_mixed(line, commas_separate) for line in entries
    )
    # A header that fits only the one delimiter shows that the other marks belong to the cells.
    for line in lines[:_TITLE_LINES] if mixed_width != width and delimiter != "space" else ():
        cells = _split(COMMENT.sub("", line, 1) if COMMENT.match(line) else line, delimiter)
        is_header = len(cells) == width and not any(map(is_quantity, cells))
        if is_header and sum(len(split_mixed(cell, True)) for cell in cells) != mixed_width:
            return False
    return mixed_regular > regular or (mixed_regular == regular and is_hiding)


def _usual_width(rows: Iterable[list[str]]) -> tuple[int, int]:
    """Return the most common number of cells, and how many rows have it."""
    widths = Counter(len(cells) for cells in rows)
    return max(reversed(widths.items()), key=lambda entry: entry[1])
