"""A response as a short table for a person."""

import cmath
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeGuard

from service.cli.errors import printable
from service.cli.pairs import COORDINATES, U_V, Pair, in_pair, request_pair
from service.cli.reception import is_signal, with_depths_in_sum
from service.operation import Json

# Too long for a summary, or of use only to a program. --json has them.
_LEFT_OUT = {
    "look_phase_deg",
    "weights",
    "settings",
    "pattern",
    "positions",
    "array",
    "element",
    "warnings",
    "frequency_pattern",
    "ratio_az",
    "ratio_el",
}
# Lists of directions, each with the name of one entry. Their tables come last.
_TABLES = {
    "interferers": "interferer",
    "constraints": "constraint",
    "masks": "mask",
    "nulls": "null",
}
_HEADINGS = {"expected_depth_db": "expected"}
_REMARK = ""  # a column with no heading
_MAX_BEAMS = 20
_MAX_CHANNELS = 64
_COLUMN_WIDTH = 9


def summarise(response: Json, request: Json) -> Iterator[str]:
    yield from _figures(with_depths_in_sum(response), request)
    if "residual_db" in response and "array" in response:
        yield from _channel_table(response["array"])
    yield from warning_lines(response, _first_look(request))


def _first_look(request: Json) -> int:
    return int(request.get("first_look") or 0)


def print_warnings(response: Json, request: Json | None = None) -> None:
    for line in warning_lines(response, _first_look(request or {})):
        print(printable(line), file=sys.stderr)


def warning_lines(response: Json, first_look: int = 0) -> Iterator[str]:
    """Yield a response's warnings. Of a code that several beams have, yield the first."""
    for warning in response.get("warnings", ()):
        yield "warning: {code}: {message}".format_map(warning)
    numbered = enumerate(response.get("beams", ()), first_look)
    beams = {f"beam {index}": beam for index, beam in numbered}
    beams |= {name: part for name, part in response.items() if _is_beam(part)}
    by_code = defaultdict(list)
    for name, beam in beams.items():
        for warning in beam["warnings"]:
            by_code[warning["code"]].append((name, warning["message"]))
    for code, ((name, message), *others) in by_code.items():
        more = f" and {len(others)} more" if others else ""
        yield f"warning: {code}: {name}{more}: {message}"


def _is_beam(value: object) -> TypeGuard[Json]:
    return isinstance(value, dict) and "settings" in value


def _figures(response: Json, request: Json, signal: Json | None = None) -> Iterator[str]:
    pair = request_pair(request)
    signal = response.get("signal", signal)
    for name, value in response.items():
        if name == "beams":
            yield from _beam_table(value, request)
        elif name == "look_total" and value == len(response["beams"]):
            continue
        elif name == "weights" and "rows" in value:
            yield f"{'readings':<32} {value['rows']}"
        elif name == "subarrays":
            yield f"{name:<32} {len(value['weights']['re'])}"
        elif _is_beam(value):
            yield from (f"{name}:", *(f"  {line}" for line in _figures(value, request, signal)))
        elif name == "metrics":
            yield from _figures(value, request)
        elif name in ("spectrum", "tolerance"):
            yield from _figures({f"{name}.{key}": part for key, part in value.items()}, request)
        elif name not in (*_LEFT_OUT, *_TABLES, "sources"):
            if isinstance(value, dict) and isinstance(value.get("az_deg"), int | float):
                others = {key: part for key, part in value.items() if key not in COORDINATES}
                value = in_pair(value, request.get(name), pair) | others
            if text := _value(value):
                yield f"{name:<32} {text}"
    yield from source_table(response.get("sources") or [], signal, pair)
    for name, entry in _TABLES.items():
        results = response.get(name) or []
        figures = [_figure_cells(result) for result in results]
        yield from _table(entry, results, request.get(name), pair, figures)


def source_table(sources: list[Json], signal: Json | None, pair: Pair) -> Iterator[str]:
    """Yield a row for each source that was found, and say which is the wanted signal."""
    figures = [_figure_cells(source) for source in sources]
    for source, cells in zip(sources, figures, strict=True):
        cells[_REMARK] = "signal" if is_signal(source, signal) else ""
    yield from map(str.rstrip, _table("source", sources, None, pair, figures))


def _figure_cells(result: Json) -> dict[str, str]:
    return {
        _HEADINGS.get(name, name): f"{value:z.{2 if name == 'margin_db' else 1}f}"
        if isinstance(value, float)
        else _value(value)
        for name, value in sorted(result.items(), key=lambda item: item[0] == "met")
        if name not in COORDINATES
    }


def _channel_table(array: Json) -> Iterator[str]:
    """Yield a calibration's gains, with the phases counted from the first working channel."""
    gains = list(map(complex, array["calibration"]["re"], array["calibration"]["im"]))
    reference = next(filter(None, gains))
    yield _line("channel", {"gain_db": "gain_db", "phase_deg": "phase_deg"})
    for index, gain in enumerate(gains[:_MAX_CHANNELS]):
        cells = {"gain_db": "failed"}
        if gain:
            cells["gain_db"] = f"{round(20 * math.log10(abs(gain)), 2) + 0:.2f}"
            cells["phase_deg"] = f"{round(math.degrees(cmath.phase(gain / reference)), 1) + 0:.1f}"
        yield _line(f"{index:>7}", cells)
    if len(gains) > _MAX_CHANNELS:
        yield f"{len(gains)} channels, of which {len(array['failed'])} failed"


def _beam_table(beams: list[Json], request: Json) -> Iterator[str]:
    figures = []
    for beam in beams[:_MAX_BEAMS]:
        worst = f"{max(null['depth_db'] for null in beam['nulls']):.1f}" if beam["nulls"] else "-"
        cells = {"loss_db": f"{beam['gain_loss_db']:.2f}", "worst null": worst}
        if request.get("objective") == "eirp":
            cells["eirp_loss_db"] = f"{beam['eirp_loss_db']:.2f}"
        if beam.get("masks"):
            cells["margin_db"] = f"{min(mask['margin_db'] for mask in beam['masks']):.2f}"
        if "tolerance" in beam:
            cells["yield"] = f"{beam['tolerance']['expected_yield']:.3f}"
        figures.append(cells | {"met": _value(beam["met"])})
    looks = [beam["look"] for beam in beams[:_MAX_BEAMS]]
    first = _first_look(request)
    specs = (request.get("looks") or [])[first:]
    yield from _table("beam", looks, specs, request_pair(request), figures, first)
    yield f"{len(beams)} beams, of which {sum(not beam['met'] for beam in beams)} missed"


def _table(
    entry: str,
    results: list[Json],
    specs: list[Json] | None,
    pair: Pair,
    figures: list[dict[str, str]],
    first_number: int = 0,
) -> Iterator[str]:
    """Yield a row for each direction, and the headings again wherever the pair changes."""
    headings: list[str] = []
    for index, (result, cells) in enumerate(zip(results, figures, strict=True)):
        place = in_pair(result, specs[index] if specs else None, pair)
        digits = 4 if tuple(place) == U_V else 2
        row = {name: f"{round(value, digits) + 0:.{digits}f}" for name, value in place.items()}
        row |= cells
        if list(row) != headings:
            headings = list(row)
            yield _line(entry, {name: name for name in row})
        yield _line(str(first_number + index).rjust(len(entry)), row)


def _line(first: str, cells: dict[str, str]) -> str:
    return first + "".join(
        f"  {text}" if name in ("met", _REMARK) else f" {text:>{max(len(name), _COLUMN_WIDTH)}}"
        for name, text in cells.items()
    )


def _value(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{round(value, 3) + 0:.6g}"
        case {"rows": rows, "columns": columns}:
            return f"{rows} × {columns}"
        case {"re": list()}:
            return ""  # one for each element
        case dict():
            parts = {name: _value(part) for name, part in value.items()}
            return ", ".join(f"{name} {text}" for name, text in parts.items() if text)
        case [float(only)]:
            return _value(only)
        case [float(), *_]:
            numbers = [number for number in value if isinstance(number, float)]
            return f"{_value(min(numbers))} to {_value(max(numbers))}"
        case list():
            return f"{len(value)} entries" if value else ""
    return str(value)
