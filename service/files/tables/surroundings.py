"""What programs and instruments write around a table: settings, and BEGIN and END."""

import itertools
import re
from collections.abc import Iterable, Iterator

from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.delimiters import split_mixed
from service.files.tables.units import is_quantity
from service.files.text.lines import COMMENT
from service.files.text.numbers import is_missing, is_number

_MAX_SETTINGS = 200
_SAMPLE_LETTERS = 1000
_NAME = r"[^\W\d][\w.()\[\]/-]*+(?: (?![-.0-9])[\w.()\[\]/-]++){0,3}"  # up to four words
_SETTING = re.compile(rf'\s*+"?{_NAME}\s*+(?:=|:(?![^\s,;"]))(?!.*=)')
_NAME_AND_VALUE = re.compile(rf'\s*+"?{_NAME}"?(?: *+[,;\t]| )([^,;\t]++)[,;\s]*+')
_BEGIN = re.compile(r'[\s"]*+BEGIN(?:[ _]++(?!END\b)([\w.-]{1,60}))?[,;\s"]*+', re.IGNORECASE)
_END = re.compile(r'[\s"]*+END(?:[ _]++[\w.-]{1,60})?[,;\s"]*+', re.IGNORECASE)


def with_settings_as_comments(lines: Iterable[str]) -> Iterator[str]:
    """Yield the lines, with a # before each setting that stands above the first row of numbers.

    "name = value" and "name: value" are settings. "name,value" could be a row of the table, so
    such lines count only if a header, or else a gap, comes between them and the numbers.
    """
    rest = iter(lines)
    head: list[str] = []
    for line in itertools.islice(rest, _MAX_SETTINGS):
        if _is_data(line):
            yield from _marked(head)
            head = [line]
            break
        head.append(line)
    yield from head
    yield from rest


def _cells(line: str) -> list[str]:
    return split_mixed(line[:_SAMPLE_LETTERS], commas_separate=True)


def _is_name_and_value(line: str) -> bool:
    found = _NAME_AND_VALUE.fullmatch(line)
    value = found[1].strip(' "') if found else ""
    return is_quantity(value) and (" " not in value or not is_number(value))  # not "1 250"


def _is_data(line: str) -> bool:
    if COMMENT.match(line) or _SETTING.match(line) or _is_name_and_value(line):
        return False
    cells = _cells(line)
    numbers = sum(map(is_quantity, cells))
    return numbers > 0 and 2 * (numbers + sum(map(is_missing, cells))) >= len(cells)


def _marked(head: list[str]) -> Iterator[str]:
    headers = [index for index, line in enumerate(head) if _is_header(line)]
    has_gap = bool(head) and not _is_name_and_value(head[-1])
    end = max(headers, default=len(head) if has_gap else 0)
    for index, line in enumerate(head):
        is_setting = _SETTING.match(line) or (index < end and _is_name_and_value(line))
        yield f"# {line}" if is_setting else line


def _is_header(line: str) -> bool:
    cells = _cells(line)
    is_other = COMMENT.match(line) or _SETTING.match(line) or any(map(is_quantity, cells))
    return bool(cells) and not is_other


def in_chosen_block(lines: Iterable[str], reading: Reading) -> Iterator[str]:
    """Yield the lines, with BEGIN, END and every block but one left blank.

    A network analyser writes a block for each of its channels. `sheet` chooses among them.
    """
    wanted = reading.options.sheet
    names: list[str] = []
    chosen = None
    opening = None  # the line on which the present block began
    for number, line in enumerate(lines, 1):
        if begin := _BEGIN.fullmatch(line):
            names.append(begin[1] or "")
            opening = number
            if chosen is None and wanted in (None, begin[1], str(len(names))):
                chosen = len(names)
            if wanted is None and len(names) > 1:
                raise unreadable(number, f"A second block begins here. {_how_to_choose(names)}")
            yield ""
        elif opening is not None and _END.fullmatch(line):
            opening = None
            yield ""
        elif opening is not None:
            yield line if chosen == len(names) else ""
        elif names and line.strip(',; \t"') and not COMMENT.match(line):
            raise unreadable(number, "Only comments and other blocks may follow END.")
        else:
            yield line
    if names and chosen is None:
        raise unreadable(1, f"There is no block {quoted(wanted or '')}. {_how_to_choose(names)}")
    if names:
        reading.used("sheet")
    if opening is not None:
        message = f"The block on line {opening} has no END, so the file may be cut short."
        reading.warn("length_assumed", message)


def _how_to_choose(names: list[str]) -> str:
    choices = listed(f"{number} ({quoted(name)})" for number, name in enumerate(names, 1))
    return f"Choose a block with `sheet`, by its number or name: {choices}."
