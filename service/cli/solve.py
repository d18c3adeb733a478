"""`nullsteer solve`."""

import argparse
import json
import sys
from pathlib import Path

from service.cli import clients, inputs
from service.cli.answers import Answer, check_output, solved_whole, write_file
from service.cli.antennas import check_digest, load_named_antenna
from service.cli.arrays import implied_frequency, with_array_files
from service.cli.designs import Design, design_state_columns, print_design_warnings, read_design
from service.cli.errors import CommandError, printable
from service.cli.matrices import MATRIX_FIELDS, with_matrix_file, with_scattering_file
from service.cli.plot import check_plot, write_plot
from service.cli.progress import working
from service.cli.shapes import flag_of
from service.cli.states import STATE_FLAGS, with_state_files
from service.cli.summary import print_warnings, summarise
from service.cli.tables import solved_table
from service.execution import validate_request
from service.operation import Json, Operation
from service.report.export import StateColumn, has_csv
from service.routes import OPERATIONS

_FILE_FLAGS = ("array", "element", "scattering", *MATRIX_FIELDS, *STATE_FLAGS)
_SHAPE_OPTIONS = ("bandwidth_hz", "dtype", "rows", "columns", "index")


def solve(arguments: argparse.Namespace) -> None:
    names = [getattr(arguments, flag) for flag in ("file", *_FILE_FLAGS)] + (
        arguments.element or []
    )
    if names.count("-") > 1:
        raise CommandError("Only one file can come from standard input")
    named = None if arguments.route is None else _checked_operation(arguments.route, arguments)
    text = inputs.decoded(inputs.read_bytes(arguments.file))
    if named is None:  # then no solve will say what is wrong with the JSON
        saved = inputs.parse_object(text, arguments.file)
    else:
        saved = inputs.object_in(text) or {}
    design = read_design(saved, arguments.file)
    operation = _operation_of(design, named, arguments)
    if design is not None:
        print_design_warnings(design)
        text = json.dumps(design.request)
    load_named_antenna(saved if design is None else design.request, arguments)
    state_columns: list[StateColumn] = []
    if arguments.import_options or any(getattr(arguments, flag) for flag in _FILE_FLAGS):
        request = inputs.parse_object(text, arguments.file)
        with working("reading files"):
            request, state_columns = _with_files(request, operation, arguments)
        text = json.dumps(request)
    if design is not None:
        state_columns += design_state_columns(design, arguments)
    sent_text = _with_weights_needed(text, operation, has_plot=arguments.plot is not None)
    if operation is not OPERATIONS["batch"]:
        answer = solved_whole(operation, text, sent_text, arguments.url)
        _deliver(answer, operation, text, state_columns, arguments)
        return
    with solved_table(
        text, sent_text, arguments.url, arguments.parallel, arguments.output
    ) as table:
        _deliver(table, operation, text, state_columns, arguments)


def _checked_operation(route: str, arguments: argparse.Namespace) -> Operation:
    """Return the route's operation. Refuse the flags that it cannot honour."""
    operation = _find_operation(route)
    if _wants_csv(arguments) and not has_csv(operation):
        raise CommandError(f"{operation.path} has no CSV form; use --json")
    if arguments.parallel is not None and operation is not OPERATIONS["batch"]:
        raise CommandError("--parallel has no effect on any route but batch")
    if arguments.output is not None:
        check_output(Path(arguments.output))
    if arguments.plot is not None:
        check_plot(arguments.plot, operation)
    return operation


def _operation_of(
    design: Design | None, named: Operation | None, arguments: argparse.Namespace
) -> Operation:
    """Return the operation that the command line or the design names. They must agree."""
    if design is None:
        if named is None:
            raise CommandError(
                f"{arguments.file} is no design from the workbench, so it needs a ROUTE before it"
            )
        return named
    if named is not None and named.name != design.route:
        raise CommandError(
            f"{arguments.file} is a design for the route {design.route}, and not for {named.name}"
        )
    return named or _checked_operation(design.route, arguments)


def _with_weights_needed(text: str, operation: Operation, *, has_plot: bool) -> str:
    """Return the request to send. A plot, or a coverage in pages, is measured from the weights."""
    request = inputs.object_in(text) or {}
    if request.get("report") != "codes" or not (has_plot or request.get("coverage")):
        return text
    with clients.refusals():  # of a request for codes that has none
        validate_request(operation.request, request)
    return json.dumps(request | {"report": "brief"})


def _deliver(
    answer: Answer,
    operation: Operation,
    text: str,
    states: list[StateColumn],
    arguments: argparse.Namespace,
) -> None:
    """Write the answer where the flags say."""
    as_csv = _wants_csv(arguments)
    request = json.loads(text)
    if as_csv or arguments.plot is not None:  # which take the positions from the antenna here
        check_digest(request, answer.response)
    pieces = answer.as_csv(states) if as_csv else answer.as_json()
    if arguments.output is not None:
        write_file(Path(arguments.output), pieces)
    if arguments.output is not None or not (as_csv or arguments.json):
        print(*map(printable, summarise(answer.response, request)), sep="\n")
    else:
        if as_csv:  # a table has no room for warnings, and a miss must not pass unseen
            print_warnings(answer.response, request)
        sys.stdout.buffer.writelines(pieces)
    if arguments.plot is not None:
        write_plot(arguments.plot, operation, request, answer.response, arguments.url)


def _wants_csv(arguments: argparse.Namespace) -> bool:
    is_named_so = Path(arguments.output or "").suffix.lower() == ".csv"
    return bool(arguments.csv or (is_named_so and not arguments.json))


def _find_operation(route: str) -> Operation:
    wanted = route.strip("/").removeprefix("v1/")
    solvable = [operation for operation in OPERATIONS.values() if not operation.upload]
    for operation in solvable:
        if wanted in (operation.name, operation.path.removeprefix("/v1/")):
            return operation
    names = ", ".join(operation.name for operation in solvable)
    raise CommandError(f"There is no route '{route}' to solve. Use one of: {names}")


def _with_files(
    request: Json, operation: Operation, arguments: argparse.Namespace
) -> tuple[Json, list[StateColumn]]:
    options = _share_options(arguments)
    if arguments.array or arguments.element:
        request = with_array_files(request, arguments, options)
    if arguments.scattering:
        implied = implied_frequency(request)
        request = with_scattering_file(
            request, arguments.scattering, options["scattering"], implied
        )
    for field in MATRIX_FIELDS:
        if name := getattr(arguments, field):
            given, implied = _matrix_flags(request, options)
            if field == "weights" and (arguments.readings or arguments.readings_db):
                given = {}  # the flags describe one file, and that is the readings'
            request = with_matrix_file(request, operation, field, name, given, implied)
    if "states" in options:
        return with_state_files(request, operation, arguments, options["states"])
    return request, []


def _matrix_flags(
    request: Json, options: dict[str, dict[str, str]]
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the options that a matrix file must use, and those that it may."""
    given = dict(options["matrix"])
    implied = implied_frequency(request)
    # Only a WAV recording needs a frequency, so the flag may be meant for another file alone.
    if sum("frequency_hz" in taken for taken in options.values()) > 1:
        implied["frequency_hz"] = given.pop("frequency_hz")
    return given, implied


def _share_options(arguments: argparse.Namespace) -> dict[str, dict[str, str]]:
    """Return the reading flags by the kind of import that takes them. Refuse any that none does."""
    kinds = [kind for kind in ("array", "element") if getattr(arguments, kind)]
    kinds += ["matrix"] if any(getattr(arguments, field) for field in MATRIX_FIELDS) else []
    kinds += ["states"] if any(getattr(arguments, flag) for flag in STATE_FLAGS) else []
    # A recording is reduced unasked. Beside one, a layout is not turned, nor an S-matrix reshaped.
    withheld = {("matrix", "reduce")}
    if "matrix" in kinds:
        withheld |= {("array", "transpose"), *(("scattering", name) for name in _SHAPE_OPTIONS)}
    if "matrix" in kinds or arguments.scattering:
        withheld |= {("array", "variable"), ("array", "index")}  # they choose the matrix
    kinds += ["scattering"] if arguments.scattering else []
    withheld |= {("scattering", "reduce"), ("scattering", "transpose")}
    options = {
        kind: {
            name: value
            for name, value in arguments.import_options.items()
            if name
            in OPERATIONS[
                f"import_{'matrix' if kind == 'scattering' else kind}"
            ].request.model_fields
            and (kind, name) not in withheld
        }
        for kind in kinds
    }
    for name in arguments.import_options:
        if not any(name in taken for taken in options.values()):
            raise CommandError(f"{flag_of(name)} has no effect without a file that it applies to")
    return options
