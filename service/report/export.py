"""Weights as CSV: a row for each element, ready for a beam-steering table."""

from collections.abc import Iterator
from itertools import repeat

import orjson

from schemas.array import ArrayRequest
from schemas.base import Request
from service.convert.arrays import place_array
from service.operation import Json, Operation

_WEIGHT_COLUMNS = ("re", "im", "amplitude", "phase_deg", "phase_code", "attenuation_code")
_MONOPULSE_BEAMS = ("sum", "difference_az", "difference_el")


def has_csv(operation: Operation) -> bool:
    return not {"weights", "beams", "sum", "taps"}.isdisjoint(operation.response.model_fields)


def write_csv(request: Request, response: Json) -> bytes:
    """Every cell is a number or a name of ours, so nothing needs quoting."""
    assert isinstance(request, ArrayRequest)
    axes = place_array(request).positions.values()
    indices = [b"%d" % index for index in range(request.array.element_count)]
    places = list(map(b",".join, zip(indices, *map(_cells, axes), strict=True)))
    if "taps" in response:
        header, rows = "index,x,y,z,tap,re,im", _tap_rows(places, response["taps"])
    elif "weights" in response:
        header, rows = ",".join(("index,x,y,z", *_WEIGHT_COLUMNS)), _weight_rows(places, response)
    else:
        header = ",".join(("beam,look_az_deg,look_el_deg,met,index,x,y,z", *_WEIGHT_COLUMNS))
        rows = _beam_rows(places, response)
    return b"\r\n".join([header.encode(), *rows, b""])


def _cells(values: object) -> list[bytes]:
    """Return numbers with the same digits that the JSON response has."""
    listed = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
    return listed.split(b",") if listed else []


def _weight_rows(places: list[bytes], beam: Json) -> Iterator[bytes]:
    values = beam["weights"] | beam["settings"]
    columns = (_cells(values[name]) or repeat(b"") for name in _WEIGHT_COLUMNS)
    return map(b",".join, zip(places, *columns, strict=False))


def _beam_rows(places: list[bytes], response: Json) -> Iterator[bytes]:
    named = {name: response[name] for name in _MONOPULSE_BEAMS if name in response}
    numbered = {str(index): beam for index, beam in enumerate(response.get("beams", ()))}
    for name, beam in (named | numbered).items():
        look = beam["look"]
        prefix = f"{name},{look['az_deg']},{look['el_deg']},{beam['met']:d},".encode()
        yield from (prefix + row for row in _weight_rows(places, beam))


def _tap_rows(places: list[bytes], taps: Json) -> Iterator[bytes]:
    for flat, parts in enumerate(zip(_cells(taps["re"]), _cells(taps["im"]), strict=True)):
        element, tap = divmod(flat, taps["columns"])
        yield b"%b,%d,%b,%b" % (places[element], tap, *parts)
