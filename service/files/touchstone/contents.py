"""A Touchstone file's lines, sorted into its option line, its keywords and its rows of numbers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from schemas.base import LARGEST_VALUE
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.text.lines import Lines, numbers_on
from service.files.text.numbers import infinity_sign, is_number
from service.files.touchstone.option_line import (
    OptionLine,
    is_unmistakable,
    is_well_formed,
    read_option_line,
)

Rows = list[tuple[int, list[float]]]  # each with the number of its line

KEYWORDS = {
    "version",
    "number of ports",
    "two port data order",
    "number of frequencies",
    "number of noise frequencies",
    "reference",
    "matrix format",
    "mixed mode order",
    "begin information",
    "end information",
    "network data",
    "noise data",
    "end",
}
NOISE_NOTE = "The noise parameters are not used."
_KEYWORD = re.compile(r"\[([^\]]{0,60})\](.*)")
_PLAIN_NUMBERS = re.compile(r"[-+0-9.e\s]*")
_NULL_DB = "-9999"  # for the −∞ that a zero becomes in dB


@dataclass
class Contents:
    options: OptionLine
    keywords: dict[str, tuple[int, str]] = field(default_factory=dict)  # line and argument
    references_ohm: list[float] = field(default_factory=list)  # those of [Reference]
    rows: Rows = field(default_factory=list)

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


def statements(lines: Lines) -> Iterator[tuple[int, str]]:
    """Yield the lines without their comments, in lower case."""
    bare = ((line, text.partition("!")[0].strip().lower()) for line, text in lines)
    return ((line, text) for line, text in bare if text)


def split_keyword(text: str) -> tuple[str | None, str]:
    """Return a line's keyword, if it has one, and the rest of it."""
    found = _KEYWORD.match(text)
    if found is None:
        return None, text
    return " ".join(re.findall(r"[^\s_-]+", found[1])), found[2].strip()


def starts_with_number(text: str) -> bool:
    return is_number(text.split(maxsplit=1)[0].rstrip(",;"))


def read_contents(lines: Lines, reading: Reading) -> Contents:
    """Sort the lines. One that is not understood is refused, or else named in a warning."""
    lines = _without_information(statements(lines))
    option_line, options = _find_options(lines, reading)
    contents = Contents(options)
    has_data_keyword = any(split_keyword(text)[0] == "network data" for _, text in lines)
    section = None
    skipped = []
    for line, written in lines:
        keyword, text = split_keyword(written)
        if section == "end":
            raise unreadable(line, "Only comments may follow [End].")
        if line == option_line:
            continue
        if keyword is not None:
            section = keyword
            _add_keyword(contents, keyword, line, text)
            if keyword not in KEYWORDS:
                skipped.append(line)
            elif keyword == "network data" and text:
                contents.rows.append((line, _data_on(text, line, options)))
        elif text.startswith("#"):
            skipped.append(line)  # only the first option line counts
        elif section == "reference" and _lacks_references(contents):
            contents.references_ohm += _data_on(text, line, options)
        elif section is not None and _lacks_argument(contents, section):
            contents.keywords[section] = line, text
        elif section == "noise data":
            reading.note(NOISE_NOTE)
        elif line < option_line and not contents.rows and not starts_with_number(text):
            skipped.append(line)
        elif section == "network data" or (line > option_line and not has_data_keyword):
            contents.rows.append((line, _data_on(text, line, options)))
        elif section is None or section not in KEYWORDS:
            skipped.append(line)
        else:
            raise unreadable(line, f"{quoted(text)} belongs to no keyword above [Network Data].")
    if skipped:
        reading.warn(
            "rows_skipped",
            "These lines are neither comments, nor data, nor the first option line, nor a known "
            f"keyword, and were not read: {listed(skipped)}.",
        )
    return contents


def _without_information(lines: Iterable[tuple[int, str]]) -> Lines:
    """Return the lines outside [Begin Information] and [End Information]."""
    kept = []
    opening = None
    for line, text in lines:
        keyword, _ = split_keyword(text)
        if keyword == "begin information":
            opening = line
        elif keyword == "end information":
            opening = None
        elif opening is None:
            kept.append((line, text))
    if opening is not None:
        raise unreadable(opening, "[Begin Information] has no [End Information].")
    return kept


def _find_options(lines: Lines, reading: Reading) -> tuple[int, OptionLine]:
    """Return the number of the option line, or 0 if there is none, and what it says."""
    marked = [(line, text) for line, text in lines if text.startswith("#")]
    if not marked:
        message = "There is no option line, so the defaults were taken: # GHz S MA R 50."
        reading.warn("unit_assumed", message)
        return 0, OptionLine()
    # Some programs write remarks after a # too, and set them off with a bare one.
    likely = (
        (line, text)
        for line, text in marked
        if text != "#" and (is_unmistakable(text) or is_well_formed(text))
    )
    line, text = next(likely, marked[0])
    return line, read_option_line(text, line)


def _add_keyword(contents: Contents, keyword: str, line: int, argument: str) -> None:
    if keyword == "mixed mode order":
        raise unreadable(line, "Mixed-mode ports are not elements. Export single-ended.")
    earlier_line, earlier = contents.keywords.setdefault(keyword, (line, argument))
    if earlier != argument and keyword in KEYWORDS:
        raise unreadable(line, f"[{keyword}] has another value on line {earlier_line}.")
    if keyword == "reference":
        contents.references_ohm = _data_on(argument, line, contents.options)


def _lacks_references(contents: Contents) -> bool:
    return len(contents.references_ohm) < (contents.count("number of ports") or 1)


def _lacks_argument(contents: Contents, keyword: str) -> bool:
    """Whether a keyword's argument is yet to come, on a line of its own."""
    takes_one = keyword in KEYWORDS - {"reference", "network data", "noise data"}
    return takes_one and not contents.keywords[keyword][1]


def _data_on(text: str, line: int, options: OptionLine) -> list[float]:
    cells = text.split()
    if _PLAIN_NUMBERS.fullmatch(text):
        try:
            return [float(cell) for cell in cells]
        except ValueError:
            pass  # the slow way below names the cell
    if options.form == "db":
        cells = [_NULL_DB if infinity_sign(cell) < 0 else cell for cell in cells]
    return numbers_on(" ".join(cells), line, len(cells), LARGEST_VALUE)
