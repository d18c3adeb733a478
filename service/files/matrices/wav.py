"""The samples of a WAV file: RIFF, its big-endian form RIFX, and its long forms RF64 and BW64.

It reads 8- to 64-bit PCM, 32- and 64-bit floats, WAVE_FORMAT_EXTENSIBLE, and a streamed file whose
header states no length.

scipy.io.wavfile is not used: it cannot read 24-bit samples a block at a time, and it trusts the
sizes in a header.
"""

import io
import re
import struct
from dataclasses import dataclass
from typing import IO

import numpy as np

from service.errors.problems import ProblemError
from service.files.matrices.stored import read_at
from service.files.reading import Reading, unreadable_body
from solvers.model.numerics import Real

_BYTE_ORDERS = {b"RIFF": "<", b"RIFX": ">", b"RF64": "<", b"BW64": "<"}
_FILE_HEAD_BYTES = 12
_CHUNK_HEAD_BYTES = 8
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_MAX_CHUNKS = 1000  # far more than any recorder writes before its samples
_SIZE_RANGE = 2**32
_UNSTATED_SIZE = _SIZE_RANGE - 1
# So many stray bytes may follow the samples unremarked, as padding or a player's tag does.
_STRAY_BYTES = 1024

_PCM = 1
_FLOAT = 3
_EXTENSIBLE = 0xFFFE
_FORMAT = "HHIIHH"  # coding, channels, frames a second, bytes a second, bytes a frame, and bits
_SUBFORMAT_OFFSET = 24
_FORMAT_BYTES = 40
_COMPRESSIONS = {2: "ADPCM", 6: "A-law", 7: "µ-law", 0x11: "ADPCM", 0x31: "GSM", 0x55: "MP3"}
CONVERT = "Convert it to a WAV file of PCM or floating-point samples."


@dataclass(frozen=True)
class Coding:
    """How a frame, which is one sample of every channel, is stored."""

    channels: int
    rate_hz: int
    order: str
    is_float: bool
    sample_bytes: int
    bits: int  # those that count, which are the highest

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.sample_bytes

    def decode(self, data: bytes) -> Real:
        """Return the samples (channels, frames), with full scale at 1."""
        width = self.sample_bytes
        shape = self.channels, len(data) // self.frame_bytes
        strides = width, self.frame_bytes
        if self.is_float:
            floats = np.ndarray(shape, f"{self.order}f{width}", data, 0, strides)
            with np.errstate(invalid="ignore"):  # NaN is refused later, by its place
                return floats.astype(np.float64, order="C")
        if width == 1:  # the only width that is unsigned
            return np.ndarray(shape, "u1", data, 0, strides).astype(np.float64, order="C") / 128 - 1
        # NumPy has no type of three bytes. A wider one takes in a neighbour's, to be shifted out.
        spare = 2 ** (width - 1).bit_length() - width
        padded = bytes(spare) + data if self.order == "<" else data + bytes(spare)
        whole = np.ndarray(shape, f"{self.order}i{width + spare}", padded, 0, strides)
        samples: Real = (whole >> 8 * spare if spare else whole).astype(np.float64, order="C")
        samples *= 2.0 ** (1 - 8 * width)
        return samples


@dataclass(frozen=True)
class Wav:
    stream: IO[bytes]
    coding: Coding
    offset: int  # of the first frame
    frames: int

    def read(self, frames: range) -> Real:
        """Return the samples (channels, frames), with full scale at 1."""
        frame_bytes = self.coding.frame_bytes
        start = self.offset + frames.start * frame_bytes
        return self.coding.decode(read_at(self.stream, start, len(frames) * frame_bytes))


def is_wav(head: bytes) -> bool:
    return head[:4] in _BYTE_ORDERS and head[8:_FILE_HEAD_BYTES] == b"WAVE"


def open_wav(stream: IO[bytes], reading: Reading) -> Wav:
    order = _BYTE_ORDERS[read_at(stream, 0, 4)]
    try:
        chunks = _find_chunks(stream, order)
        coding = _read_coding(stream, chunks[b"fmt "], order)
    except struct.error:
        raise _damaged("its header is incomplete") from None
    data = chunks[b"data"]
    frames = _sample_bytes(stream, data, coding, reading) // coding.frame_bytes
    if not frames:
        raise unreadable_body("The WAV file holds no samples.")
    kind = "floating point" if coding.is_float else "PCM"
    reading.note(f"The samples are {coding.bits}-bit {kind}, at {coding.rate_hz:,} Hz.")
    return Wav(stream, coding, data.start, frames)


def _damaged(cause: str) -> ProblemError:
    return unreadable_body(f"The WAV file is damaged: {cause}.")


def _find_chunks(stream: IO[bytes], order: str) -> dict[bytes, range]:
    """Return the bytes that each chunk claims, as far as the format and the samples."""
    end = stream.seek(0, io.SEEK_END)
    chunks: dict[bytes, range] = {}
    offset = _FILE_HEAD_BYTES
    for _ in range(_MAX_CHUNKS):
        start = offset + _CHUNK_HEAD_BYTES
        if start > end:
            break
        name, size = struct.unpack(f"{order}4sI", read_at(stream, offset, _CHUNK_HEAD_BYTES))
        if name == b"data" and size == _UNSTATED_SIZE and b"ds64" in chunks:
            _, size = struct.unpack("<QQ", read_at(stream, chunks[b"ds64"].start, 16))
        chunks.setdefault(name, range(start, start + size))
        if b"fmt " in chunks and b"data" in chunks:
            return chunks
        offset = min(start + size, end)
        # A chunk of odd size is followed by a byte of padding, which some writers forget.
        if size % 2 and not _is_chunk(stream, offset, order):
            offset += 1
    raise _damaged(f"it has no {'data' if b'fmt ' in chunks else 'fmt'} chunk")


def _is_chunk(stream: IO[bytes], offset: int, order: str) -> bool:
    """Whether a chunk starts here: the samples, or a name and a size that fits in the file."""
    left_bytes = stream.seek(0, io.SEEK_END) - offset - _CHUNK_HEAD_BYTES
    if left_bytes < 0:
        return False
    name, size = struct.unpack(f"{order}4sI", read_at(stream, offset, _CHUNK_HEAD_BYTES))
    return name == b"data" or (bool(_CHUNK_NAME.fullmatch(name)) and size <= left_bytes)


def _read_coding(stream: IO[bytes], chunk: range, order: str) -> Coding:
    fields = read_at(stream, chunk.start, min(len(chunk), _FORMAT_BYTES))
    tag, channels, rate_hz, _, frame_bytes, bits = struct.unpack_from(order + _FORMAT, fields)
    if tag == _EXTENSIBLE:
        # Big-endian writers differ on which half of the subformat's first word holds the tag.
        tag = max(struct.unpack_from(f"{order}HH", fields, _SUBFORMAT_OFFSET))
    if tag not in (_PCM, _FLOAT):
        name = _COMPRESSIONS.get(tag, f"format {tag:#06x}")
        raise unreadable_body(f"The WAV file is compressed, as {name}. {CONVERT}")
    if not channels or not rate_hz:
        raise _damaged(f"it states {channels} channels at {rate_hz} Hz")
    width, spare = divmod(frame_bytes, channels)
    is_known = width in (4, 8) and bits == 8 * width if tag == _FLOAT else 0 < bits <= 8 * width
    if spare or width > 8 or not is_known:
        raise _damaged(f"it states {channels} channels of {bits} bits in {frame_bytes} bytes")
    return Coding(channels, rate_hz, order, tag == _FLOAT, width, bits)


def _sample_bytes(stream: IO[bytes], data: range, coding: Coding, reading: Reading) -> int:
    """Return how many bytes are samples. A recorder that is stopped abruptly misstates it."""
    stated = data.stop - data.start
    present = stream.seek(0, io.SEEK_END) - data.start
    bytes_per_s = coding.frame_bytes * coding.rate_hz
    is_empty = stated == 0 and _is_chunk(stream, data.start, coding.order)
    if stated in (0, _UNSTATED_SIZE, 2**64 - 1) and not is_empty:
        reading.note("The header states no length, so the samples were read to the file's end.")
        return present
    if stated > present:
        reading.warn(
            "length_assumed",
            f"The file is cut short: it holds {present / bytes_per_s:.6g} s of the "
            f"{stated / bytes_per_s:.6g} s that its header states. That much was read.",
        )
        return present
    # Past 4 GiB, some recorders let the size wrap round.
    stated += (present - stated) // _SIZE_RANGE * _SIZE_RANGE
    ends = data.start + stated, data.start + stated + stated % 2
    has_chunk = any(_is_chunk(stream, end, coding.order) for end in ends)
    if present - stated > _STRAY_BYTES and not has_chunk:
        reading.warn(
            "length_assumed",
            f"The header states {stated / bytes_per_s:.6g} s, which were read. Another "
            f"{present - stated:,} bytes follow, and may be samples that it does not count.",
        )
    return stated
