"""A request's measured states from the files of --states and --attenuation-states."""

import argparse

from pydantic import ValidationError

from schemas.calibration import CalibrationPlanRequest
from schemas.design import DesignRequest
from schemas.imports import StatesImportResponse
from service.cli.antennas import written_out
from service.cli.arrays import implied_frequency, load_import
from service.cli.errors import CommandError
from service.errors.problems import from_validation
from service.operation import Json, Operation
from service.report.export import StateColumn

# Each flag, and the control whose states it gives.
STATE_FLAGS = {"states": "phase", "attenuation_states": "attenuation"}
_STEPS = {
    "states": ("phase_bits",),
    "attenuation_states": ("attenuation_step_db", "attenuation_max_db"),
}


def with_state_files(
    request: Json, operation: Operation, arguments: argparse.Namespace, options: dict[str, str]
) -> tuple[Json, list[StateColumn]]:
    """Return `request` with the states, and the columns that they add to its CSV."""
    hardware = request.get("hardware") or _antenna_hardware(request, operation, arguments)
    columns = []
    if not issubclass(operation.request, DesignRequest | CalibrationPlanRequest):
        raise CommandError(f"{operation.path} sets no hardware, so --states has no effect")
    if not isinstance(hardware, dict):
        raise CommandError("The request's hardware must be a JSON object")
    for flag, control in STATE_FLAGS.items():
        if name := getattr(arguments, flag):
            found = load_import("states", name, options, arguments.url, implied_frequency(request))
            hardware = {**hardware, f"{control}_states": found["states"]}
            columns += state_columns(found, control, name)
    return {**request, "hardware": hardware}, columns


def _antenna_hardware(request: Json, operation: Operation, arguments: argparse.Namespace) -> Json:
    """Return a named antenna's hardware, without the even steps that the files replace."""
    hardware = written_out(operation.request, request).get("hardware") or {}
    replaced = {name for flag in STATE_FLAGS if getattr(arguments, flag) for name in _STEPS[flag]}
    return {name: value for name, value in hardware.items() if name not in replaced}


def state_columns(found: Json, control: str, name: str) -> list[StateColumn]:
    """Return the labels and further columns of an import of states, from the file `name`."""
    if not found.get("labels"):  # a saved matrix alone
        return []
    try:
        saved = StatesImportResponse.model_validate({"format": "", "notes": [], **found})
    except ValidationError as error:
        raise CommandError(f"In {name}: {from_validation(error).detail}") from None
    codes = saved.states.columns
    prefix = "" if control == "phase" else f"{control}_"
    named = [(f"{control}_label", saved.labels)]
    named += [(prefix + column.name, column.values) for column in saved.columns or ()]
    if any(len(cells) not in (codes, codes * saved.states.rows) for _, cells in named):
        raise CommandError(f"In {name}: the labels or columns do not match the states")
    return [StateColumn(title, f"{control}_code", codes, cells) for title, cells in named]
