"""NumPy's .npy and .npz files. Only the header goes through NumPy, so nothing is unpickled."""

import io
import re
import warnings
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from service.files.archives import unzip_member
from service.files.matrices.matrix import Matrix
from service.files.matrices.stored import from_stream
from service.files.matrices.variables import Shapes, choose_variable
from service.files.reading import Reading, unreadable_body

SIGNATURE = npy.MAGIC_PREFIX
_MAX_HEADER_BYTES = 2**14
_NUMBER_KINDS = "iufc"
_MAX_DIMENSION = 2**63
_ZIP64_VERSION = 45  # NumPy writes every member of an .npz in this version


def open_npy(stream: IO[bytes], index: str | None) -> Matrix:
    stream.seek(0)
    shape, by_column, dtype, offset = _read_header(stream.read(_MAX_HEADER_BYTES))
    if dtype.hasobject:
        raise unreadable_body(
            "The array holds pickled Python objects, which are never read. Save plain numbers."
        )
    if dtype.kind not in _NUMBER_KINDS:
        raise unreadable_body("The array holds records or text. Save it as plain numbers.")
    return from_stream(stream, offset, dtype, shape, by_column, index)


def _read_header(head: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """Return the shape, whether it is stored by column, the type, and where the data start."""
    stream = io.BytesIO(head)
    try:
        with warnings.catch_warnings(action="ignore"):  # of headers that Python 2 wrote
            is_first_version = npy.read_magic(stream) == (1, 0)
            read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            shape, by_column, dtype = read(stream)
    except Exception:  # the header is Python source, and its parser fails in many ways
        raise unreadable_body("The header of the .npy file is damaged.") from None
    if any(abs(size) >= _MAX_DIMENSION for size in shape):
        raise unreadable_body("The array's declared size is impossible.")
    return tuple(map(int, shape)), by_column, dtype, stream.tell()


def is_npz(members: list[zipfile.ZipInfo]) -> bool:
    """Whether a zip is NumPy's own, and not a zipped series such as ch1.npy and ch2.npy."""
    if not members or not all(member.filename.endswith(".npy") for member in members):
        return False
    is_series = len({re.sub("[0-9]+", "", member.filename) for member in members}) == 1
    is_numpys = all(member.extract_version >= _ZIP64_VERSION for member in members)
    return is_numpys or not is_series or members[0].filename == "arr_0.npy"


def choose_member(
    archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], wanted: str | None, reading: Reading
) -> zipfile.ZipInfo:
    """Return the member of an .npz file that holds the array to read."""
    by_name = {member.filename.removesuffix(".npy"): member for member in members}
    shapes: Shapes = {}
    for name, member in by_name.items():
        head = next(unzip_member(archive, member), b"")[:_MAX_HEADER_BYTES]
        shape, _, dtype, _ = _read_header(head)
        shapes[name] = shape if dtype.kind in _NUMBER_KINDS else None
    return by_name[choose_variable(shapes, wanted, reading)]
