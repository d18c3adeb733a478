"""A file's bytes as text with plain line ends, whatever saved it."""

import codecs
import re

from service.errors.problems import field_problem
from service.files.reading import Reading, quoted, unreadable

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Python's other codecs are escapes and transforms, not character sets.
_CHARACTER_SETS = re.compile(r"ascii|utf-(8|16|32).*|(cp|iso|mac|koi|gb|big5|euc|shift|latin).*")
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
# Western words have their accented letters among plain ones.
_CYRILLIC_WORD = re.compile(rb"(?<![A-Za-z\xc0-\xff])[\xc0-\xff]+(?![A-Za-z\xc0-\xff])")
_UNPACK = "Unpack it, or send it as a zip."
_AS_MATRIX = "Import it as a matrix or a layout, or save it as a table."
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "This is an old or encrypted Excel file. Save it as xlsx or CSV.",
    b"\x1f\x8b": f"This file is compressed with gzip. {_UNPACK}",
    b"\xfd7zXZ": f"This file is compressed with xz. {_UNPACK}",
    b"7z\xbc\xaf": f"This is a 7z archive. {_UNPACK}",
    b"Rar!": f"This is a RAR archive. {_UNPACK}",
    b"PK\x03\x04": "This is a zip inside a zip. Put all the files in one.",
    b"\x93NUMPY": f"This is a NumPy file. {_AS_MATRIX}",
    b"MATLAB 5.0 MAT-file": f"This is a MATLAB file. {_AS_MATRIX}",
    b"\x89HDF": "This is an HDF5 file. Save the data as .npy, as a version 7 .mat, or as text.",
}


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    name = find_encoding(data, encoding)
    try:
        # Numbers are ASCII in every code page, so a wrong guess at one can only spoil names.
        text = data.decode(name, "replace" if name in ("cp1251", "cp1252") else "strict")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise unreadable(line, f"The bytes are not {name}. Give the right `encoding`.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if control := CONTROL_CHARACTER.search(text):
        raise unreadable(text.count("\n", 0, control.start()) + 1, "This is not a text file.")
    return text, name


def find_encoding(data: bytes, encoding: str | None) -> str:
    """Return the name of the encoding of a text that starts with `data`."""
    for signature, cause in _NOT_TEXT.items():
        if data.startswith(signature):
            raise unreadable(1, cause)
    return _character_set(encoding) if encoding else _detect(data)


def read_text(data: bytes, reading: Reading) -> str:
    text, name = decode(data, reading.options.encoding)
    reading.used("encoding")
    reading.note(f"The encoding is {name}.")
    return text


def _character_set(name: str) -> str:
    try:
        found = codecs.lookup(name).name
    except (LookupError, ValueError):
        found = ""
    if not _CHARACTER_SETS.fullmatch(found):
        message = f"{quoted(name)} is not a known encoding; try utf-8 or cp1252."
        raise field_problem("invalid_request", "encoding", message)
    return found


def _detect(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:1000]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return name
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1251" if _CYRILLIC_WORD.search(data[:10_000]) else "cp1252"
    return "utf-8"
