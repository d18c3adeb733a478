"""The part of an array that `index` picks, by NumPy's rules."""

import re

from service.errors.problems import ProblemError, field_problem
from service.files.reading import quoted

_NUMBER = r"[+-]?[0-9]+"
_RANGE = re.compile(rf"({_NUMBER})?:({_NUMBER})?(?::({_NUMBER})?)?")
_ELLIPSIS = "..."

# The positions that are taken along an axis. A single number also drops the axis.
Pick = int | range


def pick_axes(shape: tuple[int, ...], index: str) -> list[Pick]:
    """Return what `index`, such as `:,2,1`, takes from each axis."""
    entries = [entry.replace(" ", "") for entry in index.strip("[]() ").rstrip(",").split(",")]
    if _ELLIPSIS not in entries:
        entries.append(_ELLIPSIS)
    unnamed = len(shape) - (len(entries) - 1)
    at = entries.index(_ELLIPSIS)
    entries[at : at + 1] = [":"] * unnamed
    parsed = [_parse(entry) for entry in entries]
    if unnamed < 0:
        raise _misfit(shape, f"`index` has {len(entries)} entries, which is more than its axes.")
    return [_pick(entry, shape, axis) for axis, entry in enumerate(parsed)]


def shape_text(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{size:,}" for size in shape) or "one number"


def _parse(entry: str) -> int | slice:
    if re.fullmatch(_NUMBER, entry):
        return int(entry)
    if found := _RANGE.fullmatch(entry):
        start, stop, step = (int(number) if number else None for number in found.groups())
        if step != 0:
            return slice(start, stop, step)
    message = (
        f"{quoted(entry)} cannot be an entry of `index`. For each axis give a number from 0, a "
        "colon, or a range such as 0:4, with commas between them."
    )
    raise field_problem("invalid_request", "index", message)


def _pick(entry: int | slice, shape: tuple[int, ...], axis: int) -> Pick:
    size = shape[axis]
    extent = f"axis {axis}, which runs from 0 to {size - 1}"
    if isinstance(entry, int):
        if not -size <= entry < size:
            raise _misfit(shape, f"`index` asks for {entry} on {extent}.")
        return entry % size
    positions = range(size)[entry]
    if not positions:
        raise _misfit(shape, f"`index` takes nothing from {extent}.")
    return positions


def _misfit(shape: tuple[int, ...], cause: str) -> ProblemError:
    return field_problem("unreadable_file", "index", f"The array is {shape_text(shape)}. {cause}")
