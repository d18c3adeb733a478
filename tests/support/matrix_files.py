"""A complex matrix or a recording, written in each of the formats."""

import io
import struct

import numpy as np
import scipy.io


def random_matrix(rows, columns, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, columns, 2)) @ [1, 1j]


def _saved(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def npy(values):
    return _saved(np.save, values)


def npz(**arrays):
    return _saved(np.savez_compressed, **arrays)


def mat(variables, **options):
    return _saved(scipy.io.savemat, variables, **options)


def text(values, form="{0.real}{0.imag:+}i", delimiter=","):
    return "".join(delimiter.join(map(form.format, row)) + "\n" for row in values.tolist())


def touchstone(matrices, options="# GHz S RI R 50", pairs_per_line=4):
    """Version 1, at 1, 2, … GHz. Two ports stand column by column, and more row by row."""
    lines = ["! made up", options]
    for number, matrix in enumerate(matrices, 1):
        start = f"{number} "
        for row in [matrix.T.ravel()] if len(matrix) <= 2 else matrix:
            for at in range(0, len(row), pairs_per_line):
                cells = (_pair(value, options) for value in row[at : at + pairs_per_line])
                lines.append(start + " ".join(cells))
                start = "  "
    return "\n".join(lines) + "\n"


def _pair(value, options):
    if "RI" in options:
        return f"{value.real} {value.imag}"
    size = 20 * np.log10(abs(value)) if "DB" in options else abs(value)
    return f"{size} {np.angle(value, deg=True)}"


RATE_HZ = 16_000
_GUID_TAIL = bytes.fromhex("800000aa00389b71")


def tone(amplitudes, frequency_hz, frames=RATE_HZ):
    """Return Re(A exp(+jωt)) for each complex amplitude: (channels, frames)."""
    return np.outer(
        amplitudes, np.exp(2j * np.pi * frequency_hz * np.arange(frames) / RATE_HZ)
    ).real


def chunk(name, content, order="<", size=None):
    stated = len(content) if size is None else size
    return name + struct.pack(order + "I", stated) + content + bytes(len(content) % 2)


def wav(
    samples,
    coding="i2",
    *,
    form=b"RIFF",
    extensible=False,
    before=b"",
    after=b"",
    size=None,
    rate_hz=RATE_HZ,
):
    """Write samples (channels, frames), whose full scale is 1. `coding` is a kind and a width."""
    order = ">" if form == b"RIFX" else "<"
    width = int(coding[1])
    data = _sample_bytes(samples.T.ravel(), coding, order)
    tag = 3 if coding[0] == "f" else 1
    frame = len(samples) * width
    fields = 0xFFFE if extensible else tag, len(samples), rate_hz, rate_hz * frame, frame, 8 * width
    header = struct.pack(order + "HHIIHH", *fields)
    if extensible:
        header += struct.pack(order + "HHIIHH", 22, 8 * width, 0, tag, 0, 16) + _GUID_TAIL
    body = chunk(b"fmt ", header, order) + before
    body += chunk(b"data", data, order, 2**32 - 1 if form == b"RF64" else size) + after
    if form == b"RF64":
        sizes = struct.pack("<QQQI", len(body) + 40, len(data), samples.shape[1], 0)
        return chunk(form, b"WAVE" + chunk(b"ds64", sizes) + body, size=2**32 - 1)
    return chunk(form, b"WAVE" + body, order)


def _sample_bytes(values, coding, order):
    if coding[0] == "f":
        return values.astype(order + coding).tobytes()
    width = int(coding[1])
    top = 2 ** (8 * width - 1)
    whole = np.clip(np.round(values * top), -top, top - 1) + (top if coding == "u1" else 0)
    low_first = whole.astype("<i8").view("u1").reshape(-1, 8)[:, :width]
    return (low_first if order == "<" else low_first[:, ::-1]).tobytes()
