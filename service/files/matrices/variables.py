"""The choice of one array among the named ones of a .mat or .npz file."""

import math
from collections.abc import Collection

from service.files.reading import Reading, listed, quoted, unreadable_body

# By name: the shape of an array of numbers, or None for anything else.
Shapes = dict[str, tuple[int, ...] | None]


def choose_variable(
    shapes: Shapes, wanted: str | None, reading: Reading, structs: Collection[str] = ()
) -> str:
    """Return `wanted`, or else the one array that is more than a single number, or a struct."""
    reading.used("variable")
    if not shapes:
        raise unreadable_body("The file holds no variables.")
    numeric = {name: shape for name, shape in shapes.items() if shape is not None}
    fitting = [name for name, shape in numeric.items() if math.prod(shape) > 1]
    # With no array of numbers, the reader says why the variable cannot be read.
    fitting = fitting or list(structs) or list(numeric) or list(shapes)
    chosen = wanted or (fitting[0] if len(fitting) == 1 else None)
    if chosen is None or chosen not in shapes:
        cause = f"There is no variable {quoted(wanted)}. Set" if wanted else "Choose an array with"
        choices = listed(_describe(name, shape) for name, shape in shapes.items())
        raise unreadable_body(f"{cause} `variable`: {choices}.")
    reading.note(f"The variable is {quoted(chosen)}.")
    if others := [_describe(name, shape) for name, shape in shapes.items() if name != chosen]:
        reading.note(f"These variables were not read: {listed(others)}.")
    return chosen


def _describe(name: str, shape: tuple[int, ...] | None) -> str:
    size = "no plain array" if shape is None else " × ".join(map(str, shape[:4])) or "one number"
    return f"{quoted(name)} ({size}{' × …' * (len(shape or ()) > 4)})"
