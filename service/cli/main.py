"""Arguments and exit codes. Each command imports what it needs, so that `--help` is instant."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.metadata import version

from service.cli.errors import CommandError

_IMPORT_OPTIONS = {
    "unit": "m, mm or wavelength, for a layout that names none",
    "component": "an element's polarisation: total, theta, phi, x, y, rhcp or lhcp",
    "frequency_hz": "which pattern to take from a file that has several",
    "encoding": "the text encoding, such as cp1251",
    "delimiter": "comma, semicolon, tab, pipe or space",
    "decimal": "the decimal mark: point or comma",
    "sheet": "the worksheet's name",
    "gain_unit": "db or linear, for a gain column that names none",
    "phase_unit": "deg or rad, for a phase column that names none",
    **{
        f"{role}_column": f"a layout's {role} column, by header or number from 1, or none"
        for role in ("x", "y", "z", "on", "gain", "phase")
    },
}


class _ImportOption(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        arguments: argparse.Namespace,
        value: object,
        *_: object,
    ) -> None:
        arguments.import_options = {**arguments.import_options, self.dest: value}


def _whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"must be a whole number from {low} to {high}")
        return int(text)

    return parse


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nullsteer",
        description="Antenna-array weights, with nulls that survive real hardware.",
    )
    parser.add_argument("--version", action="version", version=f"nullsteer {version('nullsteer')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    serve = commands.add_parser("serve", help="run the HTTP service")
    serve.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    serve.add_argument("--port", type=_whole_number(0, 65535), default=8000, help="default: 8000")
    serve.add_argument(
        "--workers", type=_whole_number(1, 256), default=1, help="server processes; default: 1"
    )
    serve.set_defaults(command=("serve", "serve"))

    solve = commands.add_parser("solve", help="solve one request")
    solve.add_argument("route", metavar="ROUTE", help="such as weights, minimax or /v1/thinning")
    solve.add_argument("file", metavar="FILE", help="the request as JSON; - for standard input")
    solve.add_argument("--array", metavar="FILE", help="a layout to use in place of the request's")
    solve.add_argument("--element", metavar="FILE", help="an element pattern to use")
    output = solve.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print the whole response")
    output.add_argument("--csv", action="store_true", help="print a row for each element")
    solve.set_defaults(command=("solve", "solve"))

    importer = commands.add_parser("import", help="print a layout or an element pattern as JSON")
    importer.add_argument("kind", choices=("array", "element"))
    importer.add_argument("file", metavar="FILE", help="the file to read; - for standard input")
    importer.add_argument("--json", action="store_true", help="print refusals as JSON too")
    importer.set_defaults(command=("solve", "import_file"))

    for command in (solve, importer):
        command.add_argument(
            "--url",
            help="use the service here, with the key in NULLSTEER_API_KEY, not this process",
        )
        reading = command.add_argument_group("reading layouts and element patterns")
        for name, text in _IMPORT_OPTIONS.items():
            flag = "--" + name.replace("_", "-")
            reading.add_argument(flag, action=_ImportOption, metavar="VALUE", help=text)
        command.set_defaults(import_options={})

    openapi = commands.add_parser("openapi", help="print the OpenAPI document")
    openapi.set_defaults(command=("serve", "print_openapi"))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 for an answer, even one that misses a target; 1 for a refusal; 2 for bad usage."""
    arguments = build_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console has a degree sign
    module, function = arguments.command
    try:
        getattr(import_module(f"service.cli.{module}"), function)(arguments)
        sys.stdout.flush()
    except CommandError as error:
        if error.document and getattr(arguments, "json", False):
            sys.stdout.buffer.write(error.document + b"\n")
        print(f"nullsteer: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as after `| head`; keep the final flush quiet too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
