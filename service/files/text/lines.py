"""The numbered lines of a program's export, and blocks of them as columns of numbers."""

import re
from collections.abc import Iterator

import numpy as np

from service.files.reading import unreadable
from service.files.text.numbers import LARGEST, is_number, parse_number
from solvers.model.numerics import Integer, Real

Lines = list[tuple[int, str]]  # those that are not blank, each with its number from 1

# Neither a spreadsheet's #N/A nor a name such as #12 starts a comment.
COMMENT = re.compile(r'\s*"?(?!#[0-9]+"?[,;\t]|#[A-Z/0]+[!?]|#N/A)(?:#|%|!|//)+ *')
_SEPARATOR = re.compile(r"[\s;]+")
_SEPARATOR_OR_COMMA = re.compile(r"[\s;,]+")


def numbered_lines(text: str) -> Lines:
    lines = (line.strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip(",; \t")]


def without_comments(lines: Lines) -> Lines:
    return [(number, line) for number, line in lines if not COMMENT.match(line)]


def split_numbers(text: str, count: int) -> list[str]:
    """Split a line that should hold `count` numbers. The count tells what its commas are."""
    text = text.strip(",; \t")
    cells = [cell.rstrip(",") for cell in _SEPARATOR.split(text)]
    if "," not in text or (len(cells) == count and all(cells)):
        return cells
    at_commas = _SEPARATOR_OR_COMMA.split(text)
    return min(at_commas, cells, key=lambda split: abs(len(split) - count))


def has_numbers(text: str, count: int) -> bool:
    cells = split_numbers(text, count)
    return len(cells) == count and all(map(is_number, cells))


def numbers_on(text: str, line: int, count: int, largest: float = LARGEST) -> list[float]:
    """Return the `count` numbers on a line, set apart by spaces, semicolons or commas."""
    cells = split_numbers(text, count)
    if len(cells) != count:
        raise unreadable(line, f"Expected {count} numbers, and found {len(cells)} values.")
    return [
        parse_number(cell, "comma" if "," in cell else "point", line, f"Value {index}", largest)
        for index, cell in enumerate(cells, 1)
    ]


def read_columns(lines: Lines, width: int, after_line: int) -> tuple[Integer, Real]:
    """Return the lines' numbers (M,) and their columns (width, M)."""
    if not lines:
        raise unreadable(after_line, "No rows of numbers follow.")
    numbers = np.array([line for line, _ in lines])
    for texts in _plain_spellings([text for _, text in lines]):
        try:
            values = np.loadtxt(texts, comments=None, ndmin=2)
        except ValueError:
            continue
        if values.shape == (len(lines), width) and (np.abs(values) <= LARGEST).all():
            return numbers, values.T
    # Twenty times slower, but it knows every spelling, and names the line of a bad value.
    return numbers, np.array([numbers_on(text, line, width) for line, text in lines]).T


def _plain_spellings(texts: list[str]) -> Iterator[list[str]]:
    """Yield the lines as they are, and with their commas taken as decimal marks or separators."""
    yield texts
    for comma in (".", " "):
        yield [text.replace(";", " ").replace(",", comma) for text in texts]
