"""Arguments and exit codes. Each command imports what it needs, so that `--help` is instant."""

import argparse
import io
import os
import re
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from service.cli.errors import CommandError

_IMPORT_OPTIONS = {
    "unit": "m, mm or wavelength, for a layout that names none",
    "component": "an element's polarisation: total, theta, phi, x, y, rhcp, lhcp or both",
    "frequencies": "all, to take an element's pattern at every frequency of its file",
    "phase_origin": "array, for embedded patterns whose phases count from one origin",
    "frequency_hz": "which pattern, S-matrix or states to take, or the centre of a WAV file's band",
    "bandwidth_hz": "the width of a WAV file's band; default: a twentieth of the frequency",
    "pattern_number": "which pattern to take, from 1, where no frequency tells them apart",
    "variable": "which array to take from a .mat or .npz file",
    "index": "the slice to take from an array with more axes, such as :,2,1, counted from 0",
    "dtype": "the type of raw values: complex64, complex128, float32, float64, int16 or ci16",
    "rows": "the number of rows of raw values",
    "columns": "the number of columns of raw values, such as interleaved channels",
    "reduce": "covariance, to import a recording as its covariance",
    "encoding": "the text encoding, such as cp1251",
    "delimiter": "comma, semicolon, tab, pipe or space",
    "decimal": "the decimal mark: point or comma",
    "sheet": "the worksheet's name, or the name or number of a block between BEGIN and END",
    "gain_unit": "db or linear, for a gain column that names none",
    "phase_unit": "deg or rad, for a phase column that names none",
    **{
        f"{role}_column": f"a layout's {role} column, by header or number from 1, or none"
        for role in ("x", "y", "z", "on", "gain", "phase")
    },
}

# Each also has a form with --no- that says the opposite.
_IMPORT_SWITCHES = {
    "transpose": "exchange the rows and columns of a matrix, or else of a layout",
    "pairs": "read a matrix's columns as pairs of a real and an imaginary part",
    "skip_incomplete_rows": "leave out the rows in which a value is empty, N/A or NaN",
    "clockwise": "a Planet/MSI file's horizontal angles turn clockwise, seen from above",
}


class _ImportOption(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        arguments: argparse.Namespace,
        value: object,
        *_: object,
    ) -> None:
        value = self.const if self.nargs == 0 else value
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
    solve.add_argument(
        "route",
        metavar="ROUTE",
        help="such as weights, minimax or /v1/thinning; a design names its own, and needs none",
    )
    file = solve.add_argument(
        "file",
        metavar="FILE",
        help="the request as JSON, or a design from the workbench; - for standard input",
    )
    # With nargs="?", a FILE that follows a flag would not be found.
    file.required = False
    solve.add_argument(
        "--array", metavar="FILE", help="a layout or a calibration's response, as the array"
    )
    solve.add_argument(
        "--element",
        metavar="FILE",
        action="append",
        help="an element pattern; or one for each element, as several files, a zip or a folder",
    )
    solve.add_argument("--scattering", metavar="FILE", help="the array's S-matrix")
    data = solve.add_mutually_exclusive_group()
    data.add_argument(
        "--snapshots", metavar="FILE", help="a recording of any length: a matrix, WAV or raw"
    )
    data.add_argument("--covariance", metavar="FILE", help="a covariance matrix")
    data.add_argument("--responses", metavar="FILE", help="the channels' responses to each source")
    data.add_argument("--readings", metavar="FILE", help="the complex sums under --weights")
    data.add_argument("--readings-db", metavar="FILE", help="the powers under --weights, in dB")
    solve.add_argument(
        "--weights", metavar="FILE", help="weights to measure, or those of a calibration's readings"
    )
    solve.add_argument(
        "--states", metavar="FILE", help="measured phase states: a table, a zip or a folder"
    )
    solve.add_argument("--attenuation-states", metavar="FILE", help="the same for attenuators")
    output = solve.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print the whole response")
    output.add_argument("--csv", action="store_true", help="print a row for each element")
    solve.add_argument(
        "--output",
        metavar="FILE",
        help="write the response here, as JSON or CSV; a beam table that is cut off can then go on",
    )
    solve.add_argument(
        "--parallel",
        metavar="N",
        type=_whole_number(1, 256),
        help="pages of a beam table at a time; default: one for each core, or 8 with --url",
    )
    solve.add_argument("--plot", metavar="FILE", help="draw the pattern to a .png, .svg or .pdf")
    solve.set_defaults(command=("solve", "solve"))

    for command in (serve, solve):
        command.add_argument(
            "--antennas",
            metavar="FOLDER",
            help="the named antennas, as NAME.json files; default: NULLSTEER_ANTENNAS",
        )

    importer = commands.add_parser("import", help="read a file, and print it as JSON")
    importer.add_argument("kind", choices=("array", "element", "matrix", "states"))
    importer.add_argument("file", metavar="FILE", help="the file to read; - for standard input")
    importer.add_argument("--json", action="store_true", help="print refusals as JSON too")
    importer.set_defaults(command=("imports", "import_file"))

    for command in (solve, importer):
        command.add_argument(
            "--url",
            help="use the service here, with the key in NULLSTEER_API_KEY, not this process",
        )
        reading = command.add_argument_group("reading files")
        for name, text in _IMPORT_OPTIONS.items():
            flag = "--" + name.replace("_", "-")
            reading.add_argument(flag, action=_ImportOption, metavar="VALUE", help=text)
        for name, text in _IMPORT_SWITCHES.items():
            for prefix, value, words in (("--", "true", text), ("--no-", "false", "the opposite")):
                flag = prefix + name.replace("_", "-")
                reading.add_argument(
                    flag, action=_ImportOption, dest=name, nargs=0, const=value, help=words
                )
        command.set_defaults(import_options={})

    openapi = commands.add_parser("openapi", help="print the OpenAPI document")
    openapi.set_defaults(command=("serve", "print_openapi"))
    return parser


def _with_index_attached(words: Sequence[str]) -> list[str]:
    """Join --index to a value such as -1,:,0, which argparse would take for another flag."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] == ["--index"] and re.match("-[0-9]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Take `--element a b c` too. With nargs="+", it would swallow a route that follows it."""
    parser = build_parser()
    words = _with_index_attached(sys.argv[1:] if argv is None else argv)
    arguments, rest = parser.parse_known_args(words)
    files = getattr(arguments, "element", None) or []
    run = [*files, *rest]
    follows = any(words[at : at + len(run)] == run for at in range(len(words)))
    if rest and not (len(files) == 1 and follows and not any(at.startswith("-") for at in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    files.extend(rest)
    if getattr(arguments, "route", None) is not None and arguments.file is None:
        if arguments.route != "-" and not Path(arguments.route).exists():
            parser.error(f"solve needs a FILE, and there is none called '{arguments.route}'")
        arguments.file = arguments.route
        arguments.route = None
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 for an answer, even one that misses a target; 1 for a refusal; 2 for bad usage."""
    arguments = _parse(argv)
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
