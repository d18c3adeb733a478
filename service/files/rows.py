"""Delimited text as rows of cells."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass

from service.files.numbers import is_number
from service.files.reading import Reading, unreadable

_DELIMITERS = {"semicolon": ";", "tab": "\t", "pipe": "|", "comma": ",", "space": " "}
# Neither a spreadsheet's #N/A nor a name such as #12 starts a comment.
COMMENT = re.compile(r'\s*"?(?!#[0-9]+"?[,;\t]|#[A-Z/0]+[!?]|#N/A)(?:#|%|!|//)+ *')
_REMARK = re.compile(r'(?<=[0-9])[ \t]+(?:#|//) [^"]*$')  # after a row's last number
# A cell is a quoted phrase, or a word with any bracketed unit after it.
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^\s()\[\]]{0,20}[)\]])?)')
MAX_COLUMNS = 256


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # trimmed, with no empty ones at the end
    is_comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def number_count(self) -> int:
        return sum(map(is_number, self.cells))


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # none is empty
    delimiter: str | None = None  # None for a workbook


def tidy_row(line: int, cells: Iterable[str], *, is_comment: bool = False) -> Row:
    trimmed = [cell.replace("\u200b", "").strip() for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    if len(trimmed) > MAX_COLUMNS and not is_comment:
        raise unreadable(
            line, f"A table may have {MAX_COLUMNS} columns, with a row for each entry."
        )
    return Row(line, trimmed, is_comment)


def split_text(text: str, reading: Reading) -> Sheet:
    lines = [_REMARK.sub("", line) if len(line) < 1000 else line for line in text.split("\n")]
    # Excel's own hint to itself.
    if re.fullmatch(r'"?sep=."?\s*', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = reading.options.delimiter or _find_delimiter(lines)
    reading.used("delimiter")
    reading.notes.append(f"Columns are separated by a {delimiter}.")
    return Sheet([row for row in _split(lines, delimiter) if row.cells], delimiter)


def _split(lines: list[str], delimiter: str) -> Iterable[Row]:
    numbered = iter(enumerate(lines, 1))
    for number, line in numbered:
        comment = COMMENT.match(line)
        line = line[comment.end() :] if comment else line
        if delimiter == "space":
            cells = [phrase or word for phrase, word in _SPACED_CELL.findall(line)]
        elif comment or '"' not in line:
            cells = line.split(_DELIMITERS[delimiter])
        else:
            cells = _quoted_cells(number, line, numbered, _DELIMITERS[delimiter])
        yield tidy_row(number, cells, is_comment=comment is not None)


def _quoted_cells(
    number: int, line: str, rest: Iterable[tuple[int, str]], delimiter: str
) -> list[str]:
    """Split a line with quotes. A quoted cell may go on over the next lines, taken from `rest`."""

    def record() -> Iterable[str]:
        yield line + "\n"
        for _, more in rest:
            # An open quote would otherwise swallow the rows after it.
            if sum(map(is_number, more.partition('"')[0].split(delimiter))) > 1:
                break
            yield more + "\n"
        raise unreadable(number, "A quotation mark opens here and never closes.")

    try:
        return next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise unreadable(number, "A quoted cell is too long.") from None


def _find_delimiter(lines: list[str]) -> str:
    """Return the first delimiter that sets numbers apart on most lines."""
    lines = [line for line in lines if line.strip(' \t,;|"') and not COMMENT.match(line)]
    sample = [line for line in lines[-40:] if re.search("[0-9]", line)]
    # Under a header of one column, the comma in 0,5 is a decimal mark.
    words = [line for line in lines[:5] if not is_number(line)]
    if words and all(map(is_number, sample)) and not any("," in line for line in words):
        return "space"
    for name, delimiter in _DELIMITERS.items():
        split = [[cell.strip(' "') for cell in line.split(delimiter)] for line in sample]
        if 2 * sum(_separates(cells, name) for cells in split) > len(sample):
            return name
    return "space"


def _separates(cells: list[str], delimiter: str) -> bool:
    if len(cells) < 2 or not any(map(is_number, cells)):
        return False
    # Numbers that are still side by side mean that spaces are the real delimiter.
    glued = (cell.split() for cell in cells if delimiter == "comma" or not is_number(cell))
    return not any(len(words) > 1 and all(map(is_number, words)) for words in glued)
