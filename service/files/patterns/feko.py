"""FEKO far fields (.ffe): blocks of "#Key: value" lines, quoted column names, and rows."""

import re
from dataclasses import dataclass, field

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.frequencies import MAX_FREQUENCY_HZ
from service.files.patterns.field_samples import FieldSamples, from_components, join_cuts
from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.gains import from_db
from service.files.text.lines import COMMENT, Lines, numbers_on, read_columns

_SIGNATURE = re.compile(r"##\s*File Type:\s*Far ?field|#\s*No\. of (Theta|U) Samples", re.I)
_SIGNATURE_LINES = 60
_KEY = re.compile(r"#\s*([A-Za-z][\w .-]{0,40}):(.*)")
_NAME = re.compile(r'"([^"]*)"')
_COMMENT_MARK = "**"
_FIELD_COLUMNS = ("theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_GAIN_COLUMN = re.compile(r"(?:reali[sz]ed)?(?:gain|directivity)\((theta|phi|total)\)")
_LABEL_KEYS = ("configuration name", "characteristic mode index", "mode index")
_USUAL_FRAME = {"origin": (0, 0, 0), "u-vector": (1, 0, 0), "v-vector": (0, 1, 0)}


@dataclass
class _Block:
    line: int
    keys: dict[str, tuple[int, str]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    rows: Lines = field(default_factory=list)

    def text(self, key: str) -> str:
        return self.keys.get(key, (self.line, ""))[1]

    def numbers(self, key: str, count: int = 1) -> list[float]:
        if key not in self.keys:
            raise unreadable(self.line, f"The block's header lacks {quoted(key)}.")
        line, text = self.keys[key]
        return numbers_on(text.strip("()"), line, count, MAX_FREQUENCY_HZ)


def is_feko(lines: Lines) -> bool:
    return any(_SIGNATURE.match(text) for _, text in lines[:_SIGNATURE_LINES])


def read_feko(lines: Lines, _: ElementImportOptions, reading: Reading) -> list[FieldSamples]:
    return join_cuts([_read_block(block, reading) for block in _split_blocks(lines)])


def _split_blocks(lines: Lines) -> list[_Block]:
    blocks = [_Block(lines[0][0])]
    for line, written in lines:
        text = written.partition(_COMMENT_MARK)[0].strip()
        if not text or not COMMENT.match(text):
            # What stands above the first key is a title.
            blocks[-1].rows += [(line, text)] if text and blocks[-1].keys else []
        elif key := _KEY.match(text):
            name = key[1].strip().lower()
            if blocks[-1].rows and (name in blocks[0].keys or name in _LABEL_KEYS):
                blocks.append(_Block(line))
            blocks[-1].keys[name] = line, key[2].strip()
        elif not blocks[-1].names:
            blocks[-1].names = _NAME.findall(text)
    return blocks


def _read_block(block: _Block, reading: Reading) -> FieldSamples:
    if block.text("coordinate system").lower() not in ("", "spherical"):
        raise unreadable(block.line, "Export the far field in spherical coordinates, θ and φ.")
    if block.text("result type").lower() == "rcs":
        raise unreadable(block.line, "This is a radar cross-section, and no antenna's pattern.")
    names = [name.lower().replace(" ", "").replace("_", "") for name in block.names]
    if missing := [name for name in _FIELD_COLUMNS if name not in names]:
        raise unreadable(block.line, f"The block's header names no column {listed(missing)}.")
    numbers, values = read_columns(block.rows, len(names), block.line)
    counts = [block.numbers(f"no. of {axis} samples")[0] for axis in ("theta", "phi")]
    if counts[0] * counts[1] != len(numbers):
        cause = f"The header promises {counts[0]:g} × {counts[1]:g} rows, not {len(numbers)}."
        raise unreadable(int(numbers[-1]), cause)
    theta_deg, phi_deg, *parts = (values[names.index(name)] for name in _FIELD_COLUMNS)
    components = {"theta": parts[0] + 1j * parts[1], "phi": parts[2] + 1j * parts[3]}

    gain_amplitudes = None
    unused = []
    for column, name in enumerate(names):
        gain = _GAIN_COLUMN.fullmatch(name)
        if gain and gain[1] == "total":
            gain_amplitudes = from_db(values[column])
            reading.note(f"The fields are scaled to {quoted(block.names[column])}, in dBi.")
        elif not gain and name not in _FIELD_COLUMNS:
            unused.append(quoted(block.names[column]))
    if gain_amplitudes is None:
        reading.note("The field keeps the file's own scale, in volts.")
    if unused:
        reading.warn("columns_unused", f"These values were not used: {listed(unused)}.")
    _account_for_frame(block, reading)
    frequency_hz = block.numbers("frequency")[0] if "frequency" in block.keys else None
    label = " ".join(filter(None, map(block.text, _LABEL_KEYS)))
    return from_components(
        numbers, theta_deg, phi_deg, components, gain_amplitudes, frequency_hz, label
    )


def _account_for_frame(block: _Block, reading: Reading) -> None:
    for key, usual in _USUAL_FRAME.items():
        if key not in block.keys or np.allclose(block.numbers(key, 3), usual, atol=1e-9):
            continue
        if key == "origin":
            reading.note(f"The phases are counted from the origin {quoted(block.text(key))}.")
        else:
            message = "The file's U or V vector is turned. The pattern stays in those axes."
            reading.warn("rotated_frame", message)
