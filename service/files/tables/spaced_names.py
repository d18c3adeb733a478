"""Names with spaces in them, in a table whose columns are set apart by spaces too."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from service.files.tables.delimiters import MIXED, split_mixed
from service.files.tables.rows import Row, Sheet
from service.files.tables.units import read_unit

IsHeader = Callable[[Row], bool]

MAX_TITLE_ROWS = 200
_MAX_REGROUPED_LETTERS = 2000
_WIDE_GAP = re.compile(r"\s{2,}|\t")
# Words that belong to the header before them, as in "Port Name", or after them, as in "Pos X".
_LAST_WORD = re.compile(r"name|file|id|no\.?|number|index|type|#|pos(ition)?|coord(inate)?", re.I)
_FIRST_WORD = re.compile(r"pos(ition)?|coord(inate)?|normal|ant(enna)?|element|mic|port", re.I)


def split_at_gaps(sheet: Sheet, is_header: IsHeader) -> Sheet:
    """Split every row at its wide gaps alone, if only that makes the header fit the rows."""
    entries = [row for row in sheet.rows if row.number_count and not row.is_comment]
    if sheet.delimiter not in ("space", MIXED) or not entries:
        return sheet
    width = len(_at_gaps(entries[-1]).cells)
    for row in sheet.rows[:MAX_TITLE_ROWS]:
        if row.number_count or len(row.text) > _MAX_REGROUPED_LETTERS:
            continue
        below = (entry for entry in entries if entry.line > row.line)
        if len(_at_gaps(row).cells) == width > 1 and is_header(_at_gaps(row)):
            if len(row.cells) == len(entries[-1].cells):
                break
            if all(len(_at_gaps(entry).cells) == width for entry in below):
                return replace(sheet, rows=[_at_gaps(one) for one in sheet.rows])
            break
    return sheet


def _at_gaps(row: Row) -> Row:
    return replace(row, cells=[cell.strip('",;|') for cell in _WIDE_GAP.split(row.text.strip())])


def regrouped(row: Row, width: int, delimiter: str | None, is_header: IsHeader) -> Row:
    """Split a header anew if its names have spaces in them, or it has a delimiter of its own."""
    if len(row.text) > _MAX_REGROUPED_LETTERS or row.number_count or len(row.cells) == width:
        return row
    if len(row.cells) > width and delimiter not in (None, "space", MIXED):
        return row  # its last columns are empty, and to join names would shift the others
    for cells in _other_splits(row.text.strip(), width):
        candidate = replace(row, cells=cells)
        if len(cells) == width and not candidate.number_count and is_header(candidate):
            return candidate
    return row


def _other_splits(text: str, width: int) -> Iterator[list[str]]:
    yield _WIDE_GAP.split(text)
    for mark in ",;|":
        yield [cell.strip() for cell in text.split(mark)]
    words = split_mixed(text, commas_separate=True)
    yield words
    if 1 < len(_WIDE_GAP.split(text)) < width and text.count("  ") > 1:
        return  # the gaps show where the names end, and they do not fit the rows
    yield _joined(words, lambda _, word: bool(read_unit(word) or _LAST_WORD.fullmatch(word)))
    yield _joined(words, lambda last, word: bool(read_unit(word) or _FIRST_WORD.fullmatch(last)))


def _joined(words: list[str], belong_together: Callable[[str, str], bool]) -> list[str]:
    groups: list[list[str]] = []
    for word in words:
        if groups and belong_together(groups[-1][-1], word):
            groups[-1].append(word)
        else:
            groups.append([word])
    return [" ".join(group) for group in groups]
