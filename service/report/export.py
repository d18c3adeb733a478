"""Weights as CSV: a row for each element, ready for a beam-steering table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np
import orjson

from schemas.array import ArrayRequest, ArraySpec
from schemas.base import Request
from schemas.platform import PlatformField
from schemas.tables import BatchRequest
from service.convert.arrays import place_array
from service.convert.front_end import read_subarrays
from service.operation import Json, Operation

_WEIGHT_COLUMNS = ("re", "im", "amplitude", "phase_deg", "phase_code", "attenuation_code")
# For the header of a page that lies past the end of its table.
_NO_BEAM = {"weights": dict.fromkeys(_WEIGHT_COLUMNS), "settings": {}}
_DELAY_COLUMNS = ("delay_s", "delay_code")
_PHASE_DECIMALS = 10
MONOPULSE_BEAMS = ("sum", "difference_az", "difference_el")
_FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_QUANTITY = re.compile(r"[-+][0-9.,]+(?:[eE][-+]?[0-9]+)? ?[^\W\d_]{0,3}")  # such as -1.5 V


@dataclass(frozen=True, eq=False)
class StateColumn:
    """Text about each of some measured states, such as its label or its register word."""

    name: str
    setting: str  # the field of `settings` that holds the codes
    code_count: int
    cells: list[str]  # one for each code, or for each channel and code

    @cached_property
    def _encoded(self) -> list[bytes]:
        return [_text_cell(cell).encode(errors="replace") for cell in self.cells]

    def chosen(self, settings: Json) -> Iterator[bytes]:
        codes = settings[self.setting]
        # A table with fewer rows than elements has one for each subarray, or one for all.
        is_own = len(self.cells) == len(codes) * self.code_count or "subarray" not in settings
        channels = range(len(codes)) if is_own else settings["subarray"]
        for channel, code in zip(channels, codes, strict=True):
            yield self._encoded[(channel * self.code_count + code) % len(self.cells)]


def has_csv(operation: Operation) -> bool:
    return not {"weights", "beams", "sum", "taps"}.isdisjoint(operation.response.model_fields)


def write_csv(request: Request, response: Json, states: Sequence[StateColumn] = ()) -> bytes:
    """Return the table. `states` add the user's own text about each state that was chosen."""
    assert isinstance(request, ArrayRequest)
    axes = place_array(request).positions.values()
    indices = [b"%d" % index for index in range(request.array.element_count)]
    places = list(map(b",".join, zip(indices, *map(_cells, axes), strict=True)))
    if "phase_code" in response:
        return _write_plan(request.array, places, response, states)
    first = response.get("sum") or next(iter(response.get("beams", [response])), _NO_BEAM)
    numbers = _weight_columns(first) if "weights" in first else ()
    names = _names(numbers, states)
    if "taps" in response:
        header = "index,x,y,z,tap,re,im"
        rows = _tap_rows(places, response["taps"])
    elif "weights" in response:
        header = names
        rows = _weight_rows(places, response, states)
    else:
        header = f"beam,look_az_deg,look_el_deg,met,{names}"
        if "beams" in response:
            header += ",gain_loss_db,worst_null_db"
        more = _further_columns(request)
        header += "".join(f",{name}" for name in more)
        first_look = request.first_look if isinstance(request, BatchRequest) else 0
        rows = _beam_rows(places, response, states, first_look, more)
    return b"\r\n".join([header.encode(), *rows, b""])


def _write_plan(
    array: ArraySpec, places: list[bytes], plan: Json, states: Sequence[StateColumn]
) -> bytes:
    """Return a calibration's plan, with a row for each reading and element."""
    weights = np.array(plan["weights"]["re"]) + 1j * np.array(plan["weights"]["im"])
    columns = {
        "re": weights.real,
        "im": weights.imag,
        "amplitude": np.abs(weights),
        # Rounded first, so that a phase just under zero does not become 360.
        "phase_deg": np.angle(weights + 0, deg=True).round(_PHASE_DECIMALS) % 360,
        "phase_code": np.array(plan["phase_code"], np.intp),
        "attenuation_code": np.array(plan["attenuation_code"], np.intp),
    }
    if array.shares_weights and (subarrays := read_subarrays(array)):
        columns["subarray"] = np.tile(subarrays.index, plan["weights"]["rows"])
    lines = [f"reading,{_names(columns, states)}".encode()]
    for reading in range(plan["weights"]["rows"]):
        own = slice(reading * len(places), (reading + 1) * len(places))
        values = {name: each[own].copy() for name, each in columns.items()}
        lines += (b"%d,%b" % (reading, row) for row in _rows(places, values, states))
    return b"\r\n".join([*lines, b""])


def _names(numbers: Iterable[str], states: Sequence[StateColumn]) -> str:
    return ",".join(("index,x,y,z", *numbers, *(_text_cell(at.name) for at in states)))


def _text_cell(text: str) -> str:
    """Quote a user's text, and keep a spreadsheet from taking it for a formula."""
    if _FORMULA.match(text) and not _QUANTITY.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(values: object) -> list[bytes]:
    """Return numbers with the same digits that the JSON response has."""
    listed = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
    return listed.split(b",") if listed else []


def _weight_columns(beam: Json) -> Json:
    """Return a beam's numbers for each element, by the name of their column."""
    values = beam["weights"] | beam["settings"]
    columns = {name: values[name] for name in _WEIGHT_COLUMNS + _DELAY_COLUMNS if name in values}
    if subarrays := beam.get("subarrays"):
        index = subarrays["index"]
        weights = subarrays["weights"]
        columns["subarray"] = index
        columns |= {f"subarray_{part}": np.take(weights[part], index) for part in ("re", "im")}
    return columns


def _weight_rows(places: list[bytes], beam: Json, states: Sequence[StateColumn]) -> Iterator[bytes]:
    return _rows(places, _weight_columns(beam), states)


def _rows(places: list[bytes], values: Json, states: Sequence[StateColumn]) -> Iterator[bytes]:
    """Return a row for each element: its place, its `values` by column, and its states' text."""
    columns = (_cells(each) or repeat(b"") for each in values.values())
    labels = (column.chosen(values) for column in states)
    return map(b",".join, zip(places, *columns, *labels, strict=False))


def _further_columns(request: Request) -> list[str]:
    """Return the names of the figures that a table of beams has only when they are asked about."""
    names = []
    if isinstance(request, PlatformField) and request.platform is not None:
        names += ["look_bearing_deg", "look_elevation_deg"]
    if isinstance(request, BatchRequest) and request.objective == "eirp":
        names.append("eirp_loss_db")
    return names


def _beam_rows(
    places: list[bytes],
    response: Json,
    states: Sequence[StateColumn],
    first_look: int,
    more: list[str],
) -> Iterator[bytes]:
    named = {name: response[name] for name in MONOPULSE_BEAMS if name in response}
    beams = enumerate(response.get("beams", ()), first_look)
    numbered = {str(index): beam for index, beam in beams}
    for name, beam in (named | numbered).items():
        look = beam["look"]
        prefix = f"{name},{look['az_deg']},{look['el_deg']},{beam['met']:d},".encode()
        worst_db = max((null["depth_db"] for null in beam["nulls"]), default="")
        suffix = f",{beam['gain_loss_db']},{worst_db}".encode() * bool(numbered)
        figures = beam | {f"look_{angle}": value for angle, value in look.items()}
        suffix += "".join(f",{figures[column]}" for column in more).encode()
        yield from (prefix + row + suffix for row in _weight_rows(places, beam, states))


def _tap_rows(places: list[bytes], taps: Json) -> Iterator[bytes]:
    for flat, parts in enumerate(zip(_cells(taps["re"]), _cells(taps["im"]), strict=True)):
        element, tap = divmod(flat, taps["columns"])
        yield b"%b,%d,%b,%b" % (places[element], tap, *parts)
