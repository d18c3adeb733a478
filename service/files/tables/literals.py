"""Arrays pasted from a program's source or console, as in w = [1 2; 3 4] or [[1, 2], [3, 4]].

If rows share a line, messages count each row as a line.
"""

import re
from collections.abc import Iterable, Iterator

from service.files.reading import unreadable

_OPENING = re.compile(r"^\s*+(?:[A-Za-z_][\w.]*+\s*+=\s*+)?(?:(?:np\.|numpy\.)?array\()?(?=\[)")
_CLOSING = re.compile(r"(?<=\])(?:, dtype=[\w.]++)?\)\s*+$")
_MATLAB_REMARK = re.compile(r"%.*")
_ASSIGNED_NUMBER = re.compile(r"\s*+[\w.]++\s*+=\s*+\[++\s*+[-+.0-9]")
_LABEL = re.compile(r"\[[^\[\]]*+\][^0-9]*+[0-9]")  # as in [1] 0.5, or in [1, 2] [3, 4]
_NUMBERS_AND_MARKS = re.compile(r"[-+0-9.eEij,; \t()\[\]]*")
_MARK = re.compile(r"([\[\];])")
_PADDED_IMAGINARY = re.compile(r"(?<=[0-9.]) ++(?=[-+][0-9]++\.[0-9]*+(?:e[-+][0-9]++)? *+j)")
_PADDED_UNIT = re.compile(r"(?<=[0-9.]) ++j")
_NESTED = 2  # the depth at which a bracket ends a row, and the end of a line does not
_MAX_MARKS = 200_000  # between rows that share a line, which the limit on lines does not count
_MATLAB_DISPLAY = re.compile(r"\s*+(?:1\.0e[-+][0-9]++ \*|Columns [0-9]++ through [0-9]++)\s*+")


def unfolded(lines: Iterable[str]) -> Iterator[str]:
    """Yield a line for each row in square brackets, and any other line as it is."""
    depth = 0
    number = 0
    marks = 0
    pieces: list[str] = []
    for number, line in enumerate(lines, 1):
        if _MATLAB_DISPLAY.fullmatch(line):
            cause = "MATLAB's display scales or splits the values. Save them with writematrix."
            raise unreadable(number, cause)
        body = _body(line, depth) if depth or "[" in line else None
        if body is None:
            if pieces or _ASSIGNED_NUMBER.match(line):
                raise unreadable(number, "This row in brackets holds more than numbers.")
            yield line
            continue
        marks += max(sum(map(body.count, "[];")) - 2 * _NESTED, 0)
        if marks > _MAX_MARKS:
            raise unreadable(number, "Too many rows share a line. Give each a line of its own.")
        rows = []
        for token in _MARK.split(body):
            if token in ("[", "]", ";"):
                depth = max(depth + (token == "[") - (token == "]"), 0)
                if depth > _NESTED:
                    raise unreadable(number, "The brackets hold more than two dimensions.")
                rows.append(_taken(pieces))
            elif token.strip(", \t"):
                pieces.append(token.strip())
        if depth < _NESTED:
            rows.append(_taken(pieces))
        yield from list(filter(None, rows)) or [""]
    if pieces:
        raise unreadable(number, "The file ends inside a row. Close its bracket.")


def _body(line: str, depth: int) -> str | None:
    """Return a line's numbers and brackets, or None if it is no part of an array."""
    body, openings = _OPENING.subn("", line)
    body = _CLOSING.sub("", _MATLAB_REMARK.sub("", body))
    is_inside = depth or (openings and not _LABEL.match(body))
    if not is_inside or not _NUMBERS_AND_MARKS.fullmatch(body):
        return None
    # NumPy pads the parts of a complex number to align them.
    return _PADDED_UNIT.sub("j", _PADDED_IMAGINARY.sub("", body))


def _taken(pieces: list[str]) -> str:
    """Empty `pieces`, and return them as one row."""
    row = " ".join(pieces).rstrip(",")
    pieces.clear()
    return row
