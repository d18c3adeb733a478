"""Telling a Touchstone file from a table, whose comments may begin with # or ! too."""

import itertools
import re

from service.files.text.lines import Lines
from service.files.text.numbers import is_number
from service.files.touchstone.contents import (
    KEYWORDS,
    split_keyword,
    starts_with_number,
    statements,
)
from service.files.touchstone.option_line import is_unmistakable, is_well_formed
from service.files.touchstone.records import count_ports, first_record

TOUCHSTONE_NAME = re.compile(r"\.([syzgh][0-9]+p|ts)$", re.IGNORECASE)

_MAX_HEAD_LINES = 100
_MAX_RECORD_LINES = 2000  # the first frequency of 64 ports takes 1,024
_VERSION = re.compile(r"\[version\]\s*[0-9]")
# A file of settings may have sections with these names.
_COMMON_WORDS = {"version", "reference", "end"}


def _head(lines: Lines) -> list[str]:
    """Return the statements above the first row of numbers."""
    texts = (text for _, text in itertools.islice(statements(lines), _MAX_HEAD_LINES))
    return list(itertools.takewhile(lambda text: not starts_with_number(text), texts))


def has_touchstone_marks(lines: Lines) -> bool:
    """Whether a keyword or an unmistakable option line comes before any numbers."""
    keywords = KEYWORDS - _COMMON_WORDS
    return any(
        is_unmistakable(text) or split_keyword(text)[0] in keywords or _VERSION.match(text)
        for text in _head(lines)
    )


def may_be_one_port(lines: Lines) -> bool:
    """Whether a bare # stands above three columns, which may be a table or a one-port's sweep."""
    return _head(lines) == ["#"] and resembles_touchstone(lines, wants_frequency=True)


def resembles_touchstone(lines: Lines, wants_frequency: bool) -> bool:
    """Whether a file with doubtful marks, such as a bare # or only a !, holds a network.

    Its first rows must have a network's shape. Any three columns have that of a one-port, so the
    weaker the marks, the more else is needed.
    """
    head = _head(lines)
    below = itertools.islice(statements(lines), len(head), _MAX_RECORD_LINES)
    rows = [(line, text.split()) for line, text in below]
    if not rows or not all(map(is_number, rows[0][1])):
        return False
    record = first_record([(line, [0.0] * len(cells)) for line, cells in rows])
    ports = count_ports(record)
    if ports is None:
        return False
    if any(text != "#" and is_well_formed(text) for text in head):
        return True
    has_remarks = any(text.startswith("!") for _, text in lines)
    has_one_matrix = wants_frequency or len(record) == len(rows)
    signs = (has_remarks, ports > 1, has_one_matrix)
    # A bare # among other comments is a comment too.
    return any(signs) if head == ["#"] else not head and all(signs)
