"""What the first bytes of a matrix file say about it."""

import re
import zipfile
from typing import IO

from schemas.imports import MatrixImportOptions
from service.errors.problems import ProblemError
from service.files import archives
from service.files.matrices import matlab, numpy_files, wav
from service.files.matrices.stored import read_at
from service.files.reading import unreadable_body
from service.files.text.decoding import CONTROL_CHARACTER, find_encoding

HEAD_BYTES = 2**18  # holds the comments above a Touchstone file's option line
_ZIP_MEMBER = b"PK\x03\x04"
_PICKLE_SIGNATURES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_OTHER_AUDIO = {
    "FLAC": rb"fLaC",
    "Ogg": rb"OggS",
    "MP3": rb"ID3[\x02-\x04]",
    "MPEG-4": rb".{4}ftyp",
    "AIFF": rb"FORM.{4}AIF",
    "CAF": rb"caff\x00\x01",
    "Wave64": rb"riff\x2e\x91",
    "WavPack": rb"wvpk",
}
# Raw values are all but never so many characters of plain text.
_PLAIN_TEXT = re.compile(rb"(\xef\xbb\xbf)?[\t\r\n -~]{32,}")
_IF_RAW = "If it holds raw samples, give their `dtype`, and `rows` or `columns`."


def read_head(stream: IO[bytes]) -> bytes:
    return read_at(stream, 0, HEAD_BYTES)


def is_archive(stream: IO[bytes], options: MatrixImportOptions) -> bool:
    """Whether a file is a zip. Raw values may begin as one does, but will not end as one too."""
    head = read_head(stream)
    if options.dtype is None:
        return archives.is_zip(head)
    return head.startswith(_ZIP_MEMBER) and zipfile.is_zipfile(stream)


def is_binary(data: bytes, options: MatrixImportOptions) -> bool:
    """Whether a file is not text, so that a byte that ends lines means nothing in it."""
    head = data[:HEAD_BYTES]
    if options.dtype or head.startswith(numpy_files.SIGNATURE):
        return True
    return wav.is_wav(head) or matlab.is_mat(head) or decode_head(head, options.encoding) is None


def decode_head(head: bytes, encoding: str | None) -> tuple[str, str] | None:
    """Return the start of a text and the name of its encoding, or None if it is no text."""
    if head.startswith(_PICKLE_SIGNATURES) or (head and not head.strip(b"\x00")):
        return None
    # The head may end within a letter, which must not count against its encoding.
    whole_lines = head if len(head) < HEAD_BYTES else head[: head.rfind(b"\n") + 1] or head
    name = find_encoding(whole_lines, encoding)
    top = head.decode(name, "replace").lstrip("\ufeff").rstrip("\x00")
    top = re.sub(r"\r+\n?", "\n", top)
    return None if CONTROL_CHARACTER.search(top) else (top, name)


def unknown_binary(head: bytes) -> ProblemError:
    """Return the refusal of a binary file in none of the formats that are read."""
    for name, signature in _OTHER_AUDIO.items():
        if re.match(signature, head, re.DOTALL):
            return unreadable_body(f"This is {name} audio, which is not read. {wav.CONVERT}")
    if head.startswith(_PICKLE_SIGNATURES):
        cause = "This begins as a pickle, which is never read. Save it with numpy.save."
        return unreadable_body(f"{cause} {_IF_RAW}")
    return unreadable_body(f"This is not a text, .npy, .npz, .mat or WAV file. {_IF_RAW}")


def apparent_format(head: bytes) -> str | None:
    """Name the format that a file begins as, where raw values would hardly do so by chance."""
    kinds = {
        "a .npy file": head.startswith(numpy_files.SIGNATURE),
        "a .mat file": head.startswith(b"MATLAB "),
        "a WAV file": wav.is_wav(head),
        "a zip": archives.is_zip(head),
        "text": bool(_PLAIN_TEXT.fullmatch(head)),
    }
    return next((name for name, fits in kinds.items() if fits), None)
