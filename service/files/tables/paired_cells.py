"""Columns whose cells hold two numbers, under a header such as "rEphi(mag ang)"."""

import re
from collections.abc import Iterable, Iterator

from service.files.tables.delimiters import split_at_spaces
from service.files.text.lines import COMMENT

_FIRST = r"mag(?:nitude)?|amp(?:l|litude)?|abs|db|re(?:al)?"
_SECOND = r"ang(?:le)?|phase|arg|deg|rad|im(?:ag(?:inary)?)?"
_PAIR = re.compile(rf"[(\[（]({_FIRST})[ /,]++({_SECOND})[)\]）]", re.IGNORECASE)
_NUMBER = r"[-+]?[0-9.][0-9.eE+-]*+"
_TWO_NUMBERS = re.compile(rf'(?<![\w."+-])("?)({_NUMBER}) *+[ /∠]? *+(?<=[ /∠])({_NUMBER}°?)\1')
_MAX_HEADER_LETTERS = 100_000
_MAX_TITLE_LINES = 200


def with_pairs_apart(lines: Iterable[str]) -> Iterator[str]:
    """Yield the lines, with two columns in place of each that a header declares to hold pairs."""
    delimiter = None
    for number, line in enumerate(lines, 1):
        if delimiter is not None:
            yield _TWO_NUMBERS.sub(rf"\2{delimiter}\3", line)
        elif number <= _MAX_TITLE_LINES and _declares_pairs(line):
            header = _PAIR.sub(r"(\1/\2)", line)
            delimiter = next((mark for mark in ";\t," if mark in header), " ")
            cells = split_at_spaces(header) if delimiter == " " else header.split(delimiter)
            yield delimiter.join(name for cell in cells for name in _names_in(cell))
        else:
            yield line


def _declares_pairs(line: str) -> bool:
    return len(line) < _MAX_HEADER_LETTERS and not COMMENT.match(line) and bool(_PAIR.search(line))


def _names_in(cell: str) -> list[str]:
    """Return "rEphi (mag)" and "rEphi (ang)" for "rEphi(mag/ang)", and any other cell alone."""
    pair = _PAIR.search(cell)
    if pair is None:
        return [cell]
    before = cell[: pair.start()].rstrip()
    return [f"{before} ({part}){cell[pair.end() :]}" for part in pair.groups()]
