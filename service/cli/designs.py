"""A design that the workbench saved: a request with its route, and the files that it came from."""

import argparse
import sys

from pydantic import BaseModel, ValidationError

from service.cli.errors import CommandError, printable
from service.cli.states import STATE_FLAGS, state_columns
from service.errors.problems import from_validation
from service.operation import Json
from service.report.export import StateColumn

_MARK = "nullsteer_design"  # its value is the version of the format
_VERSION = 1


class DesignFile(BaseModel):
    """A file whose values the design holds. Only the workbench uses its other fields."""

    name: str
    field: str
    read_at_hz: float | None = None
    labels: list[str] | None = None
    columns: list[Json] | None = None


class Design(BaseModel):
    """The parts of a design that a solve needs."""

    route: str
    request: Json
    files: list[DesignFile] = []
    drafts: Json = {}  # by field, text that the workbench could not read


def read_design(saved: Json, name: str) -> Design | None:
    """Return the design that the file `name` has `saved`, or None if that is anything else."""
    if _MARK not in saved:
        return None
    if saved[_MARK] != _VERSION:
        raise CommandError(
            f"In {name}: {_MARK} is not {_VERSION}, so it may be from a later release"
        )
    try:
        return Design.model_validate(saved)
    except ValidationError as error:
        raise CommandError(f"In {name}: {from_validation(error).detail}") from None


def print_design_warnings(design: Design) -> None:
    """Warn of each way in which the request is not what the design's user meant."""
    messages = [
        f"The design was saved with unreadable text in {field}, and holds the value from before "
        "that. Open it in the workbench."
        for field in design.drafts
    ]
    messages += (
        f"{file.name} was read at {file.read_at_hz:g} Hz, which is not the request's frequency. "
        "Open the design in the workbench, which reads it again."
        for file in design.files
        if _value_at(design.request, file.field)
        and file.read_at_hz not in (None, design.request.get("frequency_hz"))
    )
    for message in messages:
        print(printable(f"warning: {message}"), file=sys.stderr)


def design_state_columns(design: Design, arguments: argparse.Namespace) -> list[StateColumn]:
    """Return the CSV's columns for the design's measured states, unless a flag replaces those."""
    columns = []
    for flag, control in STATE_FLAGS.items():
        field = f"hardware.{control}_states"
        file = next((each for each in design.files if each.field == field), None)
        states = _value_at(design.request, field)
        if file and states and not getattr(arguments, flag):
            found = {"states": states, "labels": file.labels, "columns": file.columns}
            columns += state_columns(found | {"warnings": []}, control, arguments.file)
    return columns


def _value_at(request: Json, path: str) -> object:
    value: object = request
    for key in path.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    return value
