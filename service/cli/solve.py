"""`nullsteer solve` and `nullsteer import`."""

import argparse
import json
import sys
from pathlib import Path

from schemas.array import ArraySpec
from service.cli import clients
from service.cli.errors import CommandError, printable
from service.cli.summary import summarise, warning_lines
from service.files.decoding import decode
from service.operation import Json, Operation
from service.problems import ProblemError
from service.report.export import has_csv, write_csv
from service.routes import OPERATIONS

# What a layout file replaces. The rest of a request's array, mistakes included, stays.
_GEOMETRY = ArraySpec.model_fields.keys() - {"element", "elements", "failed", "calibration"}


def solve(arguments: argparse.Namespace) -> None:
    operation = _find_operation(arguments.route)
    if arguments.csv and not has_csv(operation):
        raise CommandError(f"{operation.path} has no CSV form; use --json")
    text = _decoded(_read(arguments.file))
    if arguments.array or arguments.element or arguments.import_options:
        text = json.dumps(_with_files(_parsed(text, arguments.file), arguments))
    answer = clients.run(operation, text.encode(), arguments.url)
    if arguments.csv:
        # A table has no room for warnings, and a miss must not pass unseen.
        response = json.loads(answer)
        _print_warnings(response)
        request = operation.request.model_validate(json.loads(text))
        sys.stdout.buffer.write(write_csv(request, response))
    elif arguments.json:
        sys.stdout.buffer.write(answer + b"\n")
    else:
        print(*map(printable, summarise(json.loads(answer))), sep="\n")


def import_file(arguments: argparse.Namespace) -> None:
    data = _read(arguments.file)
    sys.stdout.buffer.write(_import(arguments.kind, data, arguments.import_options, arguments.url))
    sys.stdout.buffer.write(b"\n")


def _find_operation(route: str) -> Operation:
    wanted = route.strip("/").removeprefix("v1/")
    solvable = [operation for operation in OPERATIONS.values() if not operation.upload]
    for operation in solvable:
        if wanted in (operation.name, operation.path.removeprefix("/v1/")):
            return operation
    names = ", ".join(operation.name for operation in solvable)
    raise CommandError(f"There is no route '{route}' to solve. Use one of: {names}")


def _read(name: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        raise CommandError(f"Cannot read {name}: {error.strerror}") from None


def _decoded(data: bytes) -> str:
    try:
        return decode(data)[0]
    except ProblemError as problem:
        raise CommandError(str(problem), problem.encode()) from None


def _parsed(text: str, name: str) -> Json:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{name} is not valid JSON: {error}") from None
    if not isinstance(value, dict):
        raise CommandError(f"{name} must hold a JSON object")
    return value


def _import(kind: str, data: bytes, options: dict[str, str], url: str | None) -> bytes:
    answer = clients.run(OPERATIONS[f"import_{kind}"], data, url, options)
    _print_warnings(json.loads(answer))
    return answer


def _print_warnings(response: Json) -> None:
    for line in warning_lines(response):
        print(printable(line), file=sys.stderr)


def _with_files(request: Json, arguments: argparse.Namespace) -> Json:
    """Return `request` with the layout and the element pattern of --array and --element."""
    unused = set(arguments.import_options)

    def load(kind: str, name: str) -> Json:
        data = _read(name)
        if data.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{"):
            saved = _parsed(_decoded(data), name)  # an earlier response, or the bare object
            inner = None if "kind" in saved else saved.get(kind)
            return inner if isinstance(inner, dict) else saved
        known = OPERATIONS[f"import_{kind}"].request.model_fields
        options = {key: value for key, value in arguments.import_options.items() if key in known}
        unused.difference_update(options)
        # A unit with no geometry beside it can only be meant for the file.
        if kind == "array" and own.keys() & _GEOMETRY == {"unit"}:
            options.setdefault("unit", str(own["unit"]))
        return dict(json.loads(_import(kind, data, options, arguments.url))[kind])

    own = request.get("array") or {}
    if not isinstance(own, dict):
        raise CommandError("The request's array must be a JSON object")
    array = own
    if arguments.array:
        array = load("array", arguments.array)
        kept = own.keys() - _GEOMETRY - {"failed"}
        array |= {name: own[name] for name in sorted(kept) if own[name] not in (None, [])}
        if failed := own.get("failed"):
            both = isinstance(failed, list) and isinstance(array.get("failed"), list)
            array["failed"] = array["failed"] + failed if both else failed
    if arguments.element:
        array = {**array, "element": load("element", arguments.element), "elements": None}
    if unused:
        flag = "--" + min(unused).replace("_", "-")
        raise CommandError(
            f"{flag} has no effect without a file for --array or --element to import"
        )
    return {**request, "array": array}
