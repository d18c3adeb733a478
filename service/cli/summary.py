"""A response as a short table for a person."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeGuard

from service.operation import Json

# Too long for a summary; --json and --csv have them.
_BULK = {
    "weights",
    "settings",
    "pattern",
    "positions",
    "array",
    "element",
    "warnings",
    "nulls",
    "frequency_pattern",
}
_MAX_BEAMS = 20


def summarise(response: Json) -> Iterator[str]:
    yield from _figures(response)
    yield from warning_lines(response)


def warning_lines(response: Json) -> Iterator[str]:
    """Yield a response's warnings. Of a code that several beams have, yield the first."""
    for warning in response.get("warnings", ()):
        yield "warning: {code}: {message}".format_map(warning)
    beams = {f"beam {index}": beam for index, beam in enumerate(response.get("beams", ()))}
    beams |= {name: part for name, part in response.items() if _is_beam(part)}
    by_code = defaultdict(list)
    for name, beam in beams.items():
        for warning in beam["warnings"]:
            by_code[warning["code"]].append((name, warning["message"]))
    for code, ((name, message), *others) in by_code.items():
        more = f" and {len(others)} more" if others else ""
        yield f"warning: {code}: {name}{more}: {message}"


def _is_beam(value: object) -> TypeGuard[Json]:
    return isinstance(value, dict) and "weights" in value


def _figures(response: Json) -> Iterator[str]:
    for name, value in response.items():
        if name == "beams":
            yield from _beam_table(value)
        elif _is_beam(value):
            yield from (f"{name}:", *(f"  {line}" for line in _figures(value)))
        elif name == "metrics":
            yield from _figures(value)
        elif name == "spectrum":
            yield from _figures({f"spectrum.{key}": part for key, part in value.items()})
        elif name not in _BULK and (text := _value(value)):
            yield f"{name:<32} {text}"
    if response.get("nulls"):
        yield f"{'null':>4} {'az_deg':>9} {'el_deg':>9} {'depth_db':>9} {'expected':>9}  met"
        for index, null in enumerate(response["nulls"]):
            figures = "{az_deg:9.2f} {el_deg:9.2f} {depth_db:9.1f}".format_map(null)
            expected_db = null.get("expected_depth_db", null["depth_db"])
            yield f"{index:>4} {figures} {expected_db:9.1f}  {_value(null['met'])}"


def _beam_table(beams: list[Json]) -> Iterator[str]:
    yield f"{'beam':>4} {'az_deg':>9} {'el_deg':>9} {'loss_db':>9} {'worst null':>10}  met"
    for index, beam in enumerate(beams[:_MAX_BEAMS]):
        look = "{az_deg:9.2f} {el_deg:9.2f}".format_map(beam["look"])
        worst = f"{max(null['depth_db'] for null in beam['nulls']):.1f}" if beam["nulls"] else "-"
        yield f"{index:>4} {look} {beam['gain_loss_db']:9.2f} {worst:>10}  {_value(beam['met'])}"
    yield f"{len(beams)} beams, of which {sum(not beam['met'] for beam in beams)} missed"


def _value(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{round(value, 3) + 0:.6g}"
        case {"rows": rows, "columns": columns}:
            return f"{rows} × {columns}"
        case dict():
            parts = {name: _value(part) for name, part in value.items()}
            return ", ".join(f"{name} {text}" for name, text in parts.items() if text)
        case [float(), *_]:
            numbers = [number for number in value if isinstance(number, float)]
            return f"{_value(min(numbers))} to {_value(max(numbers))}"
        case list():
            return f"{len(value)} entries" if value else ""
    return str(value)
